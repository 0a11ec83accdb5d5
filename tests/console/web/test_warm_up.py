from structlog.testing import capture_logs

from console.web.warm_up import warm_up
from tests.support.tables import first_quarter


def test_altered_figures_are_logged_and_do_not_keep_the_console_from_starting(pool):
    pool.run("ingest", pool.files(**first_quarter()))
    with pool.behind_its_back() as connection:
        connection.exec_driver_sql("UPDATE versions SET content = '[]'")
    with capture_logs() as logged:
        warm_up(pool.installation)
    assert ["were altered" in line["error"] for line in logged] == [True]
