"""Every kernel equals the reference for all data, and no branch or address depends on that data.

Clang compiles each with the build's own flags, and test/proof/kernels runs the result.
"""
import functools
import gc
import hashlib
import json
import shlex
import shutil

import pytest

from proof.kernels import calls, reference, words
from proof.kernels.calls import LANE_SET, STRIPE, any_chain, data
from proof.kernels.ir import Module
from proof.kernels.words import NotProved
from support.tools import BUILD, ROOT, need, run

# What one kernel computes, the next finds computed.
pytestmark = pytest.mark.xdist_group("kernels")

FOLDERS = {path.stem: path.parent.name for path in sorted(ROOT.glob("core/kernels/*/*.c"))}
LANES = [name for name in FOLDERS if name.startswith("lanes")]
BATCH = [name for name in FOLDERS if name.startswith("batch")]
SERIAL = [name for name in FOLDERS if name not in LANES + BATCH]
AS_GCC = ("-U__clang__",)


@pytest.fixture(scope="module", autouse=True)
def no_collection():
    """Millions of tuples are made, and none becomes garbage."""
    gc.disable()
    yield
    gc.freeze()
    gc.enable()


@functools.cache
def commands(cpu):
    need("clang")
    folder = BUILD / "variants" / f"ir-{cpu}"
    run("cmake", "-S", ROOT, "-B", folder, "-DCMAKE_C_COMPILER=clang", "-DCMAKE_SYSTEM_NAME=Linux",
        f"-DCMAKE_C_COMPILER_TARGET={cpu}-linux-gnu", "-DETS_PROVIDER=OFF",
        "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON")
    return {entry["file"]: shlex.split(entry["command"])
            for entry in json.loads((folder / "compile_commands.json").read_text())}


@functools.cache
def kernel(name, core=ROOT / "core", flags=()):
    command = commands("aarch64" if FOLDERS[name] == "arm" else "x86_64")[
        f"{ROOT}/core/kernels/{FOLDERS[name]}/{name}.c"]
    command = [word.replace(f"{ROOT}/core", str(core)) for word in command]
    return name, Module(run(*command, *flags, "-S", "-emit-llvm", "-o", "-").text)


def same(call, candidate, *arguments):
    function = candidate[0].removeprefix("batch_").split("_")[0]
    expected = getattr(reference, call.__name__)(*[function] * (function != "lanes"), *arguments)
    if call(candidate, *arguments) != expected:
        raise NotProved(f"it differs in {call.__name__}")


def prove_serial(candidate):
    c = calls.chain_len(candidate)
    for count, last in (1, True), (2, False):
        same(calls.blocks, candidate, any_chain(), data("blocks", 4 * c)[:16 * c * count], last)
    for with_ad in False, True:
        for decrypt in False, True:
            same(calls.chunks, candidate, 2, with_ad, decrypt, with_ad == decrypt)


def prove_parts(candidate, starts, sizes):
    for size in sizes:
        for at in {at for at in [*starts, STRIPE - size] if at + size <= STRIPE}:
            for decrypt in False, True:
                same(calls.part, candidate, at, size, decrypt, (at + size + decrypt) % 2)


def prove_lanes(candidate):
    prove_parts(candidate, [0, 1, 8, 31, 63], [*range(1, 18), 31, 32, 33, 63, 64, 65, 129, 1024])
    same(calls.step, candidate, data("lanes", LANE_SET))
    same(calls.stripes, candidate, 1, True, True)
    same(calls.stripes, candidate, 2, False, False)


def prove_batch(candidate):
    lanes = calls.batch_lanes(candidate)
    # Neighbours differ in their flag or direction. Then the first message fills a second lane.
    for numbers, in_place in (range(lanes), False), ([*range(lanes - 1, 0, -1), lanes - 1], True):
        same(calls.batch, candidate, 1, False, in_place, [(n, False, n % 2) for n in numbers])
        same(calls.batch, candidate, 2, True, in_place, [(n, n % 2, False) for n in numbers])


def prove(candidate):
    name = candidate[0]
    (prove_lanes if name in LANES else prove_batch if name in BATCH else prove_serial)(candidate)


@pytest.mark.parametrize("name", SERIAL + LANES + BATCH)
def test_it_equals_the_reference(name):
    prove(kernel(name))


def test_the_rounds_that_only_gcc_is_given():
    same(calls.step, kernel("lanes_avx512", flags=AS_GCC), data("lanes", LANE_SET))


@pytest.mark.long
@pytest.mark.parametrize("name", LANES)
def test_every_alignment_of_a_part(name):
    prove_parts(kernel(name), range(64), range(1, 193))


def one_block(name):
    """The initial chain and counter, and a block, for a message of one block."""
    iv = (ROOT / "core/cipher/hash.c").read_text().split(f"ets_hash_{name}")[1].split(";")[0]
    iv = bytes(int(byte.split("0x")[1][:2], 16) for byte in iv.split(",") if "0x" in byte)
    if name == "blake2b":
        start = bytes([iv[0] ^ 64, iv[1], iv[2] ^ 1, iv[3] ^ 1])
        return start + iv[4:], 3, b"abc".ljust(128, b"\0")
    return iv.ljust(64, b"\0"), 0, b"abc\x80".ljust(2 * len(iv) - 1, b"\0") + bytes([24])


@pytest.mark.parametrize("name", SERIAL)
def test_on_known_data_the_prover_computes_the_hash(name):
    """So its meanings are the CPU's, and its equalities are not those of nothing with nothing."""
    function = name.split("_")[0]
    iv, counter, block = one_block(function)
    chain, _ = calls.blocks(kernel(name), words.from_bytes(iv + counter.to_bytes(16, "little")),
                            words.from_bytes(block), True)
    digest = hashlib.new(function, b"abc").digest()
    assert chain[:8 * len(digest)] == words.from_bytes(digest)


DIFFERS, DEPENDS = "it differs", "depends on the data"
# The kernel, the file, what to replace and with what, and how the proof then fails.
BUGS = {
    "a rotation": ("sha512_avx2", "x86/sha512_pairs.h", "rotate_pair(y, 61)", "rotate_pair(y, 60)",
                   DIFFERS),
    "wrong for one input in 2^64": (
        "sha512_avx512vl", "x86/sha512_mixed.h", "    half v = chain;\n",
        "    half v = chain;\n    word rare = field.w[0];\n    for (int i = 32; i > 0; i /= 2)\n"
        "        rare &= rare >> i;\n    v.w[0] ^= rare & 1;\n", DIFFERS),
    "a branch on ARM": (
        "sha256_armv8", "arm/sha256_armv8.c", "    half v = chain;\n",
        '    half v = chain;\n    if (head.lo[0] == 7)\n        __asm__ volatile("");\n', DEPENDS),
    "a secret index on ARM": ("sha512_armv8", "arm/sha512_armv8.c", "sha512_k + 2 * i",
                              "sha512_k + 2 * i + (i == 0 ? ab[0] & 1 : 0)", DEPENDS),
    "a byte of a NEON rotation": ("lanes_neon", "arm/lanes_neon.c", "0x0a09080f0e0d0c0b",
                                  "0x0a09080f0e0d0b0c", DIFFERS),
    "the wrong word in the pipeline": ("lanes_avx2", "x86/lanes_avx2.c", "message(s, round, n, 1)",
                                       "message(s, round, n, 0)", DIFFERS),
    "GCC's first set skips a step": ("lanes_avx512", "x86/lanes_avx512.c", "next / PHASES < 12",
                                     "next / PHASES < 11", DIFFERS),
    "a part in place": ("lanes_avx512", "lanes_body.h", "out + end, last,",
                        "out + end, load_word(in + end),", DIFFERS),
    "a part reads too far": ("lanes_avx2", "lanes_body.h", "len < sizeof(word)",
                             "len + 1 < sizeof(word)", "out of bounds"),
    "stripes do not advance": ("lanes_avx2", "lanes_body.h", "in += ETS_STRIPE, ", "", DIFFERS),
    "blocks advance by half": ("sha256_shani", "serial_body.h", "blocks += 2 * sizeof(half)",
                               "blocks += sizeof(half)", DIFFERS),
    "a batch writes to its input": ("batch_sha256_shani", "x86/batch_sha256_shani.c",
                                    "store_half(io[j].out + at,",
                                    "store_half((uint8_t *)io[j].in + at,", DIFFERS),
    "a batch does not count": ("batch_blake2b_avx2", "x86/batch_body.h", "indices += 1;", "",
                               DIFFERS),
}


@pytest.mark.parametrize("bug", [
    pytest.param(bug, marks=[pytest.mark.long] * (bug in ("stripes do not advance",
                                                          "a batch does not count",
                                                          "the wrong word in the pipeline")))
    for bug in BUGS])
def test_a_planted_bug_is_caught(bug, tmp_path):
    """The reference is in no file of core/, so it is as if the bug were in the tree itself."""
    name, file, old, new, complaint = BUGS[bug]
    path = shutil.copytree(ROOT / "core", tmp_path / "core") / "kernels" / file
    assert path.read_text().count(old) == 1
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(NotProved, match=complaint):
        prove(kernel(name, tmp_path / "core", AS_GCC if "GCC" in bug else ()))
