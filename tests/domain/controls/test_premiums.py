"""Twenty carriers with 5% each, of which V and its affiliate W are a VDAC. The pool has shared 90 million."""

import pytest

from tests.support.memory import MemoryPool
from tests.support.tables import TAKE_OUTS, assignments, events, results, table

M = 10**6
CODES = "ABCDEFGHIJKLMNOPQRVW"


def market(year, quarter="2016Q2", **changes):
    """Each carrier's direct written premium, group and residual market premium. None leaves it out."""
    rows = {code: (50 * M + 1000 * (year - 2000) + 1, 7 if code in "VW" else "", 0) for code in CODES}
    rows |= {code: (row, "", 0) if isinstance(row, int) else row for code, row in changes.items()}
    header = "quarter,calendar_year,carrier,name,direct_written,group,residual_market"
    return table(header, *((quarter, year, code, f"Firm {code[0]}", *row) for code, row in rows.items() if row))


def settled(cash=90 * M, **changes):
    return MemoryPool(
        market(2014, "2016Q1", **changes), assignments("2016Q1", 2015, vdac={"V": ""}), results("2016Q1", 2015, cash)
    )


def next_results(pool):
    posted = next(version for version in pool.versions if version.table == "results")
    return results("2016Q2", 2015, pool.rows(posted)[0].premium // 100 + 1)


def controls(pool, *tables):
    return {failure.control for failure in pool.failures(*tables, next_results(pool))}


def said(pool, control, *tables):
    return pool.said(control, *tables, next_results(pool))


def test_ordinary_growth_and_shrinkage_trip_nothing():
    assert controls(settled(), market(2015, A=90 * M, B=30 * M)) == set()


@pytest.mark.parametrize(
    ("before", "after", "slip"),
    [
        (10 * M, 100 * M, "an extra digit?"),
        (50 * M, 50_000, "in thousands?"),
        (M // 2, 5 * M, "an extra digit?"),  # Under half a point, and still the look of a slip.
        (2 * M, 12 * M, "Is it mistyped"),
        (12 * M, 3 * M, "Is it mistyped"),
        (50 * M, 20 * M, "Is it mistyped"),
        (50 * M, 0, "Is it mistyped"),
    ],
)
def test_a_share_that_jumps_or_collapses(before, after, slip):
    text = said(settled(B=before), "share_changed", market(2015, B=after))
    assert slip in text
    assert "The share of B Firm B" in text
    assert "file1.csv, row 3" in text


@pytest.mark.parametrize(("before", "after"), [(2 * M, 9 * M), (12 * M, 5 * M), (M // 10, M), (M, 4 * M)])
def test_smaller_moves_pass(before, after):
    assert controls(settled(B=before), market(2015, B=after)) == set()


def test_a_vdacs_share_is_judged_although_its_ratio_is_still_zero():
    assert said(settled(), "share_changed", market(2015, V=(50_000, 7, 0)))


def test_a_carrier_may_return_to_a_share_that_it_lately_had():
    pool = settled(B=2 * M).post(market(2013, "2016Q1", B=12 * M))
    assert controls(pool, market(2015, B=12 * M)) == set()


def test_a_large_carrier_that_vanishes_or_appears():
    # B bore an eighteenth of 90 million.
    assert "At stake is 5,000,000.0" in said(settled(), "carrier_vanishes", market(2015, B=None))
    assert "Z Firm Z has 4.76%" in said(settled(), "carrier_appears", market(2015, Z=50 * M))
    assert controls(settled(B=4 * M), market(2015, B=None, Z=4 * M)) == set()


def test_size_is_not_judged_while_the_cash_is_small():
    assert controls(settled(cash=M), market(2015, A=50_000, B=None, Z=50 * M)) == set()


def test_premiums_that_came_early_are_judged_when_a_year_first_uses_them():
    pool = settled().post(market(2016, "2016Q1", B=None))
    assert said(pool, "carrier_vanishes", assignments("2016Q2", 2016, vdac={"V": ""}), results("2016Q2", 2016, 9 * M))


@pytest.mark.parametrize("event", [("merged", "A"), ("insolvent", "")])
def test_a_carrier_that_merged_or_failed_may_vanish(event):
    pool = settled().post(events(("2016Q1", "B", *event)))
    assert controls(pool, market(2015, B=None, A=100 * M)) == set()


@pytest.mark.parametrize(
    ("control", "slip", "words"),
    [
        ("premiums_repeated", market(2014).replace(",2014,", ",2015,"), "18 of the 20 premiums of 2015 equal 2014's"),
        ("premiums_repeated", market(2015, B=50_014_001), "B Firm B has 50,014,001.00 for 2015, as for 2014"),
        ("deduction_sign", market(2015, A=(55 * M, "", -5 * M), C=(55 * M, "", -5 * M)), "comes to -10,000,000.00"),
        ("deduction_sign", market(2015, A=(55 * M, "", -4 * M), C=(55 * M, "", 5 * M)), "A Firm A goes from"),
        ("deduction_dropped", market(2015), "came to 10,000,000.00 in 2014's"),
        ("carrier_recoded", market(2015, B=None, B2=50 * M), "Firm B is B2 in the 2015 premiums, and B in 2014's"),
        ("vdac_group_changed", market(2015, B=(50 * M, 7, 0)), "B Firm B joins the group of VDAC V"),
        ("vdac_group_changed", market(2015, W=50 * M), "W Firm W leaves the group of VDAC V"),
        ("vdac_group_changed", market(2015, Z=(1, 7, 0)), "Z Firm Z joins the group of VDAC V"),
        ("vap_change", market(2015, B=400 * M), "over 25.0% away from 2014's"),
        ("missing_carriers", market(2015, B=None, D=None, E=None), "lack 3 of 2014's 20 carriers: B, D, E"),
        ("missing_rows", market(2014, B=None), "lack carriers that the version they replace had: B"),
    ],
    ids=lambda value: value if len(value) < 20 else "",
)
def test_identity_sign_grouping_and_completeness_trip_at_any_size(control, slip, words):
    assert words in said(settled(cash=100, A=(55 * M, "", 5 * M), C=(55 * M, "", 5 * M)), control, slip)


def test_a_group_may_change_its_code():
    assert controls(settled(), market(2015, V=(51 * M, 8, 0), W=(51 * M, 8, 0))) == set()


def test_a_correction_may_not_double_a_share():
    assert not settled().failures(market(2014, "2016Q1", B=70 * M))
    assert "from 5.00% in 2014 to 9.52%" in settled().said("share_changed", market(2014, "2016Q1", B=100 * M))


def test_the_largest_carrier_may_not_double():
    assert controls(settled(B=150 * M), market(2015, B=300 * M)) == {"share_changed"}


def test_a_premium_whose_sign_has_flipped():
    assert "direct_written of B Firm B" in said(settled(cash=100, B=2 * M), "deduction_sign", market(2015, B=-2 * M))


def test_a_file_that_has_lost_its_end():
    small = {"X": 9, "Y": 8, "Z": 7}  # Not the smallest, which may well leave together.
    pool = settled(**{f"N{n}": 5 for n in range(20)}, **small)
    kept = {f"N{n}": 6 for n in range(20)}
    assert controls(pool, market(2015, **kept)) == {"missing_carriers"}
    assert controls(pool, market(2015, **kept, Z=6)) == set()


def test_a_changed_total_names_the_row_that_changes_most():
    assert "B Firm B changes most. See file1.csv, row 3" in said(settled(), "vap_change", market(2015, B=400 * M))


def test_premiums_that_skip_a_year():
    assert "there are none for 2015" in said(settled(cash=100), "year_skipped", market(2016))
    assert not said(settled(cash=100), "year_skipped", market(2015), market(2016))


def test_take_outs_may_lose_a_policy_and_not_most_of_them():
    def policies(count):
        return table(TAKE_OUTS, *(("2016Q1", 2014, "A", f"P{n}", 2014, 1, 1000) for n in range(count)))

    pool = settled().post(policies(4))
    assert not pool.failures(policies(2))
    assert "P1 of A, P2 of A, P3 of A. A delivery replaces them whole" in pool.said("missing_rows", policies(1))
