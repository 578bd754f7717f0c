"""Other builds of the project, kept under the main build and shared between tests."""
import fcntl
import functools
import re
import sys

from .tools import BUILD, ROOT, cmake_build, need, run

SANITIZE = "-g1 -fno-omit-frame-pointer -fno-sanitize-recover=all -fsanitize="
CROSS = ["-DCMAKE_SYSTEM_NAME=Linux", "-DETS_PROVIDER=OFF", "-DCMAKE_EXE_LINKER_FLAGS=-static"]

# The compiler, flags on top of the shipped ones, and other options.
VARIANTS = {
    # scripts/lint builds these two, in the same folders and with the same flags.
    "gcc": ("gcc", "-g1 -gdwarf-4"),
    "clang": ("clang", "-g1 -gdwarf-4"),
    "debug": ("gcc", "", "-DCMAKE_BUILD_TYPE=Debug"),
    "small": ("gcc", "", "-DCMAKE_BUILD_TYPE=MinSizeRel"),
    "not-gcc": ("clang", "-fgnuc-version=0"),
    "plain-c": ("gcc", "-DETS_PLAIN_C", "-DETS_PORTABLE_ONLY=ON"),
    # Newer versions take the secret's mark off whatever an empty asm names, and report it on any
    # argument, unless told not to.
    "msan": ("clang", SANITIZE + "memory -mllvm -msan-handle-asm-conservative=0 "
             "-mllvm -msan-eager-checks=0 -Qunused-arguments"),
    "asan": ("gcc", SANITIZE + "address,undefined", "-DCMAKE_C_FLAGS_RELEASE=-O1",
             "-DETS_PYTHON=ON", f"-DPython3_EXECUTABLE={sys.executable}"),
    "tsan": ("clang", SANITIZE + "thread", "-DCMAKE_C_FLAGS_RELEASE=-Os"),
    "fuzz": ("clang", SANITIZE + "address,undefined,fuzzer-no-link", "-DCMAKE_C_FLAGS_RELEASE=-Os"),
    "aarch64": ("aarch64-linux-gnu-gcc", "", *CROSS),
    "mingw": ("x86_64-w64-mingw32-gcc", "", "-DCMAKE_SYSTEM_NAME=Windows", "-DETS_PROVIDER=OFF"),
    "musl": ("musl-gcc", "", "-DETS_PROVIDER=OFF"),
    "s390x": ("s390x-linux-gnu-gcc", "", *CROSS),
    "arm": ("arm-linux-gnueabihf-gcc", "", *CROSS),
}


@functools.cache
def build(variant, *targets):
    """The folder of that variant, with these targets, or all the usual ones, up to date."""
    compiler, flags, *more = VARIANTS[variant]
    need(compiler)
    folder = BUILD / "variants" / variant
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        return cmake_build(ROOT, folder, f"-DCMAKE_C_COMPILER={compiler}", "-DETS_DEVELOPER=ON",
                           f"-DCMAKE_C_FLAGS={flags}", "-DETS_WERROR=ON", *more,
                           targets=targets, timeout=1800)


def program(variant, name):
    return build(variant, name) / name


def run_pytest(*arguments, root=ROOT, **options):
    return run(sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", *arguments, cwd=root,
               timeout=3600, **options)


def passed(result, may_skip="this CPU cannot run"):
    """How many tests passed in a run of pytest, which skipped none but for that reason."""
    summary = re.findall(r"^\d+ passed.*", result.text, re.M)[-1]
    print(summary)
    skipped = re.findall(r"^SKIPPED .*", result.text, re.M)
    assert bool(skipped) == ("skipped" in summary)
    assert not [line for line in skipped if not re.search(may_skip, line)]
    return int(summary.split()[0])
