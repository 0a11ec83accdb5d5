"""The files of one delivery, as bytes."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from adapters.intake.faults import Fault, printable, shown
from adapters.intake.limits import OverLimitError, SizeBudget

SAMPLE_BYTES = 4000
_UNFINISHED = (".part", ".partial", ".filepart", ".crdownload", ".download")
_SYSTEM_FILES = ("thumbs.db", "desktop.ini", "__macosx")


class File(NamedTuple):
    name: str
    content: bytes


@dataclass(frozen=True)
class DeliveredFiles:
    name: str
    files: Sequence[File]
    faults: Sequence[Fault] = ()
    skipped: Sequence[File] = ()  # Hidden and temporary files, with only their first bytes.


def is_unfinished(name: str) -> bool:
    return name.lower().endswith(_UNFINISHED)


def is_temporary(name: str) -> bool:
    return (
        name.startswith((".", "~$"))
        or name.lower().endswith((".tmp", ".temp", "~", *_UNFINISHED))
        or name.lower() in _SYSTEM_FILES
    )


def lasting_name(path: str) -> str:
    """The name of the file that a hidden or temporary one would be a copy of."""
    endings = "|".join(map(re.escape, (".tmp", ".temp", "~", *_UNFINISHED)))
    return re.sub(rf"(?<![^/])(\.|~\$)(?=[^/]+$)|({endings})$", "", path, flags=re.IGNORECASE)


def gather(paths: Sequence[Path], within: Path | None = None) -> DeliveredFiles:
    """Read files and folders. A file's name keeps its folder's, which may give its quarter."""
    files, faults, budget = [], [], SizeBudget()
    walked = [(path, name, path != _absolute(given)) for given in paths for path, name in _walk(given, within)]
    temporary = {name: path for path, name, is_inside in walked if is_inside and is_temporary(path.name)}
    for path, name in {path.resolve(): name for path, name, _ in walked if name not in temporary}.items():
        try:
            if not path.is_file():
                raise OSError(0, "it is not a file that can be opened")
            budget.spend(size=path.stat().st_size, files=1)
            files.append(File(name, path.read_bytes()))
        except OSError as error:
            faults.append(Fault(f"cannot be read: {error.strerror}", name))
        except OverLimitError as error:
            return DeliveredFiles(_name(paths), [], [Fault(str(error), name)])
    return DeliveredFiles(
        _name(paths), files, faults, [File(name, _first_bytes(path)) for name, path in temporary.items()]
    )


def _first_bytes(path: Path) -> bytes:
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(SAMPLE_BYTES)
    return b""


def _name(paths: Sequence[Path]) -> str:
    return delivery_name([_absolute(path).name for path in paths])


def delivery_name(names: Sequence[str]) -> str:
    return shown(", ".join(names) if len(names) <= 3 else f"{names[0]} … {names[-1]}", 200)


def _walk(given: Path, within: Path | None) -> Iterator[tuple[Path, str]]:
    path = _absolute(given)
    base = _absolute(within) if within else path.parent if path.is_dir() else path.parent.parent
    for found in _files(path, set()):
        yield found, printable(found.relative_to(base).as_posix())


def _files(path: Path, seen: set[Path]) -> Iterator[Path]:
    if not path.is_dir() or not os.access(path, os.R_OK | os.X_OK):
        yield path
    elif path.resolve() not in seen:
        seen.add(path.resolve())
        for child in sorted(path.iterdir()):
            yield from [child] if is_temporary(child.name) else _files(child, seen)


def _absolute(path: Path) -> Path:
    """Unlike `resolve`, this keeps the name that a link was given."""
    return Path(os.path.normpath(path.absolute()))
