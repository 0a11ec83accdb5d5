"""Tells the formats that banks use by how a file begins, and counts their records before any is read."""

import re
from itertools import islice

from adapters.intake.faults import UnreadableError
from adapters.intake.files.sheet import BankFormat
from adapters.intake.limits import MOST_ROWS

NACHA_WIDTH = 94
BAI2_RECORD = "(?:01|02|03|16|49|88|98|99),"
NACHA_HEADER = re.compile(r"1[0-9]{2}.{20}[0-9]{6}.{5}094")
EBCDIC_STARTS = ("101".encode("cp037"), "01,".encode("cp037"), "$$ADD".encode("cp037"))

_BAI2_HEADER = re.compile(r"01,[^,\r\n]{0,80},[^,\r\n]{0,80},[0-9]{6},")
_TRANSMISSION = re.compile(r"\$\$ ?(ADD|REQUEST)\b")  # A file transfer may put such a line before a bank's file.
_START = 4000  # Characters.
_XML_START = r"\s*<(?:\?xml|!--|!DOCTYPE (?!html)|(?!html|table)\w)"
_READ = {
    BankFormat.BAI2: _BAI2_HEADER,
    BankFormat.NACHA: NACHA_HEADER,
    BankFormat.OFX: re.compile(r"(?is)OFXHEADER\s*:|(?=<).*<\??OFX[\s>]"),
    BankFormat.CAMT: re.compile(rf"(?s){_XML_START}.*(?:camt\.053|<(?:\w+:)?BkToCstmrStmt\b)"),
}
_NOT_READ = {
    "an interim report, camt.052": rf"(?s){_XML_START}.*(?:camt\.052|BkToCstmrAcctRpt)",
    "a notice of debits and credits, camt.054": rf"(?s){_XML_START}.*(?:camt\.054|BkToCstmrDbtCdtNtfctn)",
    "an ISO 20022 message, and no statement": rf"(?s){_XML_START}.*urn:iso:std:iso:20022",
    "a SWIFT statement, MT940 or MT942": r"(?sm)\{1:F|(?=.*^:20:)(?=.*^:25:)",
    "a Quicken file, QIF": r"(?i)!(?:Type:|Account\s|Option:)",
    "a QuickBooks file, IIF": r"!(?:TRNS|HDR|ACCNT)\t",
    "a Microsoft Money file, OFC": r"(?i)<OFC>",
    "an EDI file, such as an 820 or an 822": r"ISA[*|~^][0-9]{2}[*|~^]|UNA:\+|UNB\+",
}
DOWNLOAD_INSTEAD = "Download the statement as BAI2, OFX, camt.053 or CSV"


def without_transmission_line(text: str) -> str:
    """The line may end in any way, or be padded with no end at all."""
    text = text.lstrip()
    if not _TRANSMISSION.match(text):
        return text
    ends = [found.start() for each in (re.compile("[\r\n]"), *_READ.values()) if (found := each.search(text, 0, 200))]
    return text[min(ends, default=0) :].lstrip()


def format_of(text: str) -> BankFormat | None:
    """Of a text that has no transmission line."""
    return next((name for name, start in _READ.items() if start.match(text, 0, _START)), None)


def format_not_read(text: str) -> str | None:
    return next((name for name, start in _NOT_READ.items() if re.match(start, text[:_START])), None)


def refuse_ebcdic(content: bytes) -> None:
    if content.startswith(EBCDIC_STARTS):
        raise UnreadableError("is a bank's file in EBCDIC, which is not read. Ask the bank for it in ASCII")


def size_of(text: str, bank_format: BankFormat) -> tuple[int, int]:
    """Its rows and its cells, however its lines end. The count stops just over the limit."""
    if bank_format is BankFormat.NACHA:
        return max(len(text) // NACHA_WIDTH, text.count("\n"), text.count("\r")), 0
    if bank_format is BankFormat.BAI2:
        starts = islice(re.finditer(rf"[/\s]{BAI2_RECORD}", text), MOST_ROWS + 1)
        return max(sum(1 for _ in starts), text.count("\n"), text.count("\r")), text.count(",")
    entries = islice(re.finditer(r"(?i)[<:](?:STMTTRN|Ntry)[\s>/]", text), 2 * MOST_ROWS + 2)
    return sum(1 for entry in entries if entry[0][0] == "<"), text.count("<")
