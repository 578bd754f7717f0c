"""Servers that stall, move and fail over."""
import contextlib
import re
import subprocess
import time
from datetime import timedelta

import pytest

from support import stores
from support.messages import App, fails, lacks
from support.proxy import Proxy
from support.servers import free_port, running
from support.stores import Redis
from support.tools import BUILD, need, run
from support.writers import Load

servers = pytest.mark.parametrize("store", ["redis", "postgres"], indirect=True)


@contextlib.contextmanager
def through_proxy(store):
    port = getattr(store, "server", store).port
    with Proxy(port) as proxy:
        yield proxy, store.location.replace(f":{port}", f":{proxy.port}")


@servers
def test_after_a_timeout_calls_fail_at_once_for_as_long_again(store):
    with through_proxy(store) as (proxy, location):
        app, start = App(location, timeout=timedelta(seconds=1)).keep(1), time.monotonic()
        proxy.cut = True
        with fails("no answer in time"):
            app.keep(2)
        assert 0.99 < time.monotonic() - start < 4.5
        proxy.cut = False
        for call in app.keep, app.accepts:
            with fails("no answer in time.*not asked again yet"):
                call(1)
        time.sleep(1)
        assert app.keep(3).accepts(1)


@servers
def test_without_the_setting_the_next_call_tries_again(store):
    with through_proxy(store) as (proxy, location):
        app, proxy.cut = App(location), True
        with fails("no answer in time", waiting=True):
            app.keep(1)
        proxy.cut = False
        assert app.keep(1).accepts(1)


@servers
def test_an_idle_connection_that_was_dropped_in_silence_costs_no_call(store):
    with through_proxy(store) as (proxy, location):
        app = App(location).keep(1)
        assert app.accepts(1)
        proxy.drop_silently(), time.sleep(1.1)
        assert app.keep(2).accepts(2) and proxy.accepted == 4


@servers
def test_connections_have_keepalives(store):
    need("strace")
    trace = run("strace", "-e", "trace=setsockopt", *stores.python(
        "    EtSSHA256(KEY, tag_store=sys.argv[1]).encrypt(nonce(1), b'', None)",
        store.location)).errors
    assert "SO_KEEPALIVE, [1]" in trace and "TCP_KEEPIDLE, [30]" in trace


def redis_in(folder, *options):
    folder.mkdir()
    return Redis(folder, "--repl-diskless-sync-delay", 0, "--appendfsync", "no", *options)


def test_redis_follows_its_name_within_ten_seconds(tmp_path):
    with redis_in(tmp_path / "a") as old, redis_in(tmp_path / "b") as new, \
            through_proxy(old) as (name, location):
        app, start = App(location).keep(0), time.monotonic()
        name.target = new.port
        while time.monotonic() < start + 10:
            app.keep(1), time.sleep(0.1)
        assert lacks(new, [2]) == 1 and app.keep(2) and lacks(new, [2]) == 0 and name.accepted == 2


def test_eviction_that_is_turned_on_is_refused_within_a_second(tmp_path):
    with Redis(tmp_path) as redis:
        app = App(redis.location).keep(1)
        redis.ask("CONFIG", "SET", "maxmemory", "1gb", "maxmemory-policy", "allkeys-lru")
        time.sleep(1)
        with fails("may evict tags"):
            app.keep(2)


def wait_for(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def is_in_step(replica):
    return "master_link_status:up" in replica.ask("INFO", "replication")


def test_every_change_waits_for_the_replicas(tmp_path):
    with redis_in(tmp_path / "a") as primary, redis_in(
            tmp_path / "b", "--replicaof", "127.0.0.1", primary.port) as replica:
        wait_for(lambda: is_in_step(replica))
        App(primary.location, replicas=1, lifetime="1d").keep(1, 2, 3)
        assert lacks(replica, (1, 2, 3)) == 0
        with replica.stalled():
            for number, call, settings in [(4, "keep", {}), (1, "keep", {"lifetime": "1h"}),
                                           (2, "accepts", {"forget": "0s"}),
                                           (3, "accepts", {"forget": "2d"})]:
                app = App(primary.location, replicas="1", timeout="1s", **settings)
                with fails("only 0 of the 1 in tag-store-replicas|no answer in time"):
                    getattr(app, call)(number)
                with fails("not asked again yet"):
                    app.keep(5)
            assert App(primary.location, replicas=1).accepts(1)


@pytest.mark.parametrize("command", ["copy", "init"])
def test_a_repeated_command_waits_for_the_replicas_too(tmp_path, command):
    """The first attempt has made the changes, so the second finds nothing to do."""
    App(tmp_path / "t", lifetime="1d").keep(1)
    with redis_in(tmp_path / "a") as primary, redis_in(
            tmp_path / "b", "--replicaof", "127.0.0.1", primary.port) as replica:
        wait_for(lambda: is_in_step(replica))
        words = {"copy": ["copy", tmp_path / "t"], "init": ["init"]}[command]
        if command == "copy":
            stores.init(primary)
        config = stores.write_profiles(tmp_path / "c", p={"store": primary.location, "replicas": 1})

        def is_waiting():
            return re.search("flags=b.*cmd=wait", primary.ask("CLIENT", "LIST"))

        def changes():
            return re.search(r"changes_since_last_save:(\d+)", primary.ask("INFO"))[1]

        with replica.stalled():
            stores.ets_store(*words, primary.location)
            tags, before = primary.tags(), changes()
            again = subprocess.Popen([BUILD / "ets-store", *words, "p", "-c", config])
            wait_for(lambda: again.poll() is not None or is_waiting())
            assert again.poll() is None
        # Redis 7.0 waits anyway. Later servers wait only for a connection that has written.
        assert changes() != before
        assert again.wait() == 0 and replica.tags() == tags
        assert replica.ask("EXISTS", "ets:v1:store") == "1"


def test_calls_that_time_out_leave_no_connection_behind(tmp_path):
    with Redis(tmp_path) as redis:
        for settings in {"replicas": 1}, {}:
            redis.ask("CLIENT", "PAUSE", 0 if settings else 60_000, "WRITE")
            for milliseconds in range(50, 55):
                with fails("in time"):
                    App(redis.location, timeout=f"{milliseconds}ms", **settings).keep(1)
            wait_for(lambda: len(redis.ask("CLIENT", "LIST").splitlines()) == 1)


@pytest.mark.parametrize("replicas", [1, 0])
@pytest.mark.parametrize("fault", ["planned", "partition"])
def test_a_failover_under_sentinel_loses_tags_only_without_replicas(tmp_path, fault, replicas):
    """The app reaches the primary by a name, which follows Sentinel, and the replica by a link."""
    with contextlib.ExitStack() as stack:
        old = stack.enter_context(redis_in(tmp_path / "a"))
        link, port = stack.enter_context(Proxy(old.port)), free_port()
        new = stack.enter_context(redis_in(tmp_path / "b", "--replicaof", "127.0.0.1", link.port))
        name, location = stack.enter_context(through_proxy(old))
        wait_for(lambda: is_in_step(new))
        (tmp_path / "sentinel.conf").write_text(
            f"bind 127.0.0.1\nport {port}\ndir {tmp_path}\nsentinel monitor tags 127.0.0.1 "
            f"{link.port} 1\nsentinel down-after-milliseconds tags 2000\n")
        stack.enter_context(running(
            ["env", "-u", "LD_PRELOAD", "redis-server", tmp_path / "sentinel.conf", "--sentinel"],
            tmp_path / "log", lambda log: "+slave" in log))

        def sentinel(*words):
            return run("redis-cli", "-p", port, "SENTINEL", *words, "tags").text.split()

        with Load(location, replicas=replicas, timeout="1s") as load:
            load.wait_for(200)
            if fault == "planned":
                wait_for(lambda: sentinel("FAILOVER") == ["OK"])
            else:
                link.cut = True
            wait_for(lambda: sentinel("GET-MASTER-ADDR-BY-NAME")[1] == str(new.port))
            time.sleep(0.3)
            name.target = new.port
            old.ask("REPLICAOF", "127.0.0.1", new.port)  # as Sentinel does once it can
            wait_for(lambda: is_in_step(old))
            load.wait_for(200)
        lost = lacks(new, load.acknowledged)
        print(lost, "lost of", len(load.acknowledged))
        assert (lost == 0) == (replicas == 1)
