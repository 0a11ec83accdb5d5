"""The quick broker tests, on fakeredis over TCP."""

import socket
import threading

import pytest
from fakeredis import TcpFakeServer

from tests.support.servers import PASSWORD, eventually, free_port
from tests.support.tables import first_quarter
from worker.runtime.broker import Broker
from worker.runtime.embedded import worker_thread


@pytest.fixture
def brokered(new_pool):
    server = TcpFakeServer(("127.0.0.1", 0))
    server.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    server.daemon_threads = True
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield new_pool(broker_url=f"redis://127.0.0.1:{server.server_address[1]}/0")
    server.shutdown()
    server.server_close()


def test_ingest_says_so_when_no_worker_answers_and_the_work_is_kept(brokered):
    assert "no worker is answering" in brokered.ingest(**first_quarter()).err
    with worker_thread(Broker(brokered.installation)):
        assert eventually(brokered.latest) == "2016Q1"


def test_no_wait_leaves_one_message_that_carries_only_an_id(brokered):
    assert "Run 1 for 2016Q1: running" in brokered.ingest("--no-wait", **first_quarter()).out
    with Broker(brokered.installation).app.connection_for_read() as connection:
        queue = connection.SimpleQueue("quarterday")
        message = queue.get(timeout=10)
        assert (message.headers["task"], message.payload[0]) == ("quarterday.vap_shares", [1])
        with pytest.raises(queue.Empty):
            queue.get_nowait()


def test_a_delivery_made_while_the_broker_is_down_is_kept(new_pool):
    pool = new_pool(broker_url=f"redis://:{PASSWORD}@127.0.0.1:{free_port()}/0")
    said = pool.ingest(**first_quarter())
    assert "the broker is not answering" in said.err
    assert PASSWORD not in said.text
    pool.drain()
    assert pool.latest() == "2016Q1"


@pytest.mark.parametrize("command", ["worker", "watch"])
def test_a_separate_process_needs_a_broker(pool, command):
    assert "needs QUARTERDAY_BROKER_URL" in pool.run(command, status=2).err
