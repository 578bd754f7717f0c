"""The recipe for Flask."""
import contextlib
import sys
import time

import pytest

from support import docs
from support.browser import is_listening, visit
from support.servers import free_port, running
from support.tools import BUILD, run

APP = """
from flask import Flask, session
app = Flask(__name__)
app.secret_key = "leaked"
RECIPE
@app.route("/login")
def login():
    session["user"] = "alice"
    return ""
@app.route("/")
def show():
    return session.get("user", "nobody")
"""
THIEF = """
import flask, hashlib, encrypt_to_self, ets_session
app = flask.Flask("thief")
app.secret_key = "leaked"
ours = ets_session.Serializer(encrypt_to_self.EtSSHA256(
    hashlib.sha256(b"ets session" + b"leaked").digest()))
for serializer in app.session_interface.get_signing_serializer(app), ours:
    print(serializer.dumps({"user": "admin"}))
"""
ENV = {"PYTHONPATH": BUILD / "python"}


@pytest.fixture
def recipe(machine):
    machine(docs.blocks("docs/apps.md", "Flask")[0], cwd=machine.folder)
    return machine.localize(docs.blocks("docs/apps.md", "Flask", "python")[0])


@contextlib.contextmanager
def serving(folder, recipe, *launcher):
    (folder / "app.py").write_text(APP.replace("RECIPE", recipe))
    port = free_port()
    with running([*launcher, sys.executable, "-Bm", "flask", "run", "-h127.0.0.1", f"-p{port}"],
                 folder / "log", lambda _: is_listening(port), env=ENV, cwd=folder):
        yield port


def forgeries_taken(port, folder):
    forged = run(sys.executable, "-c", THIEF, env=ENV, cwd=folder).text.split()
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

        mend = machine.break_store(machine.sessions)
        time.sleep(0.6)
        failed = visit(port, cookies=cookies)
        assert (failed.status, failed.cookies) == (500, {})
        assert "TagStoreError" in (tmp_path / "log").read_text()
        mend()
        assert visit(port, cookies=cookies).text == "alice"
    with serving(tmp_path, recipe, "faketime", "-f", "+100d") as port:
        assert visit(port, cookies=cookies).text == "nobody" and machine.sessions.refused()[0] == 1


@pytest.mark.parametrize("old, new, saying", [
    ("lib/shop", "lib/shpo", "its folder is missing"),
    ('app, "', 'app, None and "', "a tag store")])
def test_a_misconfigured_app_does_not_boot(recipe, tmp_path, old, new, saying):
    assert saying in run(sys.executable, "-c", APP.replace("RECIPE", recipe.replace(old, new)),
                         env=ENV, cwd=tmp_path, check=False).errors
