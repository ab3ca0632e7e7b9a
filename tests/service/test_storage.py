"""What the database itself guarantees."""

from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing

import pytest
from sqlalchemy import inspect
from sqlalchemy.exc import IntegrityError

from crowdroute import InputError
from crowdroute.service.storage.database import connect
from crowdroute.service.storage.metadata import get_metadata, set_metadata
from crowdroute.service.storage.migrating import open_database
from crowdroute.service.storage.tables import metadata
from tests.service.harness import on_line

VISIT = "task, worker, period, km, minutes, pay_cents, offered_at"
ENTRY = "task, worker, base_reward, rate_per_km, km, pay_cents, paid_at"
FORBIDDEN = [
    f"INSERT INTO visits (state, {VISIT}) SELECT 'offered', {VISIT} FROM visits WHERE key = 1",
    f"INSERT INTO ledger (visit, {ENTRY}) SELECT 2, {ENTRY} FROM ledger",
    "UPDATE visits SET pay_cents = 999 WHERE state = 'accepted'",
    "UPDATE visits SET state = 'cancelled' WHERE state = 'completed'",
    "UPDATE tasks SET completed = 2",
    "UPDATE ledger SET pay_cents = 0",
    "DELETE FROM ledger",
    "DELETE FROM workers",
]


def test_constraints_hold_against_any_writer(service):
    service.add_tasks(on_line("A", 1), on_line("B", 2))
    (phone,) = service.add_workers(on_line("W", 0))
    service.round()
    phone.do_next()
    phone.answer(phone.stops()[0], "accept")
    for statement in FORBIDDEN:
        with pytest.raises(IntegrityError), service.database.write() as connection:
            connection.exec_driver_sql(statement)


def test_a_failed_write_leaves_nothing_and_a_reader_keeps_its_snapshot(service):
    database = service.database
    with pytest.raises(ZeroDivisionError), database.write() as connection:
        set_metadata(connection, "geographic", True)
        raise ZeroDivisionError
    with database.read() as reader:
        assert get_metadata(reader, "geographic") is None
        with database.write() as connection:
            set_metadata(connection, "geographic", False)
        assert get_metadata(reader, "geographic") is None
    with database.read() as reader:
        assert get_metadata(reader, "geographic") is False


def test_ledger_entries_appear_in_the_order_of_their_ids(service):
    service.add_tasks(on_line("A", 1, workers_needed=2))
    slow, quick = service.add_workers(on_line("slow", 0), on_line("quick", 0))
    service.round()
    stop = slow.answer(slow.stops()[0], "accept")
    with ThreadPoolExecutor() as pool:
        with service.database.write(alone=False) as connection:
            connection.exec_driver_sql(
                f"INSERT INTO ledger (visit, {ENTRY}) VALUES ({stop['id']}, 1, 1, 0, 1, 1, 100, 0)"
            )
            done = pool.submit(quick.do_next)
            wait([done], timeout=0.3)
            assert service.get("/v1/ledger")["entries"] == []
        done.result()
    assert [entry["worker"] for entry in service.get("/v1/ledger")["entries"]] == ["slow", "quick"]


def test_a_write_gives_up_on_a_server_that_hangs(start, monkeypatch):
    hanging = start()
    monkeypatch.setattr("crowdroute.service.storage.database._LONGEST_WAIT_SECONDS", 0.1)
    other = start()
    with hanging.database.write():
        assert other.refusal("POST", "/v1/tasks", [on_line("A", 1)]) == (503, "unavailable", None)
        assert other.get("/v1/tasks")["tasks"] == []
    assert other.add_tasks(on_line("A", 1))["added"] == 1


def test_a_worker_who_waits_for_a_lock_holds_up_no_reader(service):
    waiting, reading = service.add_workers(on_line("waiting", 0), on_line("reading", 0))
    with ThreadPoolExecutor() as pool:
        with service.database.write():
            left = pool.submit(waiting.duty, on_duty=False)
            assert not wait([left], timeout=0.2).done
            assert pool.submit(reading.stops).result(timeout=20) == []
        assert left.result()["on_duty"] is False


def test_servers_that_start_together_make_the_tables_that_queries_expect(address):
    with ThreadPoolExecutor() as pool:
        databases = list(pool.map(open_database, [address] * 3))
    with databases[0].glance() as connection:
        for name, table in metadata.tables.items():
            made = {column["name"] for column in inspect(connection).get_columns(name)}
            assert made == set(table.c.keys())
    for database in databases:
        database.close()


def test_a_newer_database_is_refused_untouched(address, tmp_path):
    with closing(connect(address)) as database, database.write() as connection:
        connection.exec_driver_sql("CREATE TABLE crowdroute_format (version_num TEXT)")
        connection.exec_driver_sql("INSERT INTO crowdroute_format VALUES ('99')")
    files = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(InputError, match="a newer release wrote it, in format 99"):
        open_database(address)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == files
    with closing(connect(address)) as database, database.glance() as connection:
        assert inspect(connection).get_table_names() == ["crowdroute_format"]


def test_another_programs_database_is_refused_untouched(address):
    with closing(connect(address)) as database:
        with database.write() as connection:
            connection.exec_driver_sql("CREATE TABLE ledger (note TEXT)")
        with pytest.raises(InputError, match="already exists"):
            open_database(address)
        with database.glance() as connection:
            assert inspect(connection).get_table_names() == ["ledger"]


def test_a_bad_address_is_named_without_its_password(tmp_path):
    (tmp_path / "notes.txt").write_text("Not a database at all. " * 10)
    for address, cause in [
        (str(tmp_path / "notes.txt"), "not a database"),
        (str(tmp_path / "missing" / "a.db"), "unable to open"),
        ("sqlite://", "needs a file"),
        ("mysql://me:secret@/db", "must be sqlite or postgresql"),
        (f"postgresql://me:secret@/db?host={tmp_path}", "cannot use the database"),
    ]:
        with pytest.raises(InputError, match=cause) as raised:
            open_database(address)
        assert "secret" not in str(raised.value)
