"""Taking deliveries in, and out again."""

from collections.abc import Sequence
from contextlib import ExitStack
from functools import cache

from adapters.database.bank.layouts import BankLayouts
from adapters.database.billing.payments import Payments
from adapters.database.books import Books
from adapters.database.inputs.deliveries import Deliveries, Delivery
from adapters.database.operations.alerts import Outbox, Severity
from adapters.database.operations.audit import AuditLog
from adapters.errors import RefusedError
from adapters.intake.bank.bank_files import BankKnowledge
from adapters.intake.files.delivered_files import DeliveredFiles
from adapters.intake.read_delivery import Instructions, ParsedDelivery, read_delivery
from adapters.logs import log
from domain.bank.lines import BankLine
from domain.inputs.rows import BOOKED_TABLES, REFERENCED_TABLES, Table
from domain.inputs.versions import InForce, Version, duplicates
from domain.settlement.notices import notices
from worker.accounts.delivered_payments import DeliveredPayments
from worker.accounts.directory import Directory
from worker.accounts.member_changes import note_member_changes
from worker.accounts.payment_notices import payment_notices
from worker.bank.corrections import correction_faults
from worker.bank.intake import store_statements
from worker.bank.layouts import store_layouts
from worker.bank.member_details import every_number
from worker.bank.return_files import store_returns
from worker.cash.invoices import OpenInvoices
from worker.installation import Installation
from worker.questions.copies import ask_about_new_doubts, notices_of_old_doubts
from worker.reasons import checked_reason
from worker.settling.amendments import sent_as_whole
from worker.settling.catching_up import catching_up
from worker.settling.conflicts import conflicts
from worker.settling.settings import change_settings


def read_files(installation: Installation, delivered: DeliveredFiles, instructions: Instructions) -> ParsedDelivery:
    """With what the pool knows. It takes no lock, since reading may be slow."""
    with installation.database.read() as books:
        settings = books.settings
        layouts = {key: stored.layout for key, stored in books.open(BankLayouts).all().items()}
    with ExitStack() as stack:

        @cache
        def invoices() -> OpenInvoices:
            """Few files need them, so no transaction stays open while a long workbook is read."""
            return OpenInvoices(stack.enter_context(installation.database.read()))

        def invoice_side(line: BankLine) -> int | None:
            return invoices().side_due(line) if line.quotes else None

        def members_accounts() -> set[str]:
            with installation.database.read() as books:
                return every_number(books)

        knowledge = BankKnowledge(layouts, invoice_side, members_accounts)
        return read_delivery(delivered, instructions, settings, settings.today, knowledge)


def receive(installation: Installation, parsed_deliveries: Sequence[ParsedDelivery], actor: str) -> list[Delivery]:
    """For the inbox's batches. All are stored before any is settled, so that several quarters post in order."""
    with installation.database.write() as books, catching_up(books, actor):
        deliveries = [store(books, parsed, actor) for parsed in parsed_deliveries]
    for delivery in deliveries:
        event = "delivery rejected" if delivery.faults else "delivery accepted"
        log.info(event, delivery=delivery.id, name=delivery.name)
    return deliveries


def store(books: Books, parsed: ParsedDelivery, actor: str) -> Delivery:
    deliveries, audit, outbox = books.open(Deliveries), books.open(AuditLog), books.open(Outbox)
    told, again = list(parsed.warnings), parsed.instructions.again
    replaced = sent_as_whole(books, parsed.drafts) if parsed.instructions.amend else []
    faults = parsed.faults or conflicts(books, parsed, replaced) or correction_faults(books, parsed.bank.statements)
    if not faults:
        for whole in replaced:
            _take_out(books, whole, actor, "sent again as an amendment")
            told.append(f"Delivery {whole} gave these rows as the whole. It has posted nothing, and is withdrawn.")
        if aliases := parsed.instructions.aliases:
            change_settings(books, {f"aliases.{alias}": name or None for alias, name in aliases.items()}, actor)
        told += store_layouts(books, parsed.downloads, actor)
        told += store_statements(books, deliveries.next_id(), parsed.bank.statements)
        told += store_returns(books, deliveries.next_id(), parsed.bank, actor)
        told += _store_drafts(books, parsed, actor) if parsed.drafts else []
    delivery = deliveries.add(parsed.delivered, actor, faults, told)
    verdict = "rejected" if delivery.faults else "accepted"
    verdict += ", as an amendment" if parsed.instructions.amend else ""
    audit.add(actor, "deliver again" if again else "deliver", f"delivery {delivery.id}", verdict)
    if faults:
        body = "\n".join([delivery.name, *map(str, faults[:10])])
        outbox.add(Severity.WARNING, f"Delivery {delivery.id} was rejected", body)
    return delivery


def _store_drafts(books: Books, parsed: ParsedDelivery, actor: str) -> list[str]:
    deliveries, has_members = books.open(Deliveries), any(draft.table is Table.MEMBERS for draft in parsed.drafts)
    members = Directory(books).today if has_members else {}
    versions = deliveries.add_versions(deliveries.next_id(), parsed.drafts, parsed.instructions.again)
    received, counting = _beside(books, versions)
    drafts, repeats = dict(zip(versions, parsed.drafts, strict=True)), duplicates(received)
    originals = {version: repeats[version] for version in versions if version in repeats}
    ask_about_new_doubts(books, drafts, originals)
    return [
        *notices(books.schedule, versions, received, counting),
        *(notices_of_old_doubts(books, drafts, originals) if originals else ()),
        *(note_member_changes(books, members, actor) if has_members else ()),
        *payment_notices(books, versions),
    ]


def _beside(books: Books, delivered: Sequence[Version]) -> tuple[list[Version], list[Version]]:
    """The versions that these may repeat or replace: all that were received, and those that count."""
    tables = {version.table for version in delivered} - set(BOOKED_TABLES)
    payments = DeliveredPayments(books, {version.key for version in delivered if version.table in REFERENCED_TABLES})
    if not tables:
        return payments.received, payments.versions
    others = books.version_index(*tables, since=min(version.quarter for version in delivered))
    return [*others.received, *payments.received], [*others.versions, *payments.versions]


def run_for(books: Books, delivery: int) -> int | None:
    """The first run that uses a delivery, or else the one that holds its payments."""
    if runs := books.runs_using(delivery):
        return runs[-1].id
    payments = books.open(Payments)
    holds = payments.holds()
    counting = DeliveredPayments(books, payments.references_in(delivery)).counting if holds else {}
    ours = {(number, 1) for number, version in counting.items() if version.delivery == delivery}
    return next((hold.id for hold in reversed(holds) if any(change[:2] in ours for change in hold.changes)), None)


def check_withdrawal(books: Books, delivery: int) -> None:
    deliveries = books.open(Deliveries)
    deliveries.get(delivery)
    if delivery in deliveries.withdrawn():
        raise RefusedError(f"Delivery {delivery} is already withdrawn.")


def withdraw(books: Books, delivery: int, actor: str, reason: str) -> list[str]:
    """Take a delivery out of force as if it had never come, and return what the user should be told."""
    reason = checked_reason(reason)
    check_withdrawal(books, delivery)
    before = set(books.version_index().versions)
    _take_out(books, delivery, actor, reason)
    ours = {version.data for version in before if version.delivery == delivery}
    after = books.version_index().versions
    repeats = [version for version in after if version.data in ours and version not in before]
    alone = [v for v in after if v.amends and InForce(after, v.quarter).get(v.table, v.key) is None]
    return [
        f"Delivery {version.delivery} holds the same {version}, which still count. Withdraw it too if they are wrong."
        for version in repeats
    ] + [f"Delivery {version.delivery} holds {version}, which now have nothing to amend." for version in alone]


def _take_out(books: Books, delivery: int, actor: str, reason: str) -> None:
    members = Directory(books).today
    books.open(Deliveries).withdraw(delivery, actor)
    books.open(AuditLog).add(actor, "withdraw", f"delivery {delivery}", reason)
    note_member_changes(books, members, actor)
