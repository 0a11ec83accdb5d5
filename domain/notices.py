"""What a sender should be told about data that was accepted but will not do what they may expect."""

from collections.abc import Iterator, Sequence

from domain.inputs import Table
from domain.readiness import missing
from domain.schedule import Schedule
from domain.terms import assignments_for
from domain.versions import InForce, Version, duplicates


def notices(schedule: Schedule, delivered: Sequence[Version], all_versions: Sequence[Version]) -> list[str]:
    """`all_versions` includes the duplicates, and the `delivered` ones."""
    repeats = duplicates(all_versions)
    new = [version for version in delivered if version not in repeats]
    return [
        *(_duplicate(schedule, version, repeats[version]) for version in delivered if version in repeats),
        *_overshadowed(schedule, new),
        *_too_late(schedule, new),
    ]


def _duplicate(schedule: Schedule, version: Version, original: Version) -> str:
    notice = f"The {version} are a duplicate of delivery {original.delivery}, and change nothing."
    same_date = (v for v in schedule.versions if v.key == version.key and v.quarter == version.quarter)
    standing = InForce(same_date).get(version.table, version.key)
    if standing and standing.digest != version.digest:
        notice += f" Delivery {standing.delivery} has replaced them since; --again puts them back in force."
    return notice


def _overshadowed(schedule: Schedule, new: Sequence[Version]) -> Iterator[str]:
    latest = schedule.history.latest
    earliest_open = latest.quarter if latest else schedule.upcoming
    counts_from = {version: max(version.quarter, earliest_open or version.quarter) for version in new}
    in_force = {quarter: InForce(schedule.versions, quarter) for quarter in set(counts_from.values())}
    for version, quarter in counts_from.items():
        over = in_force[quarter].get(version.table, version.key)
        if over and over != version:
            yield (
                f"The {version} have no effect: those dated {over.quarter}, from delivery {over.delivery}, "
                f"stand over them. To replace those, date these {over.quarter} or later."
            )
        elif version.table is Table.ASSIGNMENTS:
            highest = assignments_for(in_force[quarter], version.year)
            if highest and highest != version:
                yield f"The {version} have no effect: the {highest} are of a higher stage."


def _too_late(schedule: Schedule, new: Sequence[Version]) -> Iterator[str]:
    for wait in schedule.waits():
        if not wait.further and wait.quarter != schedule.upcoming:
            continue
        inputs = InForce(schedule.versions, wait.quarter)
        for version in new:
            if version.quarter > wait.quarter and version.table is not Table.RESULTS:
                redated = InForce([*inputs, version._replace(quarter=wait.quarter)])
                if set(wait.needs) - set(missing(schedule.workings, redated)):
                    yield (
                        f"The {version} are too late to release {wait.quarter}, which is waiting. "
                        f"They would need to be dated {wait.quarter}."
                    )
