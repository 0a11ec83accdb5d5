import codecs

from tests.support import web
from tests.support.tables import first_quarter


def test_a_persons_csv_is_marked_for_excel_and_a_programs_is_not(pool):
    named = "quarter,calendar_year,carrier,name,direct_written\n2016Q1,2015,A,Côte Nord,6000\n2016Q1,2015,V,,6000\n"
    pool.settle(**first_quarter(premiums=named))
    report, journal = (
        pool.run("report", "accounts", "--format", "csv").out.encode(),
        pool.run("export", "journal").out.encode(),
    )
    assert "Côte".encode() in report
    assert report.startswith(b"quarter")
    with web.console(pool) as address:
        person, program = web.signed_in(pool, address, "reader"), web.with_token(pool, address, "program")
        assert person.get("/reports/accounts?accounts_format=csv").content == codecs.BOM_UTF8 + report
        assert person.get("/quarters/2016Q1/journal?format=csv").content == codecs.BOM_UTF8 + journal
        assert person.get("/quarters/2016Q1/journal?format=quickbooks").content.startswith(b"Journal No.")
        assert program.get("/api/v1/reports/accounts?format=csv").content == report
        assert program.get("/api/v1/exports/journal").content == journal
