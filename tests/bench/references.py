"""What Quarterday is timed against."""

import csv
import sqlite3
import time
from contextlib import closing

import pandas as pd
import psycopg
import sqlalchemy

from domain.inputs.rows import CASH_ITEMS

ITEMS = list(CASH_ITEMS)
_COLUMNS = "run bigint, quarter text, policy_year integer, reason text, carrier text, payee text, " + ", ".join(
    f"{item} bigint" for item in (*ITEMS, "amount")
)


def _sqlite(path):
    connection = sqlite3.connect(path)
    connection.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")
    return connection


def floor(records, path, url):
    """Seconds for the driver's own bulk insert and commit, into a table with only a primary key."""
    with closing(psycopg.connect(url) if url else _sqlite(path)) as connection:
        connection.execute(f"CREATE TABLE IF NOT EXISTS floor (id integer PRIMARY KEY, {_COLUMNS})")
        connection.commit()
        start = time.perf_counter()
        if url:
            with connection.cursor().copy("COPY floor FROM STDIN") as copy:
                for record in records:
                    copy.write_row(record)
        else:
            connection.executemany(f"INSERT INTO floor VALUES ({','.join('?' * len(records[0]))})", records)
        connection.commit()
        return time.perf_counter() - start


def dump(path, url, target):
    """Seconds for a bare copy of the ledger into a CSV file."""
    start = time.perf_counter()
    with (
        closing(psycopg.connect(url) if url else sqlite3.connect(path)) as connection,
        target.open("w", newline="") as file,
    ):
        csv.writer(file).writerows(connection.execute("SELECT * FROM quarterday_adjustments"))
    return time.perf_counter() - start


def pandas_script(basis, results_path, path, url):
    """What a user would write instead. Returns its seconds, and the cents by which it fails to balance."""
    engine = url and sqlalchemy.create_engine(url.replace("postgresql:", "postgresql+psycopg:"))
    with closing(engine.connect() if engine else _sqlite(path)) as connection:
        has_previous = pd.io.sql.has_table("positions", connection)
        start = time.perf_counter()
        results = pd.read_csv(results_path).set_index("policy_year")[ITEMS]
        ratios = _ratios(pd.read_csv(basis / "premiums.csv"), pd.read_csv(basis / "assignments.csv"))
        positions = results.mul(ratios, axis=0, level="policy_year").round(2)
        previous = (
            pd.read_sql("SELECT * FROM positions", connection, index_col=ratios.index.names) if has_previous else 0
        )
        moved = positions.sub(previous, fill_value=0 if has_previous else None).round(2)
        moved["amount"] = moved[ITEMS].dot(list(CASH_ITEMS.values())).round(2)
        moved.reset_index().to_sql("adjustments", connection, if_exists="append", index=False)
        positions.reset_index().to_sql("positions", connection, if_exists="replace", index=False)
        connection.commit()
        seconds = time.perf_counter() - start
    gaps = (positions.groupby("policy_year").sum() - results) * 100
    return seconds, int(gaps.round().abs().sum().sum())


def _ratios(premiums, assignments):
    frame = premiums.rename(columns={"calendar_year": "policy_year", "direct_written": "vap"})
    vdacs = assignments[assignments.role == "vdac"].merge(frame[["policy_year", "carrier", "group"]])
    assigned = vdacs.groupby(["policy_year", "group"]).written_premium.sum().rename("assigned")
    frame = frame.join(assigned, on=["policy_year", "group"])
    servicing = frame.policy_year.map(
        assignments[assignments.role == "servicing"].groupby("policy_year").written_premium.sum()
    )
    residual = frame.policy_year.map(assignments.groupby("policy_year").written_premium.sum())
    group_vap = frame.groupby(["policy_year", "group"]).vap.transform("sum")
    quota = group_vap / frame.groupby("policy_year").vap.transform("sum")
    vdac_ratio = (quota * residual - frame.assigned) / servicing * frame.vap / group_vap
    factor = 1 - vdac_ratio.groupby(frame.policy_year).transform("sum")
    pool_vap = frame.vap.where(vdac_ratio.isna(), 0).groupby(frame.policy_year).transform("sum")
    return (
        frame.assign(ratio=vdac_ratio.fillna(factor * frame.vap / pool_vap)).set_index(["policy_year", "carrier"]).ratio
    )
