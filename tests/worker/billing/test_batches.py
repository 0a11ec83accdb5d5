import json

from adapters.database.billing.issued_files import IssuedFiles
from adapters.database.billing.statement_batches import StatementBatches
from adapters.database.operations import heartbeats
from adapters.database.settlement.steps import Task
from adapters.errors import RefusedError
from adapters.exports.statements.files import RENDERERS
from adapters.exports.statements.on_cores import draw_each
from tests.support.pool import EXAMPLES
from worker.billing.statements import Statements
from worker.operations.status import blockers
from worker.runtime.attempts import attempt

REQUEST = {"quarter": "2016Q2"}


def closed_on(pool, workers):
    """The steps are done in this process, so nothing need answer at the broker's address."""
    pool.settings["broker_url"] = "redis://127.0.0.1:1"
    pool.settle(EXAMPLES[0])
    with pool.installation.database.aside() as connection:
        for number in range(workers):
            heartbeats.beat(connection, f"node {number}", "worker")
    pool.act("close", **REQUEST)
    return pool


def published(pool):
    manifest = json.loads((pool.home / "exports/2016Q2/manifest.json").read_text())
    return {name: manifest[name] for name in ("files", "statements", "carried_forward")}


def test_batches_publish_the_same_files_as_one_worker_does_and_only_when_all_are_drawn(any_pool, new_pool, monkeypatch):
    shared, alone = closed_on(any_pool, workers=2), closed_on(new_pool(), workers=1)
    assert [step.task for step in alone.pending()] == [Task.EXPORTS]
    *others, last = shared.pending()
    assert (len(others), last.task) == (2, Task.STATEMENTS)
    for step in others * 2:
        attempt(shared.installation, step.task, step.subject)
    with monkeypatch.context() as broken:
        broken.setitem(RENDERERS, "pdf", refuse)
        attempt(shared.installation, last.task, last.subject)
    with shared.books() as books:
        assert [(item.state, item.subject) for item in blockers(books)] == [("failed", "The exports of 2016Q2")]
        assert not books.open(IssuedFiles).exist(1)
    assert not (shared.home / "exports/2016Q2").exists()
    shared.act("close", **REQUEST)
    assert [step.subject for step in shared.pending()] == [last.subject]
    shared.drain(), alone.drain()
    assert published(shared) == published(alone)
    assert (published(shared)["statements"], published(shared)["carried_forward"]) == (3, "505000.00")
    with shared.books() as books:
        assert books.open(StatementBatches).of(1) == []


def refuse(_statement):
    raise RefusedError("the font is missing")


def test_other_processes_draw_the_same_bytes_in_the_same_order(demo):
    with demo.books() as books:
        statements = list(Statements(books, books.settings.billing, None))[:12]
    assert list(draw_each(statements, ["pdf", "xlsx"], cores=2)) == list(draw_each(statements, ["pdf", "xlsx"]))
