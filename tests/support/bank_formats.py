"""One month at the bank, written here from each format's description. The banks and their layouts are invented."""

import csv
import io
from datetime import date
from decimal import Decimal
from itertools import accumulate, groupby
from typing import NamedTuple
from xml.sax.saxutils import escape

from tests.support.bank import bai2

ACCOUNT, OPENING = "1234", Decimal("5000.00")


class Entry(NamedTuple):
    day: date
    amount: Decimal  # Positive for a credit.
    text: str
    reference: str


def entries(year, month, *rows):
    return [
        Entry(date(year, month, day), Decimal(amount), text, f"70{n:02}") for n, (day, amount, text) in enumerate(rows)
    ]


# It has two equal payments on one day, a third on the next, a fee, a reversal, and a comma and an ampersand in a name.
MONTH = entries(
    *(2016, 5),
    (3, "100.00", "WIRE IN 2016Q1-A"),
    (3, "100.00", "WIRE IN 2016Q1-A"),
    (4, "100.00", "WIRE IN 2016Q1-A"),
    (9, "300.00", "BIRCH & SONS, INC 2016Q1-B"),
    (9, "-25.00", "SERVICE FEE"),
    (12, "-1250.50", "WIRE OUT AUDITORS"),
    (13, "1250.50", "WIRE OUT REVERSAL AUDITORS"),
    (17, "120.25", "LOCKBOX 2016Q1-C"),
    (24, "-4000.00", "SWEEP"),
    (31, "0.75", "INTEREST"),
)


def balances(month):
    return list(accumulate((each.amount for each in month), initial=OPENING))[1:]


def as_bai2(month):
    closings = {each.day: balance for each, balance in zip(month, balances(month), strict=True)}
    return "".join(
        bai2(
            str(day),
            *((195 if each.amount > 0 else 495, abs(each.amount), each.text, each.reference) for each in own),
            closing=closings[day],
        )
        for day, own in groupby(month, lambda each: each.day)
    )


def ofx(month, version=1):
    """The first version closes no field."""

    def fields(**values):
        return "".join(
            f"<{tag}>{escape(str(value))}" + f"</{tag}>" * (version > 1) + "\n" for tag, value in values.items()
        )

    lines = "".join(
        "<STMTTRN>\n"
        + fields(TRNTYPE="CREDIT" if each.amount > 0 else "DEBIT", DTPOSTED=f"{each.day:%Y%m%d}120000[0:GMT]")
        + fields(TRNAMT=each.amount, FITID=f"F{each.day:%m%d}{n}", NAME=each.text[:22], MEMO=each.text)
        + "</STMTTRN>\n"
        for n, each in enumerate(month)
    )
    last = f"{month[-1].day:%Y%m%d}"
    header = (
        "OFXHEADER:100\nDATA:OFXSGML\nVERSION:102\n\n"
        if version == 1
        else '<?xml version="1.0"?>\n<?OFX VERSION="220"?>'
    )
    return (
        f"{header}<OFX>\n<BANKMSGSRSV1><STMTTRNRS><STMTRS>\n{fields(CURDEF='USD')}"
        f"<BANKACCTFROM>\n{fields(BANKID='999999992', ACCTID=ACCOUNT)}</BANKACCTFROM>\n"
        f"<BANKTRANLIST>\n{fields(DTSTART=f'{month[0].day:%Y%m%d}', DTEND=last)}{lines}</BANKTRANLIST>\n"
        f"<LEDGERBAL>\n{fields(BALAMT=balances(month)[-1], DTASOF=last)}</LEDGERBAL>\n"
        "</STMTRS></STMTTRNRS></BANKMSGSRSV1>\n</OFX>\n"
    )


def camt(month, version=2):
    """From the seventh version on, a state is a code within its element."""

    def amount(dollars):
        return f'<Amt Ccy="USD">{abs(dollars)}</Amt><CdtDbtInd>{"CRDT" if dollars >= 0 else "DBIT"}</CdtDbtInd>'

    def balance(kind, dollars, day):
        return f"<Bal><Tp><CdOrPrtry><Cd>{kind}</Cd></CdOrPrtry></Tp>{amount(dollars)}<Dt><Dt>{day}</Dt></Dt></Bal>\n"

    lines = "".join(
        f"<Ntry>{amount(each.amount)}\n<Sts>{'BOOK' if version < 7 else '<Cd>BOOK</Cd>'}</Sts>\n"
        f"<BookgDt><Dt>{each.day}</Dt></BookgDt><AcctSvcrRef>{each.reference}</AcctSvcrRef>\n"
        f"<NtryDtls><TxDtls><RmtInf><Ustrd>{escape(each.text)}</Ustrd></RmtInf></TxDtls></NtryDtls></Ntry>\n"
        for each in month
    )
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.{version:02}"><BkToCstmrStmt>\n'
        f"<Stmt><Acct><Id><Othr><Id>{ACCOUNT}</Id></Othr></Id><Ccy>USD</Ccy></Acct>\n"
        f"{balance('OPBD', OPENING, month[0].day)}{balance('CLBD', balances(month)[-1], month[-1].day)}"
        f"{lines}</Stmt></BkToCstmrStmt></Document>\n"
    )


def _rows(month):
    return [(f"{each.day:%m/%d/%Y}", each, balance) for each, balance in zip(month, balances(month), strict=True)]


def signed(month):
    return [["Date", "Description", "Amount"], *([day, each.text, each.amount] for day, each, _ in _rows(month))]


def in_two_columns(month):
    """The reversal is a negative debit."""

    def amounts(each):
        is_a_debit = each.amount < 0 or "REVERSAL" in each.text
        return [f"{-each.amount:,}", ""] if is_a_debit else ["", f"{each.amount:,}"]

    rows = ([day, each.reference, each.text, *amounts(each)] for day, each, _ in _rows(month))
    return [
        ["Post Date", "Reference", "Description", "Debit", "Credit"],
        *rows,
        ["Total", "", "", "4,025.00", "721.00"],
    ]


def with_a_side(month):
    rows = (
        [f"xx{ACCOUNT}", each.day, "Credit" if each.amount > 0 else "Debit", abs(each.amount), each.text, "Posted"]
        for each in month
    )
    pending = [f"xx{ACCOUNT}", month[-1].day, "Debit", "77.00", "CARD", "Pending"]
    return [["Account", "Date", "Type", "Amount", "Memo", "Status"], *rows, pending]


def newest_first(month):
    """Its pending line has no balance."""
    rows = [[day, each.text, each.amount, f"N{each.reference}", balance] for day, each, balance in _rows(month)]
    pending = [rows[-1][0], "CARD", "-77.00", "", ""]
    return [["Posting Date", "Description", "Amount", "Transaction ID", "Balance"], pending, *reversed(rows)]


def unsigned_with_balances(month):
    rows = ([day, each.text, f"${abs(each.amount):,}", f"${balance:,}"] for day, each, balance in _rows(month))
    return [
        ["Activity for May"],
        ["Posted", "Narrative", "Value", "Running Bal."],
        ["", "Opening balance", "", OPENING],
        *rows,
    ]


def with_no_header(month):
    return [
        [day, n, each.text, max(-each.amount, 0), max(each.amount, 0), balance]
        for n, (day, each, balance) in enumerate(_rows(month))
    ]


LAYOUTS = (signed, in_two_columns, with_a_side, newest_first, unsigned_with_balances, with_no_header)


def as_csv(grid, **dialect):
    csv.writer(text := io.StringIO(), **dialect).writerows(grid)
    return text.getvalue()


def in_every_form(month):
    tables = {layout.__name__: as_csv(layout(month)) for layout in LAYOUTS}
    return {"bai2": as_bai2(month), "ofx": ofx(month), "camt": camt(month), **tables}
