import json
import socket
import threading
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from adapters import clock
from tests.support.servers import eventually
from tests.support.tables import first_quarter, results
from tests.support.web import served
from worker.alerting import note_late_data, send_due


@pytest.fixture
def hook():
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            server.titles += [message["title"]] * (server.status == 200)
            self.send_response(server.status)
            self.end_headers()

    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.titles, server.status, server.url = [], 200, f"json://127.0.0.1:{server.server_port}/"
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()


def test_each_event_is_sent_once_and_in_order_after_a_refusal_and_a_crash(any_pool, hook, monkeypatch):
    now = [clock.now()]
    monkeypatch.setattr(clock, "now", lambda: now[0])
    any_pool.settings |= {"alert_urls": hook.url, "hold": "controls"}
    any_pool.ingest(status=1, r=results("2016Q1", premium="x"))
    any_pool.ingest("--dry-run", **first_quarter())
    any_pool.ingest(**first_quarter())
    for _ in range(2):
        note_late_data(any_pool.installation)
    any_pool.ingest(r=results("2016Q2", premium=1))
    with any_pool.behind_its_back() as connection:
        connection.exec_driver_sql("UPDATE runs SET hash = 'x' WHERE id = 2")
    any_pool.run("approve", 2, "--reason", "r", status=1)

    hook.status = 500
    send_due(any_pool.installation, hook.url)
    hook.status, now[0] = 200, now[0] + timedelta(seconds=1)
    with monkeypatch.context() as dying:
        dying.setattr("apprise.Apprise.notify", lambda *_, **__: exit())
        with pytest.raises(SystemExit):
            send_due(any_pool.installation, hook.url)
    for _ in range(2):
        now[0] += timedelta(seconds=30)
        send_due(any_pool.installation, hook.url)
    assert hook.titles == [
        *("Delivery 1 was rejected", "Run 1 posted 2016Q1", "The data for 2016Q2 is late"),
        *("Run 2 for 2016Q2 is held for approval", "Run 2 failed"),
    ]


def test_a_mail_server_that_never_answers_delays_neither_settlement_nor_other_alerts(new_pool, hook):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        mail = f"mailto://127.0.0.1:{silent.getsockname()[1]}?from=a@example.com&to=b@example.com&cto=600&rto=600"
        pool = new_pool(alert_urls=f"{mail} {hook.url}")
        pool.receive(**first_quarter())
        with served(pool), silent.accept()[0]:  # From here on, the mail is stuck in mid-send.
            pool.receive(r=results("2016Q2"))
            eventually(lambda: "Run 2 posted 2016Q2" in hook.titles)
