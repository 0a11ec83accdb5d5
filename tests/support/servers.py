"""PostgreSQL, Redis and what stands before them, on free loopback ports, owned by the tests."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import psycopg
import pytest
import redis

PASSWORD = "s3cretpassw0rd"


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(condition, what="the condition", seconds=90):
    """Poll until the condition gives something true. The deadline only keeps a failure from hanging."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.03)
    return result


def installed(name):
    found = shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if found is None:
        pytest.skip(f"{name} is not installed")
    return found


class Postgres:
    def __init__(self, durable=False):
        debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/postgres"))
        self.bin = (debian[-1] if debian else Path(installed("postgres")).resolve()).parent
        self.folder = Path(tempfile.mkdtemp(prefix="quarterday-pg-"))
        self.user = "postgres" if os.geteuid() == 0 else None  # It refuses to run as root.
        self.durable = durable
        self.port = free_port()
        (self.folder / "password").write_text(PASSWORD)
        if self.user:
            shutil.chown(self.folder, self.user)
        options = ["-U", "quarterday", "--pwfile=password", "-A", "md5", "-E", "UTF8", "--no-locale", "--no-sync"]
        self._as_owner([self.bin / "initdb", "-D", "data", *options])
        self.start()

    def start(self):
        options = ["-D", "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", ""]
        self.process = subprocess.Popen(
            [self.bin / "postgres", *options, *([] if self.durable else ["-F"])],
            user=self.user,
            group=self.user,
            cwd=self.folder,
            stderr=subprocess.DEVNULL,
        )
        eventually(self.answers, "PostgreSQL")

    def crash(self):
        """Stop at once with no checkpoint, so that the next start must recover."""
        self.process.send_signal(signal.SIGQUIT)
        self.process.wait()

    def fill_disk(self):
        """Every write to a file by this server fails from now on, until it is started again."""
        children = Path(f"/proc/{self.process.pid}/task/{self.process.pid}/children").read_text().split()
        for pid in [str(self.process.pid), *children]:
            self._as_owner([installed("prlimit"), "--pid", pid, "--fsize=1:"], check=False)

    def close(self):
        self.crash()
        shutil.rmtree(self.folder)

    def url(self, database="postgres"):
        return f"postgresql://quarterday:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def new_database(self, options=""):
        name = f"pool_{uuid.uuid4().hex}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} {options}")
        return self.url(name)

    def answers(self):
        with suppress(psycopg.OperationalError), psycopg.connect(self.url(), connect_timeout=2):
            return True

    def _as_owner(self, command, check=True):
        owner = {"user": self.user, "group": self.user}
        subprocess.run(command, **owner, cwd=self.folder, check=check, capture_output=True)


class Redis:
    def __init__(self, command=("redis-server", "--save", "", "--requirepass", PASSWORD)):
        self.port = free_port()
        self.command = [installed(command[0]), *command[1:], "--bind", "127.0.0.1", "--port", str(self.port)]
        self.url = f"redis://:{PASSWORD}@127.0.0.1:{self.port}/0"
        self.start()

    def start(self):
        self.process = subprocess.Popen(self.command, stdout=subprocess.DEVNULL)
        eventually(self._answers, "Redis")

    def close(self):
        self.process.kill()
        self.process.wait()

    def freeze(self):
        self.process.send_signal(signal.SIGSTOP)

    def thaw(self):
        self.process.send_signal(signal.SIGCONT)

    def _answers(self):
        with suppress(redis.ConnectionError), redis.Redis.from_url(self.url, retry=None) as client:
            return client.ping()


def listens(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=2):
        return True


@contextmanager
def running(command, port, **options):
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, **options)
    try:
        eventually(lambda: process.poll() is not None or listens(port), command[0])
        assert process.poll() is None, command
        yield process
    finally:
        process.terminate()
        process.wait()


@contextmanager
def pgbouncer(postgres):
    """In transaction mode, with so few connections that its clients must share them. Gives its port."""
    port, folder = free_port(), postgres.folder
    (folder / "users.txt").write_text(f'"quarterday" "{PASSWORD}"')
    (folder / "pgbouncer.ini").write_text(
        f"[databases]\n* = host=127.0.0.1 port={postgres.port}\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = md5\n"
        "auth_file = users.txt\npool_mode = transaction\ndefault_pool_size = 4\nserver_round_robin = 1\n"
    )
    with running([installed("pgbouncer"), "pgbouncer.ini"], port, cwd=folder, user=postgres.user):
        yield port


def certificate(folder, name):
    """Signed by itself, for 127.0.0.1 alone. Gives its file and its key's."""
    files = folder / f"{name}.pem", folder / f"{name}.key"
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -addext subjectAltName=IP:127.0.0.1"
    command = [installed("openssl"), *request.split(), "-subj", f"/CN={name}", "-out", files[0], "-keyout", files[1]]
    subprocess.run(command, check=True, capture_output=True)
    return files


@contextmanager
def redis_over_tls(certificate_file, key_file, *options):
    """It has no port without TLS. Gives its URL."""
    port = free_port()
    command = [installed("redis-server"), "--save", "", "--requirepass", PASSWORD, "--bind", "127.0.0.1", "--port", "0"]
    tls = ["--tls-port", str(port), "--tls-cert-file", certificate_file, "--tls-key-file", key_file]
    with running([*command, *tls, *(options or ("--tls-auth-clients", "no"))], port):
        yield f"rediss://:{PASSWORD}@127.0.0.1:{port}/0"


@contextmanager
def nginx(folder, port, location):
    (folder / "nginx.conf").write_text(
        "daemon off; master_process off; pid nginx.pid; events {} http { access_log off;"
        + "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        + f"server {{ listen 127.0.0.1:{port}; {location} }} }}"
    )
    with running([installed("nginx"), "-p", folder, "-c", "nginx.conf", "-e", "stderr"], port):
        yield
