"""The recipe for Laravel."""
import contextlib
import json
import time
from pathlib import Path
from urllib.parse import quote, unquote

import pytest

from support import docs
from support.browser import is_listening, visit
from support.servers import free_port, running
from support.tools import CONFIG, configured, need, run

HERE = Path(__file__).parent
KEY, NEW_KEY = "k" * 32, "n" * 32
PROVIDERS = [f"Illuminate\\{name}\\{name}ServiceProvider"
             for name in "Cookie Encryption Filesystem Session Translation View".split()]


def configure(folder, recipe=True, key=KEY, previous=()):
    settings = {
        "app": {"key": key, "previous_keys": previous, "cipher": "AES-256-CBC", "env": "production",
                "locale": "en", "providers": [*PROVIDERS, "Routes",
                                              *["App\\Providers\\EtsServiceProvider"] * recipe]},
        "session": {"driver": "cookie", "lifetime": 120, "cookie": "session", "path": "/",
                    "lottery": [0, 1], "domain": None, "secure": False, "expire_on_close": False},
        "view": {"paths": [], "compiled": str(folder / "bootstrap/cache")},
        "logging": {"default": "file", "channels": {"file": {"driver": "single",
                                                             "path": str(folder / "log")}}}}
    for name, values in settings.items():
        (folder / f"config/{name}.php").write_text(
            f"<?php return json_decode(<<<'E'\n{json.dumps(values)}\nE, true);")


@pytest.fixture
def folder(machine):
    need("php")
    for name in "config", "bootstrap/cache":
        (machine.folder / name).mkdir(parents=True)
    (machine.folder / "composer.json").write_text('{"autoload": {"psr-4": {"App\\\\": "app/"}}}')
    machine(docs.blocks("docs/guides/apps.md", "Laravel")[0], cwd=machine.folder)
    configure(machine.folder)
    return machine.folder


@contextlib.contextmanager
def serving(folder, config):
    port = free_port()
    with running(["php", "-d", "opcache.enable=0", "-S", f"127.0.0.1:{port}",
                  HERE / "laravel_app.php"], folder / "server.log", lambda _: is_listening(port),
                 cwd=folder, env={"OPENSSL_CONF": config}):
        yield port


def post(port, path, text):
    return visit(port, path, body=f"text={quote(text)}").text


def ways_in(port, folder):
    """Those by which a thief with KEY logs in, or has an object unserialized."""
    forged = json.loads(configured("php", HERE / "laravel_thief.php", KEY, cwd=folder).text)
    plain = forged.pop("plain")
    forged["a cast"] = {"payload": post(port, "/bio", plain["payload"]), "cookies": {
        name: post(port, "/bio", text) for name, text in plain["cookies"].items()}}
    ways = set()
    for way, made in forged.items():
        reply = visit(port, cookies={name: quote(text) for name, text in made["cookies"].items()})
        assert reply.status == 200
        ways |= {f"{way} as a cookie"} if reply.text == "admin" else set()
        assert (folder / "unserialized").exists() == (reply.text == "admin")
        (folder / "unserialized").unlink(missing_ok=True)
        post(port, "/read-payload", made["payload"])
        ways |= {f"{way} as a payload"} if (folder / "unserialized").exists() else set()
        (folder / "unserialized").unlink(missing_ok=True)
    return ways


def test_the_stock_app_takes_forgeries(machine, folder):
    configure(folder, recipe=False)
    with serving(folder, machine.config) as port:
        assert ways_in(port, folder) == {f"{way} as a {place}" for way in ("AES-256-CBC", "a cast")
                                         for place in ("cookie", "payload")}


def test_the_recipe(machine, folder):
    with serving(folder, machine.config) as port:
        cookies = visit(port, "/login").cookies
        assert visit(port, cookies=cookies).text == "alice" and not machine.records.tags()
        token = {"X-XSRF-TOKEN": unquote(cookies["XSRF-TOKEN"])}
        assert visit(port, "/", cookies, "a=b", **token).text == "alice"
        assert visit(port, "/", cookies, "a=b").status == 419
        bio, payload = post(port, "/bio", "about me"), visit(port, "/payload").text
        assert [*machine.records.tags().values()] == [None, None]
        assert ways_in(port, folder) == set()

        repair = machine.break_store(machine.sessions)
        time.sleep(0.6)
        failed = visit(port, cookies=cookies)
        assert (failed.status, failed.cookies) == (500, {})
        assert "the tag store failed" in (folder / "log").read_text()
        repair()
        assert visit(port, cookies=cookies).text == "alice"

        configure(folder, key=NEW_KEY, previous=[KEY])
        assert post(port, "/read-bio", bio) == "about me"
        assert post(port, "/read-payload", payload) == '["genuine"]'
        assert ways_in(port, folder) == set()


def test_a_misconfigured_app_does_not_boot(machine, folder):
    def boot(config):
        (folder / "log").write_text("")
        result = run("php", HERE / "laravel_app.php", cwd=folder, env={"OPENSSL_CONF": config},
                     check=False)
        return result.text + (folder / "log").read_text()

    assert boot(machine.config) == "booted" and "its profile in OPENSSL_CONF" in boot(CONFIG)
    with serving(folder, CONFIG) as port:
        assert visit(port, "/payload").status == 500
    machine.break_store(machine.records)
    assert "the tag store failed" in boot(machine.config)
