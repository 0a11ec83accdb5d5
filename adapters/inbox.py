"""The folder that people drop files in. A periodic scan is the truth: file events miss network mounts."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from adapters.intake.files.delivered_files import is_temporary, is_unfinished

ACCEPTED, REJECTED, LOCK = "accepted", "rejected", ".lock"

Signature = dict[Path, tuple[int, int, int]]


class Inbox:
    def __init__(self, folder: Path, quiet_seconds: float) -> None:
        self.folder = folder
        self._quiet_seconds = quiet_seconds
        self._seen: dict[Path, Signature] = {}
        self._changed_at = 0.0

    def ready(self, now_seconds: float) -> list[Path]:
        """The entries to take, once nothing in the whole inbox has changed for the quiet period."""
        # Temporary files count: a copy in progress often writes under a temporary name.
        before, self._seen = self._seen, self._scan()
        if before != self._seen:
            self._changed_at = now_seconds
        if now_seconds - self._changed_at < self._quiet_seconds:
            return []
        return [entry for entry in self._entries() if not is_temporary(entry.name) and self._is_whole(entry)]

    def has_changed_since_ready(self) -> bool:
        return self._seen != self._scan()

    def fingerprint_when_ready(self, entry: Path) -> str:
        return _digest(entry, self._seen[entry])

    def is_unchanged(self, entry: Path, fingerprint: str) -> bool:
        return os.path.lexists(entry) and _digest(entry, _signature(entry)) == fingerprint

    @property
    def identity(self) -> str:
        """The same for every process that watches this folder, and not for another host's folder of that name."""
        return f"inbox {self.folder.resolve().as_uri()} {self.folder.stat().st_ino}"

    @contextmanager
    def turn(self) -> Iterator[bool]:
        """Whether this process may take from the inbox. The system frees the lock if its holder dies."""
        lock = FileLock(self.folder / LOCK)
        try:
            lock.acquire(blocking=False)
        except Timeout:
            yield False
            return
        try:
            yield True
        finally:
            lock.release()

    def accept(self, entry: Path) -> None:
        entry.rename(self._free_name(ACCEPTED, entry))

    def reject(self, entry: Path, faults: str) -> None:
        target = self._free_name(REJECTED, entry)
        try:
            _faults_file(target).write_text(faults, encoding="utf-8", errors="replace")
            entry.rename(target)
        except OSError:
            _faults_file(target).unlink(missing_ok=True)  # Or each try would leave another.
            raise

    def _entries(self) -> list[Path]:
        self.folder.mkdir(parents=True, exist_ok=True)
        return sorted(entry for entry in self.folder.iterdir() if entry.name not in (ACCEPTED, REJECTED, LOCK))

    def _scan(self) -> dict[Path, Signature]:
        return {entry: _signature(entry) for entry in self._entries()}

    def _is_whole(self, entry: Path) -> bool:
        """A folder is not ready while it is empty, or holds a download that has yet to finish."""
        if not os.path.isdir(entry) or not os.access(entry, os.R_OK | os.X_OK):  # noqa: PTH112 - This never raises.
            return True
        names = [name for _, _, files in os.walk(entry) for name in files]
        return not all(map(is_temporary, names)) and not any(map(is_unfinished, names))

    def _free_name(self, subfolder: str, entry: Path) -> Path:
        folder = self.folder / subfolder
        folder.mkdir(exist_ok=True)
        # Short enough that a number and the faults file's ending still fit a file system's 255 bytes.
        stem = os.fsdecode(os.fsencode(entry.stem)[:200])
        names = (f"{stem}{f' ({number})' if number > 1 else ''}{entry.suffix[:20]}" for number in count(1))
        paths = (folder / name for name in names)
        return next(path for path in paths if not os.path.lexists(path) and not _faults_file(path).exists())


def _signature(entry: Path) -> Signature:
    """What cannot be looked at is left out, and is a fault when its entry is read."""
    signature = {}
    inside = (Path(folder, name) for folder, folders, files in os.walk(entry) for name in folders + files)
    for path in (entry, *inside):
        with suppress(OSError):
            status = path.stat() if path.exists() else path.lstat()
            signature[path] = (status.st_size, status.st_mtime_ns, status.st_ino)
    return signature


def _digest(entry: Path, signature: Signature) -> str:
    """Of its data alone. Looking into a folder, or opening a workbook, can leave a hidden file there."""
    files = ((path.relative_to(entry).parts, status) for path, status in signature.items() if not os.path.isdir(path))  # noqa: PTH112
    data = sorted((parts, status) for parts, status in files if not any(map(is_temporary, parts)))
    return hashlib.sha256(ascii(data).encode()).hexdigest()


def _faults_file(rejected: Path) -> Path:
    return rejected.with_name(f"{rejected.name}.faults.txt")
