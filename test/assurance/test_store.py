"""The tag store under the sanitizers and failing allocations, and what it leaves in memory."""
import pytest

from support import libets, stores, variants
from support.forks import fork_beside_stalled_stores
from support.sample import KEY, MESSAGE
from support.tools import BUILD, run

every_kind = pytest.mark.parametrize("kind", ["sqlite", "redis", "rediss"])
TSAN = {"TSAN_OPTIONS": "halt_on_error=1:ignore_noninstrumented_modules=1"}


@pytest.mark.parametrize("kind", ["sqlite", "redis", "rediss", "postgres"])
def test_thread_sanitizer_on_the_store(tmp_path, identity, kind):
    folder = variants.build("tsan", "store_forks", "ets_provider")
    with stores.of_kind(kind, tmp_path, identity) as store:
        (tmp_path / "c").write_text(
            f"{(folder / 'openssl.cnf').read_text()}tag-store = {store.location}\n")
        result = run("setarch", "-R", folder / "store_forks", 20, env={
            "OPENSSL_CONF": tmp_path / "c", **store.env, **TSAN})
        assert result.errors == "" and len(store.tags()) == int(result.text)


@pytest.mark.parametrize("timeouts, recover", [(["20s"], True), (["300ms", "500ms"], False)])
def test_thread_sanitizer_on_a_fork_beside_stalled_stores(tmp_path, timeouts, recover):
    folder = variants.build("tsan", "store_stalled_fork", "ets_provider")
    said = fork_beside_stalled_stores(folder, tmp_path, tmp_path / "t", timeouts, recover=recover,
                                      launcher=["setarch", "-R"], env=TSAN)
    assert "forked" in said and (not recover or said[0] == "served while the fork waits")


@pytest.mark.parametrize("kind, fresh", [("sqlite", []), ("sqlite", ["fresh"]), ("unix", []),
                                         ("postgres", [])])
def test_faults_in_the_store(tmp_path, kind, fresh):
    with stores.of_kind(kind, tmp_path) as store:
        # A socket spares each run its password's hashing, and Kerberos, which crashes if it fails.
        location = store.location if kind != "postgres" else (
            f"postgresql://admin@:{store.server.port}/{store.name}?host={store.server.folder}")
        failed, felt = map(int, run(variants.program("gcc", "store_faults"), location,
                                    *fresh).text.split())
    print(failed, "allocations")
    assert failed >= felt > 10


@every_kind
def test_wiping_with_a_store(tmp_path, identity, kind):
    """The config holds the password, but only encoded. No secret reaches the files."""
    (tmp_path / "key").write_bytes(KEY)
    with stores.of_kind(kind, tmp_path, identity) as store:
        env = {"LD_PRELOAD": variants.build("gcc", "dump_at_exit") / "libdump_at_exit.so",
               "OPENSSL_CONF": stores.write_config(tmp_path / "c", store.location, "no"),
               "ETS_DUMP": tmp_path / "dump", **store.env}
        stored = run(BUILD / "example_gcm_app", "seal", "EtS-SHA512", tmp_path / "key", env=env,
                     input=MESSAGE).stdout
        text, full_tag = libets.seal("EtS-SHA512", KEY, stored[:12], b"", MESSAGE, 64)
        assert [*store.tags()] == [full_tag[:32]]
    memory = (tmp_path / "dump").read_bytes()
    assert b"ETS_DUMP=" in memory and stores.PASSWORD.encode() not in memory
    assert KEY[:16] not in memory and KEY[16:] not in memory
    kept = b"".join(path.read_bytes() for path in tmp_path.rglob("*")
                    if path.is_file() and path.name not in ("key", "dump"))
    assert full_tag[:32] in kept or full_tag[:32].hex().encode() in kept
    for secret in (KEY[:16], stored[:12], MESSAGE[:16], text[:16], full_tag[32:48]):
        assert secret not in kept and secret.hex().encode() not in kept
