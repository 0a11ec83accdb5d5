from base64 import b64encode
from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from adapters.errors import KeyReusedError, RefusedError
from tests.support.bank import bai2, balances, billed
from tests.support.busy_pool import busy
from tests.support.web import console, with_token

MATCH = {"line": 1, "parts": ["A=50"]}


def test_requests_that_overlap_under_one_key_are_done_once(any_pool, set_day):
    billed(any_pool, set_day).settle(s=bai2("2016-05-02", (142, 200, "FROM SOMEONE")))
    together = Barrier(4)

    def match(_):
        together.wait()
        return any_pool.act("bank-line match", key="k", **MATCH)

    with ThreadPoolExecutor(4) as threads:
        first, *others = threads.map(match, range(4))
    assert ([each.model_dump() for each in others], first.unmatched) == ([first.model_dump()] * 3, "150.00")
    assert balances(any_pool)["A"] == "-450.00"


def test_a_preview_is_rolled_back_and_an_action_can_follow_it_in_one_transaction(any_pool, set_day):
    billed(any_pool, set_day)
    before, insolvency = any_pool.everything(), {"carrier": "A", "quarter": "2016Q2"}
    expect = any_pool.act("member insolvent", dry_run=True, **insolvency).preview.expect
    assert any_pool.everything() == before
    assert any_pool.act("member insolvent", expect=expect, **insolvency).delivery == 2
    any_pool.run("verify")


def test_a_key_is_for_one_request_of_one_caller_and_a_refusal_leaves_it_unused(pool, set_day):
    billed(pool, set_day).settle(s=bai2("2016-05-02", (142, 200, "FROM SOMEONE")))
    with pytest.raises(RefusedError, match=r"only 200\.00 is unmatched"):
        pool.act("bank-line match", key="k", line=1, parts=["A=500"])
    pool.act("bank-line match", key="k", **MATCH)
    for name, values in (("bank-line match", {"line": 1, "parts": ["A=60"]}), ("verification start", {})):
        with pytest.raises(KeyReusedError):
            pool.act(name, key="k", **values)
    assert pool.act("bank-line match", by="another", key="k", **MATCH).unmatched == "100.00"


def test_the_api_answers_409_to_a_key_that_comes_with_other_files(pool):
    with console(pool) as site:
        client = with_token(pool, site, "t")
        first, again, other = (
            client.post("/api/v1/deliveries", files={"files": ("r.csv", text)}, headers={"Idempotency-Key": "k"})
            for text in ("x", "x", "y")
        )
    assert (first.status_code, again.status_code, again.json()) == (422, 422, first.json())
    assert (other.status_code, other.json()["code"], len(pool.report("deliveries"))) == (409, "key_reused", 1)


def test_a_kept_secret_is_not_stored_in_the_clear_and_a_preview_has_none(pool, set_day):
    busy(pool, set_day)
    assert pool.act("token add", dry_run=True, name="new").token is None
    assert pool.act("pay-run file", dry_run=True, run=1).content == b""
    token, file = pool.act("token add", key="a", name="new").token, pool.act("pay-run file", key="b", run=1).content
    with pool.books() as books:
        stored = b"".join(row[0] for row in books.connection.exec_driver_sql("SELECT content FROM passes"))
    assert len(stored) > len(file)
    assert [text for text in (token.encode(), b64encode(file)[:40], b"1234567849") if text in stored] == []
    assert b"1234567849" in file


def test_a_cancelled_runs_file_is_not_given_again(pool, set_day):
    busy(pool, set_day).act("pay-run file", key="k", run=1)
    pool.act("pay-run cancel", run=1, reason="the bank refused it", not_at_bank=True)
    with pytest.raises(RefusedError, match="cancelled"):
        pool.act("pay-run file", key="k", run=1)


def test_a_key_outlasts_its_users_sessions_and_ends_after_thirty_days(pool, set_day):
    set_day("2016-05-01")
    pool.act("user add", name="tester")
    link = pool.act("user reset", key="k", name="tester").link
    set_day("2016-05-30")
    assert pool.act("user reset", key="k", name="tester").link == link
    set_day("2016-06-01")
    assert pool.act("user reset", key="k", name="tester").link != link


def test_a_retry_after_its_token_is_renewed_gets_the_first_answer(pool, set_day):
    billed(pool, set_day).settle(s=bai2("2016-05-02", (142, 200, "FROM SOMEONE")))
    with console(pool) as site:
        client = with_token(pool, site, "t")
        request = {"json": {"parts": [{"whose": "A", "amount": "50"}]}, "headers": {"Idempotency-Key": "k" * 300}}
        first = client.post("/api/v1/bank-lines/1/match", **request)
        client.headers["Authorization"] = f"Bearer {pool.act('token reset', name='t').token}"
        assert client.post("/api/v1/bank-lines/1/match", **request).json() == first.json()
        stray = client.post("/api/v1/bank-lines/1/match?dryrun=true", json=request["json"])
    assert (stray.status_code, stray.json()["problems"][0]["field"], balances(pool)["A"]) == (400, "dryrun", "-450.00")
