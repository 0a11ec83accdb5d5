"""What staff write down about a member, for each other."""

from adapters.database.books import Books
from adapters.database.collecting.member_notes import MemberNote, MemberNotes
from adapters.database.operations.audit import AuditLog
from adapters.errors import NotFoundError, see_report
from worker.accounts.roster import Roster
from worker.reasons import checked_note


def note_on_member(books: Books, carrier: str, text: str, actor: str) -> None:
    if carrier not in {*books.workings.names(books.newest), *Roster(books).names()}:
        raise NotFoundError(f"No premiums know a carrier {carrier}.", "carrier", see_report("vap"))
    books.open(MemberNotes).add(MemberNote(carrier, books.settings.today, actor, checked_note(text, "text")))
    books.open(AuditLog).add(actor, "note", f"member {carrier}")
