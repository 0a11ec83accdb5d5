"""The demo's own home folder."""

import shutil
from itertools import count
from pathlib import Path

from adapters.database.operations.audit import SYSTEM, AuditLog
from adapters.settings import Settings
from worker.installation import Installation

ACTOR = "demo"
_MARKER = "DEMO.txt"
SETTINGS = {
    "pool_name": "Sample pool of invented carriers",
    "opening_quarter": "2012Q1",
    "remittance": "This is a sample, and there is nothing to pay.",
}
_OURS = {_MARKER, "deliveries", "inbox", "exports", "quarterday.db", "quarterday.db-wal", "quarterday.db-shm"}
_LOOKING = ("set password", "sign in", "sign out", "verify")


def fresh_home(parent: Path) -> Path:
    """A folder is cleared only if the demo made it, and nobody has put anything of their own in it since."""
    names = (f"quarterday-demo{f'-{number}' if number > 1 else ''}" for number in count(1))
    home = next(path for name in names if not (path := parent / name).exists() or _is_untouched(path))
    shutil.rmtree(home, ignore_errors=True)
    home.mkdir()
    (home / _MARKER).write_text("`quarterday demo` made this folder. Its carriers are invented.\n")
    return home


def _is_untouched(home: Path) -> bool:
    if home.is_symlink() or not (home / _MARKER).is_file() or {path.name for path in home.iterdir()} - _OURS:
        return False
    if any(not path.name.startswith(".") for path in home.glob("inbox/*")):
        return False
    database = Installation(Settings(home=home)).database
    try:
        with database.read() as books:
            return all(e.actor in (ACTOR, SYSTEM) or e.action in _LOOKING for e in books.open(AuditLog).entries())
    finally:
        database.close()
