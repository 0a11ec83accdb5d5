"""What a settled quarter would have been settled on, had the withdrawn deliveries never come."""

from collections.abc import Iterable, Sequence

from domain.inputs.rows import Table
from domain.inputs.versions import InForce, Version
from domain.settlement.history import Settlement
from domain.settlement.readiness import missing
from domain.settlement.servicing_carriers import reported
from domain.settlement.workings import Workings


def restate(workings: Workings, run: Settlement, counting: Sequence[Version], last_known: int) -> Settlement:
    """Only what was withdrawn is replaced, and from the versions up to `last_known`, when the next quarter began.

    If the quarter could not have settled on those, it takes later deliveries in turn until it could. So data that came
    too late to count for it does not slip in behind an unrelated withdrawal.
    """
    dated, standing = [version for version in counting if version.quarter <= run.quarter], set(counting)
    gone = {(version.table, version.key): version for version in run.inputs if version not in standing}

    def stands_in(version: Version) -> bool:
        old = gone.get((version.table, version.key))
        return old is not None and (version.id <= last_known or version.data == old.data)

    chosen = {version for version in run.inputs if version in standing} | set(filter(stands_in, dated))
    needed = (version for version in dated if version.table not in (Table.EVENTS, Table.CLOSEOUTS))
    late = [version for version in needed if version.id > max(run.version_ids) and version not in chosen]
    for delivery in sorted({version.delivery for version in late}):
        if _could_settle(workings, run, chosen):
            break
        chosen |= {version for version in late if version.delivery == delivery}
    return Settlement.on(InForce(chosen), run.quarter, run.opening)


def _could_settle(workings: Workings, run: Settlement, versions: Iterable[Version]) -> bool:
    inputs = InForce(versions)
    is_reported = any(version.quarter == run.quarter for version in inputs.results.values())
    is_whole = reported(inputs, run.quarter) >= reported(run.inputs, run.quarter)
    return is_reported and is_whole and not missing(workings, inputs)
