"""The recipe for Auth.js."""
import contextlib
import json
import re
import time
from email.utils import parsedate_to_datetime
from pathlib import Path

import pytest

from support import deploys, docs, downloads, stores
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
    machine(docs.blocks("docs/guides/apps.md", "Auth.js")[0], cwd=folder)
    stock = Path(__file__).with_name("authjs_app.mjs").read_text()
    stock = re.sub(r".*// KEYS", docs.blocks("docs/guides/key-leak.md", "Auth.js", "js")[0], stock)
    (folder / "stock.mjs").write_text(stock)
    recipe = docs.blocks("docs/guides/apps.md", "Auth.js", "js")[0]
    (folder / "app.mjs").write_text(re.sub(r".*// RECIPE", recipe, stock))

    @contextlib.contextmanager
    def serving(name, **env):
        port = free_port()
        with running(["node", name, port], folder / "log", lambda _: is_listening(port), cwd=folder,
                     env={"OPENSSL_CONF": machine.config, "KEY": "leaked", **env}):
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
        assert [line.split()[-1] for line in deploys.refusals(machine, tmp_path / "log")] == [
            f'["GET","{path}","127.0.0.1"]' for path in ("/auth/session", "/token")]

        repair = machine.break_store(machine.sessions)
        time.sleep(0.6)
        for path in "/auth/session", "/token":
            failed = visit(port, path, {COOKIE: cookie})
            assert (failed.status, failed.cookies) == (500, {})
        assert "the tag store failed" in (tmp_path / "log").read_text()
        assert "the app's own logger" in (tmp_path / "log").read_text()
        repair()
    with serving("app.mjs", KEY="new", OTHER_KEY="leaked") as port:
        assert [user(port, "/auth/session", each) for each in (cookie, *forged)] == [
            "alice", None, None]


def check_deploys(ports):
    def is_logged_in(port, cookie):
        names = {user(port, path, cookie) for path in ("/auth/session", "/token")}
        assert len(names) == 1
        return names == {"alice"}

    return deploys.check_nobody_is_logged_out(ports, lambda port: log_in(port).cookies[COOKIE],
                                              is_logged_in)


def test_the_app_s_own_session_length_holds(serving):
    with serving("app.mjs", SETTINGS='{"session": {"maxAge": 3600}}') as port:
        login = log_in(port)
        claims = json.loads(visit(port, "/token", login.cookies).text)
        assert claims["exp"] - claims["iat"] == 3600
        assert parsedate_to_datetime(login.jar[COOKIE]["expires"]).timestamp() <= time.time() + 3600


def test_a_stolen_cookie_renews_itself_after_sign_out(serving):
    """As the manual warns."""
    with serving("app.mjs") as port:
        stolen, form = log_in(port).cookies[COOKIE], visit(port, "/auth/csrf")
        assert visit(port, "/auth/signout", {**form.cookies, COOKIE: stolen},
                     f"csrfToken={json.loads(form.text)['csrfToken']}").jar[COOKIE].value == ""
        renewed = visit(port, "/auth/session", {COOKIE: stolen}).cookies[COOKIE]
        assert renewed != stolen and user(port, "/auth/session", renewed) == "alice"


@pytest.mark.slow
def test_a_rolling_deploy(machine, serving, tmp_path):
    with contextlib.ExitStack() as stack:
        ports = [stack.enter_context(serving("stock.mjs"))]
        ports += [stack.enter_context(serving("app.mjs", **env)) for env in deploys.stock_steps()]
        assert not check_deploys(ports)
    assert (tmp_path / "log").read_text().count("can be forged") == 2
    assert machine.sessions.refused()[0] == 0


@pytest.mark.slow
def test_changing_the_key(machine, serving):
    with contextlib.ExitStack() as stack:
        assert not check_deploys([stack.enter_context(serving("app.mjs", **env))
                                  for env in deploys.key_steps("leaked", "new")])
    assert machine.sessions.refused()[0] == 0


def test_beside_the_released_recipe(serving, tmp_path):
    (tmp_path / "released.mjs").write_text(deploys.released("authjs/ets.mjs"))
    (tmp_path / "old.mjs").write_text(re.sub(
        r".*// RECIPE", 'import { ets, getToken } from "./released.mjs";'
        "const config = { ...yourConfig, ...ets };", (tmp_path / "stock.mjs").read_text()))
    (tmp_path / "spread.mjs").write_text(
        (tmp_path / "old.mjs").read_text().replace("./released.mjs", "./ets.mjs"))
    with serving("old.mjs") as before, serving("spread.mjs") as spread, serving("app.mjs") as after:
        assert check_deploys([before, spread, after])


def test_a_misconfigured_app_does_not_boot(machine, serving, tmp_path):
    def boot(**env):
        return run("node", "app.mjs", 0, cwd=tmp_path, check=False, timeout=60,
                   env={"OPENSSL_CONF": machine.config, "KEY": "leaked", **env}).errors

    assert "Unknown cipher" in boot(OPENSSL_CONF=CONFIG)
    assert "Error: ETS_STOCK must be" in boot(ETS_STOCK="yes")
    assert "Error: session.maxAge is longer" in boot(SETTINGS='{"session": {"maxAge": 1209601}}')
    machine.break_store(machine.sessions)
    assert "the tag store failed" in boot()
