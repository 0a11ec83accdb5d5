"""Settles what is dropped in the inbox."""

import json
import re
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from time import monotonic
from typing import NamedTuple

from adapters import clock
from adapters.database.inputs.deliveries import Deliveries, Delivery
from adapters.database.operations.stalls import Stall, Stalls
from adapters.errors import cause
from adapters.inbox import Inbox
from adapters.intake.faults import Fault, printable
from adapters.intake.files.delivered_files import DeliveredFiles, delivery_name, gather
from adapters.intake.read_delivery import Instructions, ParsedDelivery
from adapters.logs import log
from worker.runtime.broker import Broker
from worker.runtime.chores import Chore, report_stall
from worker.settling.deliveries import read_files, receive

ACTOR = "inbox"
# "Amended" often names a whole replacement.
_AMEND = re.compile("((?<![A-Za-z])(amend|AMEND(?![A-Z]))|Amend)(?![a-z])")
_SHOWN_FOR = timedelta(days=1)  # After a watcher last tried it.


class Delivered(NamedTuple):
    """An entry that is stored, and has yet to be moved."""

    name: str
    fingerprint: str
    delivery: int

    @property
    def subject(self) -> str:
        return printable(f"The inbox entry {self.name} (delivery {self.delivery})")


class Watcher:
    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._installation, self._settings = broker.installation, broker.installation.settings
        self._inbox = Inbox(self._settings.inbox, self._settings.inbox_quiet_seconds)
        self._unmoved: set[Delivered] = set()

    def chore(self) -> Chore:
        return Chore(self._installation, "the inbox scan", self.scan, min(1, self._settings.inbox_quiet_seconds / 4))

    def scan(self) -> None:
        """A file is moved only after its commit. A crash between the two makes a harmless duplicate."""
        entries = self._inbox.ready(monotonic())
        if not (entries or self._unmoved or self._stalls()):
            return
        with self._inbox.turn() as ours:
            if not ours:
                return
            self._move_delivered()
            stuck = {each.name for each in self._unmoved}
            entries = [entry for entry in entries if entry.name not in stuck]
            if not entries or self._inbox.has_changed_since_ready():
                return
            parsed_deliveries = [self._read(entry) for entry in entries]
            if self._inbox.has_changed_since_ready():
                return
            for entry, delivery in zip(entries, receive(self._installation, parsed_deliveries, ACTOR), strict=True):
                self._unmoved.add(Delivered(entry.name, self._inbox.fingerprint_when_ready(entry), delivery.id))
            self._move_delivered()
        self._broker.wake()

    def _read(self, entry: Path) -> ParsedDelivery:
        try:
            return self._read_files(entry)
        except Exception as error:  # noqa: BLE001 - It is rejected, so that it holds up no other entry.
            log.warning("inbox entry not read", cause=cause(error), exc_info=True)
            fault = Fault(printable(f"cannot be read: {cause(error)}"), printable(entry.name))
            delivered = DeliveredFiles(delivery_name([entry.name]), [], [fault])
            return read_files(self._installation, delivered, Instructions())

    def _read_files(self, entry: Path) -> ParsedDelivery:
        delivered = gather([entry], within=self._inbox.folder)
        amending = [file.name for file in delivered.files if _AMEND.search(f"{entry.name}/{file.name}")]
        if 0 < len(amending) < len(delivered.files):
            message = "is named as an amendment, and other files in its folder are not. Deliver it by itself"
            delivered = replace(delivered, faults=[*delivered.faults, Fault(message, amending[0])])
        return read_files(self._installation, delivered, Instructions(amend=bool(amending)))

    def _stalls(self) -> dict[Delivered, Stall]:
        """They are in the database, so that neither a restart nor a second watcher delivers one again."""
        with self._installation.database.read() as books:
            return {Delivered(*json.loads(stall.note)): stall for stall in books.open(Stalls).of(self._inbox.identity)}

    def _move_delivered(self) -> None:
        stalls = self._stalls()
        self._unmoved |= stalls.keys()
        for each in sorted(self._unmoved):
            try:
                self._move(each)
            except OSError as error:
                if each not in stalls or stalls[each].expires_at < clock.now() + _SHOWN_FOR / 2:
                    self._report(each, error)
                continue
            if each in stalls:
                with self._installation.database.write() as books:
                    books.open(Stalls).remove(self._inbox.identity, each.subject)
            self._unmoved.remove(each)

    def _move(self, delivered: Delivered) -> None:
        entry = self._inbox.folder / delivered.name
        if not self._inbox.is_unchanged(entry, delivered.fingerprint):
            return  # It has gone, or was replaced and is a new delivery.
        with self._installation.database.read() as books:
            delivery = books.open(Deliveries).get(delivered.delivery)
        if delivery.faults:
            self._inbox.reject(entry, _faults_text(delivery))
        else:
            self._inbox.accept(entry)

    def _report(self, stuck: Delivered, error: OSError) -> None:
        reason = printable(f"It is stored, and cannot be moved out of the inbox: {cause(error)}")
        next_step = "Mend the cause, or remove it from the inbox. It holds up nothing, and is not delivered again."
        source, until = self._inbox.identity, clock.now() + _SHOWN_FOR
        report_stall(self._installation, Stall(source, stuck.subject, reason, next_step, json.dumps(stuck), until))
        log.warning("inbox entry not moved", delivery=stuck.delivery, cause=cause(error))


def _faults_text(delivery: Delivery) -> str:
    lines = [
        f"Delivery {delivery.id} was rejected, and none of its data is used.",
        "Mend these, and put it in the inbox again.",
        "",
        *map(str, delivery.faults),
    ]
    return "\n".join(lines) + "\n"
