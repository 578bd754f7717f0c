"""What has been released keeps working. The files here are added to, and never made again."""
import os
import shutil
from pathlib import Path

import pytest

from support import docs, names, postgres, stores
from support.ets_file import ETS_FILE, tree
from support.messages import App, long_tag
from support.tools import BUILD, ROOT, configured, need, run
from support.vectors import stream

HERE = Path(__file__).parent


@pytest.mark.parametrize("name", names.FILE)
def test_version_1_files_open(name):
    sealed, expected = HERE / "v1" / f"{name}.ets", stream("msg", 2500)
    assert run(ETS_FILE, "open", sealed, "-o", "-").stdout == expected
    secret = sealed.with_suffix(".receipt").read_text().split()[2]
    assert configured("openssl", "enc", "-d", f"-{name}", "-pbkdf2", "-md", "sha256", "-iter",
                      10000, "-k", secret, "-in", sealed).stdout == expected


def test_version_2_files_open(tmp_path):
    files = sorted((HERE / "v2").glob("*.ets"))
    run(ETS_FILE, "open", "-k", HERE / "v2/key", *files, "-o", f"{tmp_path}/")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {
        **dict.fromkeys(names.AEAD, stream("msg", 2500)),
        "two segments, 100% é": stream("msg", 262145)}


def test_a_version_2_ledger_takes_more_lines(tmp_path):
    ledger = shutil.copy(HERE / "v2/key.ledger", tmp_path)
    options = "-k", HERE / "v2/key", "-l", ledger
    run(ETS_FILE, "seal", *options, "-", "-o", tmp_path / "new", input=b"new")
    run(ETS_FILE, "verify", *options, tmp_path / "new", HERE / "v2/EtS-SHA256.ets")
    assert Path(ledger).read_bytes().startswith((HERE / "v2/key.ledger").read_bytes())


def test_a_version_3_storage_comes_back_by_its_tag(tmp_path):
    pinned = HERE / "v3/backup"
    options = "-k", HERE / "v2/key", "-l", tmp_path / "ledger", "-s", pinned / "storage"
    run(ETS_FILE, "recover", *options, "--tag", (pinned / "mail").read_text().split()[-1])
    assert (tmp_path / "ledger").read_bytes() == (pinned / "ledger").read_bytes()
    assert run(ETS_FILE, "open", "-q", *options, "-o", tmp_path / "back").errors == ""
    assert tree(tmp_path / "back/photos") == {
        "2024/100% é": (stream("msg", 2500), 0o100640, 1797759000_000000123),
        "empty": (b"", 0o100755, -1_500000000)}
    assert sorted(os.listdir(tmp_path / "back")) == ["photos", "piped"]


def test_a_version_4_storage_comes_back_by_its_spare(tmp_path):
    pinned = shutil.copytree(HERE / "v4/backup", tmp_path / "backup")
    next(pinned.glob("storage/ledger-*.ets")).unlink()
    options = "-k", HERE / "v2/key", "-l", tmp_path / "ledger", "-s", pinned / "storage"
    run(ETS_FILE, "recover", *options, "--tag", (pinned / "mail").read_text().split()[-1])
    assert (tmp_path / "ledger").read_bytes() == (pinned / "ledger").read_bytes()
    run(ETS_FILE, "open", *options, "-o", tmp_path / "back")
    assert (tmp_path / "back/photos/a").read_text() == "a picture"
    assert (tmp_path / "back/piped").read_text() == "piped"


def check_version_3_store(store):
    """Message 1 is kept for ever, 2 for a century, and 3 has expired. One was refused."""
    app = App(store.location)
    assert [app.accepts(number) for number in (1, 2, 3, 4)] == [True, True, False, False]
    assert app.keep(4).accepts(4) and store.refused()[0] == 3
    assert {tag: bool(expires) for tag, expires in store.tags().items()} == {
        long_tag(1): False, long_tag(2): True, long_tag(4): False}


def test_a_version_3_file_store(tmp_path):
    check_version_3_store(stores.FileStore(Path(shutil.copy(HERE / "v3/tags.db", tmp_path))))


def test_a_version_3_redis_store(tmp_path):
    shutil.copy(HERE / "v3/dump.rdb", tmp_path)
    with stores.Redis(tmp_path, "--appendonly", "no") as redis:
        check_version_3_store(redis)


def test_a_new_file_store_has_the_pinned_and_documented_format(tmp_path):
    def form(store):
        return (store.query("SELECT sql || ';' FROM sqlite_master"), store.path.read_bytes()[60:72],
                store.query("PRAGMA journal_mode"))

    pinned = stores.FileStore(Path(shutil.copy(HERE / "v3/tags.db", tmp_path)))
    run(*stores.python("    EtSSHA256(KEY, tag_store=sys.argv[1]).encrypt(nonce(1), b'', None)",
                       tmp_path / "new"))
    assert form(stores.FileStore(tmp_path / "new")) == form(pinned)
    assert [sql for sql, in form(pinned)[0]] == docs.blocks("docs/reference/formats.md", "A file",
                                                            "sql")[0].splitlines()


def dump(database):
    text = run(*postgres.program("pg_dump", "--no-owner", "--inserts", database.location)).text
    return [line for line in text.splitlines() if line and not line.startswith(("--", "SET", "\\"))]


def test_a_version_4_postgresql_store():
    database = postgres.Database(postgres.shared_server())
    database.ask((HERE / "v4/tags.sql").read_text())
    check_version_3_store(database)


def test_new_tables_have_the_pinned_and_documented_format():
    new, pinned, documented = (postgres.Database(postgres.shared_server()) for _ in range(3))
    pinned.ask((HERE / "v4/tags.sql").read_text()
               + "TRUNCATE ets.tags; UPDATE ets.store SET refused = 0, last_refused = NULL")
    documented.ask(docs.blocks("docs/reference/formats.md", "In PostgreSQL", "sql")[0])
    assert dump(stores.init(new)) == dump(pinned) == dump(documented) != []


def test_a_version_4_file_store_and_its_clock(tmp_path):
    def clock(store):
        return store.query("SELECT sql || ';\n' FROM sqlite_master WHERE name = 'clock'")

    pinned = stores.FileStore(Path(shutil.copy(HERE / "v4/tags.db", tmp_path)))
    App(tmp_path / "new", lifetime="1d").keep(1)
    assert clock(stores.FileStore(tmp_path / "new")) == clock(pinned) == [
        (docs.blocks("docs/reference/formats.md", "A file", "sql")[1],)]
    check_version_3_store(pinned)


def test_a_version_4_redis_store_has_its_marker(tmp_path):
    shutil.copy(HERE / "v4/dump.rdb", tmp_path)
    with stores.Redis(tmp_path, "--appendonly", "no") as redis:
        run(BUILD / "example_gcm_app", "seal", "ets-a-gcm", "/dev/zero", input=b"",
            env={"OPENSSL_CONF": stores.write_profiles(tmp_path / "c", a=redis.location)})
        assert App(redis.location).accepts(1) and len(redis.tags()) == 3
        redis.ask("FLUSHDB")
        assert stores.init(redis).ask("KEYS", "*") == "ets:v1:store"
        assert redis.ask("GET", "ets:v1:store") == "1"


def test_libets_exports_exactly_the_listed_symbols():
    need("nm", "readelf")
    exported = run("nm", "-D", "--defined-only", BUILD / "libets.so").text.splitlines()
    assert {line.split()[-1]
            for line in exported} == {*(HERE / "libets.symbols").read_text().split()}
    assert "soname: [libets.so.0]" in run("readelf", "-d", BUILD / "libets.so").text


def test_the_header_keeps_its_numbers_and_types():
    assert run("cc", "-std=c11", "-fsyntax-only", "-I", ROOT / "core",
               HERE / "released_abi.c").errors == ""
