"""Settles what is dropped in the inbox."""

import re
from dataclasses import replace
from pathlib import Path
from time import monotonic

from adapters import clock
from adapters.database.deliveries import Delivery
from adapters.inbox import Inbox
from adapters.intake.faults import Fault
from adapters.intake.files.parcel import gather
from adapters.intake.reading import Instructions, Reading, read_parcel
from worker.broker import Broker
from worker.deliveries import receive
from worker.repeating import Repeating

ACTOR = "inbox"
# "Amended" often names a whole replacement.
_AMEND = re.compile("((?<![A-Za-z])(amend|AMEND(?![A-Z]))|Amend)(?![a-z])")


class Watcher:
    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._settings = broker.installation.settings
        self._inbox = Inbox(self._settings.inbox, self._settings.inbox_quiet_seconds)
        self._unshelved: dict[Path, Delivery] = {}

    def repeating(self) -> Repeating:
        return Repeating("inbox scan", self.scan, min(1, self._settings.inbox_quiet_seconds / 4))

    def scan(self) -> None:
        """A file is moved only after its commit. A crash between the two makes a harmless duplicate."""
        self._shelve()
        entries = self._inbox.ready(monotonic())
        if not entries:
            return
        with self._inbox.turn() as ours:
            readings = [self._read(entry) for entry in entries] if ours else []
            if not readings or self._inbox.has_changed_since_ready():
                return
            deliveries = receive(self._broker.installation, readings, ACTOR)
            self._unshelved = dict(zip(entries, deliveries, strict=True))
            self._shelve()
        self._broker.wake()

    def _read(self, entry: Path) -> Reading:
        parcel = gather([entry], within=self._inbox.folder)
        amending = [file.name for file in parcel.files if _AMEND.search(f"{entry.name}/{file.name}")]
        if 0 < len(amending) < len(parcel.files):
            message = "is named as an amendment, and other files in its folder are not. Deliver it by itself"
            parcel = replace(parcel, faults=[*parcel.faults, Fault(message, amending[0])])
        return read_parcel(parcel, Instructions(amend=bool(amending)), self._settings, clock.today())

    def _shelve(self) -> None:
        """What cannot be moved is remembered, so that it is not delivered again at every scan."""
        for entry, delivery in list(self._unshelved.items()):
            # A file that was replaced in the meantime is a new delivery, and stays for the next scan.
            if self._inbox.is_as_seen(entry):
                if delivery.faults:
                    self._inbox.reject(entry, _faults_text(delivery))
                else:
                    self._inbox.accept(entry)
            del self._unshelved[entry]


def _faults_text(delivery: Delivery) -> str:
    lines = [
        f"Delivery {delivery.id} was rejected, and none of its data is used.",
        "Mend these, and put it in the inbox again.",
        "",
        *map(str, delivery.faults),
    ]
    return "\n".join(lines) + "\n"
