"""Nothing that depends on a secret stays on the stack, in a context, or in freed heap."""
import pytest

from support import names, variants
from support.tools import run_on_kernel


@pytest.mark.parametrize("variant", ["gcc", "clang", "small", "debug"])
@pytest.mark.parametrize("driver", ["wipe_core", "wipe_evp"])
@pytest.mark.parametrize("kernel", names.all_kernels())
def test_no_residue(variant, driver, kernel):
    assert run_on_kernel(variants.program(variant, driver), kernel).errors == ""


@pytest.mark.parametrize("variant, kernel", [
    ("plain-c", "portable"), *[("not-gcc", kernel) for kernel in names.all_kernels()]])
def test_no_residue_with_other_compilers(variant, kernel):
    assert run_on_kernel(variants.program(variant, "wipe_core"), kernel).errors == ""
