"""The four steps of a run. Each stores what it found, and returns a line that says so."""

from collections.abc import Callable
from functools import partial

from adapters.database.books import Books
from adapters.database.settlement.runs import Run
from adapters.database.settlement.steps import Task
from adapters.settings import Settings
from domain.shares.participation import Participation
from domain.shares.reapportionment import Reapportionment
from domain.shares.terms import Terms
from domain.shares.vap import VapShares
from worker.settling.posting import post_or_hold


def vap_shares(books: Books, run: Run, _settings: Settings) -> str:
    work = {terms.basis.versions: partial(books.workings.vap, terms.basis) for terms in _terms(books, run)}
    return f"calendar years: {len(work)}, recomputed: {books.row_store.keep(VapShares, work)}"


def reapportionment_factors(books: Books, run: Run, _settings: Settings) -> str:
    work = {terms.versions: partial(books.workings.reapportionment, terms) for terms in _terms(books, run)}
    return f"policy years: {len(work)}, recomputed: {books.row_store.keep(Reapportionment, work)}"


def participation_ratios(books: Books, run: Run, _settings: Settings) -> str:
    every = (year.terms for year in books.settlement(run).years.values())
    work = {terms.versions: partial(books.workings.participation, terms) for terms in every}
    return f"policy years: {len(work)}, recomputed: {books.row_store.keep(Participation, work)}"


def _terms(books: Books, run: Run) -> list[Terms]:
    """Those that are worked out, not fixed."""
    return [year.terms for year in books.settlement(run).years.values() if isinstance(year.terms, Terms)]


STEPS: dict[Task, Callable[[Books, Run, Settings], str]] = {
    Task.VAP_SHARES: vap_shares,
    Task.FACTORS: reapportionment_factors,
    Task.RATIOS: participation_ratios,
    Task.POSTING: post_or_hold,
}
