import re
import shutil
import sys

import pytest

from support import variants
from support.tools import BUILD, LSAN_OPTIONS, ROOT, run


def passed_under_asan(tmp_path, paths, left_out):
    """The ordinary tests again, with the runtime preloaded into Python and openssl."""
    folder = variants.build("asan")
    # A leak is judged by the direct caller of malloc, so these hide none of the provider's.
    suppressions = tmp_path / "suppressions"
    suppressions.write_text("".join(f"leak:{name}\n" for name in (
        "bin/python3", "/lib-dynload/", "/dist-packages/", "bin/bash", "libbfd", "-nm")))
    result = variants.run_pytest(
        *paths, "-k", " and ".join(f"not {part}" for part in left_out), "--capture=sys", env={
            "ETS_BUILD": folder, "PYTHONMALLOC": "malloc",
            "LD_PRELOAD": run("gcc", "-print-file-name=libasan.so").text.strip(),
            "ASAN_OPTIONS": "malloc_context_size=2:exitcode=99:quarantine_size_mb=16",
            "LSAN_OPTIONS": f"suppressions={suppressions}:print_suppressions=0:{LSAN_OPTIONS}"})
    return int(re.search(r"(\d+) passed", result.text)[1])


@pytest.mark.parametrize("least, paths", [
    (500, ["test/core/test_api.py", "test/core/test_batch.py", "test/core/test_misuse.py", *(
        f"test/provider/test_{name}.py" for name in ("accepted", "refused", "file", "dispatch"))]),
    pytest.param(1000, ["test/core", "test/provider", "test/cli"], marks=pytest.mark.long)])
def test_address_undefined_and_leak_sanitizers(tmp_path, least, paths):
    # `openssl enc` itself leaks the cipher when it refuses an AEAD. The neighbours free too late.
    assert passed_under_asan(tmp_path, paths, [
        "sweep", "67108865", "test_speed", "test_enc_itself_refuses", "test_it_survives",
        "no_place_for_a_tag"]) > least


def test_address_sanitizer_on_the_store(tmp_path):
    # The runtime allows no deep binding, tracing, setuid or other preloaded library, and its malloc
    # no fork beside threads. The rest are slow, are fuzzed, or run other programs that leak.
    files = "conftest", "test_failing_disk", "test_networks", "test_no_loss", "test_settings"
    paths = [path for path in sorted(ROOT.glob("test/store/*.py")) if path.stem not in files]
    assert passed_under_asan(tmp_path, [*paths, "test/python/test_tag_store.py"], [
        "its_own_sqlite", "waits_for_the_disk", "stays_small", "steady", "manual", "kill_9",
        "race_to", "unix", "dropped_privileges", "fork_beside", "users_reading", "may_only_read",
        "network_file_system", "failover", "standby", "pile_up", "pgbouncer", "pooled",
        "lost_under", "servers_clock", "released_app", "on_the_disk", "a_fork",
        "the_model"]) > 100


def test_thread_sanitizer():
    folder = variants.build("tsan", "threads", "ets_provider")
    for _ in range(10):
        result = run("setarch", "-R", folder / "threads", env={
            "ETS_BUILD": folder, "OPENSSL_CONF": folder / "openssl.cnf",
            # libcrypto is not instrumented, so its own atomics would be missed.
            "TSAN_OPTIONS": "halt_on_error=1:ignore_noninstrumented_modules=1"})
        assert result.errors == ""


# Left out: the tests that cap memory, or are slow by waiting.
ALL_BUT_THE_SLOW = ("not (memory or million or endless or libcurl or kill or fault_at_any_step or "
                    "test_mounts or rclone or retry_after or (fault_that_is_not and error) or "
                    "at_once)")


@pytest.mark.parametrize("variant, selection", [
    pytest.param("asan", ALL_BUT_THE_SLOW, marks=pytest.mark.long),
    ("asan", "(test_storage or test_salvage or test_ledger or test_binding) and "
             + ALL_BUT_THE_SLOW),
    ("tsan", "threads or test_seal_verify_open or forgery or a_write_error or durable or "
             "tree_comes_back or (survived and drops)")], ids=["asan-all", "asan", "tsan"])
def test_ets_file(variant, selection):
    folder = variants.build(variant, "ets_file", "ets_provider")
    # Python needs a plain libets, and openssl a plain module.
    mixed = folder / "mixed"
    mixed.mkdir(exist_ok=True)
    for source in (folder / "ets-file", BUILD / "libets.so", BUILD / "ets.so"):
        shutil.copy(source, mixed)
    result = run("setarch", "-R", sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider",
                 "test/ets_file", "-k", selection, cwd=ROOT, env={
                     "ETS_BUILD": mixed, "ASAN_OPTIONS": "exitcode=99",
                     "UBSAN_OPTIONS": "exitcode=99",
                     "TSAN_OPTIONS": "halt_on_error=1:ignore_noninstrumented_modules=1"})
    assert int(re.search(r"(\d+) passed", result.text)[1]) > 25
