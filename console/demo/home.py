"""The demo's own home folder."""

import shutil
from itertools import count
from pathlib import Path

from adapters.database.inputs.deliveries import Deliveries
from adapters.settings import FILE_NAME, Settings
from worker.installation import Installation

ACTOR = "demo"
_MARKER = "DEMO.txt"
_SETTINGS = 'pool_name = "Sample pool of invented carriers"\nopening_quarter = "2012Q1"\n'
_OURS = {
    _MARKER,
    FILE_NAME,
    "deliveries",
    "inbox",
    "exports",
    "quarterday.db",
    "quarterday.db-wal",
    "quarterday.db-shm",
}


def fresh_home(parent: Path) -> Path:
    """A folder is cleared only if the demo made it, and nobody has put anything of their own in it since."""
    names = (f"quarterday-demo{f'-{number}' if number > 1 else ''}" for number in count(1))
    home = next(path for name in names if not (path := parent / name).exists() or _is_untouched(path))
    shutil.rmtree(home, ignore_errors=True)
    home.mkdir()
    (home / _MARKER).write_text("`quarterday demo` made this folder. Its carriers are invented.\n")
    (home / FILE_NAME).write_text(_SETTINGS)
    return home


def _is_untouched(home: Path) -> bool:
    if home.is_symlink() or not (home / _MARKER).is_file() or {path.name for path in home.iterdir()} - _OURS:
        return False
    if not (home / FILE_NAME).is_file() or (home / FILE_NAME).read_text(errors="replace") != _SETTINGS:
        return False
    if any(not path.name.startswith(".") for path in home.glob("inbox/*")):
        return False
    database = Installation(Settings(home=home)).database
    try:
        with database.read() as books:
            return all(delivery.actor == ACTOR for delivery in books.open(Deliveries).all())
    finally:
        database.close()
