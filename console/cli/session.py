"""What every command begins with."""

import getpass
import logging
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from adapters.errors import WrongCallError
from adapters.exports.atomic_write import atomic_file
from adapters.settings import Settings, load_settings
from worker.installation import Installation


@contextmanager
def opened(settings: Settings | None = None) -> Iterator[Installation]:
    """SIGTERM unwinds like Ctrl-C, so that an open transaction is rolled back and no draft file is left."""
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    installation = Installation(settings or load_settings())
    try:
        yield installation
    finally:
        installation.database.close()
        signal.signal(signal.SIGTERM, before)


@contextmanager
def opened_for_work(settings: Settings | None = None, level: int = logging.WARNING) -> Iterator[Installation]:
    from adapters.logs import configure_logs

    configure_logs(level)
    with opened(settings) as installation:
        yield installation


@contextmanager
def destination(output: Path | None, is_text: bool = True) -> Iterator[IO[bytes]]:
    if output:
        with atomic_file(output) as file:
            yield file
    elif is_text or not sys.stdout.isatty():
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    else:
        raise WrongCallError("This format cannot be shown on a terminal. Add --output FILE.")


def actor() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):  # A container may run as a user id that has no name.
        return "unknown"
