"""Memos, late interest, small balances and disputes, as docs/collecting.md has them. It goes one day at a time."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, timedelta
from fractions import Fraction

from tests.support import aging_model
from tests.support.aging_model import PAYMENT_DAYS, set_against
from tests.support.model import split


@dataclass(eq=False)
class Dispute:
    close: int  # That of its invoice, counting from 1.
    shares: dict
    opened: date
    closes_by_then: int
    ended: date = date.max
    was_wrong: bool = False
    memo: object = None  # The fact that settled it.


@dataclass
class Collecting:
    is_billed_together: bool = False  # Of A and B.
    terms: list = field(default_factory=lambda: [(date.min, Fraction(0), 0)])  # A day, a rate and a small balance.
    disputes: list = field(default_factory=list)
    charges: list = field(default_factory=list)  # The close, the close that ended the period, a carrier and cents.
    unpaid_when_replaced: list = field(default_factory=list)  # For each close but the last, by payee and for the group.
    # Each time that C merges: the quarter that books it, and the same for every close by then.
    unpaid_when_merged: list = field(default_factory=list)

    def terms_on(self, day):
        return [terms for terms in self.terms if terms[0] <= day][-1][1:]


def half_away(value):
    return (2 * value.numerator + value.denominator) // (2 * value.denominator)


def payees_billed(model, quarter, estates):
    payees = sorted({model.payee(code, quarter) for code in "ABCD"} - estates)
    if not model.collecting.is_billed_together:
        return [(payee,) for payee in payees]
    return [("A", "B"), *((payee,) for payee in payees if payee not in "AB")]


def interest_to_charge(model):
    """For the close that has just been added, by period and carrier."""
    charged, waived = charged_and_waived(model)
    due, last = Counter(waived), model.closes[-1]
    for number, close in enumerate(model.closes, 1):
        began = model.closes[max(number - 2, 0)]
        at_the_end = _shares(model, number, close.quarter, began.insolvent)
        as_invoiced = Counter()
        for payee, cents in _shares(model, number, began.quarter, began.insolvent).items():
            as_invoiced[model.payee(payee, close.quarter)] += cents
        linked = payees_billed(model, close.quarter, close.insolvent | began.insolvent)
        was_merged = model.payee("C", began.quarter) == "B"
        for payees in linked:
            is_undone = was_merged and "C" in payees  # It had no invoice to compare with.
            is_cheaper = sum(as_invoiced[each] for each in payees) <= sum(at_the_end[each] for each in payees)
            owed = as_invoiced if is_cheaper and not is_undone else at_the_end
            owed = {each: owed[each] if as_invoiced[each] or is_undone else 0 for each in payees}
            beyond = {each: owed[each] - waived[number, each] for each in payees}
            if sum(beyond.values()) > 0:
                shares = split(sum(beyond.values()), {payee: max(0, cents) for payee, cents in beyond.items()})
                due.update({(number, payee): cents for payee, cents in shares.items()})
    new = {key: due[key] - charged[key] for key in {*due, *charged}}
    is_estate = {code: model.payee(code, last.quarter) in last.insolvent for code in "ABCD"}
    return {key: cents for key, cents in new.items() if cents < 0 or (cents and not is_estate[key[1]])}


def _shares(model, number, quarter, estates):
    """Of the period which that close ended, among the payees of that quarter."""
    found = Counter()
    for payees in payees_billed(model, quarter, estates):
        whole = _interest(model, payees, number, quarter)
        own = {payee: _interest(model, [payee], number, quarter) for payee in payees}
        for payee in payees:
            part = own[payee] / sum(own.values()) if any(own.values()) else payee == payees[0]
            found[payee] = half_away(whole * part)
    return found


def charged_and_waived(model):
    """Each by period and carrier."""
    charged, waived, used = Counter(), Counter(), Counter()
    for _, period, carrier, cents in model.collecting.charges:
        charged[period, carrier] += cents
    for close, period, carrier, cents in sorted(model.collecting.charges, key=lambda each: (-each[1], -each[0])):
        left = model.waived(carrier, close) - used[close, carrier], charged[period, carrier] - waived[period, carrier]
        taken = max(0, min(cents, *left))
        waived[period, carrier] += taken
        used[close, carrier] += taken
    return charged, waived


def _cash(model, carriers):
    """A day, the first close to count it, a kind, and cents. A waiver's kind is the quarter that it waives."""
    for fact, shares in model.shares().items():
        if fact.kind == "payment":
            yield fact.day, model.booked[fact].first_close, "paid", sum(shares[code] for code in carriers)
    for fact, memo in model.memos.items():
        if fact.cents > 0 and fact.carrier in carriers:
            yield fact.day, memo.first_close, fact.waives or "credited", fact.cents


def _interest(model, payees, until_close, quarter):
    """On what these payees together had overdue, in the period which that close ended."""
    closes = model.closes
    carriers = [code for code in "ABCD" if model.payee(code, quarter) in payees]
    cash = list(_cash(model, carriers))

    def total_of(entries, kind):
        return sum(each[3] for each in entries if each[2] == kind)

    def left_after(entries):
        """The debt without interest, and the interest by the quarter of its invoice."""
        left, unpaid = [list(part) for part in parts], [list(part) for part in interest]
        waivers = (each for each in entries if each[2] not in ("paid", "credited"))
        rest = sum(set_against([part for part in unpaid if part[0] == each[2]], each[3]) for each in waivers)
        set_against(left, total_of(entries, "paid"))
        set_against(left, total_of(entries, "credited") + rest)
        return left, unpaid

    parts, start, interest, moved, debts = [], date.min, [], 0, []
    for number, close in enumerate(closes[: until_close - 1], 1):
        earlier = [each for each in cash if (each[0], each[1] or len(closes)) <= (close.issued, number)]
        cash = [each for each in cash if each not in earlier]
        parts, interest = left_after(earlier)
        debts.append(_debt(parts))
        moved += sum(each[3] for each in earlier)
        before, after = (_billed_so_far(model, carriers, each) + moved for each in (number - 1, number))
        set_against(interest, max(0, _debt(interest) - max(0, -before)))
        interest.append([close.quarter, min(0, set_against(interest, -_interest_billed(model, carriers, number)))])
        set_against(interest, max(0, _debt(interest) - max(0, -after)))
        parts = [] if abs(sum(cents for _, cents in parts)) < close.small_balance else parts
        new = after + _debt(interest) - sum(cents for _, cents in parts)
        parts.append([close.issued + PAYMENT_DAYS, set_against(parts, new)])
        start = close.issued

    total, day = Fraction(0), start
    while until_close > 1 and day < closes[until_close - 1].issued:
        rate, small_balance = model.collecting.terms_on(day)
        disputes = (each for each in model.collecting.disputes if _is_spared(model, each, day, until_close - 1))
        claims = [(each, _uncredited(model, each, carriers, day)) for each in disputes]
        spared = _carried(model, carriers, claims, debts[1:], quarter=quarter)
        left, _ = left_after([each for each in cash if each[0] <= day])
        overdue = _debt(part for part in _undisputed(model, left, spared) if part[0] <= day)
        if overdue >= max(small_balance, closes[until_close - 2].small_balance):
            total += overdue * rate / 365
        day += timedelta(days=1)
    return total


def _uncredited(model, dispute, carriers, day):
    used, credited = Counter(), 0
    for each in (each for each in model.collecting.disputes if each.memo in model.memos and each.memo.cents > 0):
        others = each.shares.keys() - {each.memo.carrier}
        alike = (f for f in model.memos if f.carrier in others and f.day == each.memo.day and f.cents > 0)
        rest = sum(each.shares.values())
        for memo in (each.memo, *alike):
            cents = min(rest, memo.cents - used[memo])
            used[memo], rest = used[memo] + cents, rest - cents
            credited += cents if each is dispute and memo.carrier in carriers and memo.day <= day else 0
    return max(0, sum(dispute.shares.get(code, 0) for code in carriers) - credited)


def _carried(model, carriers, claims, debts, closes=0, quarter=9):
    """`debts` has what was unpaid of each invoice that has been replaced.

    Where C and B count as one, each side's disputes must also fit what it had left unpaid when they merged.
    For the aging, the same goes for a merger that is undone, if it came before the last of so many closes.
    """
    sides, found = len({"B", "C"} & {*carriers}), []
    known = (unpaid for merged_in, unpaid in model.collecting.unpaid_when_merged if merged_in <= quarter)
    mergers = [each for each in known if sides == 2 or (sides and len(each) < closes)]

    def side(dispute):
        return [code for code in carriers if code in dispute.shares]

    def room(dispute, debts, rivals):
        for number, debt in list(enumerate(debts, 1))[dispute.close - 1 :]:
            yield debt - sum(part for each, part in rivals if each.close <= number)

    for dispute, cents in claims:
        limits = [cents, *room(dispute, debts, found)]
        for merger in mergers:
            own = [_debt_then(then, side(dispute), is_a_group=False) for then in merger]
            limits += room(dispute, own, [each for each in found if side(each[0]) == side(dispute)])
        found.append((dispute, min(limits)))
    return found


def _debt(parts):
    return max(0, -sum(cents for _, cents in parts))


def _billed_so_far(model, carriers, closes):
    """All that those invoices had, but for payments and the credits that count like them."""
    total = 0
    for code in carriers:
        last = aging_model.last_to_bill(model, code, closes)
        total += model.charges_by_runs(model.closes[last - 1].quarter)[code] if last else 0
        openings = (fact for fact in model.booked if fact.kind == "opening" and fact.carrier == code)
        total += sum(fact.cents for fact in openings if 0 < model.booked[fact].first_close <= last)
        total += sum(
            f.cents for f, memo in model.memos.items() if f.carrier == code and f.cents < 0 < memo.first_close <= last
        )
    return total - sum(_interest_billed(model, carriers, number) for number in range(1, closes + 1))


def _interest_billed(model, carriers, number):
    return sum(cents for close, _, code, cents in model.collecting.charges if close == number and code in carriers)


def _is_spared(model, dispute, day, invoices_out):
    since = dispute.opened if dispute.was_wrong else model.closes[dispute.closes_by_then - 1].issued
    return since <= day < dispute.ended and dispute.close <= invoices_out


def _undisputed(model, parts, claims):
    left = [list(part) for part in parts]
    for dispute, cents in claims:
        due = model.closes[dispute.close - 1].issued + PAYMENT_DAYS
        set_against(
            [*(part for part in left[::-1] if part[0] <= due), *(part for part in left if part[0] > due)], cents
        )
    return left


def overdue_and_disputed(model, payees, today):
    """As the aging has them."""
    parts = sorted(aging_model.unpaid(model, payees).items())
    carriers = [code for code in "ABCD" if model.payee(code, model.latest) in payees]
    still_open = (each for each in model.collecting.disputes if each.ended == date.max)
    claims = [(each, sum(each.shares.get(code, 0) for code in carriers)) for each in still_open]
    debts = [_debt_then(then, carriers) for then in model.collecting.unpaid_when_replaced]
    left = _undisputed(model, parts, _carried(model, carriers, claims, debts, len(model.closes)))
    overdue = sum(cents for due, cents in left if due < today)
    small_balance = max(model.collecting.terms_on(today)[1], model.closes[-1].small_balance if model.closes else 0)
    return overdue if abs(overdue) >= small_balance else 0, sum(c for _, c in parts) - sum(c for _, c in left)


def unpaid_of_each_invoice(model):
    solvent = [code for code in "ABCD" if not model.is_insolvent(code)]
    unpaid = Counter({payees: sum(aging_model.unpaid(model, payees).values()) for payees in (*solvent, "AB")})
    unpaid["C is merged"] = model.payee("C", model.latest) == "B"
    return [*model.collecting.unpaid_when_replaced, unpaid] if model.closes else []


def note_what_is_unpaid(model):
    """Call just before a close."""
    model.collecting.unpaid_when_replaced = unpaid_of_each_invoice(model)


def _debt_then(unpaid, carriers, is_a_group=True):
    accounts = {"B" if code == "C" and unpaid["C is merged"] else code for code in carriers}
    return max(0, -(unpaid["AB"] if is_a_group and carriers == ["A", "B"] else sum(unpaid[code] for code in accounts)))
