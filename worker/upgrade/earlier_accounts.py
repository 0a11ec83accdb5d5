"""What the earlier release's journals, invoices and reports said, and where those disagreed."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache, cached_property

from adapters.database.billing.closings import Closing
from adapters.database.book.earlier_records import EarlierBooking, Shares
from adapters.database.books import Books
from adapters.database.settlement.ledger import Ledger
from adapters.database.settlement.runs import Run
from domain.book.entries import Kind
from domain.book.run_shares import PayeeShare, RunShares
from domain.inputs.membership import Membership
from domain.inputs.rows import OpeningBalance, Payment, Table
from domain.money import Cents
from domain.quarter import Quarter
from domain.settlement.ledger import Batch
from worker.accounts.roster import Roster
from worker.accounts.unpaid import last_issue
from worker.bookkeeping.servicing import change_in_write_offs
from worker.upgrade.earlier_split import Booked, Charges, EarlierSplit, Knowledge, Parts
from worker.upgrade.timeline import Timeline


class EarlierAccounts:
    def __init__(self, books: Books, timeline: Timeline) -> None:
        self._books, self._timeline, self._roster = books, timeline, Roster(books)
        self._membership = cache(self._roster.membership)
        self._as_issued: dict[int, EarlierSplit] = {}
        self.rows: dict[int, Payment | OpeningBalance] = {}
        for table in (Table.PAYMENTS, Table.OPENING_BALANCES):
            self.rows |= books.row_store.single_rows(table)
        self.shares = {run.id: self._shares_of(run) for run in books.posted}

    @cached_property
    def bookings(self) -> list[Booked]:
        """As the journals had them: what each close stored, and then whatever those had yet to book."""
        closed = [
            self._booked(each.quarter, booking) for each in self._timeline.closings.values() for booking in each.booked
        ]
        to_book = Counter[tuple[int, Shares]]()
        for booking in self._standing:
            to_book[booking.number, booking.shares] += 1
        for each in closed:
            to_book[each.booking.number, each.booking.shares] -= each.booking.sign
        first_open = [max(self._books.closed).next] if self._books.closed else self._books.history.quarters[:1]
        return closed + [
            self._booked(max([Quarter.of(self.rows[number].date), *first_open]), EarlierBooking(number, sign, shares))
            for (number, shares), sign in to_book.items()
            if sign
        ]

    @cached_property
    def split(self) -> EarlierSplit:
        """The one that the book takes: the closed quarters' journals as issued, and the last invoices as issued."""
        last = last_issue(self._books)
        on_invoices = self.as_issued(last).last_parts if last else {}
        later = {(each.number, each.shares) for each in self._timeline.closings[last.id].later} if last else set()
        settled = {key: parts for key, parts in on_invoices.items() if key in later}
        return self._split(
            replace(self._knowledge(), servicers=self._servicers_at_close, settled_parts=settled), self.bookings
        )

    def parts(self, quarter: Quarter, booking: EarlierBooking) -> Parts:
        """Also for a payment that was voided or shared anew, and so is in no journal."""
        key, booked = (booking.number, booking.shares), self._booked(quarter, booking)
        if not self._concerns_a_servicer(booked):
            return {}
        if (quarter, *key) in self.split.parts:
            return self.split.parts[(quarter, *key)]
        if key in self.split.last_parts:
            return self.split.last_parts[key]
        others = [each for each in self.bookings if each.booking.number != booking.number or each.quarter < quarter]
        return self._split(self._knowledge(), [*others, booked]).last_parts[key]

    def as_issued(self, closing: Closing) -> EarlierSplit:
        """Its statements were drawn before any later news."""
        if closing.id not in self._as_issued:
            known = self._knowledge(closing.quarter, closing.id, self._timeline.close(closing.id).reported)
            self._as_issued[closing.id] = self._split(known, self._counted_by(closing))
        return self._as_issued[closing.id]

    def servicing_issued(self, closing: Closing) -> dict[str, Cents]:
        return self.as_issued(closing).balances(self._membership(closing.quarter))

    def servicing_reported(self) -> dict[str, Mapping[str, Cents]]:
        """Each payee's balance as a servicing carrier, by the report that gave it."""
        by_date = [self._booked(Quarter.of(self.rows[each.number].date), each) for each in self._standing]
        return {
            name: self._split(self._knowledge(), bookings).balances(self._membership(None))
            for name, bookings in {"accounts": self.bookings, "aging": by_date}.items()
        }

    def servicing_reported_as_invoiced(self, closing: Closing) -> Mapping[str, Cents]:
        """As `report invoices` last had it, which later news could change."""
        split = self._split(self._knowledge(closing.quarter), self._counted_by(closing))
        return split.balances(self._membership(closing.quarter))

    def _split(self, known: Knowledge, bookings: Iterable[Booked]) -> EarlierSplit:
        return EarlierSplit(known, filter(self._concerns_a_servicer, bookings) if self._with_servicers else ())

    def _counted_by(self, closing: Closing) -> Iterable[Booked]:
        yield from (each for each in self.bookings if each.quarter <= closing.quarter)
        yield from (self._booked(closing.quarter.next, each) for each in self._timeline.closings[closing.id].later)

    def _knowledge(
        self, through: Quarter | None = None, closings: int | None = None, reported: Membership | None = None
    ) -> Knowledge:
        """By default, all that is known today."""
        closed = {
            quarter: each for quarter, each in self._books.closed.items() if closings is None or each.id <= closings
        }
        news = (reported or self._roster.reported).insolvent

        def insolvent(quarter: Quarter) -> dict[str, Quarter]:
            known = ({} if quarter in closed else news) | self._membership(
                min(quarter, through) if reported and through else quarter
            ).insolvent
            return {code: since for code, since in known.items() if since <= quarter}

        def limited(charges: Charges) -> Charges:
            return {quarter: nets for quarter, nets in charges.items() if through is None or quarter <= through}

        servicing = limited(self._servicing)
        servicers = {carrier for nets in servicing.values() for carrier in nets}
        return Knowledge(
            charges=limited(self.charges),
            servicing=servicing,
            written_off=limited(self._written_off),
            issued={quarter: each.issued for quarter, each in closed.items() if not each.billed_with},
            membership=self._membership,
            insolvent=cache(insolvent),
            servicers=lambda _: servicers,
        )

    def _servicers_at_close(self, quarter: Quarter) -> set[str]:
        """A carrier that began to service later must not change a journal that was issued."""
        closing = self._books.closed.get(quarter)
        runs = self._timeline.runs_before(closing.id) if closing else self._books.posted
        return {carrier for nets in self._summed(runs, [Kind.SERVICING]).values() for carrier in nets}

    def _concerns_a_servicer(self, booked: Booked) -> bool:
        return not self._with_servicers.isdisjoint(booked.shares)

    @cached_property
    def _with_servicers(self) -> set[str]:
        """The servicing carriers, and every carrier that has merged or been merged into."""
        servicers = {carrier for nets in self._servicing.values() for carrier in nets}
        mergers = [self._membership(quarter).payees for quarter in self._books.history.quarters] if servicers else []
        return servicers.union(*mergers, *(payees.values() for payees in mergers))

    @cached_property
    def _standing(self) -> list[EarlierBooking]:
        last = {entry.booking.number: entry.booking for entry in self._timeline.entries}
        return [booking for booking in last.values() if booking.sign > 0]

    @cached_property
    def charges(self) -> Charges:
        return self._summed(self._books.posted, list(Kind))

    @cached_property
    def _servicing(self) -> Charges:
        return self._summed(self._books.posted, [Kind.SERVICING])

    @cached_property
    def _written_off(self) -> Charges:
        posted = self._summed(self._books.posted, [Kind.WRITE_OFF, Kind.RECOVERY])
        return {quarter: change_in_write_offs(self._books, quarter) for quarter, nets in posted.items() if nets}

    def _summed(self, runs: Sequence[Run], kinds: Sequence[Kind]) -> Charges:
        charges: dict[Quarter, Counter[str]] = defaultdict(Counter)
        for run in runs:
            nets = charges[run.quarter]
            for share in self.shares[run.id]:
                if share.kind in kinds:
                    nets.update(share.amounts)
        return charges

    def _booked(self, quarter: Quarter, booking: EarlierBooking) -> Booked:
        return Booked(quarter, booking, self.rows[booking.number])

    def _shares_of(self, run: Run) -> list[PayeeShare]:
        shares = RunShares(run.first_record or 0)
        for rows in self._books.open(Ledger).of_run(run):
            for batch in Batch.of_records(row[3:] for row in rows):
                shares.add(batch)
        return shares.by_payee()
