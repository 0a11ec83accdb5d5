"""A chore that a background thread does again and again."""

import threading
from collections.abc import Callable
from typing import Self

from adapters.errors import cause
from adapters.logs import log

STOP_SECONDS = 20


class RepeatingThread:
    def __init__(
        self, name: str, chore: Callable[[], object], every_seconds: float, patience_seconds: float = STOP_SECONDS
    ) -> None:
        self._patience_seconds = patience_seconds
        self._chore = chore
        self._every_seconds = every_seconds
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._repeat, name=name, daemon=True)

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if self._thread.is_alive():
            self._thread.join(self._patience_seconds)

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def _repeat(self) -> None:
        trouble = None
        while not self._stopping.is_set():
            try:
                self._chore()
            except Exception as error:  # noqa: BLE001 - The work stays recorded, and the next round takes it up.
                if trouble != cause(error):
                    trouble = cause(error)
                    log.warning(f"{self._thread.name} failed, and will be tried again", cause=trouble)
            else:
                if trouble:
                    log.info(f"{self._thread.name} works again")
                trouble = None
            self._stopping.wait(self._every_seconds)
