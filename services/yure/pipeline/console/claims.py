"""A provider's claims, spelt as the rules in console.operators and console.viewers are."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

# People can type any address into their profile. Entra's word for a verified one is xms_edov.
_PROOFS = {"email": ("email_verified", "xms_edov"), "phone_number": ("phone_number_verified",)}
# These are about one login, and not about the person.
_PASSING = {"at_hash", "auth_time", "exp", "iat", "jti", "nbf", "nonce", "session_state", "sid"}


def as_rules(claims: Mapping[str, Any]) -> Iterator[str]:
    """Each rule that they meet. No rule is ever split, so names and values may hold any sign."""
    for name in claims.keys() - _PASSING:
        proofs = [claims.get(proof) for proof in _PROOFS.get(name, ())]
        is_sure = not proofs or True in proofs or "true" in proofs
        yield from _spelt(name if is_sure else f"unverified {name}", claims[name])


def _spelt(name: str, value: object) -> Iterator[str]:
    if isinstance(value, Mapping):
        yield from (rule for key, own in value.items() for rule in _spelt(f"{name}.{key}", own))
    elif isinstance(value, list):
        yield from (rule for own in value for rule in _spelt(name, own))
    else:
        text = value if isinstance(value, str) else json.dumps(value)
        # Keycloak names a group by its path.
        yield from (f"{name}:{text}", f"{name}:{text.removeprefix('/')}")
