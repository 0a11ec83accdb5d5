"""PostgreSQL and Redis on free loopback ports, owned by the tests so that they can be killed."""

import os
import shutil
import signal
import socket
import subprocess
import tempfile
import time
import uuid
from contextlib import suppress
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
    found = shutil.which(name)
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

    def new_database(self):
        name = f"pool_{uuid.uuid4().hex}"
        with psycopg.connect(self.url(), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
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
