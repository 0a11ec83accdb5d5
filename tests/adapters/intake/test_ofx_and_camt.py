from datetime import date

import pytest

from tests.support.bank_formats import camt, entries, ofx
from tests.support.reading import bank_lines, faults, read

TWO = entries(2022, 1, (3, "10.50", "AT&T 2021Q4-A"), (4, "-5.00", "FEE"))
OFX, CAMT = ofx(TWO), camt(TWO)


def found(text):
    return [(line.day.day, line.cents) for line in bank_lines(text)]


@pytest.mark.parametrize(
    "changed",
    [
        lambda text: text.replace("\n<", "<"),
        lambda text: text[text.index("<OFX>") :],
        lambda text: text.replace("</STMTTRN>", ""),
        lambda text: text.replace("&amp;", "&").replace("<TRNAMT>10.50", "<trnamt>+10,50"),
        lambda text: text.replace("<FITID>", "<SIC><INTU.BID>3<CHECKNUM/><FITID>"),
        lambda text: text.replace("<MEMO>AT&amp;T 2021Q4-A", "<MEMO><![CDATA[AT&T 2021Q4-A]]></MEMO>"),
        lambda text: text.replace("-5.00", "5.00"),
        lambda text: text.replace("20220103120000[0:GMT]", "20220104013000.000[0:GMT]"),
        lambda text: text.replace("120000[0:GMT]", "000000[0:GMT]", 1).replace("120000[0:GMT]", "235959[-8:PST]"),
        lambda text: text.replace("<LEDGERBAL>", "<BANKTRANLISTP><STMTTRNP><TRNAMT>-9</STMTTRNP><LEDGERBAL>"),
        lambda text: text.replace("</BANKTRANLIST>", "<STMTTRN><TRNTYPE>HOLD<TRNAMT>-9</STMTTRN></BANKTRANLIST>"),
        lambda text: text.replace("</BANKTRANLIST>", "<STMTTRN><NAME>PENDING - X<TRNAMT>9</STMTTRN></BANKTRANLIST>"),
        lambda text: text.replace("</BANKTRANLIST>", "<STMTTRN><NAME>Ending Balance<TRNAMT>9</STMTTRN></BANKTRANLIST>"),
        lambda text: text.replace("</OFX>", text[text.index("<STMTRS>") :]),
        lambda text: text.replace("</OFX>", "<CCSTMTRS><STMTTRN><TRNAMT>-9</STMTTRN></CCSTMTRS></OFX>"),
    ],
)
def test_ofx_as_banks_write_it(changed):
    assert (found(changed(OFX)), bank_lines(changed(OFX))[0].text) == ([(3, 10_50), (4, -5_00)], "AT&T 2021Q4-A")


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("</OFX>", "", "is cut off"),
        ("<STMTTRN>", "", "belongs to no transaction"),
        ("<TRNAMT>-5.00", "", "row 2, column TRNAMT: is missing"),
        ("20220103120000", "20221303", "is not a date"),
        ("<FITID>", "<CORRECTFITID>1<FITID>", "corrects an earlier transaction"),
        ("<FITID>", "<CURRENCY><CURSYM>EUR</CURRENCY><FITID>", "is not dollars"),
        ("STMTRS>", "CCSTMTRS>", "but one of a credit card"),
    ],
)
def test_ofx_that_is_not_whole_or_no_bank_accounts_is_refused(old, new, complaint):
    assert complaint in faults(OFX.replace(old, new))


@pytest.mark.parametrize(("kind", "memo"), [("PAYMENT", "X"), ("CHECK", "CHECK DEPOSIT"), ("FEE", "FEE REFUND")])
def test_ofx_keeps_the_sign_of_a_line_whose_type_may_go_either_way(kind, memo):
    assert found(ofx(entries(2022, 1, (3, "10.50", memo))).replace("CREDIT", kind)) == [(3, 10_50)]


def test_in_ofx_with_no_signs_a_returned_deposit_is_a_debit():
    assert found(OFX.replace("-5.00", "5.00").replace("FEE", "RETURNED DEPOSIT")) == [(3, 10_50), (4, -5_00)]


def test_an_invoices_number_is_found_in_any_field():
    in_ofx = OFX.replace("<MEMO>FEE", "<PAYEEID>2021Q4-B<MEMO>FEE")
    in_camt = CAMT.replace("<RmtInf><Ustrd>FEE", "<Purp><Prtry>2021Q4-B</Prtry></Purp><RmtInf><Ustrd>FEE")
    assert [bank_lines(text)[1].text for text in (in_ofx, in_camt)] == ["FEE 2021Q4-B"] * 2


def test_ofx_whose_signs_go_against_its_types_is_refused():
    assert "its side is in doubt" in faults(OFX.replace(">10.50", ">-10.50").replace(">-5.00", ">5.00"))


@pytest.mark.parametrize(
    ("as_of", "closing"),
    [("20220104", {date(2022, 1, 4): 5005_50}), ("20220104103000", {date(2022, 1, 3): 5010_50}), ("20220120", {})],
)
def test_ofx_closes_only_a_day_that_it_shows_whole(as_of, closing):
    assert read(OFX.replace("<DTASOF>20220104", f"<DTASOF>{as_of}")).bank.statements[0].balances == closing


def test_a_fee_is_known_by_its_kind_in_both():
    charge = "<BkTxCd><Domn><Fmly><SubFmlyCd>CHRG</SubFmlyCd></Fmly></Domn></BkTxCd><NtryDtls>"
    for text in (OFX.replace("DEBIT", "SRVCHG"), CAMT.replace("<NtryDtls>", charge)):
        assert bank_lines(text)[1].has_a_fees_code


@pytest.mark.parametrize("text", [OFX.replace("USD", "CAD"), CAMT.replace("USD", "CAD")])
def test_an_account_in_another_currency_is_skipped_and_named(text):
    assert (found(text), "which is in CAD" in str(read(text).warnings)) == ([], True)


PENDING = '<Ntry><Amt Ccy="USD">9</Amt><CdtDbtInd>DBIT</CdtDbtInd><Sts>PDNG</Sts></Ntry>'


@pytest.mark.parametrize(
    "changed",
    [
        lambda text: text.replace("</Stmt>", f"{PENDING}</Stmt>"),
        lambda text: text.replace("DBIT</CdtDbtInd>", "DBIT</CdtDbtInd><RvslInd>true</RvslInd>"),
        lambda text: text.replace("<BookgDt><Dt>2022-01-03</Dt>", "<BookgDt><DtTm>2022-01-04T01:30:00Z</DtTm>"),
        lambda text: text.replace("</", "<~").replace("<", "<c:").replace("<c:~", "</c:").replace("<c:?", "<?")
        .replace("xmlns=", "xmlns:c="),
    ],
)  # fmt: skip
def test_camt_as_banks_write_it(changed):
    assert found(changed(CAMT)) == [(3, 10_50), (4, -5_00)]


def test_a_batch_is_one_line_that_quotes_each_of_its_payments():
    second = "<TxDtls><RmtInf><Strd><RfrdDocInf><Nb>2021Q4-B</Nb></RfrdDocInf></Strd></RmtInf></TxDtls></NtryDtls>"
    line = bank_lines(CAMT.replace("</NtryDtls>", second, 1))[0]
    assert (line.cents, line.text) == (10_50, "AT&T 2021Q4-A 2021Q4-B")


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        (">10.50<", ">10.60<", "are 0.10 from what its entries give"),
        ("</Document>", "", "is cut off or damaged"),
        ("DBIT", "DEBIT", "is neither CRDT nor DBIT"),
        ("BOOK", "HELD", "is no state that is known"),
        ('"USD">5.00', '"EUR">5.00', "both dollars and another currency"),
    ],
)
def test_camt_that_does_not_add_up_is_refused(old, new, complaint):
    assert complaint in faults(CAMT.replace(old, new))


def test_no_entity_is_ever_looked_up(tmp_path):
    (tmp_path / "secret").write_text("SECRET")
    entities = f'<!DOCTYPE x [<!ENTITY own "SECRET"><!ENTITY file SYSTEM "{(tmp_path / "secret").as_uri()}">]>'
    assert "has a document type" in faults(CAMT.replace("<Document", f"{entities}<Document").replace("FEE", "&file;"))
    second = ofx(TWO, version=2).replace("<OFX>", f"{entities}<OFX>").replace("FEE", "&own;&file;")
    assert bank_lines(second)[1].text == "&own;&file;"


def test_an_ofx_with_no_minus_is_refused_if_a_line_of_no_side_is_worded_as_money_out():
    def payment(text):
        return ofx(entries(2016, 5, (3, "500.00", text))).replace("<TRNTYPE>CREDIT", "<TRNTYPE>PAYMENT")

    assert "its side is in doubt" in str(read(payment("WIRE OUT BIRCH")).faults)
    assert [line.cents for line in bank_lines(payment("BIRCH SERVICING FEE"))] == [500_00]
