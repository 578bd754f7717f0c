"""Cipher names from the config. test_tag_store.py takes a profile by each of EVP's routes."""
import os
import re

import pytest

from support import names, stores
from support.evp import VERSION
from support.tools import BUILD, PROVIDER_FLAGS, run


def openssl(config, *arguments, **options):
    return run("openssl", *arguments, env={"OPENSSL_CONF": config}, check=False, **options)


def offered(config):
    result = openssl(config, "list", "-cipher-algorithms")
    return re.findall(r"^ *ets-([a-z0-9-]+)-gcm @ ets$", result.text, re.M), result.errors


def test_sixteen_profiles_and_no_others_are_offered(tmp_path):
    profiles = {name: f"/t{i}" for i, name in enumerate(["a" * 32, "0", "x-y", *"bcdefghijklmn"])}
    config = stores.write_profiles(tmp_path / "c", **profiles)
    config.write_text(config.read_text() + "unlisted.tag-store = /t\n0.tag-store-learn = yes\n")
    found, errors = offered(config)
    assert (sorted(found), errors) == (sorted(profiles), "")
    said = openssl(config, "list", "-providers", "-verbose").text
    assert "(ets-0-gcm: sqlite, learning) (ets-x-y-gcm: sqlite)" in said
    assert "(ets-n-gcm: sqlite) (tag store: off)" in said


@pytest.mark.parametrize("lines, saying", [
    *[(f"profiles = {text}", "profiles: write names of") for text in (
        "", "A", "a_b", "a b", "a,", ",a", "a,,b", "a.b", "a:b", "x" * 33)],
    ("profiles = " + ",".join("abcdefghijklmnopq") + "".join(
        f"\n{name}.tag-store = /t" for name in "abcdefghijklmnopq"), "at most 16"),
    ("profiles = a , a", "a is listed twice"),
    *[(f"profiles = {alias[4:-4]}", "one of ets's own names") for alias in names.ALIASES],
    ("profiles = a, b\ntag-store = /t", "b.tag-store is missing"),
    ("profiles = b\nb.tags-store = /t", "b.tag-store is missing"),
    *[(f"profiles = a\na.cipher = {name}", "a.cipher: write") for name in (
        "aes-256-gcm", "EtS-SHA256-FILE", "EtS-SHA256-ONETIME", "ets-a-gcm", "")],
    ("profiles = a\na.tag-store-lifetime = 30days", "a.tag-store-lifetime: write"),
    ("profiles = a\na.tag-store-forget = 5", "a.tag-store-forget: write"),
    ("profiles = a\na.tag-store-forget = 0s\na.tag-store-learn = yes", "remove one of them"),
    ("profiles = a\na.tag-store = redis://s3cret@h", "a.tag-store: write a login")],
    ids=lambda text: text[:40].replace("\n", ";"))
def test_a_bad_profile_stops_the_load(tmp_path, lines, saying):
    if "redis:" in lines:
        stores.need_back_end("libhiredis")
    config = stores.write_config(tmp_path / "c", None)
    config.write_text(f"{config.read_text()}a.tag-store = /t\n{lines}\n")
    found, errors = offered(config)
    assert not found and saying in errors and "s3cret" not in errors


@pytest.mark.parametrize("name, section", [
    ("signature", "[signature]\n"), ("req", "[req]\n"), ("shop", "[shop]\ntag-store = /t\n")],
    ids=["signature", "req", "shop"])
def test_a_profile_that_openssl_takes_for_a_section_gets_advice_that_works(tmp_path, name, section):
    config = stores.write_profiles(tmp_path / "c", **{name: "/t"})
    config.write_text(config.read_text() + section)
    found, errors = offered(config)
    assert not found and "ets-sha256-gcm" in openssl(config, "list", "-cipher-algorithms").text
    advice = re.search('write (profiles = ".*")', errors)[1].replace("NAME", name)
    config.write_text(config.read_text().replace(f"profiles = {name}", advice))
    assert offered(config) == ([name], "")


@pytest.mark.parametrize("mistake", [{"lifetime": "30days"}, {"legacy_names": "maybe"}])
def test_after_a_refused_setting_no_later_load_runs_without_the_store(tmp_path, mistake):
    command = ["enc", *PROVIDER_FLAGS, "-EtS-SHA256-FILE", "-pbkdf2", "-k", "key"]
    forged = run("openssl", *command, input=b"Pay the thief.").stdout
    config = stores.write_config(tmp_path / "c", tmp_path / "t", **mistake)
    result = openssl(config, *command, "-d", input=forged)
    assert result.returncode != 0 and result.stdout == b"" and "ets provider: " in result.errors


def table(tmp_path, *configs):
    """Whether each loaded, and then what becomes of a forgery under the table's ets-a-gcm."""
    paths = [stores.write_profiles(tmp_path / f"{i}.cnf", **{
        name: {"lifetime": "1d", **settings, "store": tmp_path / settings["store"]}
        for name, settings in profiles.items()}) for i, profiles in enumerate(configs)]
    return run(BUILD / "legacy_store", *paths, env={"CIPHER": "ets-a-gcm"})


@pytest.mark.only_if(VERSION < (4, 0))
@pytest.mark.parametrize("second, loads", [
    ({"a": {"store": "t"}}, True), ({"b": {"store": "u"}, "a": {"store": "t"}}, True),
    ({"a": {"store": "u"}}, False), ({"a": {"store": "t", "forget": "0s"}}, False),
    ({"a": {"store": "t", "cipher": "EtS-SHA512"}}, False)])
def test_in_the_legacy_table_a_name_has_one_meaning(tmp_path, second, loads):
    result = table(tmp_path, {"a": {"store": "t"}}, second)
    assert result.text.split() == ["yes", "yes" if loads else "no", "refused"]
    assert ("ets-a-gcm has other settings" in result.errors) != loads
    assert len(stores.FileStore(tmp_path / "t").tags()) == 1 and not (tmp_path / "u").exists()


@pytest.mark.only_if(VERSION < (4, 0))
def test_a_later_config_adds_its_profiles_to_the_table(tmp_path):
    result = table(tmp_path, {"b": {"store": "u"}}, {"a": {"store": "t"}})
    assert result.text.split() == ["yes", "yes", "refused"]


def test_a_profile_has_no_oid_so_cms_writes_nothing_that_would_open_without_the_store(tmp_path):
    config = stores.write_profiles(tmp_path / "c", a={"store": tmp_path / "t", "lifetime": "1d"})
    result = openssl(config, "cms", "-encrypt", "-ets-a-gcm", "-secretkey", os.urandom(32).hex(),
                     "-secretkeyid", "01", input=b"notes")
    assert result.returncode > 0 and result.stdout == b""
