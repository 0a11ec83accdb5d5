"""How a carrier came by its participation ratio."""

from collections.abc import Iterator
from dataclasses import dataclass

from adapters.exports.wording import LINE_LABELS
from console.explanation.paper import Entry, Section, Source
from domain.inputs.rows import PREMIUM_LINES, Role, Stage
from domain.inputs.versions import Version
from domain.money import as_ratio, dollars, round_half_away, ten_decimals
from domain.settlement.workings import Workings
from domain.shares.reapportionment import Reapportionment, VdacGroup
from domain.shares.take_outs import credit, denial
from domain.shares.terms import FixedTerms, Terms

_MOST_POLICIES = 10


@dataclass(frozen=True)
class RatioPaper:
    workings: Workings
    carrier: str
    year: int

    def sections(self, terms: Terms | FixedTerms) -> Iterator[Section]:
        if isinstance(terms, FixedTerms):
            yield Section("Participation ratio, as given", list(self._fixed(terms)))
            return
        if terms.basis.take_outs and (policies := list(self._take_outs(terms.basis.take_outs))):
            yield Section(f"Take-out credits in {terms.basis.year}", policies)
        preliminary = "" if terms.basis.year == self.year else f", preliminary until {self.year}'s are in"
        yield Section(f"VAP, on the {terms.basis.year} premiums{preliminary}", list(self._vap(terms)))
        vdacs = self.workings.reapportionment(terms)
        group = next((group for group in vdacs.groups if self.carrier in group.carrier_ratios), None)
        entries = self._vdac(terms, vdacs, group) if group else self._member(terms, vdacs)
        yield Section(f"Participation ratio, at the {terms.stage} stage", list(entries))

    def _fixed(self, terms: FixedTerms) -> Iterator[Entry]:
        for row in self.workings.rows(terms.ratios):
            if row.carrier == self.carrier:
                yield Entry("Fixed ratio", ten_decimals(row.ratio), source=Source.of(terms.ratios, row))
        yield self._ratio(terms, "scaled so that the year's ratios sum to 1")

    def _take_outs(self, version: Version) -> Iterator[Entry]:
        policies = [policy for policy in self.workings.rows(version) if policy.carrier == self.carrier]
        policies.sort(key=lambda policy: (not denial(policy), -abs(credit(policy))))
        for policy in policies[:_MOST_POLICIES]:
            working = f"{dollars(policy.premium)} × {ten_decimals(policy.factor or 0).rstrip('0').rstrip('.')}"
            working = f"denied: {denial(policy)}" if denial(policy) else working
            if policy.prior_premium:
                working += f", less the credit on {dollars(policy.prior_premium)}"
            yield Entry(f"Policy {policy.policy}"[:34], dollars(credit(policy)), working, Source.of(version, policy))
        if rest := policies[_MOST_POLICIES:]:
            working = "the take-out-policies report lists them"
            yield Entry(f"{len(rest):,} more policies", dollars(sum(map(credit, rest))), working)
        if policies:
            yield Entry("Take-out credits", dollars(sum(map(credit, policies))), is_result=True)

    def _vap(self, terms: Terms) -> Iterator[Entry]:
        shares = self.workings.vap(terms.basis)
        premium = next((row for row in self.workings.premiums(terms.basis) if row.carrier == self.carrier), None)
        if premium is None:
            yield Entry("VAP", dollars(0), "these premiums have no row for the carrier", is_result=True)
            return
        share, source = (shares.carriers[self.carrier], Source.of(terms.basis.premiums, premium))
        for line, sign in PREMIUM_LINES.items():
            figure = dollars(sign * getattr(premium, line))
            if line == "take_out_credit" and self._has_policies(terms):
                yield Entry(LINE_LABELS[line], figure, "from its policies, above")
            else:
                yield Entry(LINE_LABELS[line], figure, source=source)
        if share.negative_adjustment:
            yield Entry("Adjustment for negative premium", dollars(share.negative_adjustment))
        yield Entry("VAP", dollars(share.vap), is_result=True)
        yield Entry("Group", share.group or "none", source=source)
        yield Entry("All carriers' VAP", dollars(shares.total))
        yield Entry("Quota of the residual market", ten_decimals(share.assignment_ratio), "VAP ÷ all carriers' VAP")

    def _member(self, terms: Terms, vdacs: Reapportionment) -> Iterator[Entry]:
        for row in self.workings.assignments(terms.assignments):
            if row.role is Role.VDAC:
                group = next(group for group in vdacs.groups if row.carrier in group.carrier_ratios)
                working = f"its group's ratio is {ten_decimals(group.ratio)}"
                yield Entry(f"VDAC {row.carrier}", "", working, Source.of(terms.assignments, row), about=(row.carrier,))
        yield Entry("VDAC factor", ten_decimals(vdacs.factor), "1 - the VDACs' ratios")
        yield Entry("VAP outside the VDAC groups", dollars(vdacs.pool_vap))
        yield self._ratio(terms, "factor × VAP ÷ VAP outside the VDAC groups")

    def _vdac(self, terms: Terms, vdacs: Reapportionment, group: VdacGroup) -> Iterator[Entry]:
        quota = vdacs.quota(group.vap)
        yield Entry("The VDAC group's VAP", dollars(group.vap))
        yield Entry("Its carriers", "", ", ".join(group.carrier_ratios), about=tuple(group.carrier_ratios))
        yield Entry("The group's quota", ten_decimals(as_ratio(quota)), "its VAP ÷ all carriers' VAP")
        for row in self.workings.assignments(terms.assignments):
            ours = row.role is Role.VDAC and row.carrier in group.carrier_ratios
            if ours or terms.stage is not Stage.INITIAL:
                figure = "" if terms.stage is Stage.INITIAL else dollars(row.written_premium)
                label = f"Assigned to {row.carrier} as {row.role}"
                yield Entry(
                    label,
                    figure,
                    "in this group" if ours else "",
                    Source.of(terms.assignments, row),
                    about=(row.carrier,),
                )
        if terms.stage is Stage.INITIAL:
            yield self._ratio(terms, "a VDAC has no share of the pool until it is reapportioned")
            return
        yield Entry("Residual market premium", dollars(vdacs.residual_premium), is_result=True)
        yield Entry("Due to the group", dollars(round_half_away(quota * vdacs.residual_premium)), "quota × that")
        yield Entry("Assigned to the group", dollars(group.assigned_premium))
        yield Entry("Servicing carriers' premium", dollars(vdacs.servicing_premium))
        yield Entry("The group's ratio", ten_decimals(group.ratio), "(due - assigned) ÷ servicing premium")
        yield self._ratio(terms, "the group's ratio, shared by VAP")

    def _ratio(self, terms: Terms | FixedTerms, working: str) -> Entry:
        ratio = self.workings.participation(terms).ratios.get(self.carrier, 0)
        return Entry("Participation ratio", ten_decimals(ratio), working, is_result=True)

    def _has_policies(self, terms: Terms) -> bool:
        version = terms.basis.take_outs
        return version is not None and any(row.carrier == self.carrier for row in self.workings.rows(version))
