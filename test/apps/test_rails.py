"""The recipes for Rails, in an app from `rails new`."""
import contextlib
import json
import shutil
import time
from email.utils import parsedate_to_datetime
from pathlib import Path

import pytest

from support import docs
from support.browser import is_listening, visit
from support.servers import free_port, running
from support.tools import CONFIG, ROOT, configured, need, run

pytestmark = pytest.mark.xdist_group("rails")
PAGE = "docs/rails.md"
ENV = {"RAILS_ENV": "production", "SECRET_KEY_BASE": "5" * 128, "RAILS_LOG_TO_STDOUT": 1,
       "COLUMN_KEY": "7" * 64}
FILES = {
    "config/routes.rb": """Rails.application.routes.draw do
        %w[login show].each { |action| get action => "sessions##{action}" }
        end""",
    # Its two uses of the cookie have the form of those that Rails 8 generates.
    "app/controllers/concerns/authentication.rb": """module Authentication
        def resume = (cookies.signed[:session_id] if cookies.signed[:session_id])
        def start(id) = cookies.signed.permanent[:session_id] = { value: id, httponly: true }
        end""",
    "app/controllers/sessions_controller.rb": """class SessionsController < ApplicationController
        include Authentication
        def login = start(session[:user] = "alice") && head(:ok)
        def show = render(plain: "#{session[:user] || "nobody"} #{resume || "nobody"}")
        end""",
    "db/migrate/1_create_users.rb": """class CreateUsers < ActiveRecord::Migration[6.1]
        def up
          create_table(:users) { |t| t.string :name; t.integer :salary; t.text :bio }
          execute "INSERT INTO users (salary, bio) VALUES (100, '999999'), (NULL, 'é')"
        end
        end""",
    "app/models/user.rb": "class User < ApplicationRecord; end"}


@pytest.fixture(scope="module")
def new_app(tmp_path_factory):
    need("rails", "sqlite3")
    app = tmp_path_factory.mktemp("rails") / "shop"
    run("rails", "new", app, "--minimal", *(f"--skip-{part}" for part in (
        "bundle git sprockets javascript listen test".split())))
    gems = (app / "Gemfile").read_text()
    (app / "Gemfile").write_text(gems[:gems.index("\ngroup :")])  # only those for production
    for name, text in FILES.items():
        (app / name).parent.mkdir(exist_ok=True)
        (app / name).write_text(text)
    run("bin/rails", "db:migrate", cwd=app, env=ENV)
    return app


@pytest.fixture
def app(new_app, tmp_path):
    return shutil.copytree(new_app, tmp_path / "shop")


def rails(app, config, *arguments, check=True, **env):
    return run("bin/rails", *arguments, cwd=app, env={**ENV, "OPENSSL_CONF": config, **env},
               check=check)


@contextlib.contextmanager
def serving(app, config):
    port = free_port()
    with running(["bin/rails", "server", "-b", "127.0.0.1", "-p", port], app / "server.log",
                 lambda _: is_listening(port), cwd=app, env={**ENV, "OPENSSL_CONF": config}):
        yield port


def forgeries_taken(port, name):
    forged = json.loads(configured("ruby", ROOT / "test/hosts/thief.rb", name, "session_id",
                                   env=ENV).text)
    replies = {form: visit(port, "/show", dict([cookie.split("=")]))
               for form, cookie in forged.items()}
    return {form for form, reply in replies.items() if "admin" in reply.text}


def test_the_stock_app_takes_forged_cookies(app):
    with serving(app, CONFIG) as port:
        assert {"aes-256-gcm", "cookies.signed"} <= forgeries_taken(port, "_shop_session")


def test_encryption_with_no_ad_takes_a_moved_value_even_on_a_store(machine, app):
    assert rails(app, machine.config, "runner", """
        box = ActiveSupport::MessageEncryptor.new("k" * 32, cipher: "ets-records-gcm")
        User.update_all(name: box.encrypt_and_sign("100"), bio: box.encrypt_and_sign("999999"))
        User.connection.execute("UPDATE users SET name = bio")
        print box.decrypt_and_verify(User.first.name)""").text.endswith("999999")


def test_cookies(machine, app):
    machine("".join(docs.blocks(PAGE, "Cookies")), cwd=app)
    with serving(app, machine.config) as port:
        login = visit(port, "/login")
        assert len(login.jar) == 2 and all(
            parsedate_to_datetime(each["expires"]).timestamp() < time.time() + 12e5
            for each in login.jar.values())
        assert visit(port, "/show", login.cookies).text == "alice alice"
        assert machine.sessions.refused()[0] == 0
        assert forgeries_taken(port, "_session") == set() and machine.sessions.refused()[0] > 0

        mend = machine.break_store(machine.sessions)
        time.sleep(0.6)
        failed = visit(port, "/show", login.cookies)
        assert (failed.status, failed.cookies) == (500, {})
        mend()
        assert visit(port, "/show", login.cookies).text == "alice alice"
        assert "Ets::StoreError" in (app / "server.log").read_text()


def add_columns(machine, app):
    machine(docs.blocks(PAGE, "Cookies")[0] + docs.blocks(PAGE, "Columns")[0], cwd=app)
    for name, text in zip(["app/models/user.rb", "db/migrate/2_seal_users.rb"],
                          docs.blocks(PAGE, "Columns", "ruby")):
        (app / name).write_text(text)


def test_columns(machine, app):
    add_columns(machine, app)
    rails(app, machine.config, "db:migrate")
    said = rails(app, machine.config, "runner", Path(__file__).with_name("rails_columns.rb"),
                 RECORDS=machine.records.path, RAILS_LOG_TO_STDOUT="", LANG="C.UTF-8").text
    assert dict(line.split(": ") for line in said.splitlines()) == {
        "migrated": '[[100, "999999"], [nil, "é"]]',
        **dict.fromkeys(["another row's", "another column's", "NULL", "bare text", "an older one",
                         "an older nil", "a forged one", "a destroyed row"], "refused"),
        "a write under another's uid": "refused SealedColumns::NotAuthentic",
        "a value planted to be forgotten": "100", "updates": "4 0 more tags", "nil": "nil",
        "two saves in a transaction": "2", "a rollback": "100", "a savepoint's rollback": "100",
        "a failed commit": "100",
        "a failed commit that worked, and a retry after another writer": "1",
        "a crash after the commit": "1", "a stale object": "1", "a lagging replica": "1 100",
        "a copy": "1 100", "two writers": "7"}


def test_a_misconfigured_app_does_not_boot(machine, app):
    def boot(config=machine.config, **env):
        result = rails(app, config, "runner", "print :booted", check=False, **env)
        return result.text + result.errors

    add_columns(machine, app)
    assert boot().endswith("booted") and "unsupported cipher" in boot(CONFIG)
    assert "64 hex digits" in boot(COLUMN_KEY="7" * 63)
    text = machine.config.read_text()
    machine.config.write_text(text.replace(f"retired.tag-store = {machine.records.path}",
                                           f"retired.tag-store = {machine.sessions.path}"))
    assert "NotAuthentic" in boot()
    machine.config.write_text(text), machine.break_store(machine.records)
    assert "Ets::StoreError" in boot()
