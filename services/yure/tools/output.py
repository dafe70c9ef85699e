"""A folder of results, in which a command replaces what it wrote before and nothing else."""

import fcntl
import hashlib
import json
import os
import re
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from yure.errors import YureError, remarks
from yure.formats.files import OWN_FOLDER
from yure.text import some

# Where the list of a run's files is lacking, a file of such a name shows that there was a run.
_SIGN = re.compile(
    r"(days/.*/)?replay\.json|(score|skill|matches|errors|shakemap)\.json|(check|plan)\.html"
    r"|(simulated/)?scenarios/.*|.*-\d{3,}\.(cap\.xml|quakeml\.xml|geojson)"
)
_OF_A_REPLAY = re.compile(
    r"(days/[\d-]{10}/)?(alerts\.jsonl|stations\.csv|report\.html|replay\.json|done\.txt"
    r"|restart\.(csv|html)|shakemap-\d+/(shakemap\.(json|png)|grid\.xml|contours\.geojson|.*\.tif))"
)


@dataclass(frozen=True)
class Output:
    folder: Path
    # A command, or a part of its work that stands by itself.
    owner: str
    inputs: Collection[Path] = ()
    # Has each owner's list of files and their digests. It counts from `folder`.
    lists: Path = Path(OWN_FOLDER)

    @property
    def owners(self) -> dict[str, dict[str, str]]:
        found = {}
        for path in (self.folder / self.lists).glob("*.json"):
            with suppress(OSError, ValueError, TypeError):
                found[path.stem] = {**json.loads(path.read_bytes())}
        return found

    @property
    def written(self) -> dict[str, str]:
        return self.owners.get(self.owner, {})

    def digest(self, name: str) -> str | None:
        return _digest(self.folder / name) if self._is_inside(name) else None

    @contextmanager
    def replacing(self) -> Iterator[Path]:
        """Gives an empty folder, whose files take the place of the last run's if all goes well."""
        if (lists := self.folder / self.lists).is_symlink():
            raise YureError(f"{lists} is a link; remove it, or choose another --out")
        (scratch := lists / self.owner).mkdir(parents=True, exist_ok=True)
        lock = os.open(scratch, os.O_RDONLY | os.O_NOFOLLOW)
        try:
            # Some network file systems have no locks.
            with suppress(OSError):
                fcntl.flock(lock, fcntl.LOCK_EX)
            shutil.rmtree(new := scratch / "new", ignore_errors=True)
            new.mkdir()
            yield new
            self._put(new)
        finally:
            shutil.rmtree(scratch / "new", ignore_errors=True)
            os.close(lock)

    def _put(self, new: Path) -> None:
        files, owners = _files(new), self.owners
        before = owners.pop(self.owner, {})
        intact = {name for name, digest in before.items() if self.digest(name) == digest}
        theirs = {name for own in owners.values() for name in own} - intact
        for name in sorted(theirs & files.keys()):
            if (self.folder / name).exists():
                files[other := f"{self.owner}-{name}"] = files.pop(name)
                remarks.warning("%s is another command's, so this one's is %s", name, other)
        digests, former = {name: _digest(path) for name, path in files.items()}, set(before)
        if not before and any(_SIGN.fullmatch(n) and self.digest(n) for n in files.keys() - theirs):
            left = _files(self.folder) if self.owner == "replay" else {}
            former = {*files, *filter(_OF_A_REPLAY.fullmatch, left)}
        inputs = set(map(os.path.realpath, self.inputs))
        former = {
            name
            for name in former - theirs
            if self.digest(name) and os.path.realpath(self.folder / name) not in inputs
        }
        for name in sorted(files.keys() - former):
            if not self._is_free(name):
                path = self.folder / name
                is_input = os.path.realpath(path) in inputs
                why = "is an input" if is_input else "is yours, or lies behind a link"
                raise YureError(f"cannot write {path}: it {why}. Move it, or give another --out")

        self._remove(former, [n for n in former - intact if self.digest(n) != digests.get(n)])
        # The list goes first, so that a run that is killed here leaves no file unlisted.
        (listed := new / "list").write_text(json.dumps(digests, indent=0, sort_keys=True))
        listed.replace(self.folder / self.lists / f"{self.owner}.json")
        for name, path in files.items():
            _move(path, self.folder / name)

    def _remove(self, names: Collection[str], doubtful: list[str]) -> None:
        places = (f"kept-{number}" for number in count(1))
        free = (own for own in places if all(self._is_free(f"{own}/{n}") for n in doubtful))
        kept = self.folder / next(free)
        for name in names:
            if name in doubtful:
                _move(self.folder / name, kept / name)
            (self.folder / name).unlink(missing_ok=True)
            for parent in Path(name).parents[:-1]:
                with suppress(OSError):
                    (self.folder / parent).rmdir()
        if doubtful:
            remarks.warning("moved to %s, in case you edited it: %s", kept, some(sorted(doubtful)))

    def _is_free(self, name: str) -> bool:
        return self._is_inside(name) and not os.path.lexists(self.folder / name)

    def _is_inside(self, name: str) -> bool:
        """With no link, and no file, among the folders on its way."""
        way = [self.folder / parent for parent in Path(name).parents[:-1]]
        is_plain = not any(own.is_symlink() or own.is_file() for own in way)
        return is_plain and not (name.startswith("/") or ".." in Path(name).parts)


def _files(folder: Path) -> dict[str, Path]:
    return {str(path.relative_to(folder)): path for path in folder.rglob("*") if path.is_file()}


def _digest(path: Path) -> str | None:
    if path.is_symlink() or not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _move(path: Path, to: Path) -> None:
    to.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(path, to)
