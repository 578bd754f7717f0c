"""The core on other CPUs, under qemu-user."""
import re
import struct

import pytest

from support import docs, libets, names, variants, vectors
from support.driver import Driver
from support.tools import ROOT, cmake_build, copy_sources, need, run, run_on_kernel

# The build variant, and the emulator's command.
MACHINES = {
    "aarch64": ("aarch64", "qemu-aarch64 -cpu max"),
    "cortex-a53": ("aarch64", "qemu-aarch64 -cpu cortex-a53"),
    "s390x": ("s390x", "qemu-s390x"),
    "arm32": ("arm", "qemu-arm"),
    "x86-no-avx": ("gcc", "qemu-x86_64 -cpu qemu64"),
    "x86-avx-only": ("gcc", "qemu-x86_64 -cpu SandyBridge"),
    "x86-no-xsave": ("gcc", "qemu-x86_64 -cpu Haswell,-xsave"),
    "haswell": ("gcc", "qemu-x86_64 -cpu Haswell"),
    "zen5-like": ("gcc", "qemu-x86_64 -cpu Haswell,vendor=AuthenticAMD,family=26"),
}


def emulated(machine, program):
    variant, emulator = MACHINES[machine]
    need(emulator.split()[0])
    return [*emulator.split(), variants.program(variant, program)]


@pytest.mark.parametrize("machine, name, kernel", [
    *[("aarch64", *pair) for pair in names.with_kernels(names.CORE, "aarch64")],
    *[(machine, name, "") for machine in ("s390x", "arm32", "x86-no-avx") for name in names.CORE]])
def test_vectors(machine, name, kernel):
    command = emulated(machine, "core_driver")
    assert Driver(kernel, 0, command).kernel_of(name) == (kernel or "portable")
    for check in vectors.CHECKS:
        check(Driver(kernel, 0, command), name)
    vectors.check_cases(Driver(kernel, 37, command), name)


@pytest.mark.parametrize("machine, kernels", [
    ("aarch64", "armv8-sha256 armv8-sha512 portable neon"),
    ("cortex-a53", "armv8-sha256 portable portable neon"),
    ("x86-avx-only", "portable portable portable portable"),
    ("x86-no-xsave", "portable portable portable portable"),
    ("haswell", "portable avx2 avx2 avx2"),
    ("zen5-like", "portable avx2 portable avx2")])
def test_one_build_picks_kernels_that_the_cpu_runs(machine, kernels):
    driver = Driver("", 0, emulated(machine, "core_driver"))
    assert [driver.kernel_of(name) for name in names.AEAD] == kernels.split()
    for name in names.AEAD:
        vectors.check_cases(driver, name)


@pytest.mark.parametrize("machine, kernels", [
    ("aarch64", ""), ("aarch64", "portable"), ("s390x", ""), ("arm32", "")])
def test_wiping(machine, kernels):
    assert run_on_kernel(*emulated(machine, "wipe_core"), kernels).errors == ""


def test_the_docs_build_for_a_small_device(tmp_path):
    need("arm-none-eabi-gcc")
    source = copy_sources(tmp_path / "ets")
    run("bash", "-ec", *docs.blocks("docs/guides/install.md", "On a small device"), cwd=source)
    assert " T ets_encrypt\n" in run("arm-none-eabi-nm", source / "build-m4/libets.a").text


@pytest.mark.parametrize("cpu", ["cortex-m0", "cortex-m4"])
def test_freestanding_on_a_cortex_m(tmp_path, cpu):
    compiler = "arm-none-eabi-gcc"
    need(compiler, "qemu-arm")
    # Only the compiler's own headers, and below no C library.
    flags = [f"-mcpu={cpu}", "-mthumb", "-ffreestanding", "-nostdinc", "-isystem",
             run(compiler, "-print-file-name=include").text.strip()]
    cmake_build(ROOT, tmp_path, f"-DCMAKE_C_COMPILER={compiler}", "-DCMAKE_SYSTEM_NAME=Generic",
                "-DCMAKE_TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY", "-DCMAKE_BUILD_TYPE=MinSizeRel",
                "-DCMAKE_C_FLAGS=" + " ".join(flags), "-DETS_PROVIDER=OFF", "-DETS_WERROR=ON")
    for program, how_much in ("all", "-Wl,--whole-archive"), ("a.out", "-Wl,--no-whole-archive"):
        run(compiler, *flags, "-Os", "-nostdlib", "-e", "start", "-Wl,-Ttext=0x100000",
            "-I", ROOT / "core", ROOT / "test/drivers/cortex_m.c", how_much, "libets.a",
            "-Wl,--no-whole-archive", "-lgcc", "-o", program, cwd=tmp_path)

    results = list(struct.iter_unpack("<16sI", run("qemu-arm", tmp_path / "a.out").stdout))
    assert [tag for tag, _ in results] == [
        libets.seal(name, bytes(32), bytes(names.nonce_len(name)), bytes(300), bytes(1500))[1]
        for name in names.CORE]
    sizes = run("arm-none-eabi-size", "-t", "libets.a", cwd=tmp_path).text.splitlines()[-1]
    code, data, zeroed = map(int, re.findall(r"\d+", sizes)[:3])
    program = int(run("arm-none-eabi-size", "a.out", cwd=tmp_path).text.splitlines()[1].split()[0])
    stack = {name: used for name, (_, used) in zip(names.CORE, results)}
    print(f"{cpu}: code and constants {code}, or {program} in a program of single messages; "
          f"variables {data + zeroed}, stack {stack}")
    assert program < 22 * 1024 and code < 36 * 1024 and data + zeroed <= 8
    assert all(used < (6000 if "X16" in name else 2500) for name, used in stack.items())
