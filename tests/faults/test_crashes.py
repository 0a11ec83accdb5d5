"""After each fault the ledger must equal an undisturbed run's, and verify."""

import resource
import shutil
import subprocess

import pytest

from tests.faults.sabotage import POINTS
from tests.support.pool import BIN, EXAMPLES
from tests.support.servers import eventually
from tests.support.tables import results

pytestmark = pytest.mark.slow


def finish(cluster, undisturbed):
    cluster.await_settled("2017Q1")
    cluster.assert_like(undisturbed)
    assert cluster.retried == 0
    cluster.stop_cleanly()


@pytest.mark.parametrize("point", POINTS)
def test_a_worker_is_killed(cluster, undisturbed, point):
    cluster.arm(f"{point}.kill")
    cluster.pool.receive(*EXAMPLES)
    cluster.start("worker")
    cluster.await_death()
    assert bool(cluster.pool.ledger()) == (point == "after_commit")
    cluster.start("worker")
    finish(cluster, undisturbed)


@pytest.mark.parametrize("point", POINTS)
def test_the_embedded_process_is_killed(new_cluster, undisturbed, point):
    embedded = new_cluster()
    embedded.arm(f"{point}.kill")
    embedded.start("ingest", *EXAMPLES)
    embedded.await_death()
    assert bool(embedded.pool.ledger()) == (point == "after_commit")
    embedded.pool.run("ingest", EXAMPLES[0])  # Only a duplicate, and it finishes what was left.
    embedded.assert_like(undisturbed)


def test_four_workers_race_and_every_message_comes_twice(cluster, undisturbed):
    cluster.arm("twice")
    for _ in range(4):
        cluster.start("worker")
    eventually(lambda: cluster.log.read_text().count("worker is ready") == 4)
    assert cluster.start("ingest", *EXAMPLES).wait() == 0
    assert cluster.pool.states() == ["posted"] * 4
    finish(cluster, undisturbed)


def test_celerys_own_command_runs_forked_workers(cluster, undisturbed):
    cluster.pool.receive(*EXAMPLES)
    cluster.start("-A", "quarterday", "worker", "--concurrency=2", command=[BIN / "celery"])
    finish(cluster, undisturbed)


def test_two_watchers_share_one_inbox(cluster, undisturbed):
    for command in ("watch", "watch", "worker"):
        cluster.start(command)
    eventually(lambda: cluster.log.read_text().count("watching the inbox") == 2)
    shutil.copytree(EXAMPLES[0].parent, cluster.pool.folder / "staged")
    for quarter in EXAMPLES:
        (cluster.pool.folder / "staged" / quarter.name).rename(cluster.pool.home / "inbox" / quarter.name)
    finish(cluster, undisturbed)
    assert [row["name"] for row in cluster.pool.report("deliveries")] == [quarter.name for quarter in EXAMPLES]


@pytest.mark.parametrize("point", ["ratios", "mid_posting"])
def test_a_correction_arrives_while_a_run_is_under_way(cluster, undisturbed, point):
    cluster.pool.settle(*EXAMPLES[:3])
    cluster.arm(f"{point}.pause")
    cluster.pool.receive(cluster.pool.files(wrong=results("2017Q1", premium=7)))
    cluster.start("worker")
    cluster.await_pause()
    correction = cluster.start("ingest", EXAMPLES[3])

    def waits_for_the_lock():
        with cluster.pool.books() as books:
            return books.connection.exec_driver_sql("SELECT count(*) FROM pg_locks WHERE NOT granted").scalar()

    eventually(waits_for_the_lock)
    cluster.release()
    assert correction.wait() == 0
    finish(cluster, undisturbed)


def test_redis_restarts_empty(cluster, undisturbed):
    cluster.arm("factors.pause")
    cluster.pool.receive(*EXAMPLES)
    cluster.start("worker")
    cluster.await_pause()
    cluster.redis.close()
    cluster.release()
    eventually(cluster.failures)
    cluster.redis.start()
    finish(cluster, undisturbed)


def test_redis_freezes(cluster, undisturbed):
    cluster.start("worker")
    cluster.pool.run("ingest", EXAMPLES[0])
    cluster.await_settled("2016Q2")
    cluster.redis.freeze()
    assert "the broker is not answering" in cluster.pool.run("ingest", *EXAMPLES[1:]).err
    cluster.redis.thaw()
    finish(cluster, undisturbed)


def pause_in_posting(cluster):
    cluster.arm("mid_posting.pause")
    cluster.pool.receive(*EXAMPLES)
    worker = cluster.start("worker")
    cluster.await_pause()
    return worker


def test_postgresql_restarts_in_mid_posting(fragile_cluster, undisturbed):
    pause_in_posting(fragile_cluster)
    fragile_cluster.restart_postgres(meanwhile=fragile_cluster.release)
    finish(fragile_cluster, undisturbed)
    assert fragile_cluster.failures()


def test_postgresqls_disk_fills_in_mid_posting(fragile_cluster, undisturbed):
    pause_in_posting(fragile_cluster)
    fragile_cluster.fill_postgres_disk()
    finish(fragile_cluster, undisturbed)


def test_sqlites_disk_fills_in_mid_posting(new_cluster, undisturbed):
    embedded = new_cluster()
    embedded.arm("mid_posting.pause")
    embedded.pool.receive(*EXAMPLES)
    server = embedded.start("serve", "--port", 0)
    embedded.await_pause()
    # The log stays well under this size, and the database's own is already over it.
    resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (50_000, resource.RLIM_INFINITY))
    embedded.release()
    eventually(embedded.failures)
    assert embedded.pool.ledger() == {}
    resource.prlimit(server.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    finish(embedded, undisturbed)


def test_sigterm_lets_the_posting_in_hand_finish(cluster):
    worker = pause_in_posting(cluster)
    worker.terminate()
    with pytest.raises(subprocess.TimeoutExpired):
        worker.wait(1)
    cluster.release()
    assert worker.wait(60) == 0
    assert cluster.pool.latest() == "2016Q2"
