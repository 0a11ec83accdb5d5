"""The aging of docs/accounts.md, from the model's facts: what stands today is set against each invoice in turn."""

from collections import Counter
from datetime import timedelta

PAYMENT_DAYS = timedelta(days=30)


def unpaid(model, payees):
    """By due date, for these payees together."""
    carriers = [code for code in "ABCD" if model.payee(code, model.latest) in payees]
    paid = Counter()
    for fact, shares in model.shares().items():
        paid[model.booked[fact].first_close] += sum(shares[code] for code in carriers)
    parts, charged, paid_so_far = [], Counter(), 0
    for number, close in enumerate(model.closes, 1):
        for code in carriers:
            if model.payee(code, close.quarter) not in close.insolvent:
                charged[code] = model.charges(close.quarter)[code]
        paid_so_far += paid[number]
        _set_against(parts, paid[number])
        new = charged.total() + paid_so_far - sum(cents for _, cents in parts)
        parts.append([close.issued + PAYMENT_DAYS, _set_against(parts, new)])
    _set_against(parts, paid[0])
    by_due = Counter()
    for due, cents in parts:
        by_due[due] += cents
    return {due: cents for due, cents in by_due.items() if cents}


def _set_against(parts, cents):
    """Takes it off the oldest parts that go the other way, and returns what is left of it."""
    for part in parts:
        if part[1] * cents < 0:
            used = cents if abs(cents) < abs(part[1]) else -part[1]
            part[1] += used
            cents -= used
    return cents
