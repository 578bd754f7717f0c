"""PostgreSQL as others set it up: its defaults, roles and URLs."""
import ctypes
import select
import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import postgres, stores
from support.messages import App, fails, lacks, long_tag, nonce
from support.postgres import PASSWORD, Database, reached, wait_for
from support.stores import FileStore, ets_store
from support.tools import run

either_way = pytest.mark.parametrize("pooled", [False, True], ids=["direct", "pooled"])


@pytest.fixture
def database():
    return stores.init(Database(postgres.shared_server()))


def as_new_role(database, grants):
    """Its location. `grants` calls it shop."""
    role = f"shop{database.name}"
    database.ask(f"CREATE ROLE {role} LOGIN PASSWORD '{PASSWORD}';" + grants.replace("shop", role))
    return database.url(database.server.port, user=role)


def blocked(database):
    return int(database.ask("SELECT count(*) FROM pg_stat_activity WHERE datname = current_catalog "
                            "AND wait_event_type = 'Lock'"))


@either_way
@pytest.mark.parametrize("level", ["repeatable read", "serializable"])
def test_workers_change_one_tag_whatever_the_default_isolation(database, pooled, level):
    """All wait for one lock, so each has its snapshot before any other commits."""
    database.ask(f"ALTER DATABASE {database.name} SET default_transaction_isolation = '{level}'")
    App(database.location).keep(1)
    with reached(database, pooled) as location, ThreadPoolExecutor(8) as pool:
        apps = [App(location, lifetime=f"{i + 1}h", timeout="60s") for i in range(8)]
        database.ask("""
            CREATE FUNCTION linger() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
                PERFORM pg_sleep(0.05); RETURN NULL; END $$;
            CREATE TRIGGER linger AFTER UPDATE ON ets.tags EXECUTE FUNCTION linger()""")
        with database.transaction("SELECT FROM ets.tags FOR UPDATE"):
            keeps = [pool.submit(app.keep, 1) for app in apps]
            wait_for(lambda: blocked(database) == 8)
        assert [keep.result() for keep in keeps] == apps


@either_way
@pytest.mark.parametrize("forget", ["0s", "1m"])
def test_a_batch_locks_its_tags_in_their_order_whatever_the_plan(database, pooled, forget):
    """So overlapping batches cannot deadlock. The table has them in the opposite order."""
    first, *others = numbers = sorted(range(5), key=long_tag)
    lock_first = f"SELECT FROM ets.tags WHERE tag = '\\x{long_tag(first).hex()}' FOR UPDATE"
    for number in reversed(numbers):
        App(database.location).keep(number)
    database.ask(f"ALTER DATABASE {database.name} SET enable_indexscan = off")
    with reached(database, pooled) as location, ThreadPoolExecutor() as pool:
        app = App(location, forget=forget, timeout="60s")
        rows = [(nonce(i), b"", None, long_tag(i)[:16]) for i in reversed(numbers)]
        for call, arguments, result in ((app.keep, reversed(numbers), app),
                                        (app.cipher.decrypt_batch, [rows], [b""] * 5)):
            with database.transaction(lock_first):
                batch = pool.submit(call, *arguments)
                wait_for(lambda: blocked(database) == 1)
                free = database.ask("SELECT 1 FROM ets.tags FOR UPDATE SKIP LOCKED").split()
            assert len(free) == len(others) and batch.result() == result


@pytest.mark.parametrize("lifetime", [None, "1h"])
def test_no_plan_from_an_empty_table_reads_the_whole_of_it(database, lifetime):
    def whole_reads():
        wait_for(lambda: database.ask("SELECT count(*) FROM pg_stat_activity WHERE datname = "
                                      "current_catalog AND application_name = 'ets'") == "0")
        return int(database.ask("SELECT pg_stat_get_numscans('ets.tags'::regclass)"))

    database.ask("ALTER TABLE ets.tags SET (autovacuum_enabled = off); VACUUM ANALYZE ets.tags")
    before = whole_reads()
    run(*stores.python(f"""
        for forget in None, "0s", "1m":
            cipher = EtSSHA256(KEY, tag_store=sys.argv[1], tag_store_forget=forget,
                               tag_store_lifetime={lifetime!r})
            for count in [1, 2] * 8:
                cipher.decrypt_batch([(nonce(0), b"", None, bytes.fromhex(sys.argv[2]))] * count)
        """, database.location, long_tag(0)[:16].hex()))
    assert database.refused()[0] == 3 * 3 * 8 and whole_reads() == before


def test_init_takes_a_schema_that_was_made_for_it():
    database = Database(postgres.shared_server())
    location = as_new_role(database, "CREATE SCHEMA ets AUTHORIZATION shop")
    ets_store("init", location)
    assert App(location).keep(1).accepts(1)


@either_way
def test_copy_reads_a_read_only_database_which_no_app_uses(database, pooled, tmp_path):
    App(database.location).keep(1)
    database.server.ask(f"ALTER DATABASE {database.name} SET default_transaction_read_only = on")
    with reached(database, pooled) as location:
        ets_store("copy", location, tmp_path / "backup"), ets_store("status", location)
        assert [*FileStore(tmp_path / "backup").tags()] == [long_tag(1)]
        assert "read-only" in ets_store("copy", tmp_path / "backup", location, check=False).errors
        with fails("read-only"):
            App(location).accepts(1)


@pytest.mark.slow
def test_copy_prefers_a_primary_that_accepts_writes(database, tmp_path):
    App(database.location).keep(1)
    with postgres.Server() as server:
        server.ask(f"CREATE DATABASE {database.name}")
        fenced = stores.init(Database(server, database.name))
        server.ask(f"ALTER DATABASE {fenced.name} SET default_transaction_read_only = on")
        ets_store("copy", database.url(server.port, database.server.port), tmp_path / "backup")
    assert lacks(FileStore(tmp_path / "backup"), [1]) == 0


@pytest.mark.parametrize("policy", ["", "CREATE POLICY few ON ets.tags USING (expires IS NULL)"],
                         ids=["none", "some"])
def test_row_level_security_fails_a_backup_and_a_count(database, policy, tmp_path):
    App(database.location).keep(1), App(database.location, lifetime="1h").keep(2)
    location = as_new_role(database, "GRANT pg_read_all_data, pg_write_all_data TO shop;"
                           f"ALTER TABLE ets.tags ENABLE ROW LEVEL SECURITY; {policy}")
    for words in ["copy", location, tmp_path / "backup"], ["status", location]:
        result = ets_store(*words, check=False)
        assert result.returncode == 2 and "row-level security" in result.errors
    assert not (tmp_path / "backup").exists()
    assert App(location).accepts(1) == bool(policy)
    assert "copied 2 tags" in ets_store("copy", database.location, tmp_path / "backup").text


def test_a_source_that_is_emptied_on_the_way_fails_the_copy(database):
    App(database.location).keep(*range(1500))
    target = stores.init(Database(database.server))
    with ThreadPoolExecutor() as pool:
        with target.transaction("LOCK ets.tags IN SHARE MODE"):
            copy = pool.submit(ets_store, "copy", database.location, target.location, check=False)
            wait_for(lambda: blocked(target) == 1)
            database.ask("TRUNCATE ets.store, ets.tags")
        assert copy.result().returncode == 2 and "not complete" in copy.result().errors


@pytest.mark.parametrize("sql, saying", [
    ("", "grant it DELETE"),
    ("GRANT DELETE ON ets.tags TO shop; ALTER TABLE ets.tags ENABLE ROW LEVEL SECURITY;"
     "CREATE POLICY every ON ets.tags USING (true)", "can hide tags")], ids=["grant", "policy"])
def test_check_warns_of_a_role_that_an_app_can_use_but_should_not(database, sql, saying):
    location = as_new_role(database, "GRANT pg_read_all_data TO shop;"
                           f"GRANT INSERT, UPDATE ON ets.tags TO shop; {sql}")
    assert App(location, lifetime="1h").keep(1).accepts(1)
    assert saying in ets_store("check", location, check=False).text


@pytest.mark.parametrize("query, saying", [
    ("sslmode=disable&pool_timeout=5", 'parameter "pool_timeout"'),
    ("schema=public&password=s3cret", 'parameter "schema"'),
    ("pgbouncer", 'parameter "pgbouncer"'), ("password=s3cret%zz", 'parameter "password"'),
    ("password=a&s3cret=b", "parameter 2 "), ("sslpass%77ord=a&port=1&s3cret", "parameter 3 "),
    ("s3cret=a@b", "parameter 1 "), ("s3cret\x1b[2J=1", "parameter 1 ")])
def test_a_refused_parameter_is_named_unless_it_may_be_part_of_a_password(database, query, saying):
    with fails(f"cannot read this URL: it refuses (the )?{saying}"):
        App(f"{database.location}?{query}").keep(1)


def test_load_balancing_does_not_undo_the_order_of_hosts(database):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        location = database.url(database.server.port, silent.getsockname()[1])
        location += "?load_balance_hosts=random"
        if ctypes.CDLL("libpq.so.5").PQlibVersion() < 160000:
            with fails('parameter "load_balance_hosts"'):
                App(location).keep(1)
            return
        for number in range(12):
            App(location, lifetime=f"{number + 1}h").keep(number)
        assert select.select([silent], [], [], 0)[0] == []
