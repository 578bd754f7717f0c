"""No branch or address depends on a key or on plaintext."""
import re

import pytest

from support import names, variants
from support.tools import need, run, run_on_kernel

BEYOND_VALGRIND = [kernel for kernel in names.all_kernels() if kernel[:5] in ("avx51", "shani")]
MCONTEXT = "r8 r9 r10 r11 r12 r13 r14 r15 rdi rsi rbp rbx rdx rax rcx rsp rip".split()


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
@pytest.mark.parametrize("kernel", sorted({*names.all_kernels()} - {*BEYOND_VALGRIND}))
def test_valgrind(compiler, kernel):
    need("valgrind")
    result = run_on_kernel("valgrind", "--error-exitcode=1", variants.program(compiler, "taint"),
                           kernel)
    assert "ERROR SUMMARY: 0 errors" in result.errors


@pytest.mark.parametrize("kernel", names.all_kernels())
def test_memory_sanitizer(kernel):
    assert run_on_kernel("setarch", "-R", variants.program("msan", "taint"), kernel).errors == ""


def address_registers(instruction):
    """A mask of the registers with which an instruction addresses memory."""
    assert not re.search(r"\([^)]*mm\d", instruction), "a vector of addresses"
    used = {"rsp"}
    if not re.match(r"lea|.*nop", instruction):
        used.update(re.findall(r"%(\w+)", " ".join(re.findall(r"\([^)]*\)", instruction))))
    return sum(1 << MCONTEXT.index(register) for register in used)


@pytest.mark.parametrize("compiler", ["gcc", pytest.param("clang", marks=pytest.mark.long)])
@pytest.mark.parametrize("kernel", [
    pytest.param(kernel, marks=[pytest.mark.long] * (kernel in ("avx512vl", "shani-sse")))
    for kernel in BEYOND_VALGRIND])
def test_single_stepping(compiler, kernel):
    need("objdump")
    program = variants.program(compiler, "trace")
    code = dict(re.findall(r"^ *([0-9a-f]+):\t(.*)",
                           run("objdump", "-d", "--no-show-raw-insn", program).text, re.M))
    steps = [line.split() for line in set(run_on_kernel(program, kernel).text.splitlines())]
    marker = "sha256rnds2" if "shani" in kernel else "zmm" if kernel == "avx512" else "vpternlog"
    assert any(marker in code[address] for address, _ in steps)
    assert any(int(differed, 16) for _, differed in steps), "the secrets did not vary"
    assert not [f"{address}: {code[address]}" for address, differed in steps
                if address_registers(code[address]) & int(differed, 16)]
