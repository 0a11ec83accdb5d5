"""What a change does to the bank's lines and to the pay runs."""

from collections import Counter

from adapters.database.books import Books
from domain.money import Cents
from worker.bank.bank_book import BankBook
from worker.paying.pay_runs import why_stuck


class BankState:
    """As it is when this is made."""

    def __init__(self, books: Books) -> None:
        book = BankBook(books)
        self._unmatched = {number: line.signed(book.unmatched(number)) for number, line in book.lines.items()}
        self._runs = book.runs
        self._stuck = {number: why.causes for number, run in book.runs.items() if (why := why_stuck(book, run))}

    def left_to_match(self, before: "BankState") -> list[Cents]:
        return [cents for line, cents in self._unmatched.items() if cents and cents != before._unmatched.get(line)]

    def lines_removed(self, before: "BankState") -> int:
        return len(before._unmatched.keys() - self._unmatched.keys())

    def payouts(self, before: "BankState") -> Counter[str]:
        """Of each run that has been prepared, or has taken a step."""
        amounts = Counter[str]()
        for number, run in self._runs.items():
            for entry in run.entries if run != before._runs.get(number) else ():
                amounts[entry.payout.carrier] += entry.payout.amount
        return amounts

    def notices(self, before: "BankState") -> list[str]:
        stopped = [why for number, why in self._stuck.items() if why != before._stuck.get(number)]
        untouched = (number for number in before._stuck if self._runs[number] == before._runs[number])
        freed = [f"Pay run {number} could go on again." for number in untouched if number not in self._stuck]
        return [*(f"It would stop a pay run. {why}" for why in stopped), *freed]
