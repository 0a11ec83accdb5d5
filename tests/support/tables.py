"""Small input tables, written briefly. Round figures, so that expected amounts can be worked by hand."""

TAKE_OUTS = "quarter,calendar_year,carrier,policy,policy_year,credit_year,premium"


def table(header, *rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n"


def premiums(quarter, year, **vap):
    """A=600 is carrier A with a VAP of 600, and A=(600, 7) puts it in group 7."""
    rows = [(quarter, year, code, *(value if isinstance(value, tuple) else (value, ""))) for code, value in vap.items()]
    return table("quarter,calendar_year,carrier,direct_written,group", *rows)


def assignments(quarter, year, stage="initial", vdac=None, servicing=None):
    roles = {"vdac": vdac or {}, "servicing": servicing or {"A": ""}}
    rows = [(quarter, year, stage, code, role, cash) for role in roles for code, cash in roles[role].items()]
    return table("quarter,policy_year,stage,carrier,role,written_premium", *rows)


def results(quarter, year=2015, premium=1000, losses_paid=0, **others):
    header = ",".join(["quarter,policy_year,premium,losses_paid", *others])
    return table(header, (quarter, year, premium, losses_paid, *others.values()))


def events(*rows):
    return table("quarter,carrier,event,successor", *rows)


def fixed_ratios(quarter, year, **ratios):
    return table("quarter,policy_year,carrier,ratio", *((quarter, year, *pair) for pair in ratios.items()))


def first_quarter(quarter="2016Q1", **changes):
    """A has 60% and B 40% of 1,000.00, and V is a VDAC with half the market."""
    return {
        "premiums": premiums(quarter, 2015, A=6000, B=4000, V=10000),
        "assignments": assignments(quarter, 2015, vdac={"V": ""}),
        "results": results(quarter),
    } | changes


def payments(*rows):
    return table("date,reference,carrier,direction,amount", *rows)


def members(*rows):
    """Each row is a code, and then any of an email and yes for billing with its group."""
    full = (
        (code, f"{code} Inc.", f'"{code} Main St, Boston, MA 02110"', *rest, *[""] * (2 - len(rest)))
        for code, *rest in rows
    )
    return table("carrier,legal_name,address,email,billed_with_group", *full)


def servicing(quarter, carrier, written=1000, losses=0, year=2015, **others):
    header = ",".join(["quarter,policy_year,servicing_carrier,written_premium,losses_paid", *others])
    return table(header, (quarter, year, carrier, written, losses, *others.values()))


def closeouts(*rows, year=2015):
    """Each row is a quarter, a carrier, a kind and an amount."""
    return table("quarter,carrier,kind,amount,policy_year", *((*row, year) for row in rows))


def memos(*rows):
    return table("date,reference,carrier,kind,amount,reason", *rows)
