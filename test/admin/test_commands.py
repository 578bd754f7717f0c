"""ets-store's command line, init and status, and the manual's commands as typed."""
import json
import os
import re
import time

import pytest

from support import docs, stores
from support.manual import Machine
from support.messages import App
from support.stores import ets_store
from support.tools import ROOT, need, run, version
from support.writers import Load

PAGE = "docs/guides/running-a-store.md"


@pytest.mark.parametrize("kind", ["sqlite", "unix", "postgres"])
def test_init_and_status(tmp_path, kind):
    with stores.of_kind(kind, tmp_path) as store:
        config = stores.write_profiles(tmp_path / "c", shop=store.location)
        if kind == "postgres":
            store.ask("DROP SCHEMA ets CASCADE")
        missing = ets_store("status", "--json", "-c", config, check=False)
        assert missing.returncode == 2 and "no tag store" in json.loads(missing.text)[0]["error"]
        assert "shop: made the store" in ets_store("init", "-c", config).text
        [empty] = json.loads(ets_store("status", "-c", config, "--json").text)
        assert (empty["tags"], empty["refused"], empty["last_refused"]) == (0, 0, None)

        App(store.location, lifetime="1s").keep(3)
        assert not App(store.location).keep(1, 2).accepts(4)
        time.sleep(1)
        assert "there is a store already" in ets_store("init", "-c", config, "shop").text
        [status] = json.loads(ets_store("status", "--json", store.location).text)
        last = time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(store.refused()[1] // 1000))
        assert status == {**status, "kind": store.kind, "tags": 2, "refused": 1,
                          "last_refused": last} and status["bytes"] > 1000
        said = ets_store("status", env={"OPENSSL_CONF": config}).text
        assert f"shop: {store.kind}, at " in said and f"1, the last at {last}" in said
        assert "s3cret" not in said + str(status)


def test_one_stores_failure_does_not_stop_the_others(tmp_path):
    config = stores.write_profiles(tmp_path / "c", a=tmp_path / "no/t", b=tmp_path / "t")
    for command in "init", "status":
        result = ets_store(command, "-c", config, check=False)
        assert result.returncode == 2 and "a: " in result.errors and "b: " in result.text


def test_a_path_stays_text(tmp_path):
    path = os.fsdecode(bytes(tmp_path) + b'/"\\\x1b[2J\xc2\x9b\xff\xc3\xa9')
    assert ets_store("init", path).text.endswith('/"\\?[2J???é\n')
    assert json.loads(ets_store("status", "--json", path).stdout)[0]["store"].endswith("???é")


@pytest.mark.parametrize("words, saying", [
    ("", "give a command"), ("backup", "the commands are"), ("copy /a", "two stores"),
    ("init --json", "only status"), ("init --redis://:s3cret@h", "unknown"),
    ("init -c", "needs a file"), ("init", "there is no config"), ("status -c /none", "No such"),
    ("copy shop /a", "there is no config"), ("status -c CONFIG shp", "no profile 'shp'"),
    ("check redis://s3cret@h", "write a login"), ("init :s3cret@h", "give an absolute path")])
def test_misuse_is_status_2(tmp_path, words, saying):
    config = stores.write_profiles(tmp_path / "c", shop="/t")
    result = ets_store(*words.replace("CONFIG", str(config)).split(), check=False, cwd=tmp_path)
    assert (result.returncode, result.text) == (2, "") and saying in result.errors
    assert "s3cret" not in result.errors and os.listdir(tmp_path) == ["c"]


def test_output_that_is_lost_is_an_error(tmp_path):
    with open("/dev/full", "w") as full:
        assert ets_store("init", tmp_path / "t", stdout=full, check=False).returncode == 2


def complete(line, **env):
    return run("bash", "-c", 'source "$0"; COMP_WORDS=(ets-store "$@"); COMP_CWORD=$#; _ets_store; '
               'echo "${COMPREPLY[*]}"', ROOT / "admin/completion.bash", *line.split(" "),
               env=env).text.split()


def test_the_help_the_manual_page_and_the_completion_agree(tmp_path):
    need("man")
    assert ets_store("--version").text == f"ets-store {version()}\n"
    usage = ets_store("--help").text
    page = run("man", "--warnings", "-l", ROOT / "docs/reference/ets-store.1", env={"LC_ALL": "C"})
    assert page.errors == ""
    assert {*re.findall(r"--\w+", usage)} == {*re.findall(r"--\w+", page.text)} == {
        *complete("status --")}
    assert complete("") == re.findall(r"ets-store (\w+)", usage)
    config = stores.write_profiles(tmp_path / "c", records="/t", retired="/t", sessions="/t")
    assert complete("copy re", OPENSSL_CONF=config) == complete(f"-c {config} check re") == [
        "records", "retired"]


@pytest.fixture
def shop(tmp_path):
    return Machine(tmp_path)


def test_setting_up_checking_and_watching(shop):
    need("jq")
    assert shop.said.endswith(shop(docs.blocks(PAGE, "Checking")[0], check=False).text)
    [watch] = docs.blocks(PAGE, "Watching for refusals")
    assert watch.count("\n") == 1 and shop(watch).text == ""
    assert not App(shop.records.location).accepts(1)
    assert shop(watch).text.startswith("records: a refusal at 20")
    shop.records.query("UPDATE refused SET last = last - 601000")
    assert shop(watch).text == ""
    shop.records.path.unlink()
    assert re.match("records: .*no tag store", shop(watch).text)


@pytest.mark.parametrize("kind", ["sqlite", "redis", "postgres"])
def test_backing_up_and_restoring(shop, tmp_path, kind):
    back_up, restore = docs.blocks(PAGE, "Backing up and restoring")
    with stores.of_kind(kind, tmp_path) as store:
        shop.config.write_text(shop.config.read_text().replace(shop.records.location,
                                                               stores.init(store).location))
        App(store.location).keep(*range(50))
        shop(back_up)
        {"sqlite": lambda: store.path.unlink(), "redis": lambda: store.ask("FLUSHALL"),
         "postgres": lambda: store.ask("DROP SCHEMA ets CASCADE")}[kind]()
        assert shop(back_up, check=False).returncode == 2
        shop(restore, "day=$(basename %s/var/backups/shop/tags-*.db .db | cut -c6-)\n" % tmp_path)
        if kind == "redis":
            store.kill(), store.start()
        assert len(store.tags()) == 50 and App(store.location).accepts(49)


@pytest.mark.slow
def test_moving_loses_no_tag_of_an_app_that_is_busy(shop, tmp_path, identity):
    [move] = docs.blocks(PAGE, "Moving to another store")
    with stores.of_kind("postgres-tls", tmp_path, identity) as database:
        database.ask("DROP SCHEMA ets CASCADE")
        server, query = database.location.split("?")
        move = move.replace("postgresql://shop@db1.internal/tags", server)
        assert f"{server}?sslmode=verify-full&connect_timeout=3'" in move
        with Load(shop.records.location, pause=0) as load:
            load.wait_for(50)
            pids = " ".join(str(process.pid) for process in load.processes)
            said = shop(move, f"export PGSSLROOTCERT={query.split('=')[-1]}\n"
                        f'systemctl() {{ [[ $1 == start ]] && echo started || kill -9 {pids}; }}\n')
        assert said.text.endswith("started\n") and shop.config.read_text().count(server) == 1
        assert "verify-full&connect_timeout=3\n" in shop.config.read_text()
        assert all(map(App(database.location).accepts, load.acknowledged))


def test_the_manual_warns_that_a_second_copy_revives_a_used_token(tmp_path):
    old, new = tmp_path / "old", tmp_path / "new"
    App(old).keep(1)
    ets_store("copy", old, new)
    tokens = App(new, forget="0s")
    assert tokens.accepts(1) and not tokens.accepts(1)
    ets_store("copy", old, new)
    assert tokens.accepts(1) and "**do not copy again**" in (ROOT / PAGE).read_text()
