"""The aging of docs/accounts.md, from the model's facts: what stands today is set against each invoice in turn."""

from collections import Counter
from datetime import timedelta

PAYMENT_DAYS = timedelta(days=30)


def unpaid(model, payees):
    """By due date, for these payees together."""
    carriers = [code for code in "ABCD" if model.payee(code, model.latest) in payees]
    paid, credited = Counter(), Counter()
    for fact, shares in model.shares().items():
        paid[model.booked[fact].first_close] += sum(shares[code] for code in carriers)
    own = [(fact, memo) for fact, memo in model.memos.items() if fact.cents > 0 and fact.carrier in carriers]
    for fact, memo in own:
        credited[memo.first_close] += fact.cents

    def clear(number):
        rest = credited[number]
        for fact in (fact for fact, memo in own if fact.waives and memo.first_close == number):
            (due,) = (close.issued + PAYMENT_DAYS for close in model.closes if close.quarter == fact.waives)
            rest -= fact.cents - set_against([part for part in parts if part[0] == due], fact.cents)
        set_against(parts, paid[number])
        set_against(parts, rest)

    parts, paid_so_far = [], 0
    for number, close in enumerate(model.closes, 1):
        charged = sum(_charged(model, code, last_to_bill(model, code, number)) for code in carriers)
        paid_so_far += paid[number] + credited[number]
        clear(number)
        parts = [] if abs(sum(cents for _, cents in parts)) < close.small_balance else parts
        new = charged + paid_so_far - sum(cents for _, cents in parts)
        parts.append([close.issued + PAYMENT_DAYS, set_against(parts, new)])
    clear(0)
    by_due = Counter()
    for due, cents in parts:
        by_due[due] += cents
    return {due: cents for due, cents in by_due.items() if cents}


def last_to_bill(model, carrier, closes):
    """Of the first so many closes, the last at which it was solvent. Zero if there is none."""
    numbered = enumerate(model.closes[:closes], 1)
    return max((n for n, close in numbered if model.payee(carrier, close.quarter) not in close.insolvent), default=0)


def _charged(model, carrier, closes):
    if not closes:
        return 0
    memos = (f for f, memo in model.memos.items() if f.carrier == carrier and f.cents < 0 < memo.first_close <= closes)
    interest = (cents for close, _, code, cents in model.collecting.charges if close <= closes and code == carrier)
    by_runs = model.charges_by_runs(model.closes[closes - 1].quarter)[carrier]
    return by_runs + sum(fact.cents for fact in memos) - sum(interest)


def set_against(parts, cents):
    """Takes it off the oldest parts that go the other way, and returns what is left of it."""
    for part in parts:
        if part[1] * cents < 0:
            used = cents if abs(cents) < abs(part[1]) else -part[1]
            part[1] += used
            cents -= used
    return cents
