"""Random pools for Hypothesis, as the naive model's versions and as CSV."""

from hypothesis import strategies as st

from tests.support import tables
from tests.support.model import ITEMS

QUARTERS = ["2016Q1", "2016Q2", "2016Q3", "2016Q4"]
CARRIERS = ["B", "C", "D", "V", "W"]

cents = st.integers(-(10**6), 10**11)
results = st.fixed_dictionaries(dict.fromkeys(ITEMS, cents) | {"losses_paid": st.integers(1, 10**11)})
# Carrier A stands alone and is never a VDAC, so that there is always VAP outside the VDACs.
premiums = st.fixed_dictionaries(
    {"A": st.tuples(st.integers(1, 10**11), st.just(""))}
    | dict.fromkeys(CARRIERS, st.tuples(cents, st.sampled_from(["", "7", "8"])))
)
assigned = st.fixed_dictionaries(
    {("A", "servicing"): st.integers(10**8, 10**9)},
    optional=dict.fromkeys([("V", "vdac"), ("W", "vdac"), ("V", "servicing")], st.integers(0, 10**9)),
)


@st.composite
def histories(draw):
    """Versions that settle all four quarters: a true-up, reapportionments and a second year, in any of them."""
    first, second, *_ = QUARTERS
    own_premiums, new_year = draw(st.sampled_from(QUARTERS)), draw(st.sampled_from(QUARTERS[1:]))
    versions = [
        ("premiums", 2014, first, draw(premiums)),
        ("premiums", 2015, own_premiums, draw(premiums)),
        ("assignments", (2015, "initial"), first, draw(assigned)),
        ("assignments", (2016, "initial"), second, draw(assigned)),
        *(("results", 2015, quarter, draw(results)) for quarter in QUARTERS),
        *(
            ("results", 2016, q, draw(results))
            for q in QUARTERS
            if q == new_year or (q > new_year and draw(st.booleans()))
        ),
    ]
    for stage in draw(st.sets(st.sampled_from(["intermediate", "final"])).map(sorted)):
        dated = draw(st.sampled_from([quarter for quarter in QUARTERS if quarter >= own_premiums]))
        versions.append(("assignments", (2015, stage), dated, draw(assigned)))
    return versions


@st.composite
def correction(draw, version):
    return (*version[:3], draw({"premiums": premiums, "assignments": assigned, "results": results}[version[0]]))


def money(cents):
    return f"{'-' * (cents < 0)}{abs(cents) // 100}.{abs(cents) % 100:02}"


def as_csv(version):
    table, key, quarter, value = version
    if table == "premiums":
        return tables.premiums(quarter, key, **{code: (money(vap), group) for code, (vap, group) in value.items()})
    if table == "results":
        return tables.results(quarter, key, **{item: money(cents) for item, cents in value.items()})
    roles = {role: {c: money(cents) for (c, r), cents in value.items() if r == role} for role in ("vdac", "servicing")}
    return tables.assignments(quarter, *key, **roles)


def as_files(versions):
    return {f"file{number}": as_csv(version) for number, version in enumerate(versions)}
