"""Which versions decide a policy year's ratios."""

from dataclasses import dataclass
from typing import NamedTuple

from domain.inputs.rows import Stage, Table
from domain.inputs.versions import InForce, Version


@dataclass(frozen=True)
class Basis:
    """The premiums that a policy year is shared on."""

    premiums: Version
    take_outs: Version | None = None

    @property
    def year(self) -> int:
        return self.premiums.year

    @property
    def versions(self) -> tuple[Version, ...]:
        return (self.premiums, self.take_outs) if self.take_outs else (self.premiums,)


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


@dataclass(frozen=True)
class FixedTerms:
    """Ratios given outright, for an old year whose premiums and assignments are lost."""

    ratios: Version

    @property
    def versions(self) -> tuple[Version, ...]:
        return (self.ratios,)


def is_final(terms: Terms | FixedTerms) -> bool:
    return isinstance(terms, FixedTerms) or terms.stage is Stage.FINAL


def stage_of(assignments: Version) -> Stage:
    return Stage(assignments.key.split()[1])


def bases(inputs: InForce) -> dict[int, Basis]:
    return {year: _basis(inputs, premiums) for year, premiums in inputs.by_year(Table.PREMIUMS).items()}


def basis_for(inputs: InForce, policy_year: int) -> Basis | None:
    """The same calendar year's premiums, or until they are in force the latest earlier year's."""
    premiums = inputs.get(Table.PREMIUMS, policy_year) or next(
        (version for version in reversed(inputs.of(Table.PREMIUMS)) if version.year < policy_year), None
    )
    return _basis(inputs, premiums) if premiums else None


def assignments_for(inputs: InForce, policy_year: int) -> Version | None:
    """Those of the highest stage."""
    return next(filter(None, (inputs.get(Table.ASSIGNMENTS, policy_year, s) for s in reversed(Stage))), None)


def terms_for(inputs: InForce, policy_year: int) -> Terms | FixedTerms | None:
    if fixed := inputs.get(Table.FIXED_RATIOS, policy_year):
        return FixedTerms(fixed)
    basis, assignments = (basis_for(inputs, policy_year), assignments_for(inputs, policy_year))
    return Terms(basis, assignments) if basis and assignments else None


def _basis(inputs: InForce, premiums: Version) -> Basis:
    return Basis(premiums, inputs.get(Table.TAKE_OUTS, premiums.year))


class PolicyYear(NamedTuple):
    terms: Terms | FixedTerms
    results: Version
