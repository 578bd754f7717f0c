"""The store in PostgreSQL."""
import os
import socket
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import docs, postgres, stores
from support.messages import App, fails, lacks, long_tag
from support.postgres import ENCODED_PASSWORD, PASSWORD, Database, Server
from support.servers import free_port
from support.tools import BUILD, need, run
from support.writers import Load

KEEP = """
    try:
        EtSSHA256(KEY, tag_store=sys.argv[1]).encrypt(nonce(1), b"", None), print("kept")
    except TagStoreError as error:
        print(error)
"""


def keep(location, **env):
    """It must print nothing itself."""
    result = run(*stores.python(KEEP, location), env=env)
    assert result.errors == "" and "s3cret" not in result.text
    return result.text.strip()


@pytest.fixture
def database():
    return stores.init(Database(postgres.shared_server()))


@pytest.mark.parametrize("sql, saying", [
    ("DROP SCHEMA ets CASCADE", "ets-store init"), ("DROP TABLE ets.tags", "ets-store init"),
    ("TRUNCATE ets.store, ets.tags", "ets-store init"),
    ("UPDATE ets.store SET version = 2", "a later version")])
def test_a_missing_store_is_never_made_by_an_app(database, sql, saying):
    database.ask(sql)
    for call in App(database.location).accepts, App(database.location, lifetime="1d").keep:
        with fails(saying):
            call(1)
    assert (stores.ets_store("init", database.location, check=False).returncode == 0) == (
        keep(database.location) == "kept") == (saying == "ets-store init")


def test_the_manuals_grant_is_enough_and_init_needs_no_more_once_it_is_there(database):
    [grant] = docs.blocks("docs/guides/tag-store-servers.md", "PostgreSQL", "sql")
    role = f"shop{database.name}"
    database.ask(f"CREATE ROLE {role} LOGIN PASSWORD '{PASSWORD}';" + grant.replace("shop", role))
    location = database.url(database.server.port, user=role)
    app = App(location, lifetime="1h").keep(1, 2).keep(1)
    assert app.accepts(1) and not app.accepts(3) and database.refused()[0] == 1
    assert App(location, forget="0s").accepts(1) and App(location, forget="1s").accepts(2)
    for command in "init", "check", "status":
        stores.ets_store(command, location)
    database.ask(f"REVOKE INSERT ON ets.tags FROM {role}")
    with fails("permission denied"):
        app.keep(4)


def test_expiry_is_by_the_servers_clock(database):
    app = App(database.location, lifetime="30d").keep(1)
    run("faketime", "-f", "+31d", *stores.python("""
        cipher = EtSSHA256(KEY, tag_store=sys.argv[1], tag_store_lifetime="30d")
        cipher.encrypt(nonce(2), b"", None)
        cipher.decrypt(nonce(1), EtSSHA256(KEY).encrypt(nonce(1), b"", None), None)
        """, database.location))
    assert app.accepts(1)
    assert {round((at - stores.now()) / 864e5) for at in database.tags().values()} == {30}


def test_an_app_with_no_lifetime_heeds_the_expiry_that_another_gave(database):
    App(database.location, lifetime="1h").keep(1, 2, 3)
    app = App(database.location).keep(3)
    assert database.tags()[long_tag(3)] is None
    database.ask(f"UPDATE ets.tags SET expires = now() WHERE tag = '\\x{long_tag(2).hex()}'")
    assert [app.accepts(i) for i in (1, 2, 3, 4)] == [True, False, True, False]
    assert app.keep(2).accepts(2)


def test_expired_tags_never_pile_up(database):
    """A sweep backs off if the server seems slow. So the app's clock crawls, and none seems so."""
    need("faketime")
    counts = run("faketime", "-f", "+0 x0.001", *stores.python("""
        import subprocess
        cipher = EtSSHA256(KEY, tag_store=sys.argv[1], tag_store_lifetime="1h",
                           tag_store_sync=False)
        for first in range(0, 15000, 5000):
            cipher.encrypt_batch((nonce(i), b"", None) for i in range(first, first + 5000))
            subprocess.run([*sys.argv[2:], "-c", "SELECT count(*) FROM ets.tags", "-c",
                            "UPDATE ets.tags SET expires = expires - interval '2 hours'"],
                           check=True)
        """, database.location, *postgres.program("psql", database.location, "-XAtq"))).text
    assert counts.split() == ["5000"] * 3


@pytest.mark.parametrize("pooled", [False, True], ids=["direct", "pooled"])
@pytest.mark.parametrize("default, sync, used", [
    ("off", True, "on"), ("local", True, "on"), ("remote_apply", True, "remote_apply"),
    ("remote_write", True, "on"), ("on", False, "off")])
def test_sync_sets_how_a_tag_commits_whatever_the_default(database, pooled, default, sync, used):
    database.ask(f"""
        ALTER DATABASE {database.name} SET synchronous_commit = {default};
        CREATE TABLE seen (level text);
        CREATE FUNCTION note() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
            RAISE NOTICE 'noted'; RAISE WARNING 'noted';
            INSERT INTO seen VALUES (current_setting('synchronous_commit')); RETURN NULL; END $$;
        CREATE CONSTRAINT TRIGGER note AFTER INSERT OR UPDATE OR DELETE ON ets.tags
            INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION note()""")
    with postgres.pgbouncer(database.server, 1) as port:
        location = database.url(port) if pooled else database.location
        App(location, sync=sync).keep(1).keep(1).keep(2, 3)
        assert App(location, sync=sync, forget="0s").accepts(1)
        assert App(location, sync=sync, forget="1m").accepts(2)
        assert database.ask("SELECT level, count(*) FROM seen GROUP BY 1") == f"{used}|6"
        assert keep(location) == "kept"
        assert run(*postgres.program("psql", "-XAtc", "SHOW synchronous_commit",
                                     database.url(port))).text.strip() == default


def test_through_pgbouncer_with_more_clients_than_sessions(database, tmp_path):
    with postgres.pgbouncer(database.server) as port:
        with Load(database.url(port), 5, pause=0) as load:
            load.wait_for(200)
            config = stores.write_config(tmp_path / "c", database.url(port))
            assert int(run(BUILD / "store_forks", 5, env={"OPENSSL_CONF": config}).text) > 5
        assert load.errors == [] and lacks(database, load.acknowledged) == 0
        stores.ets_store("copy", database.url(port), tmp_path / "t")
        assert stores.FileStore(tmp_path / "t").tags() == database.tags()


def test_a_child_does_not_end_its_parents_session(database):
    run(*stores.python("""
        import encrypt_to_self._store as s, subprocess
        def sessions():
            return subprocess.check_output([*sys.argv[2:], "SELECT pid FROM pg_stat_activity WHERE "
                                            "application_name = 'ets' AND datname = "
                                            "current_catalog ORDER BY backend_start LIMIT 1"])
        cipher = EtSSHA256(KEY, tag_store=sys.argv[1])
        cipher.encrypt(nonce(0), b"", None)
        first = sessions()
        for uses in False, True:
            if not os.fork():
                uses and cipher.encrypt(nonce(1), b"", None)
                del cipher
                s._open.cache_clear()
                sys.exit()
            assert os.wait()[1] == 0
        cipher.encrypt(nonce(2), b"", None)
        assert sessions() == first != b""
        """, database.location, *postgres.program("psql", database.location, "-XAtc")))
    assert len(database.tags()) == 3


def test_a_password_file_and_a_service(database, tmp_path):
    port, passwords = database.server.port, tmp_path / ".pgpass"
    passwords.write_text(f"*:*:*:admin:{PASSWORD.replace(':', chr(92) + ':')}\n")
    passwords.chmod(0o644)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        (tmp_path / ".pg_service.conf").write_text(
            f"[tags]\nhost=127.0.0.1,127.0.0.1\nport={silent.getsockname()[1]},{port}\nuser=admin\n"
            f"dbname={database.name}\nconnect_timeout=1\n")
        plain = f"postgres://admin@127.0.0.1:{port}/{database.name}"
        assert "chmod 600" in keep(plain, HOME=tmp_path)
        passwords.chmod(0o600)
        for location in plain, "postgres://?service=tags":
            assert keep(location, HOME=tmp_path) == "kept"
    assert "not found" in keep("postgres://?service=other", HOME=tmp_path)


@pytest.mark.parametrize("change, saying", [
    (lambda url: url.replace(ENCODED_PASSWORD, "s3cret"), "password authentication failed"),
    (lambda url: url.replace(ENCODED_PASSWORD, "s3cret%zz"), "cannot read this URL"),
    (lambda url: url + "?password=s3&s3cret", "cannot read this URL"),
    (lambda url: url + "?sslmode=maybe", "invalid sslmode"),
    (lambda url: url + "x", "does not exist"),
    (lambda url: f"postgresql://admin:s3cret@127.0.0.1:{free_port()}", "Connection refused")])
def test_no_error_shows_the_password(database, change, saying):
    assert saying in keep(change(database.location))


def test_tls_is_verified_as_the_url_asks(tmp_path, identity):
    with stores.of_kind("postgres-tls", tmp_path, identity) as store:
        run("openssl", "req", "-x509", "-newkey", "ed25519", "-nodes", "-subj", "/CN=other",
            "-keyout", tmp_path / "k", "-out", tmp_path / "other.pem")
        assert "certificate verify failed" in keep(store.location.replace("root.pem", "other.pem"))
        assert keep(store.location) == "kept"


def test_fork_beside_threads_that_use_tls(tmp_path, identity):
    with stores.of_kind("postgres-tls", tmp_path, identity) as store:
        config = stores.write_config(tmp_path / "c", store.location)
        assert int(run(BUILD / "store_forks", 5, env={"OPENSSL_CONF": config}).text) > 5


def test_a_restart_costs_no_call_and_a_dead_server_sends_no_signal():
    with Server() as server:
        database = stores.init(Database(server, "postgres"))
        app = App(database.location).keep(1)
        assert app.accepts(1)
        server.stop(), server.start()
        assert app.accepts(1) and app.keep(2).accepts(2)
        said = run(*stores.python("""
            import signal, time
            signal.signal(signal.SIGPIPE, signal.SIG_DFL)
            cipher = EtSSHA256(KEY, tag_store=sys.argv[1])
            cipher.encrypt(nonce(1), b"", None)
            os.kill(int(sys.argv[2]), signal.SIGQUIT), time.sleep(0.5)
            for _ in range(3):
                try:
                    cipher.encrypt(nonce(1), b"", None)
                except TagStoreError as error:
                    print(error)
            """, database.location, server.process.pid))
        assert said.text.count("postgresql://127.0.0.1") == 3 and said.errors == ""


def test_a_standby_is_never_asked():
    with Server() as primary, Server(standby_of=stores.init(Database(primary, "postgres")).server
                                     ) as standby, postgres.pgbouncer(standby) as pooled:
        database = Database(primary, "postgres")
        for location in (database.url(standby.port), database.url(pooled),
                         database.url(standby.port) + "?target_session_attrs=any"):
            with fails("read-only|standby"):
                App(location).accepts(1)
        assert App(database.url(standby.port, primary.port)).keep(1).accepts(1)


def test_a_cancelled_wait_for_the_standby_is_no_success_nor_is_keeping_it_again():
    with Server() as server, ThreadPoolExecutor() as pool:
        database = stores.init(Database(server, "postgres"))
        server.stop(), server.options.append("--synchronous_standby_names=absent"), server.start()
        waiting = pool.submit(App(database.location).keep, 1)
        while not server.ask("SELECT pg_cancel_backend(pid) FROM pg_stat_activity "
                             "WHERE wait_event = 'SyncRep'"):
            assert not waiting.done()
        with fails("wait for its standby was cancelled"):
            waiting.result()
        assert [*database.tags()] == [long_tag(1)]
        with fails("no answer in time"):
            App(database.location, timeout="1s").keep(1)


@pytest.mark.parametrize("fault", ["killed", "silent"])
def test_a_failover_loses_no_tag_and_the_app_recovers(fault):
    with Server() as primary, Server(standby_of=stores.init(Database(primary, "postgres")).server
                                     ) as standby:
        primary.ask("ALTER SYSTEM SET synchronous_standby_names = '*'; SELECT pg_reload_conf()")
        while primary.ask("SELECT sync_state FROM pg_stat_replication") != "sync":
            time.sleep(0.05)
        location = Database(primary, "postgres").url(primary.port, standby.port)
        reader = App(location, timeout="3s")
        with Load(location, timeout="2s") as load:
            load.wait_for(300)
            assert reader.accepts(int(load.each()[0][0]))
            primary.kill() if fault == "killed" else primary.signal_all(19)
            assert standby.ask("SELECT pg_promote()") == "t"
            load.wait_for(300)
        print(len(load.acknowledged), "acknowledged;", len(load.errors), "failed")
        assert lacks(Database(standby, "postgres"), load.acknowledged) == 0
        time.sleep(1)
        assert reader.accepts(load.acknowledged[-1]) and App(location).keep(1).accepts(1)
        assert fault == "killed" or os.path.exists(f"/proc/{primary.process.pid}")
