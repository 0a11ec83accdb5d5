"""What a change does to the bank's lines, to the open questions and to the pay runs."""

from collections import Counter

from adapters.database.bank.counted_lines import CountedLines
from adapters.database.books import Books
from domain.money import Cents
from worker.cash.run_entries import RunEntries
from worker.paying.pay_runs import why_stopped
from worker.questions.open_questions import open_questions, with_members


class BankState:
    """As it is when this is made."""

    def __init__(self, books: Books) -> None:
        lines, runs = books.open(CountedLines), RunEntries(books)
        self._counted, self._unmatched = lines.unmatched().keys(), lines.left_to_match()
        self._questions = with_members(books, list(open_questions(books)))
        self._runs = runs.runs
        self._stuck = {number: why.causes for number, run in runs.runs.items() if (why := why_stopped(runs, run))}

    def left_to_match(self, before: "BankState") -> list[Cents]:
        return [cents for line, cents in self._unmatched.items() if cents != before._unmatched.get(line)]

    def lines_removed(self, before: "BankState") -> int:
        return len(before._counted - self._counted)

    def questions(self, before: "BankState") -> list[str]:
        earlier = set(before._questions)
        return [question for question in self._questions if question not in earlier]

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
