"""The commands on the tag store's page."""
import shutil

from support import docs, stores
from support.messages import App
from support.tools import CONFIG, need, run

PAGE = "docs/tag-store.md"


def test_the_check_that_it_is_on_can_fail(tmp_path):
    [config], [check] = docs.blocks(PAGE, "The tag store", "ini"), docs.blocks(
        PAGE, "Check that it is on")
    config = config.replace("/usr/share/ets/openssl.cnf.example", str(CONFIG)).replace(
        "/var/lib/shop", str(tmp_path))

    def said(text):
        (tmp_path / "c").write_text(text)
        return run("bash", "-c", check, cwd=tmp_path, env={"OPENSSL_CONF": tmp_path / "c"},
                   check=False).text.splitlines()

    assert said(config) == ["tag store: sqlite", "the tag store lacks its tag"]
    assert said(config.replace("tag-store", "tag-stor")) == ["tag store: off"]
    assert said(config + "tag-store-learn = yes\n") == ["tag store: sqlite, learning"]


def test_counting_backing_up_and_moving(file, tmp_path):
    need("sqlite3")
    app = App(file.location).keep(1, 2)
    App(file.location, lifetime="1d").keep(3)
    assert not app.accepts(4)
    on_file, move = docs.blocks(PAGE, "A file")
    count, refusals = run("bash", "-ec", on_file, cwd=tmp_path).text.splitlines()
    assert count == "3" and refusals.startswith("1|20")
    assert app.accepts(1) and App(tmp_path / "tags.backup").accepts(3)

    (tmp_path / "new").mkdir()
    with stores.Redis(tmp_path) as redis:
        ours = f'redis-cli() {{ command redis-cli -p {redis.port} "$@"; }}\n'
        assert run("bash", "-ec", ours + move, cwd=tmp_path).text.split() == ["3", "OK"]
        assert redis.tags() == file.tags() and not App(redis.location).accepts(4)
        redis.ask("CONFIG", "SET", "repl-diskless-sync-delay", 0)
        said = run("bash", "-ec", ours + docs.blocks(PAGE, "Redis")[0], cwd=tmp_path).text
        assert said.split()[:3] == ["3", "count", "1"]
    shutil.move(tmp_path / "tags.rdb", tmp_path / "new/dump.rdb")
    with stores.Redis(tmp_path / "new", "--appendonly", "no") as redis:
        assert App(redis.location).accepts(3)
