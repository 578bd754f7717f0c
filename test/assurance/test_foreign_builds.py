"""The provider, the file store and both tools on AArch64, under qemu, and on musl."""
import functools
import subprocess

import pytest

from support import foreign, names, stores
from support.sample import KEY, MESSAGE
from support.tools import BUILD, ROOT, run
from support.variants import passed

on_arm = pytest.mark.xdist_group("aarch64")
on_musl = [pytest.mark.xdist_group("musl"), pytest.mark.long]  # its OpenSSL takes minutes to build
on_both = pytest.mark.parametrize("system", [pytest.param("aarch64", marks=on_arm),
                                             pytest.param("musl", marks=on_musl)], indirect=True)


@functools.cache
def built(name):
    return getattr(foreign, name)()


@pytest.fixture
def system(request):
    return built(request.param)


@on_arm
@pytest.mark.parametrize("least, selection", [
    (250, ["--sample", "test/provider", "test/cli/test_enc.py", "test/cli/test_list_and_speed.py",
           "-k", "not test_any_ and not test_speed and not test_it_survives"]),
    pytest.param(2000, ["test/core", "test/provider", "test/cli"], marks=pytest.mark.long)],
    ids=["quick", "whole"])
def test_evp_and_openssl_on_aarch64(least, selection):
    arm = built("aarch64")
    assert "sha256=armv8-sha256 sha512=armv8-sha512 blake2b=portable x16=neon" in run(
        "openssl", "list", "-providers", "-verbose",
        env={**arm.env, "OPENSSL_CONF": arm.folder / "openssl.cnf"}).text
    assert passed(run(arm.folder / "python3", "-m", "pytest", "-q", "-p", "no:cacheprovider",
                      "--small", *selection, cwd=ROOT, env=arm.env, timeout=3600)) > least


@pytest.mark.parametrize("system", [pytest.param("musl", marks=on_musl)], indirect=True)
def test_the_legacy_names_and_forks_on_musl(system, tmp_path):
    store = stores.FileStore(tmp_path / "tags.db")
    (tmp_path / "c").write_text(
        f"{(system.folder / 'openssl.cnf').read_text()}tag-store = {store.location}\n")
    assert run(system.folder / "legacy_use", "ets-sha256-gcm",
               env={"OPENSSL_CONF": system.folder / "openssl.cnf"}).errors == ""
    result = run(system.folder / "store_forks", 20, env={"OPENSSL_CONF": tmp_path / "c"})
    assert result.errors == "" and len(store.tags()) == int(result.text)


@on_both
def test_the_tools(system):
    files = "binding", "salvage", "storage"
    assert passed(system.test_tools(
        *(f"test/ets_file/test_{name}.py" for name in files), "test/admin/test_commands.py",
        "test/admin/test_copy.py", "-k", "not redis")) > 80


@on_both
def test_files_pass_both_ways(system, tmp_path):
    (tmp_path / "k").write_text(KEY.hex() + "\n")
    (tmp_path / "photos").mkdir()
    (tmp_path / "photos/é").write_bytes(MESSAGE * 100)
    sides = [(BUILD, {"OPENSSL_CONF": BUILD / "openssl.cnf"}),
             (system.folder, {**system.env, "OPENSSL_CONF": system.folder / "openssl.cnf"})]
    for n, ((writer, writer_env), (reader, reader_env)) in enumerate([sides, sides[::-1]]):
        for name in names.FILE:
            enc = "openssl", "enc", f"-{name}", "-pbkdf2", "-pass", f"file:{tmp_path}/k"
            sealed = run(*enc, input=MESSAGE, env=writer_env).stdout
            assert run(*enc, "-d", input=sealed, env=reader_env).stdout == MESSAGE
        (tmp_path / f"cloud{n}").mkdir()
        storage = "-k", "k", "--ledger", f"ledger{n}", "-s", f"cloud{n}"
        run(writer / "ets-file", "seal", *storage, "photos", cwd=tmp_path)
        run(reader / "ets-file", "open", *storage, "-o", f"restored{n}/", cwd=tmp_path)
        assert (tmp_path / f"restored{n}/photos/é").read_bytes() == MESSAGE * 100


@on_both
def test_a_store_is_shared_and_copied(system, tmp_path):
    """This machine's program keeps the store open, and so its WAL, while the other uses it."""
    store, copy = (stores.FileStore(tmp_path / name) for name in ("tags.db", "copy.db"))
    (tmp_path / "key").write_bytes(bytes(32))
    config = tmp_path / "c"
    config.write_text(f".include = {system.folder}/openssl.cnf\n[ets_sect]\nprofiles = shop\n"
                      f"shop.tag-store = {store.path}\n")

    def there(program, *arguments, **options):
        return run(system.folder / program, *arguments, env={"OPENSSL_CONF": config}, **options)

    def app(action, data, cipher="ets-shop-gcm", **options):
        return there("example_gcm_app", action, cipher, tmp_path / "key", input=data, **options)

    there("ets-store", "init")
    command = stores.python("""
        cipher = EtSSHA256(KEY, tag_store=sys.argv[1])
        text, tag = cipher.encrypt_detached(nonce(1), b"from here", None)
        print((nonce(1) + tag + text).hex(), flush=True)
        stored = bytes.fromhex(input())
        print(cipher.decrypt_detached(stored[:12], stored[28:], None, stored[12:28]).decode())
        """, store.path)
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                          text=True) as here:
        assert app("open", bytes.fromhex(here.stdout.readline())).text == "from here"
        assert here.communicate(app("seal", b"from there").stdout.hex())[0] == "from there\n"
    forged = app("seal", b"forged", "EtS-SHA256").stdout
    assert "lacks its tag" in app("open", forged, check=False).errors
    assert "ok: shop" in there("ets-store", "check", check=False).text
    there("ets-store", "copy", "shop", copy.path)
    assert copy.tags() == store.tags() and len(copy.tags()) == 2 and store.refused()[0] == 1
