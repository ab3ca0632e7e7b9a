"""A real PostgreSQL that ends sessions: on a timeout, on request, and when it restarts."""

from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing

import psycopg
import pytest
from sqlalchemy.exc import OperationalError

from crowdroute.service.rounds import round as round_module
from crowdroute.service.storage import pooling
from crowdroute.service.storage.database import connect
from tests.service.databases import postgresql_server
from tests.service.harness import Server, in_process, on_line, until

OTHERS = "backend_type = 'client backend' AND pid <> pg_backend_pid()"
LOCK_HOLDER = "pid IN (SELECT pid FROM pg_locks WHERE locktype = 'advisory' AND granted)"


def with_timeouts(address, *names):
    return f"{address}&options=" + "%20".join(f"-c{name}_timeout%3D200" for name in names)


def sessions(address, which, column="pid"):
    with psycopg.connect(address) as outsider:
        return outsider.execute(f"SELECT {column} FROM pg_stat_activity WHERE {which}").fetchall()


def kill(address, which):
    assert sessions(address, which, "pg_terminate_backend(pid, 20000)")


def ask(opening, query="SELECT 1"):
    with opening() as connection:
        return connection.exec_driver_sql(query).scalar()


@pytest.mark.parametrize("way", ["glance", "read", "write"])
def test_the_first_query_after_a_pause_is_answered(new_postgresql, way):
    address = new_postgresql()
    with closing(connect(with_timeouts(address, "idle_session"))) as database:
        ask(database.glance)
        until(lambda: not sessions(address, OTHERS))
        assert ask(getattr(database, way)) == 1


def test_requests_go_on_after_all_connections_are_killed(new_postgresql):
    with in_process(address := new_postgresql()) as service:
        (phone,) = service.add_workers(on_line("W", 0))
        service.add_tasks(on_line("T", 1))
        kill(address, OTHERS)
        assert phone.stops() == []
        kill(address, OTHERS)
        service.round()
        assert phone.tasks() == ["T"]


def test_a_busy_connection_is_not_pinged(new_postgresql, monkeypatch):
    monkeypatch.setattr(pooling, "TRUSTED_SECONDS", 3600)
    with closing(connect(address := new_postgresql())) as database:
        ask(database.glance, "SELECT 42")
        with database.glance():
            assert sessions(address, OTHERS, "query") == [("SELECT 42",)]


def test_a_transaction_that_is_timed_out_counts_as_an_outage(new_postgresql):
    address = new_postgresql()
    with closing(connect(with_timeouts(address, "idle_in_transaction_session"))) as database:
        with pytest.raises(OperationalError), database.write() as connection:  # which gives 503
            until(lambda: not sessions(address, OTHERS))
            connection.exec_driver_sql("SELECT 1")
        assert ask(database.write) == 1


def test_timeouts_do_not_take_the_lock_from_a_long_round(new_postgresql):
    names = "idle_session", "idle_in_transaction_session", "statement", "lock"
    address = with_timeouts(new_postgresql(), *names)

    def take_turn():
        with other.round_lock():
            return ask(other.write)

    with (
        closing(connect(address)) as one,
        closing(connect(address)) as other,
        ThreadPoolExecutor() as pool,
    ):
        with one.round_lock():
            turn = pool.submit(take_turn)
            assert not wait([turn], timeout=0.6).done
            with one.read() as connection:
                assert not wait([turn], timeout=0.6).done
                connection.exec_driver_sql("SELECT 1")
            assert ask(one.write) == 1
        assert turn.result(timeout=20) == 1
        assert ask(one.glance, "SHOW idle_session_timeout") == "200ms"


def test_a_lock_that_is_lost_allows_no_more_writes(new_postgresql):
    with closing(connect(address := new_postgresql())) as database:
        with database.round_lock():
            kill(address, LOCK_HOLDER)
            for _ in range(3):
                with pytest.raises((OperationalError, ConnectionError)):
                    ask(database.write)
        with database.round_lock():
            assert ask(database.write) == 1


def test_a_write_that_fails_within_a_round_is_undone_and_keeps_the_lock(new_postgresql):
    with closing(connect(address := new_postgresql())) as database, database.round_lock():
        with pytest.raises(KeyError), database.write() as connection:
            connection.exec_driver_sql("CREATE TABLE half (a int)")
            raise KeyError
        assert ask(database.write, "SELECT to_regclass('half')") is None
        assert len(sessions(address, LOCK_HOLDER)) == 1


def test_a_server_that_loses_the_lock_while_it_plans_saves_nothing(new_postgresql, monkeypatch):
    with in_process(address := new_postgresql()) as service:
        (phone,) = service.add_workers(on_line("W", 0))
        service.add_tasks(on_line("T", 1))
        proposals = round_module._proposals
        with monkeypatch.context() as patch:
            patch.setattr(
                round_module, "_proposals", lambda *a: kill(address, LOCK_HOLDER) or proposals(*a)
            )
            with pytest.raises(OperationalError):
                service.rounds.on_request(None)
        assert phone.tasks() == []
        assert service.rounds.on_request(None)["number"] == 1
        assert phone.tasks() == ["T"]


def test_a_server_outlives_a_restart_of_its_database(tmp_path):
    with (
        postgresql_server() as new_database,
        Server(tmp_path, "--round", "0", "--db", new_database()) as server,
    ):
        (phone,) = server.operator.add_workers(on_line("W", 0))
        server.operator.round()
        new_database.restart()
        server.operator.add_tasks(on_line("T", 1))
        server.operator.round()
        assert phone.tasks() == ["T"]
