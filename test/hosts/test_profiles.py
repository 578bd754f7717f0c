"""Profiles in real hosts: each slip that turns the plain line off makes the cipher unknown."""
import os
import shutil
from pathlib import Path

import pytest

from support import libets, stores
from support.tools import BUILD, CONFIG, in_own_mounts, need, run

HERE = Path(__file__).parent
HOSTS = {"ruby": "rb", "node": "js", "php": "php"}
FORGED = libets.seal("EtS-SHA256", b"k" * 32, b"n" * 12, b"", b"", 16)[1].hex()
LINES = {"ets-sha256-gcm": "tag-store = STORE\n",
         "ets-shop-gcm": "profiles = shop\nshop.tag-store = STORE\n"}


def one_message(host, *arguments, config):
    need(host)
    return run(host, HERE / f"one_message.{HOSTS[host]}", *arguments, check=False,
               env={"OPENSSL_CONF": config})


@pytest.mark.parametrize("kind", ["sqlite", "postgres-tls"])
@pytest.mark.parametrize("host", HOSTS)
def test_a_profile_keeps_checks_and_forgets(tmp_path, identity, host, kind):
    with stores.of_kind(kind, tmp_path, identity) as store:
        config = stores.write_profiles(tmp_path / "c", shop=stores.init(store).location,
                                       once={"store": store.location, "forget": "0s"})
        assert one_message(host, "ets-shop-gcm", FORGED, config=config).returncode == 1
        made = one_message(host, "ets-shop-gcm", config=config)
        assert (made.text.strip(), made.errors, made.returncode) == (FORGED, "", 0)
        assert [one_message(host, f"ets-{name}-gcm", FORGED, config=config).returncode
                for name in ("shop", "shop", "once", "once", "shop")] == [0, 0, 0, 1, 1]
        assert store.refused()[0] == 3


@pytest.mark.parametrize("slip", [
    "none", "a missing include", "the wrong section", "tags-store", "the plain config"])
@pytest.mark.parametrize("host", HOSTS)
def test_a_slip_in_the_config(tmp_path, host, slip):
    stores.init(stores.FileStore(tmp_path / "t"))
    for cipher, lines in LINES.items():
        lines = "[ets_sect]\n" + lines.replace("STORE", f"{tmp_path}/t")
        (tmp_path / "c").write_text(f'.include = "{CONFIG}"\n' + {
            "none": lines, "a missing include": f".include = {tmp_path}/store.cnf\n",
            "the wrong section": lines.replace("ets_sect", "ets"),
            "tags-store": lines.replace("tag-store", "tags-store"), "the plain config": ""}[slip])
        is_open = slip != "none" and cipher == "ets-sha256-gcm"
        said = one_message(host, cipher, FORGED, config=tmp_path / "c").text
        assert ("opened" in said) == is_open
        if slip != "none":
            assert (one_message(host, cipher, config=tmp_path / "c").returncode == 0) == is_open
    assert not stores.FileStore(tmp_path / "t").tags()


@pytest.mark.root
@pytest.mark.parametrize("slip, host", [
    ("none", "node"), ("none", "ruby"), ("an include for root alone", "ruby"), ("setcap", "ruby"),
    ("dotenv", "node")])
def test_a_slip_on_a_machine_that_has_ets_system_wide(open_folder, slip, host):
    need(host, "setpriv", "setcap")
    folder = open_folder
    for path in BUILD / "ets.so", HERE / f"one_message.{HOSTS[host]}":
        shutil.copy(path, folder)
    part = (BUILD / "ets.cnf").read_text().replace(str(BUILD), str(folder))
    (folder / "system.cnf").write_text(Path("/etc/ssl/openssl.cnf").read_text() + part)
    (folder / "c").write_text(f".include = {folder}/system.cnf\n.include = {folder}/store.cnf\n")
    os.chown(folder, 65534, 65534)
    stores.init(stores.FileStore(folder / "t"))
    program = shutil.which(host)
    if slip == "setcap":
        program = shutil.copy(program, folder)
        run("setcap", "cap_net_bind_service=+ep", program)
    for cipher, lines in LINES.items():
        (folder / "store.cnf").write_text("[ets_sect]\n" + lines.replace("STORE", f"{folder}/t"))
        (folder / "store.cnf").chmod(0o600 if "root" in slip else 0o644)
        result = in_own_mounts(
            f"mount --bind {folder}/system.cnf /etc/ssl/openssl.cnf", "setpriv", "--reuid=65534",
            "--regid=65534", "--clear-groups", program, f"one_message.{HOSTS[host]}", cipher,
            FORGED, cwd=folder, check=False,
            env={"DOTENV" if slip == "dotenv" else "OPENSSL_CONF": folder / "c"})
        assert ("opened" in result.text) == (slip != "none" and cipher == "ets-sha256-gcm")
    assert stores.FileStore(folder / "t").refused()[0] == 2 * (slip == "none")


def test_a_timeout_frees_the_event_loop_of_node(tmp_path):
    """Of five requests to a stalled store, only the first waits."""
    need("node")
    with stores.Redis(tmp_path) as redis, redis.stalled():
        config = stores.write_profiles(tmp_path / "c", shop={"store": redis.location,
                                                             "lifetime": "1d", "timeout": "1s"})
        said = run("node", "-e", """
            for (let i = 0; i < 5; i++) {
              const start = Date.now();
              try {
                require("crypto").createCipheriv("ets-shop-gcm", "k".repeat(32), "n").final();
              } catch { console.log(Date.now() - start > 990); }
            }""", env={"OPENSSL_CONF": config}).text
    assert said.split() == ["true", *["false"] * 4]
