"""`make soak`: a seeded random mix of faults, round after round, in settling and in all that follows it."""

import argparse
import logging
import random
import shutil
import tempfile
import time
from collections import Counter
from pathlib import Path

from adapters.logs import configure_logs
from console.demo.files import write_deliveries
from tests.faults.billing_soak import QUARTERS, BillingRound
from tests.faults.cluster import Cluster
from tests.faults.sabotage import POINTS
from tests.support.bank import PAYING
from tests.support.mail import mail_server
from tests.support.pool import Pool
from tests.support.servers import Postgres, Redis, eventually
from tests.support.tables import results

QUICK = {"retry_seconds": 0.3, "inbox_quiet_seconds": 0.3}


def kill_worker(cluster, chance, delivery):
    cluster.arm(f"{chance.choice(POINTS)}.kill")
    cluster.pool.receive(delivery)
    cluster.await_death()
    cluster.start("worker")


def every_message_twice(cluster, _chance, delivery):
    cluster.arm("twice")
    cluster.pool.receive(delivery)
    cluster.await_settled(delivery.name)
    (cluster.wires / "twice").unlink()


def two_watchers(cluster, _chance, delivery):
    shutil.copytree(delivery, cluster.pool.folder / "staged").rename(cluster.pool.home / "inbox" / delivery.name)


def correction_in_mid_run(cluster, chance, delivery):
    reports = {path.stem: path.read_text() for path in delivery.glob("servicing-*.csv")}
    if reports:  # The quarter would wait for any that was left out.
        reports["servicing-POOL"] = reports["servicing-POOL"].replace("POOL,0.00", f"POOL,{chance.randrange(10**6)}", 1)
    wrong = reports or {"wrong": results(delivery.name, 2012, chance.randrange(10**8))}
    pause(cluster, chance, cluster.pool.files(**wrong))
    cluster.release()
    cluster.pool.receive(delivery)


def redis_restarted_empty(cluster, chance, delivery):
    pause(cluster, chance, delivery)
    cluster.release()
    cluster.restart_redis_empty()


def redis_frozen(cluster, chance, delivery):
    pause(cluster, chance, delivery)
    cluster.redis.freeze()
    cluster.release()
    time.sleep(chance.uniform(0.5, 4))
    cluster.redis.thaw()


def postgresql_restarted(cluster, chance, delivery):
    pause(cluster, chance, delivery)
    cluster.restart_postgres(meanwhile=cluster.release)


def disk_full(cluster, chance, delivery):
    pause(cluster, chance, delivery)
    cluster.fill_postgres_disk()


def kill_embedded(cluster, chance, delivery):
    cluster.arm(f"{chance.choice(POINTS)}.kill")
    cluster.start("ingest", delivery)
    cluster.await_death()
    cluster.pool.run("ingest", delivery)


def two_ingests_at_once(cluster, _chance, delivery):
    racers = [cluster.start("ingest", delivery) for _ in range(2)]
    assert [racer.wait() for racer in racers] == [0, 0]


def pause(cluster, chance, delivery):
    cluster.arm(f"{chance.choice(POINTS[:-1])}.pause")
    cluster.pool.receive(delivery)
    cluster.await_pause()


ON_SERVERS = [
    *(kill_worker, kill_worker, every_message_twice, two_watchers, correction_in_mid_run),
    *(redis_restarted_empty, redis_frozen, postgresql_restarted, disk_full),
]
EMBEDDED = [kill_embedded, kill_embedded, two_ingests_at_once]


def settling_round(folder, chance, deliveries, undisturbed, embedded):
    postgres, redis = (None, None) if embedded else (Postgres(durable=True), Redis())
    pool = Pool(folder, database_url=postgres and postgres.new_database(), broker_url=redis and redis.url, **QUICK)
    cluster, done = Cluster(pool, postgres, redis), Counter()
    try:
        pool.settle(deliveries[0])
        if not embedded:
            for command in ["worker"] * 4 + ["watch"] * 2:
                cluster.start(command)
            eventually(lambda: cluster.log.read_text().count("worker is ready") == 4)
        for delivery in deliveries[1:]:
            fault = chance.choice(EMBEDDED if embedded else ON_SERVERS)
            fault(cluster, chance, delivery)
            cluster.await_settled(delivery.name)
            done["settling the sample", fault.__name__.replace("_", " ")] += 1
        cluster.assert_like(undisturbed)
    finally:
        for thing in filter(None, (cluster, pool, postgres, redis)):
            thing.close()
    return done, cluster.retried


def billing_round(folder, chance, quarters, embedded):
    """Also returns how many messages had an unknown outcome, as when a worker dies around the reply."""
    postgres, redis = (None, None) if embedded else (Postgres(durable=True), Redis())
    with mail_server() as mailbox:
        settings = QUICK | PAYING | {"smtp_url": mailbox.url, "mail_from": "pool@example.com", "time_zone": "UTC"}
        pool = Pool(
            folder, database_url=postgres and postgres.new_database(), broker_url=redis and redis.url, **settings
        )
        cluster = Cluster(pool, postgres, redis)
        try:
            (played := BillingRound(cluster, mailbox, chance)).begin()
            for _ in range(0 if embedded else 2):
                cluster.start("worker")
            for quarter in QUARTERS[:quarters]:
                played.play(quarter)
            return played.faults, cluster.retried, played.check()
        finally:
            for thing in filter(None, (cluster, pool, postgres, redis)):
                thing.close()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=500)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    configure_logs(logging.ERROR)
    chance, folder = random.Random(options.seed), Path(tempfile.mkdtemp(prefix="quarterday-soak-"))
    deliveries = write_deliveries(folder / "deliveries")
    reference = Pool(folder / "undisturbed")
    reference.settle(*deliveries)
    done, retried, unknown, rounds = Counter(), 0, 0, 0
    while done.total() < options.faults:
        rounds += 1
        place, embedded = folder / str(rounds), (rounds + options.seed) % 3 == 0
        if rounds % 8 == 2:
            faults, retries = settling_round(place, chance, deliveries, reference.ledger(), embedded)
        else:
            faults, retries, messages = billing_round(place, chance, 15, embedded)
            unknown += messages
        done, retried = done + faults, retried + retries
        print(f"round {rounds}: {done.total()} faults so far, and every check holds", flush=True)
    for (stage, name), count in sorted(done.items()):
        print(f"{count:5}  {stage}: {name}")
    print(f"{done.total()} faults with seed {options.seed}. Retried by hand: {retried}. Unknown mail: {unknown}.")
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
