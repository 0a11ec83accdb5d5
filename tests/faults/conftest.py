import pytest

from tests.faults.cluster import Cluster
from tests.support.pool import EXAMPLES, Pool
from tests.support.servers import Postgres


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    pool = Pool(tmp_path_factory.mktemp("undisturbed"))
    pool.settle(*EXAMPLES)
    return pool.ledger()


@pytest.fixture
def new_cluster(new_pool):
    clusters = []

    def make(postgres=None, redis=None, **settings):
        pool = new_pool(database_url=postgres and postgres.new_database(), broker_url=redis and redis.url, **settings)
        clusters.append(Cluster(pool, postgres, redis))
        return clusters[-1]

    yield make
    for made in clusters:
        made.close()


@pytest.fixture
def cluster(new_cluster, postgres, redis_server):
    return new_cluster(postgres, redis_server, inbox_quiet_seconds=0.5)


@pytest.fixture
def fragile_cluster(new_cluster, redis_server):
    """With a PostgreSQL of its own, to be crashed."""
    server = Postgres(durable=True)
    yield new_cluster(server, redis_server)
    server.close()
