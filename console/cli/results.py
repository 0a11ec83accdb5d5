"""Tells the terminal what an action did. A result with no entry here says so in its own sentence."""

from collections import Counter
from collections.abc import Collection, Sequence
from functools import singledispatch

import typer

from adapters.database.bank.statements import BankStatements
from adapters.database.billing.mailings import Mailings, MailState
from adapters.exports.wording import counted
from adapters.intake.faults import Fault
from adapters.mail.replies import UNREACHABLE
from console.actions.declared.audit import Explanation, VerificationOut
from console.actions.declared.billing import ClosedOut
from console.actions.declared.deliveries import Delivered
from console.actions.declared.mail import Mailed, RecipientOut
from console.actions.declared.pay_runs import PayRunOut
from console.actions.declared.people import Holder, Invitation, TokenOut, Tokens, Users
from console.actions.declared.settings import SettingsChanged
from console.actions.definition import Result
from console.cli.layouts import show_layout
from console.cli.papers import show_papers
from console.cli.reporting import write_report
from console.cli.terminal import as_command, err, out, show_attention_items, show_table, warn
from console.cli.waiting import Aftermath
from console.reports.definition import Filters, flag, text
from domain.controls.control import listed
from worker.bank.bank_book import BankBook
from worker.operations.bank_status import question_items
from worker.operations.status import mail_items


@singledispatch
def show(result: Result, aftermath: Aftermath) -> None:
    _say(result)
    if aftermath.queues_work:
        aftermath.settle()


def _say(result: Result) -> None:
    warn(result.cautions())
    if result.said():
        out.print(result.said())


def show_faults(result: Delivered) -> None:
    for fault in result.faults:
        err.print(str(Fault(**fault.model_dump())), style="red")


@show.register
def _delivered(result: Delivered, aftermath: Aftermath) -> None:
    warn(result.cautions())
    show_faults(result)
    for layout in (layout for layout in result.layouts if layout.is_asked):
        show_layout(layout)
    out.print(result.said())
    aftermath.settle()
    if not result.has_bank_lines:
        return
    with aftermath.installation.database.read() as books:
        book = BankBook(books, books.open(BankStatements).lines_of(result.delivery))
        if states := Counter(map(book.state, book.lines)):
            out.print(f"Its bank lines: {', '.join(f'{count:,} {state}' for state, count in sorted(states.items()))}.")
        show_attention_items(question_items(books))


@show.register
def _closed(result: ClosedOut, aftermath: Aftermath) -> None:
    warn(result.warnings)
    aftermath.settle()
    folder = aftermath.installation.settings.exports / result.quarter
    place = f"are in {folder}" if folder.exists() else f"go to exports/{result.quarter} in the worker's home folder"
    out.print(f"{result.quarter} is closed. Its exports {place}.")


@show.register
def _mailed(result: Mailed, aftermath: Aftermath) -> None:
    _see_mail_off(aftermath, result.queued, result.recipients)


def _see_mail_off(aftermath: Aftermath, queued: Collection[int], recipients: Sequence[RecipientOut] = ()) -> None:
    left, wanted = aftermath.hand_over(), set(queued)
    with aftermath.installation.database.read() as books:
        ours = [each for each in books.open(Mailings).all() if each.id in wanted]
        items = list(mail_items(books))
    # A test or a link that has failed does not stay in `status`, so it is told of here.
    apart = [each for each in ours if each.closing is None and each.state in (MailState.REFUSED, MailState.UNKNOWN)]
    warn([f"To {each.address}: {each.reply}" for each in apart])
    states = Counter(each.state.value for each in ours)
    sent = states.pop("sent", 0)
    states["gone before"] = sum(each.state == "sent" for each in recipients)
    others = "".join(f", {count:,} {state}" for state, count in states.items() if count)
    out.print(f"Sent {counted(sent, 'message')}{others}.")
    if lacking := [each.carrier for each in recipients if not each.address]:
        warn([f"No address, so not sent: {listed(lacking, 20)}."])
    show_attention_items(items)
    if left and states["queued"]:
        warn([f"The mail is kept, and will go later: {left}."])
    is_down = any(reason.startswith(UNREACHABLE) for item in items for reason in item.reasons)
    if is_down or apart or any(item.state == "failed" for item in items):
        raise typer.Exit(1)


@show.register
def _pay_run(result: PayRunOut, _aftermath: Aftermath) -> None:
    if result.state == "proposed":
        write_report("pay-runs", Filters(run=result.pay_run), None, None)
    warn(result.cautions())
    has_file = result.state == "approved"
    out.print(result.said() + (as_command(f"pay-run file {result.pay_run}") if has_file else ""))


@show.register
def _settings(result: SettingsChanged, aftermath: Aftermath) -> None:
    _say(result)
    if result.may_start_run:
        aftermath.settle()


@show.register
def _invitation(result: Invitation, aftermath: Aftermath) -> None:
    warn(result.cautions())
    if result.mailed_to:
        _see_mail_off(aftermath, result.queued)
    if result.link:
        err.print("This link works once, within a day:")
        out.print(result.link)


@show.register
def _token(result: TokenOut, _aftermath: Aftermath) -> None:
    out.print(result.token)


@show.register
def _users(result: Users, _aftermath: Aftermath) -> None:
    _list_holders(result.users, "name", "role", "last_sign_in", "locked_until")


@show.register
def _tokens(result: Tokens, _aftermath: Aftermath) -> None:
    _list_holders(result.tokens, "name", "role", "owner", "created_at")


def _list_holders(holders: Sequence[Holder], *columns: str) -> None:
    rows = [
        each.model_dump() | ({"role": f"{each.role} for {', '.join(each.carriers)}"} if each.carriers else {})
        for each in holders
    ]
    show_table([*text(*columns), *flag("revoked")], rows)


@show.register
def _explanation(result: Explanation, _aftermath: Aftermath) -> None:
    show_papers(result.papers)


@show.register
def _verification(result: VerificationOut, aftermath: Aftermath) -> None:
    if aftermath.queues_work:
        warn(filter(None, [aftermath.hand_over()]))
        with aftermath.installation.database.read() as books:
            result = VerificationOut.latest(books)
    _say(result)
    if result.problems:
        raise typer.Exit(1)
