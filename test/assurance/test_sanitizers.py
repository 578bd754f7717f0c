import re

from support import variants
from support.tools import run


def test_address_undefined_and_leak_sanitizers(tmp_path):
    """The ordinary tests again, with the runtime preloaded into Python and openssl."""
    folder = variants.build("asan")
    # A leak is judged by the direct caller of malloc, so these hide none of the provider's.
    suppressions = tmp_path / "suppressions"
    suppressions.write_text("".join(f"leak:{name}\n" for name in (
        "bin/python3", "/lib-dynload/", "/dist-packages/", "bin/bash", "libbfd", "-nm")))
    # `openssl enc` itself leaks the cipher when it refuses an AEAD.
    selection = "not sweep and not test_speed and not test_enc_itself_refuses"
    result = variants.run_pytest(
        "test/core", "test/provider", "test/cli", "-k", selection, "--capture=sys", env={
            "ETS_BUILD": folder, "PYTHONMALLOC": "malloc",
            "LD_PRELOAD": run("gcc", "-print-file-name=libasan.so").text.strip(),
            "ASAN_OPTIONS": "malloc_context_size=2:exitcode=99:quarantine_size_mb=16",
            "LSAN_OPTIONS": f"suppressions={suppressions}:print_suppressions=0"})
    assert int(re.search(r"(\d+) passed", result.text)[1]) > 1000


def test_thread_sanitizer():
    folder = variants.build("tsan", "threads", "ets_provider")
    for _ in range(10):
        result = run("setarch", "-R", folder / "threads", env={
            "ETS_BUILD": folder, "OPENSSL_CONF": folder / "openssl.cnf",
            # libcrypto is not instrumented, so its own atomics would be missed.
            "TSAN_OPTIONS": "halt_on_error=1:ignore_noninstrumented_modules=1"})
        assert result.errors == ""
