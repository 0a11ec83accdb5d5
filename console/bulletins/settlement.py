"""The bulletins on assessable premium and on reapportionment."""

from collections.abc import Iterator

from reportlab.platypus import Flowable

from adapters.exports.pdf import Words, heading
from adapters.exports.wording import LINE_LABELS
from console.bulletins.parts import Bulletin, lead, newest, pct, rows_of, table, usd
from console.reports.cash import adjustments
from console.reports.definition import View
from console.reports.market import take_outs, vdac_shares
from console.reports.shares import factors, premium_bases
from domain.inputs.rows import PREMIUM_LINES, Stage
from domain.money import dollars, round_half_away, ten_decimals
from domain.quarter import Quarter
from domain.settlement.adjustments import pool_cash
from domain.settlement.ledger import Reason
from domain.settlement.positions import amount
from domain.shares.terms import Terms


def vap(view: View) -> Bulletin:
    basis = newest(rows_of(premium_bases, view), "deliver the year's premiums")
    year = basis["calendar_year"]
    lines = [(LINE_LABELS[line], usd(sign * basis[line])) for line, sign in PREMIUM_LINES.items()]
    lines += [("Raising negative carriers to zero", usd(basis["negative_adjustment"])), ("VAP", usd(basis["vap"]))]
    body = [
        lead(f"The market's voluntary assessable premium (VAP) for {year} is {usd(basis['vap'])}."),
        Words(f"A carrier's part of this total is its quota of the policy year {year} residual market."),
        table(("From reported premium to VAP", "Dollars"), lines, 380, total=True),
    ]
    if "pool_vap" in basis:
        pool = [("VAP", basis["vap"]), ("VDAC groups' VAP", -basis["vdac_vap"]), ("The pool's VAP", basis["pool_vap"])]
        body += [
            heading("The base for the pool's results"),
            Words(
                f"{basis['vdac_groups']} groups, with {pct(basis['vdac_share'], 0)} of VAP, take direct assignments "
                "(VDACs). Every other carrier shares the pool's results by its part of what remains."
            ),
            table(("From the market to the pool", "Dollars"), [(name, usd(cents)) for name, cents in pool], 380, True),
        ]
    return f"{year} Voluntary Assessable Premium", [*body, *_exhibits(view, year)]


def _exhibits(view: View, year: int) -> Iterator[Flowable]:
    if shares := rows_of(vdac_shares, view, year=None):
        yield heading("The VDACs' quota of the residual market")
        cells = (
            (
                str(row["policy_year"]),
                str(row["vdacs"]),
                pct(row["vdac_share"], 0),
                "target" if row["target"] else "final",
            )
            for row in shares
        )
        yield table(("Policy year", "VDAC groups", "Quota", "Standing"), cells)
    if rows := rows_of(take_outs, view, year=year):
        yield heading(f"Take-out credits in {year}")
        total = {name: sum(row[name] for row in rows) for name in ("policies", "premium", "credit")}
        lines = [
            (str(r["policy_year"]), str(r["credit_year"]), f"{r['policies']:,}", usd(r["premium"]), usd(r["credit"]))
            for r in (*rows, {"policy_year": "Total", "credit_year": "", **total})
        ]
        yield table(("Policy year", "Year of credit", "Policies", "Premium", "Credit"), lines, total=True)
        yield Words("For an earlier policy year, the premium and the credit are the changes found at audit.", 8.5)


def reapportionment(view: View) -> Bulletin:
    done = [row for row in rows_of(factors, view) if row["stage"] in (Stage.INTERMEDIATE, Stage.FINAL)]
    year = newest(done, "no settled quarter has that reapportionment")["policy_year"]
    terms = view.policy_years[year].terms
    if not isinstance(terms, Terms):
        raise TypeError("a year with a stage has terms")
    vdacs = view.books.workings.reapportionment(terms)
    side = "less than" if vdacs.vdac_total > 0 else "more than" if vdacs.vdac_total < 0 else "exactly"
    groups = [
        (
            view.group_name(list(group.carrier_ratios)),
            *(usd(group.vap), usd(round_half_away(vdacs.quota(group.vap) * vdacs.residual_premium))),
            *(usd(group.assigned_premium), ten_decimals(group.ratio)),
        )
        for group in vdacs.groups
    ]
    due = round_half_away(vdacs.quota(vdacs.vdac_vap) * vdacs.residual_premium)
    assigned = vdacs.residual_premium - vdacs.servicing_premium
    groups.append(("All VDACs", usd(vdacs.vdac_vap), usd(due), usd(assigned), ten_decimals(vdacs.vdac_total)))
    body = [
        lead(f"The VDAC factor for policy year {year} is {ten_decimals(vdacs.factor)}."),
        Words(
            f"Direct assignment carriers (VDACs) took {side} their quota of {year}'s residual market premium. To even "
            f"that out they now hold pool ratios that total {ten_decimals(vdacs.vdac_total)}. Every other member's "
            "ratio is multiplied by the factor, so the ratios still total 1."
        ),
        heading("The working"),
        Words(
            f"The residual market wrote {usd(vdacs.residual_premium)}, of which the servicing carriers wrote "
            f"{usd(vdacs.servicing_premium)}. A group is due the same part of the former as it has of the market's "
            f"assessable premium (VAP), {usd(vdacs.total_vap)}. Its ratio is the premium due, less the premium "
            "assigned, over the servicing carriers' premium."
        ),
        table(("Group", "VAP", "Due", "Assigned", "Ratio"), groups, 190, total=True),
        Words("This formula is derived from the stated purpose of a reapportionment, not from Article VII's text.", 8),
        *_cash(view, year, set(vdacs.vdac_ratios)),
    ]
    return f"Policy Year {year} {terms.stage.title()} VDAC Reapportionment", body


def _cash(view: View, year: int, vdacs: set[str]) -> Iterator[Flowable]:
    history, last = view.books.history, view.settlement.quarter if view.settlement else None
    moved = dict.fromkeys(history.quarters, 0)
    for row in rows_of(adjustments, view, quarter=None, year=year):
        if row["reason"] == Reason.REAPPORTIONMENT and row["carrier"] in vdacs:
            quarter = Quarter.parse(row["quarter"])
            moved[quarter] = moved.get(quarter, 0) + row["amount"]
    yield heading("The cash")
    quarters = [quarter for quarter, cents in moved.items() if cents and last and quarter <= last]
    for quarter in quarters:
        settled = amount(pool_cash(view.books.workings, history.at(quarter.previous), year))
        verb, others = ("receive", "from") if moved[quarter] > 0 else ("pay", "to")
        yield Words(
            f"Through {quarter.previous} the pool had shared a net ${dollars(settled)} for this year. In {quarter} the "
            f"VDACs {verb} ${dollars(abs(moved[quarter]))} of it, {others} the other members."
        )
    yield Words(("" if quarters else "No cash already shared has moved. ") + "Later quarters follow the new ratios.")
