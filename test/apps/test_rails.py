"""The recipes for Rails, in an app from `rails new`."""
import hashlib
import json
import re
import shlex
import shutil
import sqlite3
import time
from contextlib import closing
from email.utils import parsedate_to_datetime
from pathlib import Path

import pytest

from support import docs, rails
from support.tools import BUILD, CONFIG, ROOT, configured, need

pytestmark = pytest.mark.xdist_group("rails")
HERE, PAGE = Path(__file__).parent, "docs/guides/rails.md"
DAY = 86400
SALT = "$2a$04$" + "s" * 22
FILES = {
    "config/routes.rb": """Rails.application.routes.draw do
        resources :users
        devise_for :admins if defined?(Devise)
        %w[login show remember admin].each { |action| get action => "visits##{action}" }
        get "passwords/:token/edit" => "visits#password"
        end""",
    # The cookie session_id, and the token, are used as in the login that Rails 8 generates.
    "app/controllers/visits_controller.rb": """class VisitsController < ApplicationController
        include Devise::Controllers::Rememberable if defined?(Devise)
        def login
          session[:user] = "alice"
          cookies.signed.permanent[:session_id] = { value: "alice", httponly: true }
          cookies.permanent.signed[:other_order] = 1
          cookies.encrypted[:brief] = { value: 1, expires: 1.hour }
          head :ok
        end
        def show = render(plain: [session[:user], cookies.signed[:session_id]].join(" "))
        def remember = remember_me(Admin.first).then { head :ok }
        def admin = render(plain: current_admin&.email.to_s)
        def password = render(plain: Admin.find_by_token_for(:reset, params[:token]).inspect)
        end""",
    "app/models/trap.rb": """class Trap
        def marshal_load(_) = Rails.logger.error("Marshal ran the thief's bytes")
        end""",
    "db/migrate/2_add_rows.rb": """class AddRows < ActiveRecord::Migration[6.1]
        def up
          execute "INSERT INTO users (salary, born, bio, created_at, updated_at) VALUES
            (100.5, '1990-01-02', '999999', date(), date()), (NULL, NULL, 'é', date(), date())"
        end
        end"""}
TOKENS = {"app/models/admin.rb": """class Admin < ApplicationRecord
    self.table_name = "users"
    generates_token_for :reset
    end"""}
DEVISE = {
    "config/initializers/devise.rb": 'require "devise/orm/active_record"',
    "app/models/admin.rb": """class Admin < ApplicationRecord
        devise :database_authenticatable, :rememberable
        end""",
    "db/migrate/3_create_admins.rb": f"""class CreateAdmins < ActiveRecord::Migration[6.1]
        def up
          create_table :admins do |t|
            t.string :email, :encrypted_password
            t.datetime :remember_created_at
          end
          execute "INSERT INTO admins VALUES (1, 'admin', '{SALT}{"h" * 31}', '2020-01-01')"
        end
        end"""}

HAS_6_1 = pytest.mark.only_if(rails.host_version() == "6.1")
on_both = pytest.mark.parametrize("version", ["7.2", pytest.param("6.1", marks=HAS_6_1)])
on_both_if_long = pytest.mark.parametrize("version", [
    "7.2", pytest.param("6.1", marks=[HAS_6_1, pytest.mark.long])])


@pytest.fixture
def version():
    return "7.2"


@pytest.fixture(scope="module")
def new_apps():
    return {}


@pytest.fixture
def stock(new_apps, version, tmp_path_factory):
    """With a scaffold and its tests, two rows, and on 6.1 Devise. Tests change only a copy."""
    if version not in new_apps:
        folder = tmp_path_factory.mktemp("rails") / "shop"
        if version == "7.2":
            app = rails.App.generate(folder, rails.debian_13())
        else:
            app = rails.App.generate(folder, rails.debian_12(), ["devise"])
        app.rails("generate", "scaffold", "User", "name", "salary:decimal", "born:date", "bio:text",
                  RAILS_ENV="test")
        [migration] = folder.glob("db/migrate/*")
        migration.rename(migration.with_name("1_create_users.rb"))
        app.write({**FILES, **(TOKENS if version == "7.2" else DEVISE)})
        app.rails("db:migrate")
        new_apps[version] = app
    return new_apps[version]


@pytest.fixture
def app(stock, machine, tmp_path):
    """With the recipe for cookies."""
    app = stock.copy(tmp_path / "shop", machine.config)
    machine(docs.blocks(PAGE, "Cookies")[0], cwd=app.folder)
    return app


def forgeries_taken(app, visit):
    forged = json.loads(configured("ruby", ROOT / "test/hosts/thief.rb", "_shop_session",
                                   "session_id", env=app.env).text)
    return {form for form, cookie in forged.items()
            if "admin" in visit("/show", dict([cookie.split("=")])).text}


def signed_forgeries_taken(app, visit):
    forged = json.loads(configured("ruby", HERE / "rails_thief.rb", SALT, env=app.env).text)
    taken = set()
    if visit("/admin", {"remember_admin_token": forged["remember"]}).text == "admin":
        taken.add("remember")
    paths = {"password": "/passwords/{}/edit", "storage": "/rails/active_storage/disk/{}/a"}
    for form, path in paths.items():
        before = app.log.read_text().count("Marshal ran")
        visit(path.format(forged[form]))
        if app.log.read_text().count("Marshal ran") > before:
            taken.add(form)
    return taken


def lifetimes(reply):
    return {name: parsedate_to_datetime(each["expires"]).timestamp() - time.time()
            for name, each in reply.jar.items()}


@on_both
def test_the_stock_app_takes_forgeries(stock, version, tmp_path):
    app = stock.copy(tmp_path / "shop")
    with app.serving() as visit:
        assert {"aes-256-gcm", "cookies.signed"} <= forgeries_taken(app, visit)
        assert signed_forgeries_taken(app, visit) == {"7.2": {"password", "storage"},
                                                      "6.1": {"remember", "storage"}}[version]


@on_both
def test_cookies(machine, app, version):
    with app.serving() as visit:
        login = visit("/login")
        assert lifetimes(login) == pytest.approx({"_shop_session": 7 * DAY, "session_id": 7 * DAY,
                                                  "other_order": 7 * DAY, "brief": 3600}, abs=300)
        assert visit("/show", login.cookies).text == "alice alice"
        assert machine.sessions.refused()[0] == 0 and "ets refused" not in app.log.read_text()
        assert forgeries_taken(app, visit) == set()
        logged = re.findall(r'ets refused a message made with the key in GET "/show" from '
                            r'"127.0.0.1", request [-0-9a-f]{36}$', app.log.read_text(), re.M)
        assert len(logged) == machine.sessions.refused()[0] > 0

        if version == "6.1":
            token = visit("/remember").cookies["remember_admin_token"]
            assert visit("/admin", {"remember_admin_token": token}).text == "admin"
        # The manual says what stays open on 6.1.
        assert signed_forgeries_taken(app, visit) == {"7.2": set(), "6.1": {"storage"}}[version]

        repair = machine.break_store(machine.sessions)
        deadline = time.monotonic() + 60
        while (failed := visit("/show", login.cookies)).status == 200:
            assert time.monotonic() < deadline
            time.sleep(0.1)
        assert (failed.status, failed.cookies) == (500, {})
        repair()
        assert visit("/show", login.cookies).text == "alice alice"
        assert "Ets::StoreError" in app.log.read_text()


@on_both_if_long
def test_a_rolling_deploy_logs_nobody_out(machine, stock, app, tmp_path):
    def browse(*servers):
        for visit in servers:
            reply = visit("/show", cookies)
            assert reply.text == "alice alice"
            cookies.update(reply.cookies)

    machine(docs.blocks(PAGE, "A rolling deploy")[0], cwd=app.folder)
    with stock.copy(tmp_path / "old").serving() as before, \
            app.serving(ETS_STOCK="write") as first, app.serving(ETS_STOCK="read") as second, \
            app.serving(ETS_STOCK="") as last:
        for start in before, first:
            cookies = start("/login").cookies
            browse(before, first, before, first, second, first, second, last, second, last)
        assert machine.sessions.refused()[0] == 0
        assert app.log.read_text().count("ETS_STOCK is set") == 2
        assert forgeries_taken(app, last) == set()


@on_both_if_long
def test_changing_the_secret_keeps_sessions_and_takes_no_forgery(app):
    old, new = rails.KEYS["SECRET_KEY_BASE"], "6" * 128
    app.write({"config/initializers/ets_rotation.rb":
               docs.blocks(PAGE, "The key for cookies", "ruby")[0]})
    with app.serving(OTHER_SECRET_KEY_BASE=new) as first, \
            app.serving(SECRET_KEY_BASE=new, OTHER_SECRET_KEY_BASE=old) as second:
        for writer, reader in (first, second), (second, first):
            assert reader("/show", writer("/login").cookies).text == "alice alice"
        assert forgeries_taken(app, second) == set()


def test_the_apps_own_session_settings_are_kept(app):
    [line] = docs.blocks("docs/upgrading.md", "Rails", "ruby")
    settings = app.folder / "config/application.rb"
    settings.write_text(settings.read_text().replace(
        "    config.load_defaults", line.replace("7.days", "1.hour") + "config.load_defaults"))
    with app.serving() as visit:
        assert lifetimes(visit("/login"))["_session"] == pytest.approx(3600, abs=300)


def add_columns(machine, app):
    machine(docs.blocks(PAGE, "Columns")[0], cwd=app.folder)
    app.write(dict(zip(["app/models/user.rb", "db/migrate/4_seal_users.rb",
                        "db/migrate/5_remove_plain_columns.rb"],
                       docs.blocks(PAGE, "Columns", "ruby"), strict=True)))


def database(app):
    return closing(sqlite3.connect(app.folder / "db/production.sqlite3", isolation_level=None))


@on_both_if_long
def test_columns(machine, app):
    need("sqlite3")
    add_columns(machine, app)
    model = app.folder / "app/models/user.rb"
    [migration] = docs.blocks(PAGE, "Adding a column", "ruby")
    app.write({model: model.read_text().replace("\nend", "\n  seals admin: :boolean\nend"),
               "db/migrate/6_add_admin_to_users.rb": migration})
    app.rails("db:migrate")
    cases = HERE / "rails_columns.rb"
    said = app.rails("runner", cases, RECORDS=machine.records.path,
                     REPAIR=docs.blocks(PAGE, "Repairing a row", "ruby")[0]).text
    assert re.search(rf"^{cases.read_text().count('def test_')} runs, .* 0 failures, 0 errors, 0 s",
                     said, re.M)


@on_both_if_long
def test_the_generated_apps_own_tests_pass(machine, app):
    """Its fixtures give plain values. One more test sees that those arrive, and are not logged."""
    add_columns(machine, app)
    app.write({"test/integration/sealed_test.rb": """require "test_helper"
        class SealedTest < ActionDispatch::IntegrationTest
          test "fixtures and forms" do
            assert_equal [BigDecimal("9.99"), "MyText"], users(:one).values_at(:salary, :bio)
            patch user_url(users(:one)), params: { user: { bio: "s3cret", "born(1i)": "1871",
                                                           "born(2i)": "2", "born(3i)": "3" } }
            assert_equal ["s3cret", Date.new(1871, 2, 3)], users(:one).reload.values_at(:bio, :born)
          end
        end"""})
    env = {**app.environment(RAILS_ENV="test"), "COLUMN_KEY": "", "OPENSSL_CONF": ""}
    said = machine("".join([*docs.blocks("docs/guides/apps.md", "Development and CI"),
                            *docs.blocks(PAGE, "Development and CI")]), cwd=app.folder,
                   before="".join(f"export {name}={shlex.quote(str(value))}\n"
                                  for name, value in env.items()) + f"PATH={BUILD}:$PATH\n").text
    assert re.search(r"^8 runs, .* 0 failures, 0 errors, 0 s", said, re.M)
    assert not machine.records.tags()
    log = (app.folder / "log/test.log").read_text()
    assert '"born(1i)"=>"[FILTERED]"' in log and not re.search("s3cret|MyText", log)


@on_both_if_long
def test_the_released_recipes_rows_open(machine, app):
    pinned = ROOT / "test/compat/v4/rails"
    add_columns(machine, app)
    shutil.copy(pinned / "records.db", app.folder)
    machine("ets-store copy $PWD/records.db records", cwd=app.folder)
    with database(app) as db:
        db.executescript("DROP TABLE users;" + (pinned / "users.sql").read_text())
    said = app.rails("runner", """
        class Untyped < ApplicationRecord
          self.table_name = "users"
          include SealedColumns
          seals :salary, :born, :bio
        end
        rows = [Untyped, User].map { |model| model.order(:id).to_a }
        puts rows.map { |all| all.map { |row| row.values_at(:salary, :born, :bio) } }.to_json
        p rows.flatten.any?(&:changed?), User.first.salary.class, User.first.born.class""").text
    values, *rest = said.splitlines()[-4:]
    bio = {"a": [1, True, None]}
    assert json.loads(values) == [
        [[100, "1990-01-02", "é"], [None] * 3, ["12.50", "2000-02-29", ""], ["0.1", None, bio]],
        [["100.0", "1990-01-02", "é"], [None] * 3, ["12.5", "2000-02-29", ""], ["0.1", None, bio]]]
    assert rest == ["false", "BigDecimal", "Date"]


@on_both_if_long
def test_changing_the_key_for_columns(machine, app):
    def cell(column):
        return db.execute(f"SELECT {column} FROM users WHERE id = 1").fetchone()[0]

    add_columns(machine, app)
    app.write({"app/models/manager.rb": "class Manager < User; seals bonus: :integer; end",
               "db/migrate/6_add_managers.rb": """class AddManagers < ActiveRecord::Migration[6.1]
               def up
                 { type: :string, sealed_bonus: :text }.each { |each| add_column :users, *each }
                 add_column :users, :lock_version, :integer, default: 0
                 Manager.reset_column_information
                 Manager.create!(bonus: 5)
               end
               end"""})
    app.rails("db:migrate")
    new = {"COLUMN_KEY": "8" * 64, "RAILS_LOG_LEVEL": "fatal", "RAILS_LOG_TO_STDOUT": ""}
    both = {**new, "PREVIOUS_COLUMN_KEYS": f"{'9' * 64}, {rails.KEYS['COLUMN_KEY']}"}
    with database(app) as db:
        old = cell("sealed_bio")
        assert app.rails("runner", HERE / "rails_reseal.rb", **both).text.splitlines() == [
            "stopped", "2 current, 8 resealed, 0 changed, 0 refused", "Run this again.",
            "10 current, 0 resealed, 0 changed, 0 refused", "No value needs a previous key."]
        assert cell("lock_version") == 1 and machine.records.refused()[0] == 0
        assert app.rails("runner", "print User.first.values_at(:salary, :bio).to_json, "
                         "Manager.last.bonus", **new).text == '["7.0","999999"]5'

        db.execute("UPDATE users SET sealed_bio = ? WHERE id = 1", [old])
        result = app.rails(*docs.blocks(PAGE, "The key for columns")[0].split()[1:], check=False,
                           **new)
    assert (result.returncode, result.text) == (1, "9 current, 0 resealed, 0 changed, 1 refused\n")
    assert "refused: bio of User 1\n" in result.errors
    assert f"fingerprint is {hashlib.sha256(b'8' * 64).hexdigest()[:8]}." in result.errors


def test_the_plain_columns_stay_if_the_rows_were_sealed_with_another_key(machine, app):
    add_columns(machine, app)
    app.rails("db:migrate", "VERSION=4", COLUMN_KEY="8" * 64)
    assert "NotAuthentic" in app.rails("db:migrate", check=False).errors
    with database(app) as db:
        assert db.execute("SELECT salary FROM users WHERE id = 1").fetchone() == (100.5,)


def test_encryption_with_no_ad_takes_a_moved_value_even_on_a_store(app):
    assert app.rails("runner", """
        box = ActiveSupport::MessageEncryptor.new("k" * 32, cipher: "ets-records-gcm")
        User.update_all(name: box.encrypt_and_sign("100"), bio: box.encrypt_and_sign("999999"))
        User.connection.execute("UPDATE users SET name = bio")
        print box.decrypt_and_verify(User.first.name)""").text.endswith("999999")


def test_a_misconfigured_app_does_not_boot(machine, app):
    def failure(**env):
        result = app.rails("runner", "print :booted", check=False, **env)
        assert result.returncode != 0 and "booted" not in result.text
        return result.errors

    add_columns(machine, app)
    assert "unsupported cipher" in failure(OPENSSL_CONF=CONFIG)
    machine(docs.blocks(PAGE, "A rolling deploy")[0], cwd=app.folder)
    assert "ETS_STOCK must be" in failure(ETS_STOCK="no")
    assert "64 hex digits" in failure(COLUMN_KEY="7" * 63)
    assert "64 hex digits" in failure(PREVIOUS_COLUMN_KEYS="8" * 64 + ",g")
    machine.records.path.unlink()
    assert "Ets::StoreError" in failure()
