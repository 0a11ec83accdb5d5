import pytest

from adapters.settings import Settings
from domain.shares.take_outs import credit, denial
from tests.support.reading import faults, rows
from tests.support.tables import TAKE_OUTS, first_quarter, table

SCHEDULE = Settings(
    take_out_schedule=[
        {"effective": "2010-01-01", "premium_from": 5500, "premium_below": 150000, "factors": ["1", "0.8", "0.6"]},
        {"effective": "2021-07-01", "premium_from": 5500, "factors": ["0.5", "0.5", "0.5"]},
    ]
)


def policy(premium=1000, credit_year=1, policy_year=2021, **optional):
    row = ("2022Q3", 2021, "A", "P1", policy_year, credit_year, premium, *optional.values())
    return table(",".join([TAKE_OUTS, *optional]), row)


@pytest.mark.parametrize(
    ("text", "cents"),
    [
        (policy("5499.99"), 8249_99),
        (policy(5500), 5500_00),
        (policy(10000, credit_year=3), 6000_00),
        (policy(10000, effective_date="7/1/2021"), 5000_00),
        (policy(10000, factor="1.25"), 12500_00),
        (policy(800, policy_year=2020, prior_premium=1000), -300_00),
        (policy(6000, policy_year=2020, prior_premium=5000), -1500_00),  # The audit moves it to a lower factor.
        (policy(removal_date="2021-01-01", return_date="2022-01-01"), 1500_00),
        (policy(removal_date="2021-03-01", last_voluntary_date="2020-02-29"), 1500_00),
        # 73 of its 365 days fall within the 36 months.
        (policy(credit_year=3, effective_date="2021-01-01", removal_date="2018-03-15"), 300_00),
    ],
)
def test_credit_by_hand(text, cents):
    (row,) = rows(text, settings=SCHEDULE)
    assert (credit(row), denial(row)) == (cents, None)


@pytest.mark.parametrize(
    ("text", "reason", "cents"),
    [
        (policy(999_999, credit_year=4), "beyond the 36 months", 0),
        (policy(effective_date="2021-03-01", removal_date="2018-03-01"), "beyond the 36 months", 0),
        (policy(removal_date="2021-01-01", return_date="2021-12-31"), "within one policy year", 0),
        (policy(credit_year=3, removal_date="2019-01-01", return_date="2020-06-01"), "back in the Pool", 0),
        (policy(removal_date="2021-03-01", last_voluntary_date="2020-03-01"), "its group wrote the risk", 0),
        (
            policy(1000, 1, 2020, prior_premium=1000, removal_date="6/1/2020", return_date="2/1/2021"),
            "returned",
            -1500_00,
        ),
    ],
)
def test_a_denied_policy_has_its_reason(text, reason, cents):
    (row,) = rows(text)
    assert reason in denial(row)
    assert credit(row) == cents


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            policy(5500),
            '"5500" is in a band with no known factor. Fill in the factor column, or add the band to take_out',
        ),
        (policy(return_date="2021-06-01"), "column removal_date: is blank, and this row needs it"),
        (policy(removal_date="13/02/2021"), "may have its day before its month"),
        (policy(removal_date="01.02.2021"), "may have its day before its month"),
        (policy(effective_date="2021-06-01", expiration_date="2021-05-01"), "is before the effective_date"),
        (policy(factor=150), "If it is a percentage"),
    ],
)
def test_a_faulty_policy(text, cause):
    assert cause in faults(text)


def test_policies_feed_vap_and_a_different_stated_credit_makes_the_quarter_wait(pool):
    def stating(cents):
        rows = [("2016Q1", 2015, code, 7000, cents if code == "A" else 0) for code in "ABV"]
        return table("quarter,calendar_year,carrier,direct_written,take_out_credit", *rows)

    policies = table(
        TAKE_OUTS, ("2016Q1", 2015, "A", "P1", 2015, 1, "2666.67"), ("2016Q1", 2015, "A", "P2", 2015, 4, 9)
    )
    said = pool.ingest(**first_quarter(premiums=stating(3900)), policies=policies)
    assert "its policies earn 4,000.01, and the premiums state 3,900.00" in said.out
    assert "policy P2 of carrier A is denied: it is beyond the 36 months" in said.err
    pool.settle(p=stating(""))
    assert pool.amounts("vap", value="vap")["A"] == "2999.99"
    assert pool.amounts("positions") == {"A": "300.00", "B": "700.00"}
    assert [row["denied_because"][:12] for row in pool.report("take-out-policies")] == ["", "it is beyond"]
    assert "Policy P1 4,000.01 2,666.67 × 1.5 [delivery-1/policies.csv, row 2" in " ".join(
        pool.run("explain", "A").out.split()
    )
    pool.run("verify")
