"""Results kept on disk, for as long as their inputs and the code that made them stay the same."""

import ast
import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any, TypeVar, cast

_Result = TypeVar("_Result")
_PACKAGES = Path(__file__).parents[2]
# These also describe what is predicted, so what they import in turn is not counted.
_DESCRIBING = ("yure.model.", "yure.network.", "yure.tools.")
_LIBRARIES = ("numba", "numpy", "scipy")


def cached(folder: Path, function: Callable[..., _Result], *inputs: Any) -> _Result:
    """The folder holds one pickle for each set of inputs, so it must be the user's own.

    The inputs may hold no set, as a pydantic model does, since its order differs between processes.
    """
    path = folder / f"{hashlib.sha256(pickle.dumps(inputs)).hexdigest()[:32]}.pickle"
    code = _digest(function.__module__)
    with suppress(OSError, EOFError, pickle.UnpicklingError), path.open("rb") as file:
        if file.read(len(code)) == code:
            return cast(_Result, pickle.load(file))
    result = function(*inputs)
    folder.mkdir(parents=True, exist_ok=True)
    # Whole or not at all, since processes share the folder.
    with NamedTemporaryFile(dir=folder, delete=False) as partial:
        partial.write(code)
        pickle.dump(result, partial)
    Path(partial.name).replace(path)
    return result


def sources(module: str) -> list[Path]:
    """The files of that module and of those of Yure that it imports, directly or not."""
    found: dict[str, Path] = {}
    names = [module]
    while names:
        stem = _PACKAGES.joinpath(*(name := names.pop()).split("."))
        path = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
        if name in found or not (name.startswith("yure.") and path.is_file()):
            continue
        found[name] = path
        if name == module or not name.startswith(_DESCRIBING):
            for node in ast.walk(ast.parse(path.read_bytes())):
                if isinstance(node, ast.ImportFrom) and node.module:
                    names += [node.module, *(f"{node.module}.{own.name}" for own in node.names)]
    return sorted(found.values())


@cache
def _digest(module: str) -> bytes:
    code = [path.read_bytes() for path in sources(module)]
    return hashlib.sha256(repr([*code, *map(metadata.version, _LIBRARIES)]).encode()).digest()
