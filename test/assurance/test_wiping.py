"""Nothing that depends on a secret stays on the stack, in a context, or in freed heap."""
import hashlib

import pytest

from support import names, variants
from support.ets_file import KEY, MESSAGE, Desk
from support.tools import run_on_kernel


@pytest.mark.parametrize("variant", ["gcc", "clang", "debug",
                                     pytest.param("small", marks=pytest.mark.long)])
@pytest.mark.parametrize("driver", ["wipe_core", "wipe_evp"])
@pytest.mark.parametrize("kernel", names.all_kernels())
def test_no_residue(variant, driver, kernel):
    assert run_on_kernel(variants.program(variant, driver), kernel).errors == ""


@pytest.mark.parametrize("variant, kernel", [
    ("plain-c", "portable"),
    *[pytest.param("not-gcc", kernel, marks=pytest.mark.long) for kernel in names.all_kernels()]])
def test_no_residue_with_other_compilers(variant, kernel):
    assert run_on_kernel(variants.program(variant, "wipe_core"), kernel).errors == ""


@pytest.mark.parametrize("way", [["-k", "k"], ["-r", "r"]], ids=["key", "receipt"])
def test_ets_file_exits_with_no_secret_in_memory(tmp_path, way):
    desk = Desk(tmp_path)
    desk["k"], desk["f"] = KEY.hex().encode(), MESSAGE[:1000] * 2000
    env = {"LD_PRELOAD": variants.build("gcc", "dump_at_exit") / "libdump_at_exit.so",
           "ETS_DUMP": "dump"}

    def check(*arguments, **options):
        desk.run(*arguments, *way, env=env, **options)
        secrets = {"plaintext": MESSAGE[:1000], "key": KEY}
        if "-r" in way:
            text = desk["r"].split()[2]
            secrets["key"] = bytes.fromhex(text.decode())
            secrets["derived"] = hashlib.pbkdf2_hmac("sha256", text, desk["f.ets"][8:16], 10000, 32)
        secrets["hex"] = secrets["key"].hex().encode()
        memory = desk["dump"]
        assert b"ETS_DUMP=dump" in memory
        assert not [what for what, secret in secrets.items()
                    if any(secret[at:at + 16] in memory for at in range(0, 32, 16))]

    check("seal", "f")
    check("open", "f.ets", "-o", "g")
    check("open", "-", "-o-", *(["--name=f.ets"] if "-k" in way else []), input=desk["f.ets"])
