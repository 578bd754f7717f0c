"""The store in Redis, and what goes wrong with servers."""
import contextlib
import re
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from support import stores
from support.messages import App, fails, long_tag
from support.servers import free_port, wait_until
from support.stores import Redis
from support.tools import ROOT, run

servers = pytest.mark.parametrize("store", ["redis", "rediss", "unix"], indirect=True)


@servers
def test_a_restart_costs_no_tag_and_no_call(store):
    app = App(store.location).keep(1)
    assert app.accepts(1)
    for restart in (store.kill, lambda: (store.ask("SHUTDOWN"), store.process.wait())):
        restart(), store.start()
        assert app.accepts(1) and app.keep(2).accepts(2) and not app.accepts(3)


@servers
def test_a_server_that_is_gone_sends_no_sigpipe(store):
    said = run(*stores.python("""
        import signal, time
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
        cipher = EtSSHA256(KEY, tag_store=sys.argv[1])
        message = cipher.encrypt(nonce(1), b"", None)
        os.kill(int(sys.argv[2]), 9), time.sleep(0.2)
        for call, data in [(cipher.encrypt, b""), (cipher.decrypt, message)] * 2:
            try:
                call(nonce(1), data, None)
            except TagStoreError as error:
                print(error)
        """, store.location, store.process.pid)).text
    assert said.count("Connection refused") == 4 and "s3cret" not in said


@servers
def test_a_stalled_server_fails_in_time_and_its_late_answers_count_for_nothing(store):
    app = App(store.location).keep(1)
    assert app.accepts(1)

    def attempt(call):
        with fails("no answer in time", waiting=True):
            call(1)

    with store.stalled(), ThreadPoolExecutor(6) as pool:
        assert [*pool.map(attempt, [app.keep, app.accepts] * 3)] == [None] * 6
    assert not app.accepts(2) and app.accepts(1)


def test_the_documented_rights_are_enough_for_a_user_in_another_database(tmp_path):
    page = (ROOT / "docs/guides/tag-store-servers.md").read_text()
    rights, more = re.search(r"A user needs `(.*?)`.* add\s+`(.*?)`", page).groups()
    with Redis(tmp_path) as redis:
        redis.ask("ACL", "SETUSER", "sh:op", "on", ">s3cret\r\nFLUSHALL", *rights.split())
        location = f"redis://sh%3Aop:s3cret%0d%0aFLUSHALL@localhost:{redis.port}/3"
        app = App(location, lifetime="1h").keep(1).keep(1)
        App(location, lifetime="2h").keep(1)
        assert app.accepts(1) and not app.accepts(2) and not redis.tags()
        redis.login = ["-n", "3"]
        assert redis.tags()[long_tag(1)] > stores.now() + 7e6 and redis.refused()[0] == 1
        assert App(location, forget="1m").accepts(1) and App(location, forget="0s").accepts(1)
        with fails("only 0 of the 1|no answer in time"):
            App(location, replicas=1, timeout="1s").keep(3)
        redis.ask("ACL", "SETUSER", "sh:op", *more.split())
        App(tmp_path / "t", lifetime="1d").keep(4)
        for words in ["copy", tmp_path / "t", location], ["copy", location, tmp_path / "t"], [
                "status", location]:
            stores.ets_store(*words)
        with fails("out of range"):
            App(location + "00").keep(1)


@pytest.mark.parametrize("query, name", [
    ("redis://h?socket_timeout=1", "socket_timeout"), ("redis://h?password=s3cret", "password"),
    ("rediss://h?ssl_ca_certs=/c&ssl_keyfile=k", "ssl_keyfile"), ("unix:///s?dbase=1", "dbase"),
    ("unix:///s?password=s3&cret=x", None)])
def test_a_refused_parameter_is_named_unless_it_may_be_part_of_a_password(query, name):
    with pytest.raises(ValueError) as caught:
        App(query)
    assert re.findall("the parameter '(.*)'", str(caught.value)) == [name] * bool(name)
    assert "cret" not in str(caught.value)


@pytest.mark.parametrize("options, login, saying", [
    (["--requirepass", "other"], ":s3cret@", "refused the user and password"),
    (["--rename-command", "AUTH", ""], ":s3cret@", "refused the user and password"),
    (["--requirepass", "other"], "", "NOAUTH")])
def test_a_wrong_password_is_never_shown(tmp_path, options, login, saying):
    redis = Redis(tmp_path, *options)
    redis.login = ["-a", "other"] * ("other" in options)
    with redis, fails(saying):
        App(f"redis://{login}127.0.0.1:{redis.port}").keep(1)


def test_tls_checks_the_certificate_and_the_name(tmp_path, identity, monkeypatch):
    with Redis(tmp_path, "--bind", "127.0.0.1", "127.0.0.2", identity=identity) as redis:
        with fails("TLS: self.signed certificate"):
            App(redis.location).keep(1)
        monkeypatch.setenv("SSL_CERT_FILE", str(identity.certificate))
        with fails("TLS: IP address mismatch"):
            App(redis.location.replace("127.0.0.1", "127.0.0.2")).keep(1)
        with fails("Redis at"):
            App(redis.location.replace("rediss", "redis")).keep(1)
        assert not redis.tags()
        assert App(redis.location.replace("127.0.0.1", "localhost")).keep(1).accepts(1)


def test_tls_checks_a_host_name(tmp_path, identity, monkeypatch):
    other = type(identity)(key=identity.key, certificate=tmp_path / "other.pem")
    run("openssl", "req", "-x509", "-key", other.key, "-subj", "/CN=other", "-out",
        other.certificate)
    monkeypatch.setenv("SSL_CERT_FILE", str(other.certificate))
    with Redis(tmp_path, identity=other) as redis, fails("TLS: hostname mismatch"):
        App(f"rediss://localhost:{redis.port}").keep(1)


@pytest.mark.parametrize("limit, policy, lifetime, keeps", [
    ("1gb", "allkeys-lru", None, False), ("1gb", "volatile-ttl", "1d", False),
    ("1gb", "volatile-ttl", None, True), ("0", "allkeys-lru", None, True),
    ("1gb", "noeviction", "1d", True)])
def test_a_server_that_may_evict_tags_is_refused(tmp_path, limit, policy, lifetime, keeps):
    with Redis(tmp_path, "--maxmemory", limit, "--maxmemory-policy", policy) as redis:
        with contextlib.nullcontext() if keeps else fails("may evict tags"):
            App(redis.location, lifetime=lifetime).keep(1)
        assert len(redis.tags()) == keeps


def test_a_new_tag_is_written_once_also_beside_one_that_is_there(tmp_path):
    """A second write could bring it back after another process has opened it under 0s."""
    with Redis(tmp_path) as redis:
        App(redis.location, lifetime="1h").keep(1)
        redis.ask("CONFIG", "SET", "slowlog-log-slower-than", 0)
        App(redis.location, lifetime="2h").keep(1, 2)
        commands = redis.ask("SLOWLOG", "GET", 100)
        assert commands.count(long_tag(2).hex()) == 1
        assert redis.tags()[long_tag(1)] > stores.now() + 7e6


def test_a_full_server_still_answers_lookups(tmp_path):
    with Redis(tmp_path) as redis:
        app = App(redis.location).keep(1)
        redis.ask("CONFIG", "SET", "maxmemory", 1)
        for call in (app.keep, App(redis.location, learn=True).accepts):
            with fails("OOM"):
                call(2)
        assert app.accepts(1) and not app.accepts(2)
        redis.ask("CONFIG", "SET", "maxmemory", 0)
        assert app.keep(2).accepts(2)


@pytest.mark.parametrize("answer, saying", [
    (b"HTTP/1.1 400 Bad Request\r\n", "does not speak Redis"), (b"+OK\r\n", "does not give"),
    (b"$1\r\n1\r\n", "does not give"), (b"*1\r\n:1\r\n", "does not give"), (b":1", "reset by peer"),
    (b"$999999\r\n" + bytes(99999), "does not speak Redis"), (b"-MOVED 1 x:1\r\n", "cluster"),
    (b"-ERR \x1b[2J%s%n\r\n", r"ERR \?\[2J%s%n")], ids=lambda value: repr(value[:9]))
def test_no_other_answer_passes_for_a_kept_tag(answer, saying):
    def serve():
        with contextlib.suppress(OSError):
            while True:
                with server.accept()[0] as connection:
                    connection.recv(1000)
                    connection.sendall(answer)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=serve, daemon=True).start()
        with fails(saying):
            App(f"redis://127.0.0.1:{server.getsockname()[1]}").accepts(1)
        server.shutdown(socket.SHUT_RDWR)


def test_a_socket_takes_a_password_and_a_database(tmp_path):
    with Redis(tmp_path, password=True) as redis:
        location = f"unix://{redis.socket}?db=3&password=s3cret+p@ss/%23:%25"
        assert App(location).keep(1).accepts(1) and not redis.tags()
        assert redis.ask("-n", 3, "DBSIZE") == "1"
        with fails("refused the user and password"):
            App(location + "x").keep(1)
    with fails("Connection refused"):
        App(location).keep(1)


def test_a_private_ca_and_a_client_certificate(tmp_path, identity):
    both, locked = tmp_path / "both.pem", tmp_path / "locked.pem"
    both.write_text(identity.certificate.read_text() + identity.key.read_text())
    run("openssl", "pkey", "-in", identity.key, "-aes256", "-passout", "pass:word", "-out", locked)
    with Redis(tmp_path, "--tls-auth-clients", "yes", "--tls-ca-cert-file", identity.certificate,
               identity=identity) as redis:
        server = f"valkeys://127.0.0.1:{redis.port}/0?ssl_ca_certs={identity.certificate}"
        client = f"{server}&ssl_certfile={identity.certificate}&ssl_keyfile="
        for location, saying in ((server, "certificate required|reset by peer|Broken pipe"),
                                 (f"{client}/none", "/none: No such file"),
                                 (f"{client}{locked}", "without a passphrase"),
                                 (f"{server}x", "pemx: No such file")):
            with fails(saying):
                App(location).keep(1)
        assert App(f"{client}{identity.key}").keep(1).accepts(1)
        assert App(f"{server}&ssl_certfile={both}").accepts(1)


@servers
def test_a_full_server_says_so(store):
    store.ask("CONFIG", "SET", "maxclients", 1)
    with socket.socket(socket.AF_UNIX) as other:
        other.connect(str(store.socket))
        other.sendall(b"PING\r\n"), other.recv(100)
        with fails("max number of clients"):
            App(store.location.replace("redis://", "valkey://:s3cret@")).keep(1)


@pytest.mark.parametrize("database", ["", "/1"])
def test_a_cluster_is_refused_whichever_slot_a_tag_has(tmp_path, database):
    with Redis(tmp_path, "--cluster-enabled", "yes", "--cluster-port", free_port()) as redis:
        redis.ask("CLUSTER", "ADDSLOTSRANGE", 0, 16383)
        wait_until(lambda: "cluster_state:ok" in redis.ask("CLUSTER", "INFO"), redis.process)
        for call in App(redis.location + database).keep, App(redis.location + database).accepts:
            with fails("part of a cluster.*PostgreSQL"):
                call(1)
        assert not redis.tags()
