"""Files that appear whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO

from adapters.errors import RefusedError, WrongCallError
from adapters.exports.manifest import file_hashes


@contextmanager
def atomic_file(path: Path, private: bool = False) -> Iterator[IO[bytes]]:
    if not path.parent.is_dir() or path.is_dir():
        raise WrongCallError(f"{path} cannot be written: name a file in a folder that exists.")
    if path.exists() and not path.is_file():  # A pipe or a device cannot be replaced.
        with path.open("wb") as stream:
            yield stream
        return
    path = path.resolve()
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with open(draft, "xb", opener=partial(os.open, mode=0o600 if private else 0o666)) as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def atomic_folder(path: Path) -> Iterator[Path]:
    """A folder that is already there is left alone if it has the same files, and is never overwritten."""
    with draft_folder(path) as draft:
        yield draft
        if not path.exists():
            draft.rename(path)
        elif not file_hashes(draft).items() <= file_hashes(path).items():
            raise RefusedError(f"{path} exists, and its files differ. Move it away first")
        for abandoned in path.parent.glob(f".{path.name}.*.tmp"):
            shutil.rmtree(abandoned, ignore_errors=True)


@contextmanager
def draft_folder(path: Path) -> Iterator[Path]:
    """Hidden beside the path. One that a crash leaves is removed when that folder is next written."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp")
    draft.mkdir(parents=True)
    try:
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)
