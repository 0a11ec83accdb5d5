"""Which versions decide a policy year's ratios."""

from dataclasses import dataclass

from domain.inputs import Stage, Table
from domain.versions import InForce, Version


@dataclass(frozen=True)
class Basis:
    """The premiums that a policy year is shared on."""

    premiums: Version

    @property
    def year(self) -> int:
        return self.premiums.year

    @property
    def versions(self) -> tuple[Version, ...]:
        return (self.premiums,)


@dataclass(frozen=True)
class Terms:
    basis: Basis
    assignments: Version

    @property
    def stage(self) -> Stage:
        return stage_of(self.assignments)

    @property
    def versions(self) -> tuple[Version, ...]:
        return (*self.basis.versions, self.assignments)


def stage_of(assignments: Version) -> Stage:
    return Stage(assignments.key.split()[1])


def bases(inputs: InForce) -> dict[int, Basis]:
    return {year: Basis(premiums) for year, premiums in inputs.by_year(Table.PREMIUMS).items()}


def basis_for(inputs: InForce, policy_year: int) -> Basis | None:
    """The same calendar year's premiums, or until they are in force the latest earlier year's."""
    premiums = inputs.get(Table.PREMIUMS, policy_year) or next(
        (version for version in reversed(inputs.of(Table.PREMIUMS)) if version.year < policy_year), None
    )
    return Basis(premiums) if premiums else None


def assignments_for(inputs: InForce, policy_year: int) -> Version | None:
    """Those of the highest stage."""
    return next(filter(None, (inputs.get(Table.ASSIGNMENTS, policy_year, s) for s in reversed(Stage))), None)


def terms_for(inputs: InForce, policy_year: int) -> Terms | None:
    basis, assignments = (basis_for(inputs, policy_year), assignments_for(inputs, policy_year))
    return Terms(basis, assignments) if basis and assignments else None
