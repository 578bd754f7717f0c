"""A Redis that is reachable but unfit: a replica, or one that was flushed."""
import contextlib
import os
import pty
import subprocess
import termios

import pytest

from support import evp, stores
from support.messages import KEY, App, fails, long_tag, nonce
from support.proxy import Proxy
from support.servers import wait_until
from support.stores import Redis, ets_store
from support.terminals import shows
from support.tools import BUILD

APP_RIGHTS = "+set +exists +del +hincrby +hset +select +info +eval +pttl +wait"
RIGHTS_OF_0_3 = "+set +exists +hincrby +hset +select +info +eval +pttl"
LEAST_RIGHTS = "+set +exists"
REPLICA = "it is a replica, and only a primary may answer"


def without(*commands):
    return [word for command in commands for word in ("--rename-command", command, "")]


def as_user(redis, rights, keys="~ets:v1:*"):
    assert redis.ask("ACL", "SETUSER", "shop", "on", ">s3cret", keys, *rights.split()) == "OK"
    return redis.location.replace("//", "//shop:s3cret@")


def refuses(*words, saying):
    result = ets_store(*words, check=False)
    return result.returncode == 2 and saying in result.errors


@pytest.mark.parametrize("options, rights", [
    ([], APP_RIGHTS), ([], RIGHTS_OF_0_3), ([], LEAST_RIGHTS), (without("HELLO"), RIGHTS_OF_0_3),
    (without("HELLO", "INFO", "ROLE"), "+@all"), (["--replica-read-only", "no"], APP_RIGHTS)],
    ids=["documented", "0.3.0", "least", "only INFO", "only WAIT", "writable"])
def test_a_replica_answers_nothing_on_an_open_connection_or_a_new_one(tmp_path, options, rights):
    with Redis(tmp_path, *options) as redis:
        location = as_user(redis, rights)
        cases = [({}, "accepts", 1), ({}, "accepts", 2), ({}, "keep", 3),
                 ({"learn": True}, "accepts", 1), ({"forget": "1h"}, "accepts", 1)]
        if rights == LEAST_RIGHTS:
            del cases[-1]
        # Each has a timeout, and so connections, of its own.
        calls = [(App(location, timeout=f"{30 + i}s", **settings).keep(1), call, number)
                 for i, (settings, call, number) in enumerate(cases)]
        assert all(app.accepts(1) for app, *_ in calls)
        redis.become_cut_off_replica()
        for app, call, number in calls * 2:
            with fails(REPLICA):
                getattr(app, call)(number)
        redis.ask("REPLICAOF", "NO", "ONE")
        assert redis.refused()[0] == 0
        assert all(app.accepts(1) for app, *_ in calls) and not calls[0][0].accepts(2)


def test_a_writable_replica_opens_no_message_once(tmp_path):
    with Redis(tmp_path, "--replica-read-only", "no") as redis:
        once = App(redis.location, forget="0s").keep(1, 2)
        redis.become_cut_off_replica()
        for number in 1, 2:
            with fails(REPLICA):
                once.accepts(number)


@pytest.mark.parametrize("serves_stale_data", ["yes", "no"])
def test_a_lookup_follows_the_name_as_soon_as_its_server_is_demoted(tmp_path, serves_stale_data):
    (tmp_path / "new").mkdir()
    with Redis(tmp_path, "--replica-serve-stale-data", serves_stale_data) as old, \
            Redis(tmp_path / "new") as new, Proxy(old.port) as name:
        app = App(f"redis://127.0.0.1:{name.port}").keep(1)
        assert app.accepts(1)
        App(new.location).keep(2)
        name.target = new.port
        old.become_cut_off_replica()
        assert not app.accepts(1) and app.accepts(2) and new.refused()[0] == 1


def test_no_command_takes_a_replica(tmp_path):
    App(tmp_path / "t").keep(1)
    with Redis(tmp_path, "--replica-read-only", "no") as redis:
        stores.init(redis).become_cut_off_replica()
        for words in (["status", redis.location], ["copy", redis.location, tmp_path / "backup"],
                      ["copy", tmp_path / "t", redis.location], ["init", redis.location]):
            assert refuses(*words, saying=REPLICA)
        result = ets_store("check", redis.location, check=False)
        assert result.returncode == 1 and REPLICA in result.text
        assert not redis.tags() and not (tmp_path / "backup").exists()


def test_a_server_that_hides_its_role_works_and_check_says_so(tmp_path):
    with Redis(tmp_path, *without("WAIT", "HELLO", "INFO")) as redis:
        assert App(redis.location).keep(1).accepts(1)
        assert "whether it is a primary" in ets_store("check", redis.location).text


def test_a_right_that_is_withdrawn_costs_no_call_and_no_check(tmp_path):
    with Redis(tmp_path) as redis:
        app = App(as_user(redis, APP_RIGHTS)).keep(1)
        assert app.accepts(1)
        as_user(redis, "-wait")
        assert app.keep(2).accepts(2)
        redis.become_cut_off_replica()
        with fails(REPLICA):
            app.accepts(1)


@pytest.mark.parametrize("fault", ["demoted", "flushed"])
@pytest.mark.parametrize("side", ["source", "target"])
def test_a_copy_notices_on_the_way(tmp_path, side, fault):
    """After the flush, a program that needs no marker keeps a tag."""
    file = stores.init(stores.FileStore(tmp_path / "t"))
    file.query("WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 5000) "
               "INSERT INTO tags SELECT randomblob(32), NULL FROM n")
    with Redis(tmp_path, "--replica-read-only", "no", "--appendfsync", "no") as redis:
        ets_store("copy", file.location, stores.init(redis).location)
        words = [redis.location, file.location][::1 if side == "source" else -1]
        # The copy shows its progress after the first batch, and a stopped terminal holds it there.
        terminal, line = pty.openpty()
        termios.tcflow(line, termios.TCOOFF)
        redis.ask("CONFIG", "RESETSTAT")
        with subprocess.Popen([BUILD / "ets-store", "copy", *words], stderr=line) as copy:
            try:
                wait_until(lambda: f"cmdstat_{'scan' if side == 'source' else 'set'}:" in redis.ask(
                    "INFO", "commandstats"), copy)
                if fault == "demoted":
                    redis.become_cut_off_replica()
                else:
                    redis.ask("FLUSHDB"), App(redis.location).keep(1)
            finally:
                termios.tcflow(line, termios.TCOON)
        assert copy.returncode == 2
        assert shows(terminal, b"replica" if fault == "demoted" else b"no tag store")
        os.close(terminal), os.close(line)


def test_a_user_who_may_only_read_can_back_up(tmp_path):
    with Redis(tmp_path) as redis:
        App(redis.location).keep(1), App(redis.location, lifetime="1h").keep(2)
        ets_store("copy", as_user(redis, "+@read", "%R~ets:v1:*"), tmp_path / "t")
        assert stores.FileStore(tmp_path / "t").tags() == redis.tags() and len(redis.tags()) == 2


@contextlib.contextmanager
def profile(config):
    """A function that encrypts a numbered message under `records`, in this process."""
    with contextlib.closing(evp.Library(config=config)) as library:
        yield lambda number: evp.Context("EtS-SHA256", None).init(
            KEY, nonce(number), evp.ENCRYPT, library.fetch("ets-records-gcm")).seal(b"", b"")


@pytest.mark.parametrize("rights", [APP_RIGHTS, LEAST_RIGHTS], ids=["documented", "no EVAL"])
def test_an_app_writes_nothing_to_a_server_that_was_flushed(tmp_path, rights):
    with Redis(tmp_path) as redis:
        location = as_user(stores.init(redis), rights)
        config = stores.write_profiles(tmp_path / "c", "no", records=location)
        with profile(config) as encrypt:
            encrypt(1)
            assert redis.tags() == {long_tag(1): None}
            redis.ask("FLUSHDB")
            for number in 2, 3:  # on the open connection, and on a new one
                with evp.refused(evp.R.TAG_STORE, "no tag store"):
                    encrypt(number)
            assert ets_store("check", "-c", config, check=False).returncode == 1
            assert redis.ask("DBSIZE") == "0"
            assert refuses("copy", redis.location, tmp_path / "backup", saying="no tag store")
            assert refuses("status", redis.location, saying="no tag store")
            stores.init(redis), encrypt(4)
            assert redis.tags() == {long_tag(4): None}


def test_a_lasting_profile_needs_the_marker_whatever_others_have_written(tmp_path):
    with Redis(tmp_path) as redis:
        config = stores.write_profiles(tmp_path / "c", records=redis.location)
        App(redis.location).keep(1)
        assert refuses("copy", "records", tmp_path / "t", "-c", config, saying="ets:v1:store")
        assert refuses("status", "-c", config, saying="ets:v1:store")
        assert not (tmp_path / "t").exists()


def test_a_count_of_refusals_is_shown_but_is_nothing_to_back_up(tmp_path):
    with Redis(tmp_path) as redis:
        assert not App(redis.location).accepts(1)
        assert "refusals: 1" in ets_store("status", redis.location).text
        assert refuses("copy", redis.location, tmp_path / "t", saying="no tag store")
        stores.init(redis)
        assert "copied 0 tags" in ets_store("copy", redis.location, tmp_path / "t").text
