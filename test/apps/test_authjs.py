"""The recipe for Auth.js."""
import contextlib
import json
import re
import time
from email.utils import parsedate_to_datetime
from pathlib import Path

import pytest

from support import docs, downloads, stores
from support.browser import is_listening, visit
from support.servers import free_port, running
from support.tools import CONFIG, need, run

COOKIE = "authjs.session-token"
THIEF = f"""
    const forge = {{ token: {{ name: "admin" }}, secret: "leaked", salt: "{COOKIE}" }};
    for (const from of ["@auth/core/jwt", "./ets.mjs"])
      console.log(await (await import(from)).encode(forge));
"""


@pytest.fixture
def serving(machine):
    need("node")
    folder = machine.folder
    (folder / "node_modules").symlink_to(downloads.npm("authjs", "@auth/core@0.41.3"))
    machine(docs.blocks("docs/apps.md", "Auth.js")[0], cwd=folder)
    stock = Path(__file__).with_name("authjs_app.mjs").read_text()
    (folder / "stock.mjs").write_text(stock)
    (folder / "app.mjs").write_text(re.sub(r".*// RECIPE", docs.blocks("docs/apps.md", "Auth.js",
                                                                       "js")[0], stock))

    @contextlib.contextmanager
    def serving(name, secrets="leaked"):
        port = free_port()
        with running(["node", name, port], folder / "log", lambda _: is_listening(port), cwd=folder,
                     env={"OPENSSL_CONF": machine.config, "SECRETS": secrets}):
            yield port

    return serving


def log_in(port):
    form = visit(port, "/auth/csrf")
    return visit(port, "/auth/callback/credentials", form.cookies,
                 f"csrfToken={json.loads(form.text)['csrfToken']}")


def user(port, path, cookie, **headers):
    found = json.loads(visit(port, path, cookie and {COOKIE: cookie}, **headers).text)
    return found and found.get("user", found)["name"]


def forge(folder):
    """A JWE, and a cookie of ours from a store of the thief's own."""
    config = stores.write_profiles(folder / "thief.cnf", sessions={"store": folder / "thief.db",
                                                                   "lifetime": "1d"})
    return run("node", "--input-type=module", "-e", THIEF, cwd=folder,
               env={"OPENSSL_CONF": config}).text.split()


def test_the_stock_app_takes_a_forgery(serving, tmp_path):
    with serving("stock.mjs") as port:
        assert user(port, "/auth/session", forge(tmp_path)[0]) == "admin"


def test_the_recipe(machine, serving, tmp_path):
    with serving("app.mjs") as port:
        login, forged = log_in(port), forge(tmp_path)
        cookie = login.cookies[COOKIE]
        assert parsedate_to_datetime(login.jar[COOKIE]["expires"]).timestamp() < time.time() + 12e5
        for path in "/auth/session", "/token":
            assert [user(port, path, each) for each in (cookie, *forged, "x")] == [
                "alice", None, None, None]
        assert user(port, "/token", None, Authorization=f"Bearer {forged[0]}") is None
        assert user(port, "/stock-token", forged[0]) == "admin"  # the trap that the manual names
        assert machine.sessions.refused()[0] == 2

        mend = machine.break_store(machine.sessions)
        time.sleep(0.6)
        for path in "/auth/session", "/token":
            failed = visit(port, path, {COOKIE: cookie})
            assert (failed.status, failed.cookies) == (500, {})
        assert "the tag store failed" in (tmp_path / "log").read_text()
        mend()
    with serving("app.mjs", "new leaked") as port:
        assert [user(port, "/auth/session", each) for each in (cookie, *forged)] == [
            "alice", None, None]


def test_a_misconfigured_app_does_not_boot(machine, serving, tmp_path):
    machine.break_store(machine.sessions)
    for config, saying in (CONFIG, "Unknown cipher"), (machine.config, "the tag store failed"):
        assert saying in run("node", "app.mjs", 0, cwd=tmp_path, check=False, timeout=60,
                             env={"OPENSSL_CONF": config, "SECRETS": "leaked"}).errors
