"""tag-store-forget, on each kind of store."""
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from encrypt_to_self import InvalidTag

from support import postgres, stores
from support.messages import App, fails, long_tag, nonce
from support.proxy import Proxy
from support.tools import BUILD, need, run
from support.vectors import flip

kinds = pytest.mark.parametrize("store", ["sqlite", "redis", "postgres"], indirect=True)


@kinds
def test_a_forgotten_message_stops_counting_for_every_name(store):
    app, retired = App(store.location).keep(1, 2), App(store.location, forget="2s")
    assert retired.accepts(1) and app.accepts(1) and not retired.accepts(3)
    time.sleep(1.1)
    retired.accepts(1)
    time.sleep(1)
    assert not app.accepts(1) and not retired.accepts(1) and app.accepts(2)
    assert long_tag(1) not in (app.keep(4), store.tags())[1] and store.refused()[0] >= 3


@kinds
def test_it_never_lengthens_a_life(store):
    App(store.location, lifetime="1h").keep(1), App(store.location, lifetime="36500d").keep(2)
    App(store.location).keep(3)
    assert all(map(App(store.location, forget=timedelta(days=1)).accepts, (1, 2, 3)))
    tags = store.tags()
    assert [round((tags[long_tag(i)] - stores.now()) / 3.6e6) for i in (1, 2, 3)] == [1, 24, 24]


@kinds
def test_it_takes_a_whole_genuine_message(store):
    app, retired = App(store.location).keep(1), App(store.location, forget="0s").cipher
    for number, text, ad in (2, b"", None), (1, b"x", None), (1, b"", b"ad"):
        with pytest.raises(InvalidTag):
            retired.decrypt_detached(nonce(number), text, ad, long_tag(1)[:16])
    with pytest.raises(InvalidTag):
        retired.decrypt(nonce(1), flip(long_tag(1)[:16]), None)
    assert app.accepts(1)


@kinds
def test_at_once_in_a_batch_and_among_threads(store):
    once = App(store.location, forget=timedelta(), lifetime="1h").keep(*range(300))
    rows = [(nonce(i), b"", None, long_tag(i)[:16]) for i in (0, 1, 0, 999, 1)]
    assert once.cipher.decrypt_batch(rows) == [b"", b"", None, None, None]
    numbers = [i for i in range(2, 300) for _ in range(3)]
    with ThreadPoolExecutor(12) as pool:
        opened = [i for i, ok in zip(numbers, pool.map(once.accepts, numbers)) if ok]
    assert opened == [*range(2, 300)] and not store.tags()


RACER = """
    once = EtSSHA256(KEY, tag_store=sys.argv[1], tag_store_forget="0s")
    print(flush=True), sys.stdin.read()
    for i in range(300):
        try:
            once.decrypt(nonce(i), EtSSHA256(KEY).encrypt(nonce(i), b"", None), None), print(i)
        except TagNotKept:
            pass
"""


def test_processes_race_to_open_each_message_once(store):
    App(store.location).keep(*range(300))
    racers = [subprocess.Popen(stores.python(RACER, store.location), stdin=subprocess.PIPE,
                               stdout=subprocess.PIPE, bufsize=0) for _ in range(6)]
    for racer in racers:
        racer.stdout.readline()
    for racer in racers:
        racer.stdin.close()
    opened = [racer.stdout.read().split() for racer in racers]
    assert [racer.wait() for racer in racers] == [0] * 6
    assert sorted(int(i) for each in opened for i in each) == [*range(300)]
    assert store.refused()[0] == 5 * 300


@pytest.mark.parametrize("store, sent", [("redis", b"DEL"), ("postgres", long_tag(2))],
                         indirect=["store"], ids=["redis", "postgres"])
def test_a_lost_reply_is_the_stores_failure_and_no_forgery(store, sent):
    App(store.location).keep(1, 2)
    port = store.server.port if isinstance(store, postgres.Database) else store.port
    with Proxy(port) as proxy:
        once = App(store.location.replace(f":{port}", f":{proxy.port}"), forget="0s")
        assert once.accepts(1)
        proxy.hangs_up_after = sent
        with fails("reset|closed"):
            once.accepts(2)
    assert store.refused()[0] == 0


def test_a_server_that_restarted_costs_no_message(tmp_path):
    with stores.Redis(tmp_path) as redis:
        once = App(redis.location, forget="0s").keep(1)
        redis.kill(), redis.start()
        assert once.accepts(1) and not once.accepts(1)


@pytest.mark.parametrize("forget", ["0s", "5m"])
def test_forgetting_waits_for_the_disk(file, forget):
    need("strace")
    App(file.location).keep(0, 1)
    trace = run("strace", "-e", "trace=fdatasync,umask", *stores.python(f"""
        cipher = EtSSHA256(KEY, tag_store=sys.argv[1], tag_store_forget="{forget}")
        for i in range(2):
            cipher.decrypt(nonce(i), EtSSHA256(KEY).encrypt(nonce(i), b"", None), None), os.umask(0)
        """, file.path)).errors
    assert trace.split("umask")[1].count("sync(") == 1


@kinds
def test_python_and_the_provider_forget_for_each_other(store, tmp_path):
    def provider(action, name, data):
        return run(BUILD / "example_gcm_app", action, f"ets-{name}-gcm", "/dev/zero", input=data,
                   env={"OPENSSL_CONF": config}, check=False)

    location = stores.init(store).location
    config = stores.write_profiles(tmp_path / "c", records=location,
                                   retired={"store": location, "forget": "0s"})
    app, stored = App(location).keep(1), provider("seal", "records", b"there").stdout
    assert provider("open", "retired", nonce(1) + long_tag(1)[:16]).returncode == 0
    assert not app.accepts(1) and provider("open", "records", stored).stdout == b"there"
    assert App(location, forget="0s").cipher.decrypt_detached(
        stored[:12], stored[28:], None, stored[12:28]) == b"there"
    assert "lacks its tag" in provider("open", "records", stored).errors


@pytest.mark.parametrize("error, settings", [
    (ValueError, {"forget": "0s", "learn": True}), (ValueError, {"forget": "0"}),
    (ValueError, {"forget": timedelta(microseconds=-1)}), (TypeError, {"forget": 0}),
    (ValueError, {"timeout": timedelta(milliseconds=49)}), (TypeError, {"timeout": 1.5}),
    (ValueError, {"replicas": 1}), (TypeError, {"replicas": True})])
def test_pythons_keywords_are_checked(error, settings):
    with pytest.raises(error):
        App("/t", **settings)
