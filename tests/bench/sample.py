"""A seeded pool of any size, with 30 open policy years that all change in every quarter."""

from random import Random

from domain.quarter import Quarter
from tests.support.tables import table

YEARS = range(1966, 1996)
QUARTERS = [Quarter(year, number) for year in range(1996, 2026) for number in (1, 2, 3, 4)]


def write_basis(folder, carriers):
    random, codes, first = Random(1), range(10_000, 10_000 + carriers), QUARTERS[0]
    size = {code: random.randint(100_000, 8_000_000) for code in codes}
    premiums = [
        (first, year, code, f"Carrier {code}", 100 + code // 3, size[code] * random.randint(95_000, 105_000) // 100_000)
        for year in YEARS
        for code in codes
    ]
    of_group = {code: sum(size[c] for c in codes[:27] if c // 3 == code // 3) for code in codes[:24:3]}
    assigned = [
        (first, year, "final", code, "vdac", vap // 8 + year) for year in YEARS for code, vap in of_group.items()
    ]
    assigned += [(first, year, "final", codes[-1], "servicing", sum(size.values()) // 8) for year in YEARS]
    folder.mkdir(parents=True)
    (folder / "premiums.csv").write_text(table("quarter,calendar_year,carrier,name,group,direct_written", *premiums))
    (folder / "assignments.csv").write_text(table("quarter,policy_year,stage,carrier,role,written_premium", *assigned))
    return folder


def write_results(folder, index, brisk=False):
    """All six items move, which is the most work that a quarter of activity can be.

    A brisk pool moves by more than the controls take for noise, so they must read its history.
    """
    random, pace = Random(index), 10 if brisk else 1
    bases = (90e6, 60e6, 22e6, 3.5e6, 5e6, 2e5)
    rows = [
        (QUARTERS[index], year, *(f"{base * (1 + pace * (index + random.random() / 2) / 200):.2f}" for base in bases))
        for year in YEARS
    ]
    header = "quarter,policy_year,premium,losses_paid,servicing_allowance,commissions,other_expenses,other_income"
    path = folder / f"{QUARTERS[index]}.csv"
    path.write_text(table(header, *rows))
    return path
