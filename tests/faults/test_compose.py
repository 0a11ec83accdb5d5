"""No container engine is needed: this starts the very commands that the file lists."""

import json
import re
import shutil
import subprocess
from datetime import timedelta

import pytest
import yaml

from adapters import clock
from adapters.database.operations.stalls import Stall, Stalls
from adapters.settings import Settings
from tests.support.pool import EXAMPLES, ROOT
from tests.support.servers import PASSWORD, Redis, eventually, free_port

pytestmark = pytest.mark.slow

TEXT = (ROOT / "docker-compose.yml").read_text()
COMPOSE = yaml.safe_load(re.sub(r"\$\{\w+_PASSWORD:\?[^}]*\}", PASSWORD, TEXT))
SERVICES = COMPOSE["services"]


def test_the_file_keeps_its_servers_private_and_has_no_password_of_its_own():
    assert not {"ports", "network_mode"} & {*SERVICES["postgres"], *SERVICES["redis"]}
    assert SERVICES["postgres"]["environment"]["POSTGRES_PASSWORD"] == SERVICES["redis"]["command"][-1] == PASSWORD
    assert PASSWORD not in TEXT
    for service in SERVICES.values():
        assert service["healthcheck"]["test"][0] == "CMD"
        assert {volume.split(":")[0] for volume in service.get("volumes", [])} <= set(COMPOSE["volumes"])
        assert set(service.get("depends_on", [])) <= set(SERVICES)


def test_the_image_copies_what_exists_and_does_not_run_as_root():
    instructions = [line.split() for line in (ROOT / "Dockerfile").read_text().splitlines() if line]
    copied = {source for words in instructions if words[0] == "COPY" for source in words[1:-1]}
    assert all((ROOT / source).exists() for source in copied)
    assert copied >= {"quarterday.py", "console", "worker", "adapters", "domain"}
    assert [words[1] for words in instructions if words[0] == "USER"] == ["quarterday"]


def test_the_images_own_command_can_be_reached_from_outside_it():
    command = json.loads(re.search("^CMD (.*)", (ROOT / "Dockerfile").read_text(), re.MULTILINE)[1])
    assert command == ["quarterday", "serve", *SERVICES["web"]["command"][2:]]
    assert command[2:4] == ["--host", "0.0.0.0"]


def test_every_setting_is_passed_on():
    wanted = {f"QUARTERDAY_{name.upper()}" for name in Settings.model_fields if name != "home"}
    for name in ("worker", "watcher", "web"):
        assert wanted <= set(SERVICES[name]["environment"])


def test_the_listed_commands_settle_the_inbox_and_pass_their_health_checks(new_cluster, postgres, undisturbed, request):
    redis = Redis(SERVICES["redis"]["command"])
    request.addfinalizer(redis.close)
    cluster = new_cluster(postgres, redis, inbox_quiet_seconds=0.5)
    listed, database = SERVICES["worker"]["environment"], cluster.pool.settings["database_url"].rpartition("@")[2]
    cluster.pool.settings |= {
        "database_url": listed["QUARTERDAY_DATABASE_URL"].replace("postgres:5432/quarterday", database),
        "broker_url": listed["QUARTERDAY_BROKER_URL"].replace("redis:6379", f"127.0.0.1:{redis.port}"),
    }
    shutil.copytree(EXAMPLES[0].parent, cluster.pool.home / "inbox/examples")
    port = str(free_port())

    def here(words):
        return [word.replace("0.0.0.0", "127.0.0.1").replace("8000", port) for word in words]

    ours = [service for service in SERVICES.values() if "build" in service]
    for service in ours:
        cluster.start(command=here(service["command"]))
    eventually(lambda: "The console is at" in cluster.log.read_text())
    cluster.await_settled("2017Q1")
    cluster.assert_like(undisturbed)

    def check(service):
        return here(service["healthcheck"]["test"][1:])

    redis_cli, *ping = check(SERVICES["redis"])
    pg_isready, *ready = check(SERVICES["postgres"])
    environment = cluster.pool.environment | SERVICES["redis"]["environment"]
    checks = [[redis_cli, "-p", str(redis.port), *ping], [postgres.bin / pg_isready, "-p", str(postgres.port), *ready]]
    for command in checks + [check(service) for service in ours]:
        assert subprocess.run(command, env=environment, capture_output=True, check=False).returncode == 0, command

    with cluster.pool.installation.database.write() as books:
        books.open(Stalls).put(Stall("elsewhere", "Other work", "It fails", "", "", clock.now() + timedelta(hours=1)))
    cluster.pool.run("status", "--check", status=1)
    worker = cluster.processes[0]
    worker.kill()
    worker.wait()
    assert "No worker on this host" in cluster.pool.run(*check(SERVICES["worker"])[1:], status=1).err
    cluster.pool.run(*check(SERVICES["watcher"])[1:])  # It is judged on neither the worker nor the pool's work.
    cluster.stop_cleanly()
