"""Bank files, written here from the formats' descriptions, and a pool that owes its members."""

from decimal import Decimal

from tests.support.tables import first_quarter, premiums, results, table

ROUTING = "021000021"
PAYING = {"bank_key": "k" * 32, "ach": '{"routing": "999999992", "company_id": "0000000001", "bank_name": "Mock Bank"}'}


def bai2(day, *details, account="1234", number=1, closing=None, modifier=2):
    """Each detail is a type code, dollars, and its text, in which | begins a continuation. Then any bank reference."""
    records, total = (
        [f"03,{account},USD" + ("" if closing is None else f",015,{int(closing * 100)},,") + "/"],
        int((closing or 0) * 100),
    )
    for code, amount, text, *reference in details:
        cents, (first, *more) = int(Decimal(str(amount)) * 100), text.split("|")
        records += [f"16,{code},{cents},Z,{''.join(reference)},,{first}", *(f"88,{part}" for part in more)]
        total += cents
    stamp, count = day[2:].replace("-", ""), len(records)
    header = [f"01,BANK,POOL,{stamp},0200,{number},,,2/", f"02,POOL,BANK,1,{stamp},,USD,{modifier}/"]
    return "\n".join(
        [*header, *records, f"49,{total},{count + 1}/", f"98,{total},1,{count + 3}/", f"99,{total},1,{count + 5}/", ""]
    )


def in_fixed_records(text, length=80, filler=" ", end=""):
    """Only a record that ends with a slash can have any filler but spaces."""
    records = text.replace(",,,2/", f",{length},,2/", 1).splitlines()
    return "".join(record.ljust(length, filler if record.endswith("/") else " ") + end for record in records)


def return_file(day, sent, *reasons, skip=0):
    """Returns the first entries of a NACHA file, after those that it skips, one for each reason."""
    entries = [record for record in sent.decode().splitlines() if record[0] == "6"][skip : skip + len(reasons)]
    stamp, total, hashed = (
        day[2:].replace("-", ""),
        sum(int(e[29:39]) for e in entries),
        sum(int(e[3:11]) for e in entries),
    )
    body = [
        r for e, code in zip(entries, reasons, strict=True) for r in (f"621{e[3:]}", f"799{code}{e[79:]}".ljust(94))
    ]
    sums = f"{hashed:010}{0:012}{total:012}"
    records = [f"101 0000000019999999920{stamp}0900A094101"[:23] + f"{stamp}0900A094101", "5220POOL", *body]
    records += [f"8220{len(body):06}{sums}", f"9{1:06}{1:06}{len(body):08}{sums}"]
    return "".join(record.ljust(94) + "\n" for record in records)


def billed(pool, set_day, premium=0, losses_paid=1000, **vap):
    """A has 50%, B 30% and C 20%. The invoices are issued on Monday, May 2."""
    set_day("2016-05-02T15:00")
    shares = premiums("2016Q1", 2015, **{"A": 5000, "B": 3000, "C": 2000, "V": 10000} | vap)
    tables = first_quarter(premiums=shares, results=results("2016Q1", premium=premium, losses_paid=losses_paid))

    def settle_and_close():
        pool.settle(**tables)
        pool.run("close", "2016Q1")

    pool.begin_with(f"billed {tables}", settle_and_close)
    return pool


def give_details(pool, *carriers, number="12345678{}"):
    for carrier in carriers:
        details = {"carrier": carrier, "routing": ROUTING, "account": number.format(ord(carrier[0]))}
        pool.act("bank-details propose", by="first", **details)
        pool.act("bank-details approve", by="second", **details)


def sent_run(pool):
    """Prepares, approves and fetches one. Returns its file."""
    run = pool.act("pay-run prepare", by="first").pay_run
    pool.act("pay-run approve", by="second", run=run, reason="checked")
    return pool.act("pay-run file", by="first", run=run).content


def balances(pool):
    return pool.amounts("accounts", value="carried_forward")


def pay_and_return(pool, day, *carriers):
    """A pay run whose first entry comes back, so that each of the bank's tables has a row. Returns its file."""
    pool.settings |= PAYING
    give_details(pool, *carriers)
    sent = sent_run(pool)
    total = sum(Decimal(row["amount"]) for row in pool.report("pay-runs") if row["state"] != "left out")
    pool.ingest(s=bai2(day, (447, total, "ACH BATCH"), (698, 5, "FEE"), closing=1000), r=return_file(day, sent, "R03"))
    return sent


def download(*rows, header="Date,Description,Amount"):
    return table(header, *rows)


def lines(pool):
    return [(row["state"], row["carrier"]) for row in pool.report("bank-lines")]


def asked(pool):
    return " ".join(row["asks"] for row in pool.report("questions"))


def in_book(pool):
    """Each account's debit balance."""
    return {row["account"]: Decimal(row["debit"]) - Decimal(row["credit"]) for row in pool.report("trial-balance")}


def agrees(pool):
    rows = [row for row in pool.report("bank-reconciliation") if row["item"] in ("Out of balance", "Difference")]
    return bool(rows) and {row["net"] for row in rows} == {"0.00"} and pool.run("verify").status == 0


def last_delivery(pool):
    return max(int(row["delivery"]) for row in pool.report("deliveries"))


def change_file(day, sent, code, corrected):
    """A notification of change for the first entry of a NACHA file."""
    entry = next(record for record in sent.decode().splitlines() if record[0] == "6")
    sums = f"{int(entry[3:11]):010}{0:024}"
    records = [f"101 0000000019999999920{day[2:].replace('-', '')}0900A094101", "5220POOL"]
    records += [f"621{entry[3:29]}{0:010}{entry[39:]}", f"798{code}{entry[79:]}{'':14}{corrected}"]
    records += [f"8220{2:06}{sums}", f"9{1:06}{1:06}{2:08}{sums}"]
    return "".join(record.ljust(94) + "\n" for record in records)


def owed_to_the_pool(pool, set_day):
    """A owes 500, B 300 and C 200."""
    billed(pool, set_day)
    set_day("2016-08-01")
    return pool


def owed_by_the_pool(pool, set_day, premium=1000, **vap):
    """The pool owes A 500, B 300 and C 200, and has their bank details."""
    pool.settings |= PAYING
    billed(pool, set_day, premium, 0, **vap)
    give_details(pool, "A", "B", "C")
    return pool
