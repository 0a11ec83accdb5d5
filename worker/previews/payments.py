"""What a change does to payments, memos and opening balances."""

from collections.abc import Iterator

from adapters.database.billing.payments import PaymentChange, Payments
from adapters.database.book.entries import Entries
from adapters.database.books import Books
from adapters.database.inputs.deliveries import Deliveries
from adapters.database.settlement.runs import State
from domain.book.entries import standing
from domain.inputs.rows import BookedRow, Memo, OpeningBalance
from worker.accounts.delivered_payments import DeliveredPayments
from worker.previews.effect import PaymentKind, PaymentOutcome, PreviewedPayment
from worker.previews.runs import carrier_names, trips


class PaymentWatch:
    """Make it before the change."""

    def __init__(self, books: Books) -> None:
        self._books = books
        self._first_entry = books.open(Entries).next_id()
        self._first_delivery = books.open(Deliveries).next_id()
        self._held = self._now_held()

    def changes(self) -> Iterator[PreviewedPayment]:
        books, store, entries = self._books, self._books.open(Payments), self._books.open(Entries)
        held = self._now_held()
        touched = entries.numbers_from(self._first_entry) | (held.keys() ^ self._held.keys())
        references = store.references_changed_after(books.began_after_link) | store.references_numbered(touched)
        payments = DeliveredPayments(books, references)
        delivered = {
            payments.numbers[version.digest]
            for version in payments.catalog.values()
            if version.delivery >= self._first_delivery
        }
        numbers = touched | delivered
        was_booked = standing(entry for entry in entries.of_numbers(numbers) if entry.id < self._first_entry)
        names = carrier_names(books)

        def outcome(number: int) -> PaymentOutcome | None:
            if number in held:
                return "held" if held[number].sign > 0 else "held to take back"
            if (number in payments.booked) != (number in was_booked):
                return "booked" if number in payments.booked else "taken back"
            if number in delivered:
                return "duplicate" if number in was_booked else "not booked"
            return "dropped" if number in self._held and number not in was_booked else None

        for number in sorted(numbers, key=lambda number: (payments.row(number).file, payments.row(number).row)):
            if state := outcome(number):
                row = payments.row(number)
                yield PreviewedPayment(
                    date=str(row.date),
                    reference=row.reference,
                    carrier=row.carrier,
                    name=names.get(row.carrier, ""),
                    kind=_kind_of(row),
                    amount=row.cents if isinstance(row, OpeningBalance) else row.amount,
                    state=state,
                    trips=trips(held[number].failures if number in held else ()),
                )

    def _now_held(self) -> dict[int, PaymentChange]:
        holds = self._books.open(Payments).holds(State.HELD, State.RUNNING)
        return {change.number: change for hold in holds for change in hold.changes}


def _kind_of(row: BookedRow) -> PaymentKind:
    if isinstance(row, Memo):
        return row.kind.value
    return "opening_balance" if isinstance(row, OpeningBalance) else row.direction.value
