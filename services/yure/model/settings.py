"""Settings from a TOML file, overridden by YURE_* environment variables."""

import json
import re
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar
from urllib.parse import unquote

from pydantic import (
    AfterValidator,
    Field,
    SecretStr,
    ValidationError,
    ValidationInfo,
    model_validator,
)
from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsError

from yure.errors import YureError
from yure.model.messages import Mode
from yure.model.setup import MAX_MESSAGE_BYTES
from yure.model.tuning import Section, Tuning
from yure.seismology.scales import SCALES, Scale, ScaleName
from yure.text import read_text

_Model = TypeVar("_Model", bound=Section)
_NAME = r"^[A-Za-z0-9_-]{1,63}$"
# The profile in OpenID Connect Core 5.1, and the user names of Cognito, Entra and Keycloak.
_SELF_CHOSEN = (
    r"((?:given_|family_|middle_|nick|unique_|preferred_user|cognito:user|user)?name|upn"
    r"|profile|picture|website|gender|birthdate|zoneinfo|locale|address|unverified \w+)[.:]"
)


def _beside_the_file(path: Path, info: ValidationInfo) -> Path:
    return Path((info.context or {}).get("folder", "")) / path.expanduser()


def _is_trusted(rule: str) -> str:
    if found := re.match(_SELF_CHOSEN, rule):
        raise ValueError(f"people can choose their own {found[1]}; name a role, a group or a sub")
    return rule


File = Annotated[Path, AfterValidator(_beside_the_file)]
Address = Annotated[str, Field(pattern=r"(?i)^https?://")]
_Claim = Annotated[str, Field(pattern=r"^.+:.+$"), AfterValidator(_is_trusted)]


class NetworkSettings(Section):
    # A file, or the address of an FDSN station service, whose last answer is kept in `cache`.
    stations: Address | File | None = Field(default=None, union_mode="left_to_right")
    # A CSV that amends those stations by id.
    station_table: File | None = None
    cache: File | None = None
    targets: File | None = None
    regions: File | None = None
    faults: File | None = None
    scenarios: File | None = None
    site_terms: File | None = None
    velocity_model: File | None = None
    long_period_coefficients: File | None = None
    ground_motion_table: File | None = None
    vs30: File | None = None
    # Patterns such as CI.ABC.10.HN?, best first. A site where any matches uses only those channels.
    sensors: tuple[Annotated[str, Field(pattern=r"^[^.]*(\.[^.]*){3}$")], ...] = ()
    shard_size: int = Field(default=5000, ge=1, le=5000)


class Secured(Section):
    tls: bool = False
    ca_file: File | None = None
    cert_file: File | None = None
    key_file: File | None = None
    username: str | None = None
    password: SecretStr | None = None

    @model_validator(mode="after")
    def _files_are_used(self) -> Self:
        if not self.tls and (self.ca_file or self.cert_file):
            raise ValueError("ca_file and cert_file need tls = true")
        return self


class KafkaSettings(Secured):
    bootstrap_servers: str = "127.0.0.1:9092"
    topic_prefix: str = Field(default="yure", pattern=_NAME)
    waveform_partitions: int = Field(default=8, ge=1)
    max_message_bytes: int = Field(default=MAX_MESSAGE_BYTES, ge=1 << 19, le=1 << 28)
    # By default three, or every broker if the cluster is meant to have fewer.
    replication: int | None = Field(default=None, ge=1)
    sasl_mechanism: Literal["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512"] | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if len({bool(value) for value in (self.sasl_mechanism, self.username, self.password)}) > 1:
            raise ValueError("sasl_mechanism, username and password go together")
        return self


class RegistrySettings(Section):
    url: str | None = Field(default=None, pattern=r"^https?://[^@\s]+$")
    username: str | None = None
    password: SecretStr | None = None
    ca_file: File | None = None


class IngestSettings(Section):
    seedlink: tuple[str, ...] = ()
    telegrams: File | None = None
    stall_s: float = Field(default=5.0, gt=0)
    poll_s: float = Field(default=0.025, ge=0.005, le=60)
    workers: int = Field(default=1, ge=1)

    @property
    def has_sources(self) -> bool:
        return bool(self.seedlink or self.telegrams)


class DatabaseSettings(Section):
    # A secret, because people put passwords in it. The port is `yure up`'s.
    url: SecretStr = SecretStr("postgresql://yure@127.0.0.1:15432/yure")
    password: SecretStr | None = None
    sslmode: Literal["disable", "prefer", "require", "verify-ca", "verify-full"] | None = None
    ca_file: File | None = None
    cert_file: File | None = None
    key_file: File | None = None


class HttpSettings(Section):
    host: str = "127.0.0.1"
    # By default each service has its own.
    port: int | None = Field(default=None, ge=0, le=65535)


class ConsoleSettings(Section):
    port: int = Field(default=8470, ge=1, le=65535)
    # As browsers reach it.
    url: Address | None = None
    issuer: Address | None = None
    client_id: str | None = None
    client_secret: SecretStr | None = None
    scopes: tuple[str, ...] = ("openid", "email", "profile")
    # Each is a claim and a value, such as groups:duty. With no viewers named, anyone sees the map.
    operators: tuple[_Claim, ...] = ()
    viewers: tuple[_Claim, ...] = ()
    # A shift.
    session_s: int = Field(default=12 * 3600, ge=1, le=30 * 86_400)
    # Whoever shows it is an operator.
    token: SecretStr | None = Field(default=None, min_length=24)

    @property
    def has_login(self) -> bool:
        return bool(self.issuer or self.token)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if len({bool(own) for own in (self.issuer, self.client_id, self.client_secret)}) > 1:
            raise ValueError("issuer, client_id and client_secret go together")
        if bool(self.issuer) != bool(self.operators or self.viewers):
            raise ValueError("issuer goes with operators or viewers")
        if self.issuer and not self.url:
            raise ValueError("issuer needs url, where the provider sends people back to")
        return self


class CapSettings(Section):
    sender: str = Field(default="yure", pattern=r"^[A-Za-z0-9@._-]{1,100}$")


class MqttSettings(Secured):
    # Without one, nothing is published.
    host: str | None = Field(default=None, pattern=r"^[^\s/]+$")
    # By default 1883, or 8883 with TLS.
    port: int | None = Field(default=None, ge=1, le=65535)
    topic_prefix: str = Field(default="yure", pattern=r"^[A-Za-z0-9_-]+(/[A-Za-z0-9_-]+)*$")
    # By default all.
    targets: tuple[str, ...] = ()

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.password and not self.username:
            raise ValueError("password needs username")
        return self


class RelaySettings(Section):
    # A file of its own, since it holds secrets.
    webhooks: File | None = None
    # A warning is of use for this long after its S wave is due, or its issue if that is later.
    grace_s: float = Field(default=10.0, ge=1, le=300)


class Settings(Tuning):
    mode: Mode = "live"
    # Replicas do the same work side by side. Ingest, picker and meter share it out as workers.
    replica: str = Field(default="a", pattern=_NAME)
    worker: str = Field(default="0", pattern=_NAME)
    # What people are shown. Alerts hold both.
    scale: ScaleName = "jma"
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    network: NetworkSettings = NetworkSettings()
    kafka: KafkaSettings = KafkaSettings()
    registry: RegistrySettings = RegistrySettings()
    ingest: IngestSettings = IngestSettings()
    database: DatabaseSettings = DatabaseSettings()
    http: HttpSettings = HttpSettings()
    console: ConsoleSettings = ConsoleSettings()
    cap: CapSettings = CapSettings()
    relay: RelaySettings = RelaySettings()
    mqtt: MqttSettings = MqttSettings()

    @property
    def shown_scale(self) -> Scale:
        return SCALES[self.scale]

    @property
    def secrets(self) -> list[str]:
        passwords = [own.password for own in (self.kafka, self.registry, self.database, self.mqtt)]
        passwords += [self.console.client_secret, self.console.token]
        url = self.database.url.get_secret_value()
        in_url = re.findall(r"(?<=://)[^:/]*:(.+)@|password=([^&]+)", url)
        written = [text for groups in in_url for text in groups if text]
        return [*(p.get_secret_value() for p in passwords if p), *written, *map(unquote, written)]

    def as_environment(self) -> dict[str, str]:
        """Variables that give a child process these settings, with no secret on disk or in argv."""

        def plain(value: object) -> str:
            if isinstance(value, SecretStr):
                return value.get_secret_value()
            return str(value.absolute() if isinstance(value, Path) else value)

        return {
            f"YURE_{name.upper()}": value
            if isinstance(value, str)
            else json.dumps(value, default=plain)
            for name, value in self.model_dump().items()
        }

    def with_network(self, **changes: object) -> Self:
        return self.model_copy(update={"network": self.network.model_copy(update=changes)})

    @property
    def tuning(self) -> Tuning:
        return Tuning(**{name: getattr(self, name) for name in Tuning.model_fields})


def load_settings(path: Path | None = None, **overrides: Any) -> Settings:
    """`overrides` nest as the file does and come last; a None among them changes nothing."""
    try:
        saved = _merged(read_toml(path) if path else {}, _environment())
    except SettingsError as error:
        raise YureError(f"a YURE_* variable is not valid: {error}") from None
    if isinstance(network := saved.get("network"), dict) and _is_table(network.get("stations")):
        # So that StationXML on the command line joins it, and does not replace it.
        network.setdefault("station_table", network["stations"])
    return validated(Settings, _merged(saved, overrides), path)


def _is_table(path: object) -> bool:
    return isinstance(path, str) and path.lower().endswith((".csv", ".tsv"))


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise YureError(f"{path}: not valid TOML: {error}") from error


def validated(model: type[_Model], values: dict[str, Any], path: Path | str | None) -> _Model:
    """`path` is the file that the values come from, or else what to call them."""
    try:
        folder = path.parent if isinstance(path, Path) else ""
        return model.model_validate(values, context={"folder": folder})
    except ValidationError as error:
        # Never the value itself: it may be a password.
        faults = (
            f"{'.'.join(map(str, e['loc']))}: {e['msg']}"
            if e["loc"]
            else e["msg"].removeprefix("Value error, ")
            for e in error.errors()
        )
        raise YureError(f"{path or 'settings'}: {'; '.join(faults)}") from None


def _environment() -> dict[str, Any]:
    class Fields(Settings, BaseSettings):  # type: ignore[misc]
        pass

    return EnvSettingsSource(Fields, env_prefix="YURE_", env_nested_delimiter="__")()


def _merged(base: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in over.items():
        if isinstance(value, dict) and isinstance(merged.get(key, {}), dict):
            merged[key] = _merged(merged.get(key, {}), value)
        elif value is not None:
            merged[key] = value
    return merged
