"""The recipe for Laravel, in the least app of the newest version."""
import contextlib
import json
import shutil
import sqlite3
import time
from pathlib import Path
from urllib.parse import quote, unquote

import pytest

from support import deploys, docs, frameworks
from support.browser import is_listening, visit
from support.servers import free_port, running
from support.tools import CONFIG, run

pytestmark = pytest.mark.slow
HERE = Path(__file__).parent
KEY, NEW_KEY = "k" * 32, "n" * 32
LEAK = "docs/guides/key-leak.md"


class App:
    """Every copy of it on one machine has the same database and log."""

    def __init__(self, machine, name, recipe=True):
        self.machine, self.folder = machine, machine.folder / name
        self.database, self.log = machine.folder / "app.db", machine.folder / "log"
        self.env = {**frameworks.laravel(), "OPENSSL_CONF": machine.config, "APP_KEY": KEY,
                    "APP_ENV": "production", "DB_DATABASE": self.database,
                    "SESSION_DRIVER": "cookie", "SESSION_COOKIE": "session", "CACHE_STORE": "array",
                    "AUTH_MODEL": "App\\User", "LOG_CHANNEL": "stderr"}
        shutil.copytree(HERE / "laravel", self.folder)
        for made in "bootstrap/cache", "config", "storage/framework/views":
            (self.folder / made).mkdir(parents=True)
        machine(docs.blocks("docs/guides/apps.md", "Laravel")[0], cwd=self.folder)
        for file, text in {
            "bootstrap/providers.php":
                "return [%s];" % ("App\\Providers\\EtsServiceProvider::class" * recipe),
            "routes/console.php": docs.blocks(LEAK, "Laravel", "php")[0],
            "config/auth.php": "return ['guards' => ['web' => ['driver' => 'session', 'provider' =>"
                               " 'users', %s]]];"
                               % docs.blocks("docs/guides/apps.md", "Laravel", "php")[0]
        }.items():
            (self.folder / file).write_text("<?php\n" + text)
        self.query("CREATE TABLE IF NOT EXISTS users (id INTEGER PRIMARY KEY, name, password,"
                   " remember_token, bio, options, list)")
        self.query("INSERT OR IGNORE INTO users (id, name, password) VALUES (1, 'alice', 'x')")

    def query(self, sql, *values):
        with contextlib.closing(sqlite3.connect(self.database, isolation_level=None)) as db:
            return db.execute(sql, values).fetchall()

    def shell(self, commands, check=True, **env):
        return run("bash", "-ec", commands, cwd=self.folder, env={**self.env, **env}, check=check)

    @contextlib.contextmanager
    def serving(self, before="", **env):
        port = free_port()
        with running(["bash", "-ec", f"{before}\nexec php -qS 127.0.0.1:{port} public/index.php"],
                     self.log, lambda _: is_listening(port), cwd=self.folder,
                     env={**self.env, **env}):
            yield port


@pytest.fixture
def app(machine):
    return App(machine, "app")


def post(port, path, text):
    reply = visit(port, path, body=f"text={quote(text)}")
    assert reply.status == 200
    return reply.text


def ways_in(app, port):
    """Those by which a thief with KEY logs in, or has an object unserialized."""
    forged = json.loads(app.shell(f"php '{HERE}/laravel_thief.php' {KEY}",
                                  OPENSSL_CONF=CONFIG).text)
    plain, mark = forged.pop("plain"), app.folder / "unserialized"
    forged["a cast"] = {"payload": post(port, "/bio", plain["payload"]), "cookies": {
        name: post(port, "/bio", text) for name, text in plain["cookies"].items()}}
    ways = set()
    for way, made in forged.items():
        cookies = {name: quote(text) for name, text in made["cookies"].items()}
        reply = visit(port, cookies=cookies)
        assert reply.status == 200
        post(port, "/read-payload", made["payload"])
        api = visit(port, "/api", {"as_it_is": cookies["session"], "theme": cookies["session"]})
        ways |= {(way, place) for place, taken in {
            "session": reply.text == "admin", "unserialize": mark.exists(),
            "api": api.text != "refused"}.items() if taken}
        mark.unlink(missing_ok=True)
    return ways


def check_deploys(ports):
    return deploys.check_nobody_is_logged_out(
        ports, lambda port: visit(port, "/login").cookies,
        lambda port, cookies: visit(port, "/", cookies, "a=b", **xsrf(cookies)).text == "alice")


def xsrf(cookies):
    return {"X-XSRF-TOKEN": unquote(cookies["XSRF-TOKEN"])}


def test_the_stock_app_takes_forgeries(machine):
    app = App(machine, "stock", recipe=False)
    assert int(app.shell("php artisan --version").text.split()[2].split(".")[0]) >= 13
    with app.serving() as port:
        assert ways_in(app, port) == {(way, place) for way in ("AES-256-CBC", "a cast")
                                      for place in ("session", "unserialize", "api")}


def test_forgeries_are_refused_and_logged(app, machine):
    with app.serving() as port:
        assert ways_in(app, port) == set()
    lines = deploys.refusals(machine, app.log)
    assert len(lines) == machine.sessions.refused()[0] + machine.records.refused()[0]
    assert {line.split()[-1] for line in lines} == {
        '["GET","/","127.0.0.1"]', '["GET","/api","127.0.0.1"]',
        '["POST","/read-payload","127.0.0.1"]'}


def test_honest_requests_cause_no_refusal(app, machine):
    with app.serving() as port:
        login = visit(port, "/login")
        cookies = login.cookies
        assert visit(port, "/", cookies, "a=b", **xsrf(cookies)).text == "alice"
        assert visit(port, "/", cookies, "a=b").status == 419
        remember, = (name for name in cookies if name.startswith("remember_"))
        assert int(login.jar[remember]["max-age"]) <= 14 * 86400
        assert visit(port, cookies={remember: cookies[remember]}).text == "alice"
        assert visit(port, "/api", visit(port, "/theme").cookies).text == "dark"
        assert not machine.records.tags()
        assert visit(port, "/unwrap", visit(port, "/wrap").cookies).text == "ab"
        assert machine.sessions.refused()[0] == machine.records.refused()[0] == 0

        machine.break_store(machine.sessions)
        time.sleep(0.6)
        failed = visit(port, cookies=cookies)
        assert (failed.status, failed.cookies) == (500, {})


def test_reading_a_cast_leaves_no_tag(app, machine):
    with app.serving() as port:
        first, _ = (visit(port, "/options/new").text for _ in range(2))
        # Equal values in two rows must not show as equal.
        assert len({*app.query("SELECT options FROM users WHERE options NOT NULL")}) == 2
        before = len(machine.records.tags())
        assert visit(port, f"/options/{first}/0").text == "0 7"
        assert len(machine.records.tags()) == before
        assert visit(port, f"/options/{first}/5").text == "5 7"
        assert visit(port, f"/options/{first}/0").text == "5 7"
        assert len(machine.records.tags()) == before + 1


def test_a_fresh_checkout_and_its_own_tests(app, machine):
    del app.env["APP_KEY"]
    (app.folder / ".env").write_text("APP_KEY=\n")
    app.shell("for command in package:discover 'key:generate --force' 'vendor:publish --tag=none'\n"
              "do php artisan $command; done", OPENSSL_CONF=CONFIG)
    assert "APP_KEY=base64:" in (app.folder / ".env").read_text()
    for env, saying in (({"OPENSSL_CONF": CONFIG}, "its profile in OPENSSL_CONF"),
                        ({"ETS_STOCK": "yes"}, "ETS_STOCK must be")):
        failed = app.shell("php artisan config:cache", check=False, **env)
        assert failed.returncode and saying in failed.errors

    env = deploys.development(machine, app.folder)
    machine.break_store(machine.sessions)
    assert "OK (1 test" in app.shell(
        'php "$PHPRC/usr/bin/phpunit" --bootstrap bootstrap/autoload.php tests', APP_ENV="testing",
        **env).text


def test_a_rolling_deploy(app, machine):
    steps = deploys.stock_steps()
    with contextlib.ExitStack() as stack:
        ports = [stack.enter_context(App(machine, "stock", recipe=False).serving())]
        ports += [stack.enter_context(app.serving(**env)) for env in steps]
        assert not check_deploys(ports)
        post(ports[0], "/bio", "about me")
        assert [visit(port, "/users/2").text for port in ports] == [*["about me"] * 3, "refused"]
        app.shell(docs.blocks(LEAK, "Laravel")[1], **steps[1])
        assert [visit(port, "/users/2").text for port in ports[1:]] == ["about me"] * 3
    assert "can be forged" in app.log.read_text()
    assert machine.sessions.refused()[0] == machine.records.refused()[0] == 0


def test_changing_the_key(app, machine):
    (keys, reencrypt), steps = docs.blocks(LEAK, "Laravel"), deploys.key_steps(KEY, NEW_KEY)
    with contextlib.ExitStack() as stack:
        ports = [stack.enter_context(app.serving(keys, **env)) for env in steps]
        assert not check_deploys(ports)
        remembered = {name: value for name, value in visit(ports[0], "/login").cookies.items()
                      if name.startswith("remember_")}
        assert [visit(port, cookies=remembered).text for port in ports[1:3]] == ["alice", "nobody"]
        for text in "damaged", "about me":
            post(ports[0], "/bio", text)
        app.query("UPDATE users SET bio = 'x' WHERE id = 2")
        assert [visit(port, "/users/3").text for port in ports] == [*["about me"] * 3, "refused"]
        result = app.shell(keys + reencrypt, check=False, **steps[2])
        assert (result.returncode, result.text.strip()) == (1, "Row 2 does not open.")
        assert [visit(port, "/users/3").text for port in ports] == ["refused", *["about me"] * 3]
        assert machine.sessions.refused()[0] == machine.records.refused()[0] == 0
        assert ways_in(app, ports[2]) == set()


def test_beside_the_released_recipe(app, machine):
    old = App(machine, "old")
    for path in "Encryption/EtsEncrypter.php", "Providers/EtsServiceProvider.php":
        (old.folder / "app" / path).write_text(deploys.released(f"laravel/{Path(path).name}"))
    with old.serving() as before, app.serving() as after:
        assert deploys.check_nobody_is_logged_out(
            [before, after], lambda port: visit(port, "/login").cookies,
            lambda port, cookies: visit(port, cookies=cookies).text == "alice")
        for row, (writer, reader) in enumerate([(before, after), (after, before)], 2):
            post(writer, "/bio", "about me")
            assert visit(reader, f"/users/{row}").text == "about me"
            assert visit(reader, "/unwrap", visit(writer, "/wrap").cookies).text == "ab"
