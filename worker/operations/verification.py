"""Proves the ledger: both hash chains, the balances, a replay of every run from its stored inputs, and the book."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain

from adapters.database.audit_chain import AuditChain
from adapters.database.billing.issued_files import IssuedFiles
from adapters.database.books import Books
from adapters.database.inputs.deliveries import Deliveries
from adapters.database.inputs.row_store import ReplayRowStore, RowCache
from adapters.database.operations.audit import AuditLog
from adapters.database.operations.verifications import Verdict
from adapters.database.settlement.ledger import Ledger
from adapters.database.settlement.runs import Run, Runs
from adapters.errors import cause
from adapters.exports.wording import counted
from domain.book.run_shares import RunShares
from domain.errors import BrokenInvariantError
from domain.settlement.adjustments import adjustments, pool_cash
from domain.settlement.history import History
from domain.settlement.ledger import FIRST_HASH, Batch, RunDigest
from domain.settlement.positions import NO_CASH, Cash, summed
from domain.settlement.servicing import ServicingPositions
from domain.settlement.workings import RULES_VERSION, Workings
from worker.operations.book_verification import BookVerifier
from worker.settling.posting import hold_reason


def verify(books: Books, show: Callable[[int, int], None] = lambda done, runs: None) -> Verdict:
    audit_chain, issued_files = AuditChain(books.connection), books.open(IssuedFiles)
    books = books.from_scratch()
    altered = list(audit_chain.problems())
    altered += [f"{quarter}: the issued file {name} was altered" for quarter, name in issued_files.altered()]
    try:
        problems = [*_replay(books, show), *_unrecorded_decisions(books), *altered]
    except (ValueError, LookupError, TypeError) as error:
        return Verdict(0, 0, "", [*altered, f"the replay stopped at a value that it cannot read ({cause(error)})"])
    return Verdict(len(books.posted), sum(run.records or 0 for run in books.posted), books.last_hash, problems)


def summary(verdict: Verdict) -> str:
    if verdict.problems:
        return f"The ledger does not verify: {counted(len(verdict.problems), 'problem')}."
    return f"The ledger verifies: {counted(verdict.runs, 'run')}, {counted(verdict.records, 'record')}."


def _replay(books: Books, show: Callable[[int, int], None]) -> list[str]:
    verifier = _Verifier(books)
    problems = list(verifier.stored_inputs())
    for done, run in enumerate(books.posted, 1):
        problems += [f"run {run.id} ({run.quarter}): {problem}" for problem in verifier.run(run)]
        show(done, len(books.posted))
    problems += verifier.strays()
    return problems or verifier.book.problems()


def _unrecorded_decisions(books: Books) -> Iterator[str]:
    """A run is chained only when it posts. Its hold and approval come earlier, so the audit log vouches for them."""
    audit, runs = books.open(AuditLog), books.open(Runs)
    approvals = {(entry.subject, entry.actor) for entry in audit.entries("approve")}
    holds = {entry.subject: entry.reason for entry in audit.entries("hold")}
    for run in runs.after():
        subject, reason = f"run {run.id}", hold_reason(run.failures)
        if run.approved_by and (subject, run.approved_by) not in approvals:
            yield f"{subject}: the audit log has no approval of it by {run.approved_by}"
        if holds.get(subject, reason) != reason:
            yield f"{subject}: no longer shows the controls that held it: {holds[subject]}"


class _Verifier:
    """Holds one policy year of one run at a time, and trusts nothing that this process has remembered."""

    def __init__(self, books: Books) -> None:
        self._books = books
        self._workings = Workings(ReplayRowStore(books.connection, RowCache(most_rows=300_000)))
        self._counts = books.open(Ledger).counts_by_run()
        self._last_hash: str | None = FIRST_HASH
        self._history = History()  # As the next run found it.
        self._sums: dict[int, Cash] = defaultdict(lambda: NO_CASH)
        self._servicing: dict[int, Cash] = defaultdict(lambda: NO_CASH)
        self.book = BookVerifier(books)

    def stored_inputs(self) -> Iterator[str]:
        for delivery, name in self._books.open(Deliveries).altered_files():
            yield f"delivery {delivery}: the stored bytes of {name} were altered"
        for version in self._books.row_store.suspect(self._books.version_index().catalog):
            try:
                self._workings.rows(version)
            except BrokenInvariantError as error:
                yield str(error)

    def run(self, run: Run) -> Iterator[str]:
        if run.previous_hash != self._last_hash:
            yield "does not follow the run before it: a run was removed or altered"
        self._last_hash = run.hash
        if (found := self._counts.pop(run.id, 0)) != run.records:
            yield f"posted {run.records} records, and the ledger has {found}"
        if not 1 <= run.rules <= RULES_VERSION:
            yield f"used version {run.rules} of the rules, which this release does not have"
        else:
            try:
                yield from self._check(run)
            except BrokenInvariantError as error:
                yield str(error)
        self._history.add(self._books.settlement(run))

    def strays(self) -> Iterator[str]:
        for run, count in self._counts.items():
            yield f"run {run}: is not a posted run, and has {count} records in the ledger"

    def _check(self, run: Run) -> Iterator[str]:
        """If the ledger and the replay both have the run's hash, they have the same records, which are summed once."""
        stored, replayed = self._new_digest(run), self._new_digest(run)
        for text in self._books.open(Ledger).hashed_text(run):
            stored.add_lines(text)
        is_intact, sums = stored.hash == run.hash, (dict(self._sums), dict(self._servicing))
        shares = RunShares(run.first_record or 0)
        try:
            self._add(replayed, self._replay(run), shares)
        except BrokenInvariantError as error:
            yield str(error)
        else:
            yield from ["replaying its inputs does not give what it posted"] * (replayed.hash != run.hash)
        if is_intact and replayed.hash == run.hash:
            stored = replayed
            self.book.expect(run, shares)
        else:
            self._sums, self._servicing = (defaultdict(lambda: NO_CASH, each) for each in sums)
            self._add(stored := self._new_digest(run), self._ledger_rows(run), shares)
        if not is_intact or stored.amount != run.amount:
            yield "its records do not match its hash: the ledger was altered"
        elif self._books.open(Runs).nets(run.id) != stored.nets:
            yield "its stored totals by carrier are not those of its records"
        yield from self._balances(run)

    def _add(self, run_digest: RunDigest, batches: Iterable[Batch], shares: RunShares) -> None:
        for batch in batches:
            shares.add(batch)
            run_digest.add(batch)
            for sums, total in ((self._sums, batch.members_total), (self._servicing, batch.servicing_total)):
                sums[batch.policy_year] = summed([sums[batch.policy_year], total])

    def _ledger_rows(self, run: Run) -> Iterator[Batch]:
        for rows in self._books.open(Ledger).of_run(run):
            for batch in Batch.of_records(row[3:] for row in rows):
                if {*map(type, chain(*batch.items, batch.amounts))} != {int}:
                    raise BrokenInvariantError("has a record that is not in whole cents")
                yield batch

    def _replay(self, run: Run) -> Iterator[Batch]:
        books = self._books
        earlier = [each.id for each in books.posted if each.id < run.id and each.quarter == run.quarter]
        posted = partial(books.open(Ledger).records, earlier)
        return adjustments(self._workings, self._history, books.settlement(run), posted)

    def _balances(self, run: Run) -> Iterator[str]:
        history = self._history
        standing = history.at(run.quarter.previous) if run.reversal else self._books.settlement(run)
        for year in sorted({*self._sums, *(standing.years if standing else ())}):
            if self._sums[year] != (pool := pool_cash(self._workings, standing, year)):
                self._sums[year] = pool  # So that the runs after it are not blamed as well.
                yield f"leaves policy year {year} out of balance with the pool's results"
            if self._servicing[year] != (due := ServicingPositions(self._workings, history, year).total(standing)):
                self._servicing[year] = due
                yield f"leaves policy year {year}'s members and servicing carriers short of summing to zero"

    def _new_digest(self, run: Run) -> RunDigest:
        return RunDigest(run.previous_hash, run.rules, self._books.settlement(run))
