"""A second, naive implementation of docs/rules.md. It shares no code with the product."""

import math
from collections import Counter
from fractions import Fraction

ITEMS = ("premium", "losses_paid", "servicing_allowance", "commissions", "other_expenses", "other_income")
ONE = 10**10


def split(total, weights):
    if total < 0:
        return {code: -part for code, part in split(-total, weights).items()}
    exact = {code: Fraction(total * weight, sum(weights.values())) for code, weight in weights.items()}
    parts = {code: math.floor(share) for code, share in exact.items()}
    for code in sorted(exact, key=lambda code: (parts[code] - exact[code], code))[: total - sum(parts.values())]:
        parts[code] += 1
    return parts


def ratios(premiums, stage, assigned):
    """`premiums` maps a carrier to its VAP and group, and `assigned` a carrier and role to written premium."""
    vap = {code: max(0, cents) for code, (cents, _) in premiums.items()}
    listed = sorted(code for code, role in assigned if role == "vdac")
    result = {}
    for code in listed:
        if code in result:
            continue
        group = premiums.get(code, (0, ""))[1]
        members = {other: vap[other] for other in vap if group and premiums[other][1] == group}
        members = members or {code: vap.get(code, 0)}
        units = 0
        if stage != "initial":
            servicing = sum(cents for (_, role), cents in assigned.items() if role == "servicing")
            due = Fraction(sum(members.values()), sum(vap.values())) * sum(assigned.values())
            exact = (due - sum(assigned.get((member, "vdac"), 0) for member in members)) / servicing * ONE
            units = math.floor(abs(exact) + Fraction(1, 2)) * (1 if exact > 0 else -1)
        result |= split(units, members) if any(members.values()) else dict.fromkeys(members, 0) | {code: units}
    return result | split(ONE - sum(result.values()), {code: vap[code] for code in vap if code not in result})


def state(versions, quarter):
    """What each policy year is settled on. `versions` are (table, key, quarter, value) in order of delivery."""
    force = {
        (table, key): value for table, key, dated, value in sorted(versions, key=lambda v: v[2]) if dated <= quarter
    }
    years = {}
    for (table, year), results in force.items():
        if table == "results":
            basis = max(key for name, key in force if name == "premiums" and key <= year)
            stage = next(s for s in ("final", "intermediate", "initial") if ("assignments", (year, s)) in force)
            years[year] = (results, force["premiums", basis], (stage, force["assignments", (year, stage)]))
    return years


def positions(results, premiums, assignments):
    shares = ratios(premiums, *assignments)
    return {(code, item): part for item in ITEMS for code, part in split(results[item], shares).items()}


def ledger(states, insolvent=None, opening=False):
    """Net cents by quarter, policy year, carrier, reason and item, from each quarter's last state.

    `insolvent` maps a carrier to the quarter from which its positions stand still.
    """
    net, held, previous = Counter(), Counter(), {}
    for quarter, years in states.items():
        failed = {code for code, since in (insolvent or {}).items() if since <= quarter and (previous or not opening)}
        for year, current in years.items():
            old = previous.get(year)
            route = (
                [("true_up", (old[0], current[1], old[2])), ("reapportionment", (old[0], *current[1:]))] if old else []
            )
            before, moved = positions(*old) if old else {}, Counter()
            for reason, inputs in [*route, ("activity", current)]:
                after = positions(*inputs)
                moved.update({(*key, reason): after.get(key, 0) - before.get(key, 0) for key in before | after})
                before = after
            for (code, item), cents in with_insolvency(current, failed, held, year).items():
                by_ratio = sum(moved[code, item, reason] for reason in ("true_up", "reapportionment", "activity"))
                moved[code, item, "insolvency"] = cents - held[year, code, item] - by_ratio
            for (code, item, reason), cents in moved.items():
                net[quarter, year, code, "opening" if opening and not previous else reason, item] += cents
                held[year, code, item] += cents
        previous = years
    return {key: cents for key, cents in net.items() if cents}


def with_insolvency(inputs, failed, held, year):
    """Each failed carrier keeps what it holds, and the others share the gap from its share by their ratios."""
    target = Counter(dict.fromkeys([(code, item) for of_year, code, item in held if of_year == year], 0))
    target.update(positions(*inputs))
    solvent = {code: ratio for code, ratio in ratios(inputs[1], *inputs[2]).items() if code not in failed}
    for item in ITEMS if failed else ():
        gap = sum(target[code, item] - held[year, code, item] for code in failed)
        target.update({(code, item): part for code, part in split(gap, solvent).items()})
        for code in failed:
            target[code, item] = held[year, code, item]
    return target
