"""Faults in PostgreSQL: a standby that lags or is down, a lock, a backlog, a wrong clock."""
import contextlib
import hashlib
import json
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
from encrypt_to_self import TagStoreError

from support import docs, postgres, stores
from support.messages import App, fails, lacks, long_tag, nonce
from support.postgres import Database, Server, reached, wait_for
from support.proxy import Proxy
from support.stores import FileStore, ets_store
from support.tools import need, run

pytestmark = pytest.mark.slow
either_way = pytest.mark.parametrize("pooled", [False, True], ids=["direct", "pooled"])
WAITING = "FROM pg_stat_activity WHERE wait_event = 'SyncRep' AND datname = current_catalog"


@pytest.fixture(scope="module")
def lonely_server():
    """Its synchronous standby is down. Only those who ask for it wait for that."""
    with Server("synchronous_standby_names=absent", "synchronous_commit=local") as server:
        yield server


@pytest.fixture
def lonely(lonely_server):
    database = Database(lonely_server)
    database.ask(docs.blocks("docs/reference/formats.md", "In PostgreSQL", "sql")[0])
    yield database
    database.ask(f"SELECT pg_terminate_backend(pid) {WAITING}")


@pytest.fixture
def database():
    return stores.init(Database(postgres.shared_server()))


def succeeds(call, *arguments):
    with contextlib.suppress(TagStoreError):
        return call(*arguments)


def cancelled(database, call, *arguments, **options):
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(call, *arguments, **options)
        while not database.ask(f"SELECT pg_cancel_backend(pid) {WAITING}"):
            assert not waiting.done(), waiting.result()
        return waiting.result()


@either_way
def test_a_cancelled_wait_is_seen_though_the_server_hides_warnings(lonely, pooled, tmp_path):
    lonely.ask(f"ALTER DATABASE {lonely.name} SET client_min_messages = error")
    App(lonely.location, sync=False).keep(2, 3), App(tmp_path / "backup").keep(4)
    with reached(lonely, pooled) as location:
        for call, number in ((App(location, timeout="60s").keep, 1),
                             (App(location, timeout="60s", forget="0s").accepts, 2),
                             (App(location, timeout="60s", forget="1m").accepts, 3)):
            with fails("wait for its standby was cancelled"):
                cancelled(lonely, call, number)
        for _ in "first", "repeated":
            copy = cancelled(lonely, ets_store, "copy", tmp_path / "backup", location, check=False)
            assert copy.returncode == 2 and "standby was cancelled" in copy.errors
            assert lacks(lonely, [4]) == 0


def test_pgpool_hides_no_cancelled_wait_and_keeps_no_abandoned_one(lonely):
    lonely.ask(f"ALTER DATABASE {lonely.name} SET client_min_messages = error")
    with postgres.pgpool([lonely.server], None) as port:
        with fails("wait for its standby was cancelled"):
            cancelled(lonely, App(lonely.url(port), timeout="60s").keep, 1000)
        time_out(lonely.url(port), "keep", range(5))
        assert len(lonely.ask(f"SELECT pg_cancel_backend(pid) {WAITING}").split()) <= 2


def time_out(location, call, numbers):
    """Each has a store of its own, like a new process, so no circuit breaker spares the server."""
    for number in numbers:
        with fails("no answer in time"):
            getattr(App(location, timeout=f"{300 + number}ms"), call)(number)


@either_way
def test_calls_that_time_out_on_a_standby_leave_few_backends(lonely, pooled):
    with reached(lonely, pooled) as location, ThreadPoolExecutor() as pool:
        patient = pool.submit(App(location, timeout="60s").keep, 1000)
        try:
            wait_for(lambda: lonely.ask(f"SELECT count(*) {WAITING}") == "1")
            # A call that a busy machine stops sooner writes nothing, and proves nothing.
            for first in range(0, 500, 5):
                time_out(location, "keep", range(first, first + 5))
                left = int(lonely.ask(f"SELECT count(*) {WAITING}")) - 1
                assert left <= 2
                if len(lonely.tags()) >= 5:
                    break
            assert len(lonely.tags()) >= 5 and not patient.done()
        finally:
            lonely.ask(f"SELECT pg_cancel_backend(pid) {WAITING}")


def test_a_role_that_may_not_cancel_can_still_keep(lonely):
    lonely.ask(f"""REVOKE ALL ON FUNCTION pg_cancel_backend FROM PUBLIC;
        CREATE ROLE {lonely.name} LOGIN PASSWORD '{postgres.PASSWORD}' IN ROLE pg_read_all_data,
            pg_write_all_data""")
    assert App(lonely.url(lonely.server.port, user=lonely.name), sync=False).keep(1).accepts(1)


@either_way
def test_calls_that_time_out_on_a_lock_leave_no_backend(database, pooled):
    with reached(database, pooled) as location:
        connected = App(location, timeout="1s")
        wait_for(lambda: succeeds(connected.keep, 0))
        with database.transaction("LOCK ets.tags"):
            with fails("no answer in time"):
                connected.keep(1)
            time_out(location, "keep", [2, 3]), time_out(location, "accepts", [4, 5])
            wait_for(lambda: database.ask("SELECT count(*) FROM pg_locks WHERE NOT granted AND "
                                          "relation = 'ets.tags'::regclass") == "0", 10)
        assert App(location).keep(4).accepts(4) and lacks(database, [1, 2, 3]) == 3


@pytest.fixture(scope="module")
def pair():
    """A primary with tag 2, and a standby that lags, and so still has tag 1 instead."""
    with Server() as primary:
        database = stores.init(Database(primary, "postgres"))
        App(database.location).keep(1)
        with Server(standby_of=primary) as standby:
            standby.ask("SELECT pg_wal_replay_pause()")
            wait_for(lambda: standby.ask("SELECT pg_get_wal_replay_pause_state()") == "paused")
            assert App(database.location, forget="0s").keep(2).accepts(1)
            yield database, standby


@pytest.mark.parametrize("order, setting", [
    (1, ""), (1, "allow_sql_comments = on"), (1, "statement_level_load_balance = on"),
    (1, "memory_cache_enabled = on"), (-1, "")],
    ids=["plain", "ignoring comments", "by statement", "with a cache", "standby first"])
def test_behind_pgpool_only_the_primary_answers(pair, order, setting, tmp_path):
    database, standby = pair
    with postgres.pgpool([database.server, standby][::order], standby, setting) as port:
        location = database.url(port)
        assert run(*postgres.program("psql", "-XAtc", "SELECT encode(tag, 'hex') FROM ets.tags",
                                     location)).text.strip() == long_tag(1).hex()
        for lifetime in None, "1h":
            app = App(location, lifetime=lifetime)
            assert [app.accepts(i) for i in (1, 2, 1, 2)] == [False, True, False, True]
            rows = [(nonce(i), b"", None, long_tag(i)[:16]) for i in (1, 2)]
            assert app.cipher.decrypt_batch(rows) == [None, b""]
            assert app.keep(3).accepts(3) and App(database.location, forget="0s").accepts(3)
            assert not app.accepts(3)
        ets_store("copy", location, tmp_path / "backup")
        assert [*FileStore(tmp_path / "backup").tags()] == [long_tag(2)]
        assert json.loads(ets_store("status", "--json", location).text)[0][
            "refused"] == database.refused()[0] > 0


def test_no_command_believes_a_standby_that_a_pooler_has_moved_to(pair, tmp_path):
    """PgBouncer goes on telling new clients what its first server said of itself."""
    database, standby = pair
    with Proxy(database.server.port) as name, postgres.pgbouncer(name) as port:
        location = database.url(port)
        assert App(location).accepts(2)
        name.target = standby.port
        database.ask("SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity "
                     "WHERE application_name = 'ets'")
        for place in location, database.url(standby.port):
            for words in ["copy", place, tmp_path / "backup"], ["status", place], ["init", place]:
                result = ets_store(*words, check=False)
                assert result.returncode == 2 and re.search("standby|read-only", result.errors)
            with fails("standby|read-only"):
                App(place).accepts(1)
        assert not (tmp_path / "backup").exists()


@either_way
@pytest.mark.parametrize("body", ["RAISE 'no'", "PERFORM pg_sleep(60)"], ids=["fails", "hangs"])
def test_a_sweep_that_goes_wrong_fails_no_call(database, pooled, body):
    database.ask(f"""
        INSERT INTO ets.tags VALUES (sha256(''), now() - interval '1 day');
        CREATE FUNCTION fault() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
            PERFORM nextval('sweeps'); {body}; END $$;
        CREATE SEQUENCE sweeps;
        CREATE TRIGGER fault BEFORE DELETE ON ets.tags FOR EACH ROW WHEN (old.expires < now())
            EXECUTE FUNCTION fault()""")
    with reached(database, pooled) as location:
        assert App(location).keep(1).keep(2).accepts(1) and App(location, forget="0s").accepts(2)
    assert int(database.ask("SELECT nextval('sweeps')")) > 1


@pytest.mark.parametrize("step", ["0", "1 ms"], ids=["all at once", "one by one"])
def test_behind_an_old_snapshot_sweeps_do_not_rescan_what_was_deleted(database, step):
    """It counts the entries that the server reads from the index. The benchmark has the rate."""
    def read_from_index():
        wait_for(lambda: database.ask("SELECT count(*) FROM pg_stat_activity WHERE datname = "
                                      "current_catalog AND application_name = 'ets'") == "0")
        return int(database.ask("SELECT pg_stat_get_tuples_returned('ets.expiry'::regclass)"))

    deleted, left = 400_000, 20_000
    database.ask(f"""
        ALTER TABLE ets.tags SET UNLOGGED, SET (autovacuum_enabled = off);
        INSERT INTO ets.tags SELECT int4send(i) || substring(sha256('') FOR 28), now() - interval
            '1 day' + i * interval '{step}' FROM generate_series(1, {deleted + left}) AS i""")
    with database.transaction("SELECT FROM ets.store"):
        database.ask(f"DELETE FROM ets.tags WHERE tag < int4send({deleted + 1})")
        before = read_from_index()
        run(*stores.python("""
            cipher = EtSSHA256(KEY, tag_store=sys.argv[1], tag_store_lifetime="1h")
            for first in range(0, 20 * 1024, 1024):
                cipher.encrypt_batch((nonce(i), b"", None) for i in range(first, first + 1024))
            """, database.location))
        assert 0 < read_from_index() - before < 3 * deleted
        expired, live = map(int, database.ask(
            "SELECT count(*) FILTER (WHERE expires < now()), count(*) FILTER (WHERE expires > "
            "now()) FROM ets.tags").split("|"))
        assert expired < left and live == 20 * 1024


def test_a_server_whose_clock_is_ahead_deletes_no_live_tag():
    need("faketime")
    ahead = run("faketime", "-f", "+30d", "printenv", "LD_PRELOAD", env={"LD_PRELOAD": ""}).text
    with Server() as server:
        database = stores.init(Database(server, "postgres"))
        App(database.location, lifetime="14d").keep(1)
        database.ask("INSERT INTO ets.tags VALUES (sha256(''), now())")
        server.stop(), server.start(f"LD_PRELOAD={ahead.strip()}", "FAKETIME=+30d")
        assert not App(database.location, lifetime="14d").accepts(1)
        wait_for(lambda: hashlib.sha256().digest() not in (
            App(database.location, lifetime="15d").keep(2), database.tags())[1])
        server.stop(), server.start()
        assert App(database.location).accepts(1)
