"""The config lines, as `openssl` reads them."""
import re

import pytest

from support import stores
from support.tools import BUILD, CONFIG, ROOT, cmake_build, run


def providers(config):
    result = run("openssl", "list", "-providers", "-verbose", env={"OPENSSL_CONF": config},
                 check=False)
    return re.findall(r"tag store: (.*)\)", result.text), result


@pytest.mark.parametrize("location, kind", [
    ("/no/such folder/é.db", "sqlite"), ("/" + "x" * 499, "sqlite"), ("redis://localhost", "redis"),
    ("REDIS://:s3cret@127.0.0.1:1/", "redis"), ("rediss://u:s3cret@/:@[::1]:65535/15", "redis"),
    ("unix:///no/socket", "redis"), ("unix:///s?db=2&password=s3cret", "redis"),
    ("valkey://h", "redis"), ("valkeys://h/1?ssl_ca_certs=/c&ssl_certfile=/d", "redis"),
    ("postgresql://", "postgresql"), ("POSTGRES://u:s3cret?@[::1]:1,h/d?user=a@b", "postgresql"),
    ("postgresql:///d?host=/run&password=s3cret", "postgresql")])
def test_good_locations_load_without_being_opened(tmp_path, location, kind):
    found, result = providers(stores.write_config(tmp_path / "c", location, lifetime="36500d",
                                                  sync="Off"))
    assert (found, result.errors) == ([kind], "") and "s3cret" not in result.text


@pytest.mark.parametrize("location, settings, saying", [
    *[(text, {}, "tag-store: give an absolute path") for text in (
        '""', "tags.db", "./t", "~/t", ":memory:", "file:/t", "redis:/:s3cret@h", "mysql://h")],
    ("/" + "x" * 500, {}, "at most 500"),
    *[(f"redis://{rest}", {}, "tag-store: write a server as") for rest in (
        "", ":s3cret", "u:s3cret", ":s3cret@", "h:0", "h:65536", "h:", "h/x", "h/1/2", "h/-1",
        "h?password=s3cret", "[::1", "[]", "::1", "h h", "h" * 254, "h/99999999999999999999")],
    *[(f"redis://{login}@h", {}, "write a login as") for login in ("s3cret", "u:", "")],
    *[(f"redis://:s3cret{end}@h", {}, "write % in them") for end in ("%", "%0", "%zz", "%00",
                                                                     "x" * 1018)],
    *[(text, {}, "write a socket as") for text in ("unix://s", "unix://:s3cret@/s",
                                                   "unix:///" + "x" * 103)],
    *[("/t", {"lifetime": text}, "tag-store-lifetime: write a number and") for text in (
        "", "5", "0s", "-1s", "1.5h", "1w", "1M", "1 d", "1h30m", "36501d", "9" * 30 + "s")],
    *[(f"unix:///s?{query}", {}, "a socket takes only") for query in (
        "", "s3cret", "pasword=s3cret", "password=s3&cret", "db=x", "db=1&", "ssl_ca_certs=/c")],
    *[(f"rediss://:s3cret@h?{query}", {}, "always verified") for query in (
        "ssl_cert_reqs=none", "ssl_cert_reqs=optional", "ssl_ca_certs=/c&ssl_check_hostname=0")],
    ("rediss://h?socket_timeout=1", {}, "its query takes only"),
    ("redis://h?ssl_ca_certs=/c", {}, "certificates need TLS"),
    ("rediss://h?ssl_ca_certs=c", {}, "as an absolute path"),
    ("rediss://h?ssl_keyfile=/k", {}, "needs an ssl_certfile"),
    *[(f"postgresql://{rest}", {}, "write a server as postgresql") for rest in (
        "u:s3cret", "u:p@s3cret@h", "u:s3cret/x@h", "u:1/s3cret@h", "h?password=p@s3cret")],
    ("postgresql://" + "x" * 2035, {}, "at most 2047"),
    *[("/t", {"timeout": text}, "tag-store-timeout: write a number and") for text in (
        "", "5", "49ms", "61s", "60001ms", "0.5s", "1h")],
    *[(text, {"replicas": "1"}, "only for Redis") for text in ("/t", "postgresql://h")],
    *[("redis://h", {"replicas": text}, "write a number from") for text in ("", "-1", "1x", "101")],
    ("/t", {"forget": "0s"}, "only for a profile"),
    ("/t", {"lifetime": "1000ms"}, "tag-store-lifetime: write a number and"),
    ("/t", {"learn": "maybe"}, "tag-store-learn: write yes or no"),
    ("/t", {"sync": ""}, "tag-store-sync: write yes or no"),
    *[(None, {key: value}, f"tag-store-{key}: there is no tag-store")
      for key, value in (("lifetime", "1d"), ("learn", "no"), ("sync", "yes"))]],
    ids=lambda value: str(value)[:30])
def test_a_bad_setting_stops_the_load_and_shows_no_password(tmp_path, location, settings, saying):
    found, result = providers(stores.write_config(tmp_path / "c", location, **settings))
    assert not found and saying in result.errors and "s3cret" not in result.errors


def test_pythons_spelling_is_not_passed_over(tmp_path):
    (tmp_path / "c").write_text(f"{CONFIG.read_text()}\ntag_store = /t\n")
    found, result = providers(tmp_path / "c")
    assert not found and "write tag-store" in result.errors


@pytest.mark.slow
@pytest.mark.parametrize("left_out", [["SQLITE", "POSTGRES"], ["REDIS"],
                                      ["SQLITE", "REDIS", "POSTGRES"]], ids="+".join)
def test_a_build_without_a_back_end_refuses_it(tmp_path, left_out):
    build = cmake_build(ROOT, tmp_path / "b", *(f"-DETS_{name}=OFF" for name in left_out),
                        "-DETS_PORTABLE_ONLY=ON", "-DCMAKE_BUILD_TYPE=Debug", "-DETS_WERROR=ON",
                        targets=["ets_provider"])
    assert providers(build / "openssl.cnf")[0] == ["off"]
    for name, location in (("SQLite", "/t"), ("Redis", "redis://localhost"),
                           ("PostgreSQL", "postgresql://localhost")):
        is_out = name.upper().removesuffix("QL") in left_out
        (tmp_path / "c").write_text(f"{(build / 'openssl.cnf').read_text()}tag-store = {location}")
        found, result = providers(tmp_path / "c")
        assert (f"has no {name} back end" in result.errors) == is_out
        assert found == ([] if is_out else [name.lower()])


def test_a_library_is_loaded_only_by_a_store_that_is_used(tmp_path, store):
    def loaded(config, cipher):
        trace = run(BUILD / "example_gcm_app", "seal", cipher, "/dev/zero", input=b"",
                    env={"OPENSSL_CONF": config, "LD_DEBUG": "files"}).errors
        assert "ets.so" in trace
        return {*re.findall(r"file=lib(sqlite|hiredis|ssl|pq)", trace)}

    config = stores.write_config(tmp_path / "c", store.location)
    assert loaded(CONFIG, "EtS-SHA256") == loaded(config, "aes-256-gcm") == set()
    assert not store.tags() and not (tmp_path / "tags.db").exists()
    assert loaded(config, "EtS-SHA256") == {
        "sqlite": {"sqlite"}, "postgresql": {"pq", "ssl"},
        "redis": {"hiredis", *(["ssl"] if "rediss:" in store.location else [])}}[store.kind]
