"""Real servers take a thief's forgery with the tag store off, and refuse it with it on."""
import contextlib
import json
import os
import subprocess
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from support import stores
from support.servers import free_port, running
from support.tools import CONFIG, configured, need, run

HERE = Path(__file__).parent
SECRET = {"SECRET_KEY_BASE": "5" * 128}
# The recipe of ets 0.3.0, for the plain line. test/apps has today's.
RECIPE = """config.action_dispatch.encrypted_cookie_cipher = "EtS-SHA256"
config.action_dispatch.use_authenticated_cookie_encryption = true
config.action_dispatch.encrypted_signed_cookie_salt = nil
config.action_dispatch.cookies_serializer = :json
"""
OURS = {"EtS-SHA256", "EtS-SHA256, no purpose"}
CBC = {"aes-256-cbc", "aes-256-cbc, no purpose"}


class Rails:
    def __init__(self, port):
        self.url = f"http://127.0.0.1:{port}"

    def login(self):
        with urllib.request.urlopen(f"{self.url}/login") as reply:
            return reply.headers["Set-Cookie"].split(";")[0]

    def visit(self, cookie):
        """The session's user, the signed cookie's, and the worker."""
        request = urllib.request.Request(self.url, None, {"Cookie": cookie})
        with urllib.request.urlopen(request) as reply:
            return reply.read().decode().split()

    def forgeries_taken(self):
        forged = json.loads(configured("ruby", HERE / "thief.rb", env=SECRET).text)
        return {form for form, cookie in forged.items() if "admin" in self.visit(cookie)}


@contextlib.contextmanager
def puma(folder, recipe, store=None):
    need("puma", "ruby")
    folder.mkdir()
    (folder / "recipe.rb").write_text(recipe)
    config = stores.write_config(folder / "c", store.location, lifetime="30d",
                                 sync="no") if store else CONFIG
    port = free_port()
    with running(["puma", "-b", f"tcp://127.0.0.1:{port}", "-w", 3, "-t", "2:2", "--preload", "-e",
                  "production", HERE / "shop.ru"], folder / "log",
                 lambda log: log.count(" booted") == 3, cwd=folder,
                 env={"OPENSSL_CONF": config, "RECIPE": folder / "recipe.rb", **SECRET,
                      **(store.env if store else {})}):
        yield Rails(port)


@pytest.mark.parametrize("recipe, store_on, taken", [
    ("", True, {"aes-256-gcm", "aes-256-gcm, no purpose", *CBC}), (RECIPE, False, OURS),
    (RECIPE.splitlines()[0], True, CBC)], ids=["aes-gcm", "store off", "only the cipher"])
def test_rails_takes_forgeries_without_the_whole_recipe(tmp_path, recipe, store_on, taken):
    with puma(tmp_path / "app", recipe, store_on and stores.FileStore(tmp_path / "t")) as app:
        assert app.visit(app.login())[0] == "alice"
        # Signed cookies stay forgeable; without the recipe, before Rails 7, also as objects.
        by_version = set() if recipe == RECIPE else {"Marshal"}
        assert app.forgeries_taken() - by_version == taken | {"cookies.signed"}


def test_rails_with_the_recipe_across_workers_and_a_restart(tmp_path):
    store = stores.FileStore(tmp_path / "t")
    with puma(tmp_path / "app", RECIPE, store) as app, ThreadPoolExecutor(8) as pool:
        cookies = [*pool.map(lambda _: app.login(), range(100))]
        visits = [*pool.map(app.visit, cookies * 3)]
        assert {user for user, *_ in visits} == {"alice"} and len({v[2] for v in visits}) > 1
        assert store.refused()[0] == 0
        assert app.forgeries_taken() == {"cookies.signed"} and store.refused()[0] >= len(OURS)
    with puma(tmp_path / "again", RECIPE, store) as app:
        assert {app.visit(cookie)[0] for cookie in cookies} == {"alice"}


def test_two_app_servers_share_one_redis(tmp_path, identity):
    with stores.of_kind("rediss", tmp_path, identity) as redis, puma(
            tmp_path / "a", RECIPE, redis) as a, puma(tmp_path / "b", RECIPE, redis) as b:
        cookies = a.login(), b.login()
        assert [app.visit(cookie)[0] for app in (b, a) for cookie in cookies] == ["alice"] * 4
        assert a.forgeries_taken() == b.forgeries_taken() == {"cookies.signed"}
        redis.kill()
        assert b.visit(cookies[0])[0] == "nobody" and a.forgeries_taken() == {"cookies.signed"}
        redis.start()
        assert b.visit(cookies[0])[0] == a.visit(b.login())[0] == "alice"


@pytest.mark.parametrize("cipher, kind", [
    ("aes-256-gcm", "sqlite"), *(("ets-sha256-gcm", kind) for kind in (None, "sqlite", "rediss")),
    ("ets-shop-gcm", "postgres-tls")])
def test_fpm(open_folder, identity, cipher, kind):
    """As root, its workers become another user after the provider is loaded."""
    need("php", "cgi-fcgi")
    fpm = "php-fpm" + run("php", "-r", "echo PHP_MAJOR_VERSION, '.', PHP_MINOR_VERSION;").text
    need(fpm)
    folder, script = open_folder, open_folder / "shop.php"
    script.write_text((HERE / "shop.php").read_text())
    (folder / "ca.pem").write_text(identity.certificate.read_text())
    if os.geteuid() == 0:
        os.chown(folder, 65534, 65534)
    (folder / "fpm.conf").write_text(
        f"[global]\nerror_log = {folder}/log\n[shop]\nlisten = {folder}/fpm\nuser = 65534\n"
        f"group = 65534\npm = static\npm.max_children = 3\npm.max_requests = 4\n"
        f"env[CIPHER] = {cipher}\nenv[SSL_CERT_FILE] = {folder}/ca.pem\n")

    def ask(**request):
        return subprocess.run(
            ["cgi-fcgi", "-bind", "-connect", folder / "fpm"], text=True, timeout=60, check=True,
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
            env={"SCRIPT_FILENAME": str(script), "REQUEST_METHOD": "GET", **request}
        ).stdout.split("\n\n")[1]

    def visit(cookie):
        return ask(HTTP_COOKIE=f"session={cookie}")

    with stores.of_kind(kind or "sqlite", folder, identity) as store, running(
            [fpm, "-n", "-F", "-y", folder / "fpm.conf"], folder / "log",
            lambda log: "ready to handle" in log,
            env={"OPENSSL_CONF": stores.write_profiles(folder / "c", shop=store.location)
                 if "shop" in cipher else stores.write_config(folder / "c", kind and store.location)
                 }):
        with ThreadPoolExecutor(3) as pool:
            cookies = [*pool.map(lambda _: ask(QUERY_STRING="login"), range(12))]
            assert {*pool.map(visit, cookies)} == {"alice"}
        forged = configured("php", script, env={"CIPHER": cipher.replace("shop", "sha256")}).text
        # PHP takes a tag of any length that the cipher does.
        taken = {length for length in range(17) if visit(forged[:len(forged) - 32 + 2 * length])
                 == "admin"}
        assert taken == ({*range(1, 17)} if cipher == "aes-256-gcm" else
                         set() if kind else {*range(12, 17)})
