"""A real Redis: over TLS, with no worker, and under Celery's own tools."""

import socket
import subprocess
from contextlib import contextmanager

import httpx
import pytest
import redis

from tests.support.pool import BIN
from tests.support.servers import PASSWORD, certificate, eventually, free_port, redis_over_tls, running
from tests.support.tables import first_quarter
from worker.runtime.broker import Broker, BrokerDownError

pytestmark = pytest.mark.slow


@pytest.fixture
def tls(tmp_path):
    """The server's URL, and the file of the certificate that it shows."""
    files = certificate(tmp_path, "server")
    with redis_over_tls(*files) as url:
        yield url, files[0]


@contextmanager
def process(pool, *command):
    started = subprocess.Popen(command, env=pool.environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        yield
    finally:
        started.terminate()
        started.wait()


def test_a_quarter_settles_over_tls(new_pool, tls):
    pool = new_pool(broker_url="{}?ssl_ca_certs={}&socket_timeout=5".format(*tls))
    assert "not answering" not in pool.ingest("--no-wait", **first_quarter()).err
    with process(pool, BIN / "quarterday", "worker"):
        assert eventually(pool.latest) == "2016Q1"


@pytest.mark.parametrize("wrong", ["no authority", "another authority", "another host"])
def test_a_certificate_that_does_not_verify_is_refused(new_pool, tls, tmp_path, wrong):
    url, authority = tls
    urls = {
        "no authority": url,
        "another authority": f"{url}?ssl_ca_certs={certificate(tmp_path, 'other')[0]}",
        "another host": f"{url.replace('127.0.0.1', 'localhost')}?ssl_ca_certs={authority}",
    }
    said = new_pool(broker_url=urls[wrong]).ingest("--no-wait", **first_quarter())
    assert "certificate verify failed" in said.err
    assert PASSWORD not in said.text


def test_a_client_certificate_is_shown_to_a_server_that_asks(new_pool, tmp_path):
    server, (client, key) = certificate(tmp_path, "server"), certificate(tmp_path, "client")
    with redis_over_tls(*server, "--tls-ca-cert-file", client) as address:
        url = f"{address}?ssl_ca_certs={server[0]}"
        assert "not answering" in new_pool(broker_url=url).ingest("--no-wait", **first_quarter()).err
        url += f"&ssl_certfile={client}&ssl_keyfile={key}"
        assert "not answering" not in new_pool(broker_url=url).ingest("--no-wait", **first_quarter()).err


def test_the_first_bytes_sent_are_a_tls_greeting_and_not_the_password(new_pool):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        pool = new_pool(broker_url=f"rediss://:{PASSWORD}@127.0.0.1:{listener.getsockname()[1]}?socket_timeout=0.2")
        pool.receive(**first_quarter())
        with pytest.raises(BrokerDownError):
            Broker(pool.installation).wake()
        with listener.accept()[0] as connection:
            heard = connection.recv(65536)
    assert heard.startswith(b"\x16\x03")
    assert PASSWORD.encode() not in heard


@pytest.mark.parametrize(
    ("ending", "complaint"),
    [
        ("/0?decode_responses=true", "has the option decode_responses, which is not one of ssl_ca_certs"),
        ("/0?socket_timeout=soon", "gives its option socket_timeout a value"),
        ("/pool", "database as a number"),
        (",127.0.0.1:2/0", "several hosts"),
        ("/0?ssl_ca_certs=missing.pem", "ssl_ca_certs, missing.pem, cannot be used: No such file"),
    ],
)
def test_a_url_that_cannot_work_is_refused_in_a_sentence(new_pool, ending, complaint):
    pool = new_pool(broker_url=f"rediss://:{PASSWORD}@127.0.0.1:{free_port()}{ending}")
    (line,) = pool.run("watch", status=2).err.splitlines()
    assert complaint in line
    assert PASSWORD not in line


def test_with_no_worker_the_sweepers_leave_one_message(new_pool, redis_server):
    pool = new_pool(broker_url=redis_server.url)
    pool.receive(**first_quarter())
    with redis.Redis.from_url(redis_server.url) as client:
        for _ in range(2):
            for _ in range(10):
                Broker(pool.installation).sweep()
            assert client.llen("quarterday") == 1
            client.flushall()


def test_children_that_are_spawned_know_the_tasks(new_pool, redis_server):
    pool = new_pool(broker_url=redis_server.url)
    pool.receive(**first_quarter())
    arguments = ["worker", "--pool=prefork", "--concurrency=1", "--without-mingle", "--without-gossip"]
    start = f"from quarterday import app; app.conf.worker_pool_start_method = 'spawn'; app.start({arguments})"
    with process(pool, BIN / "python", "-c", start):
        assert eventually(pool.latest) == "2016Q1"


def test_flower_shows_the_queue(new_pool, tls):
    pool, port = new_pool(broker_url="{}?ssl_ca_certs={}".format(*tls)), free_port()
    pool.ingest("--no-wait", **first_quarter())
    command = [BIN / "celery", "-A", "quarterday", "flower", "--address=127.0.0.1", f"--port={port}"]
    with running(command, port, env=pool.environment | {"FLOWER_UNAUTHENTICATED_API": "true"}):
        page, lengths = (
            httpx.get(f"http://127.0.0.1:{port}/{path}", trust_env=False, timeout=60)
            for path in ("broker", "api/queues/length")
        )
    assert page.status_code == 200
    assert PASSWORD not in page.text
    assert lengths.json() == {"active_queues": [{"name": "quarterday", "messages": 1}]}
