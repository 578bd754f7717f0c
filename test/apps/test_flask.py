"""The recipe for Flask."""
import contextlib
import sys
import time

import pytest

from support import deploys, docs, frameworks
from support.browser import is_listening, visit
from support.servers import free_port, running
from support.tools import BUILD, run

APP = """
import os
from flask import Flask, request, session
app = Flask(__name__)
app.secret_key = "leaked"
RECIPE
@app.route("/login")
def login():
    session["user"] = "alice" * int(request.args.get("times", 1))
    return ""
@app.route("/")
def show():
    return session.get("user", "nobody")
"""
THIEF = """
import flask, os, ets_session
app = flask.Flask("thief")
app.secret_key = "leaked"
for interface in app.session_interface, ets_session.EtsSessions(app, os.path.abspath("thief.db")):
    print(interface.get_signing_serializer(app).dumps({"user": "admin"}))
"""
OWN_TEST = """
from app import app
client = app.test_client()
with client.session_transaction() as session:
    session["user"] = "bob"
print(client.get("/").text)
"""


@pytest.fixture(params=["installed", "newest"])
def recipe(machine, monkeypatch, request):
    folders = [BUILD / "python", *([frameworks.flask()] if request.param == "newest" else [])]
    monkeypatch.setenv("PYTHONPATH", ":".join(map(str, folders)))
    machine(docs.blocks("docs/guides/apps.md", "Flask")[0], cwd=machine.folder)
    return machine.localize(docs.blocks("docs/guides/apps.md", "Flask", "python")[0])


@contextlib.contextmanager
def serving(folder, recipe, *launcher, env=None):
    (folder / "app.py").write_text(APP.replace("RECIPE", recipe))
    port = free_port()
    with running([*launcher, sys.executable, "-Bm", "flask", "run", "-h127.0.0.1", f"-p{port}"],
                 folder / "log", lambda _: is_listening(port), env=env, cwd=folder):
        yield port


def forgeries_taken(port, folder):
    forged = run(sys.executable, "-c", THIEF, cwd=folder).text.split()
    return [visit(port, cookies={"session": cookie}).text for cookie in [*forged, "x", "é!"]]


def test_the_stock_app_takes_a_forgery(recipe, tmp_path):
    with serving(tmp_path, "") as port:
        assert forgeries_taken(port, tmp_path) == ["admin", *["nobody"] * 3]


def test_the_recipe(machine, recipe, tmp_path):
    with serving(tmp_path, recipe) as port:
        cookies = visit(port, "/login").cookies
        assert visit(port, cookies=cookies).text == "alice"
        assert forgeries_taken(port, tmp_path) == ["nobody"] * 4
        assert machine.sessions.refused()[0] == 1
        line, = deploys.refusals(machine, tmp_path / "log")
        assert "('GET', '/', '127.0.0.1')" in line

        repair = machine.break_store(machine.sessions)
        time.sleep(0.6)
        failed = visit(port, cookies=cookies)
        assert (failed.status, failed.cookies) == (500, {})
        assert "TagStoreError" in (tmp_path / "log").read_text()
        repair()
        assert visit(port, cookies=cookies).text == "alice"
    with serving(tmp_path, recipe, "faketime", "-f", "+100d") as port:
        assert visit(port, cookies=cookies).text == "nobody" and machine.sessions.refused()[0] == 1


def check_deploys(ports):
    return deploys.check_nobody_is_logged_out(
        ports, lambda port: visit(port, "/login").cookies,
        lambda port, cookies: visit(port, cookies=cookies).text == "alice")


def test_a_session_that_fitted_still_does(recipe, tmp_path):
    with serving(tmp_path, recipe) as port:
        for times in 1, 577, 578, 2000:  # on each side of where compression begins
            cookies = visit(port, f"/login?times={times}").cookies
            assert len(cookies["session"]) < (4000 if times < 2000 else 400)
            assert visit(port, cookies=cookies).text == "alice" * times


@pytest.mark.slow
def test_a_rolling_deploy(machine, recipe, tmp_path):
    with contextlib.ExitStack() as stack:
        ports = [stack.enter_context(serving(tmp_path, ""))]
        ports += [stack.enter_context(serving(tmp_path, recipe, env=env))
                  for env in deploys.stock_steps()]
        assert not check_deploys(ports)
    assert (tmp_path / "log").read_text().count("can be forged") == 2
    assert machine.sessions.refused()[0] == 0


@pytest.mark.slow
def test_changing_the_key(machine, recipe, tmp_path):
    keys = docs.blocks("docs/guides/key-leak.md", "Flask", "python")[0]
    with contextlib.ExitStack() as stack:
        ports = [stack.enter_context(serving(tmp_path, keys + recipe, env=env))
                 for env in deploys.key_steps("leaked", "new")]
        assert not check_deploys(ports) and machine.sessions.refused()[0] == 0
        assert forgeries_taken(ports[2], tmp_path) == ["nobody"] * 4
        assert machine.sessions.refused()[0] == 1


def test_beside_the_released_recipe(recipe, tmp_path):
    (old := tmp_path / "old").mkdir()
    (old / "ets_session.py").write_text(deploys.released("flask/ets_session.py"))
    with serving(old, recipe) as before, serving(tmp_path, recipe) as after:
        assert check_deploys([before, after])


def test_an_app_s_own_test_in_development(machine, recipe, tmp_path):
    env = deploys.development(machine, tmp_path)
    machine.break_store(machine.sessions)
    (tmp_path / "app.py").write_text(APP.replace("RECIPE", recipe))
    assert run(sys.executable, "-Bc", OWN_TEST, env=env, cwd=tmp_path).text == "bob\n"


@pytest.mark.parametrize("old, new, saying", [
    ("lib/shop", "lib/shpo", "its folder is missing"),
    ("app, os", "app, None and os", "a tag store"),
    ("import os", "os.environ['ETS_STOCK'] = 'yes'", "ETS_STOCK must be")])
def test_a_misconfigured_app_does_not_boot(recipe, tmp_path, old, new, saying):
    assert saying in run(sys.executable, "-c", APP.replace("RECIPE", recipe.replace(old, new)),
                         cwd=tmp_path, check=False).errors
