import json
import socket
import threading
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from adapters import clock
from adapters.database.operations.alerts import Outbox, Severity
from tests.support.servers import eventually
from tests.support.tables import first_quarter, results
from tests.support.web import console, served, with_token
from worker.operations.alerting import note_late_data, send_due
from worker.runtime.alert_chores import alert_chores
from worker.runtime.broker import Broker


@pytest.fixture
def hook():
    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            status = 400 if "forbidden" in message["message"] else server.status
            if status == 200:
                server.titles.append(message["title"])
                server.messages.append(message)
            self.send_response(status)
            self.end_headers()

    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.titles, server.status, server.url = [], 200, f"json://127.0.0.1:{server.server_port}/"
    server.messages = []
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
    assert [message["type"] for message in hook.messages] == ["warning", "success", "warning", "warning", "failure"]


def add_alerts(pool, **bodies):
    with pool.installation.database.write() as books:
        for title, body in bodies.items():
            books.open(Outbox).add(Severity.WARNING, title, body)


def test_a_refused_alert_holds_up_no_other_and_goes_in_the_end_without_its_text(new_pool, hook, set_day):
    pool = new_pool(alert_urls=hook.url)
    set_day("2020-01-01")
    add_alerts(pool, first="a forbidden word", second="fine")
    send_due(pool.installation, hook.url)
    assert hook.titles == ["second"]
    for day in range(2, 7):
        set_day(f"2020-01-0{day}")
        send_due(pool.installation, hook.url)
    assert hook.titles == ["second", "first"]
    assert "refused the full text" in hook.messages[1]["message"]


def test_a_changed_url_takes_over_the_queue_and_no_destination_hears_twice(any_pool, hook):
    kept, old, new = (hook.url + name for name in ("kept", "old", "new"))
    any_pool.settings["alert_urls"] = f"{kept} {old}"
    add_alerts(any_pool, first="x", second="x")
    send_due(any_pool.installation, kept)
    any_pool.settings["alert_urls"] = f"{kept} {new}"
    send_due(any_pool.installation, kept)
    assert hook.titles == ["first", "second"]
    send_due(any_pool.installation, new)
    assert hook.titles == ["first", "second"] * 2


@pytest.mark.parametrize(("title_room", "body_room", "most"), [(250, 32768, 2000), (250, 300, 300), (0, 160, 160)])
def test_a_long_alert_is_cut_to_what_the_service_takes(new_pool, hook, monkeypatch, title_room, body_room, most):
    monkeypatch.setattr("apprise.plugins.custom_json.NotifyJSON.title_maxlen", title_room)
    monkeypatch.setattr("apprise.plugins.custom_json.NotifyJSON.body_maxlen", body_room)
    pool = new_pool(alert_urls=hook.url)
    add_alerts(pool, title="word " * 20_000)
    send_due(pool.installation, hook.url)
    (message,) = hook.messages
    assert most - 20 < len(message["message"]) <= most
    assert message["message"].endswith("[cut short]")


def test_a_chore_that_keeps_failing_is_shown_and_alerted_once_until_it_works(new_pool, hook, redis_server):
    def shown():
        return "The sweeper: stalled" in pool.run("status").out

    pool = new_pool(alert_urls=hook.url, broker_url=redis_server.url, retry_seconds=0.1)
    pool.receive(**first_quarter())
    redis_server.close()
    with Broker(pool.installation).sweeper(), console(pool) as address:
        eventually(shown)
        assert "the broker is not answering" in pool.run("status", "--check", status=1).out
        metrics = with_token(pool, address, "prometheus", "viewer").get("/metrics").text
        assert "quarterday_stalled_chores 1.0" in metrics
        assert 'quarterday_attention{state="stalled"} 1.0' in metrics
        redis_server.start()
        eventually(lambda: not shown())
    send_due(pool.installation, hook.url)
    assert hook.titles == ["The sweeper has stalled"]


def test_a_destination_that_keeps_refusing_is_shown(new_pool, hook):
    pool, hook.status = new_pool(alert_urls=hook.url, retry_seconds=0.05), 401
    add_alerts(pool, first="x")
    with alert_chores(pool.installation)[1]:
        eventually(lambda: "Sending to number 1 of alert_urls: stalled" in pool.run("status").out)


@pytest.mark.slow
def test_a_mail_server_that_never_answers_delays_neither_settlement_nor_other_alerts(new_pool, hook):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        mail = f"mailto://127.0.0.1:{silent.getsockname()[1]}?from=a@example.com&to=b@example.com&cto=600&rto=600"
        pool = new_pool(alert_urls=f"{mail} {hook.url}")
        pool.receive(**first_quarter())
        with served(pool), silent.accept()[0]:  # From here on, the mail is stuck in mid-send.
            pool.receive(r=results("2016Q2"))
            eventually(lambda: "Run 2 posted 2016Q2" in hook.titles)
