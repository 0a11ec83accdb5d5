"""The input tables. Recognition, validation, templates and the reference page all follow from these."""

from adapters.intake.tables.analyses import Estimates, Patterns, PolicyMonths
from adapters.intake.tables.closeouts import AccidentYears, Closeouts
from adapters.intake.tables.members import Members
from adapters.intake.tables.membership import Events, FixedRatios
from adapters.intake.tables.model import InputTable
from adapters.intake.tables.payments import Memos, OpeningBalances, Payments
from adapters.intake.tables.servicing import ServicingCarrierResults
from adapters.intake.tables.settlement import Assignments, PoolResults, Premiums
from adapters.intake.tables.take_outs import TakeOuts
from domain.inputs.rows import Table

_MODELS: tuple[type[InputTable], ...] = (
    Premiums,
    Assignments,
    PoolResults,
    ServicingCarrierResults,
    TakeOuts,
    Events,
    Closeouts,
    FixedRatios,
    Payments,
    OpeningBalances,
    Memos,
    Members,
    AccidentYears,
    Estimates,
    Patterns,
    PolicyMonths,
)

TABLES: dict[Table, type[InputTable]] = {model.table: model for model in _MODELS}
