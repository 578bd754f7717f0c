import contextlib
import ctypes
import mmap
import os
import re
from ctypes import addressof, c_char

import pytest

from support import libets, names, variants
from support.batches import KERNELS, Item, with_kernel
from support.ets_file import ETS_FILE
from support.memory import Buffer, bind
from support.sample import IV, KEY
from support.tools import configured, need, run

MIB = 1 << 20
BEYOND_4_GIB = 4096 * MIB + 12345


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[] if "X16" in name else pytest.mark.long) for name in names.FILE])
def test_more_than_4_gib_in_64_mib_of_address_space(name):
    enc = f"openssl enc -{name} -pbkdf2 -k word -bufsize 65536"
    zeros = f"head -c {BEYOND_4_GIB} /dev/zero"
    assert configured("bash", "-o", "pipefail", "-c", f"""
        ulimit -v 65536; {zeros} | {enc} | {enc} -d | cmp - <({zeros})""").errors == ""


@pytest.mark.long
@pytest.mark.parametrize("name", ["EtS-SHA256", "EtS-BLAKE2b-X16"])
def test_more_than_4_gib_in_one_call(name):
    with mmap.mmap(-1, BEYOND_4_GIB) as memory:
        address, tag = addressof(c_char.from_buffer(memory)), Buffer(size=16)
        assert libets.lib.ets_encrypt(names.number(name), address, address, BEYOND_4_GIB, tag, 16,
                                      KEY, 32, IV, 12, None, 0) == 0
        stream = libets.Stream(name, libets.ENCRYPT, KEY, IV)
        for at in range(0, BEYOND_4_GIB, MIB):
            piece = memory[at:at + MIB]
            assert [stream.update(bytes(len(piece))) == piece] == [True]
    assert stream.tag() == tag.read()


@contextlib.contextmanager
def long_output(tile=16 * MIB):
    """An address for BEYOND_4_GIB bytes. The first 4 GiB are one tile of memory, over and over."""
    libc, fixed = bind(ctypes.CDLL(None), {"mmap": "ppziiiq"}), 0x10
    with mmap.mmap(-1, BEYOND_4_GIB) as memory, open(os.memfd_create("tile"), "wb") as file:
        address = addressof(c_char.from_buffer(memory))
        file.truncate(tile)
        for at in range(address, address + 4096 * MIB, tile):
            assert libc.mmap(at, tile, mmap.PROT_READ | mmap.PROT_WRITE,
                             mmap.MAP_SHARED | mmap.MAP_POPULATE | fixed, file.fileno(), 0) == at
        yield address


@pytest.mark.long
@pytest.mark.parametrize("name, kernel, count", [
    (name, kernel, {"avx512": 10, "shani": 2}.get(kernel, 3) if "256" in name else 3)
    for name, kernel in KERNELS if kernel not in ("portable", "")])
def test_batch_items_of_more_than_4_gib(name, kernel, count):
    """Of the fewest items that get this kernel."""
    def result(out, tag):
        return ctypes.string_at(out + 4096 * MIB - 99, 99 + 12345), tag.read()

    with contextlib.ExitStack() as stack:
        memory = stack.enter_context(mmap.mmap(-1, BEYOND_4_GIB, mmap.MAP_PRIVATE))
        memory[-12345:] = os.urandom(12345)
        source, nonce = addressof(c_char.from_buffer(memory)), Buffer(IV)
        alone, *outputs = [(stack.enter_context(long_output()), Buffer(size=16))
                           for _ in range(count + 1)]
        assert libets.lib.ets_encrypt(names.number(name), alone[0], source, BEYOND_4_GIB, alone[1],
                                      16, KEY, 32, IV, 12, None, 0) == 0
        items = (Item * count)(*(Item(out, source, BEYOND_4_GIB, nonce.address, 12, None, 0,
                                      tag.address, None, -1) for out, tag in outputs))
        with contextlib.contextmanager(with_kernel)(name, kernel):
            assert libets.lib.ets_encrypt_batch(names.number(name), items, count, 16, KEY, 32) == 0
        assert [result(*output) for output in outputs] == [result(*alone)] * count


def give_ad(total, piece, under=()):
    folder = variants.build("gcc", "ad_growth", "ets_provider")
    result = run(*under, folder / "ad_growth", total, piece, env={"ETS_BUILD": folder})
    allocated, for_one_more, verdict = result.text.strip().split(" ", 2)
    return int(allocated), int(for_one_more), verdict, result.errors


def test_short_ad_needs_no_allocation():
    assert give_ad(255, 1)[:3] == (0, 0, "taken")


@pytest.mark.parametrize("piece", [1, 1000])
def test_ad_work_and_memory_grow_linearly(piece):
    """In instructions and bytes, which are repeatable where seconds are not."""
    need("valgrind")
    counter = "valgrind", "--tool=callgrind", "--callgrind-out-file=/dev/null"
    work = []
    for total in (1000, 201_000, 2_001_000):
        allocated, _, verdict, report = give_ad(total, piece, counter)
        assert total <= allocated < 4 * total and verdict == "taken"
        work.append(int(re.search(r"Collected : (\d+)", report)[1]))
    assert 9 < (work[2] - work[0]) / (work[1] - work[0]) < 11


@pytest.mark.parametrize("piece", [1, 65536])
def test_one_byte_past_256_mib_is_refused_at_once_under_a_memory_cap(piece):
    cap = "prlimit", f"--as={300 * MIB}"
    assert give_ad(256 * MIB, piece,
                   cap)[1:3] == (0, "more than 256 MiB of AD: give its hash instead")


def test_the_limit_itself_is_accepted():
    assert give_ad(256 * MIB - 1, 16383)[2] == "taken"


def test_an_object_past_4_gib_in_64_mib_of_address_space(tmp_path):
    """Through a pipe, judged by its own tag since the ledger's line comes only at the end."""
    gib = 5
    (tmp_path / "k").write_text(KEY.hex())
    run("bash", "-o", "pipefail", "-c", f"""
        ulimit -v 65536
        head -c {gib}G /dev/zero | "$0" seal -k k - --name n -o - | "$0" verify -k k --key-only -
        """, ETS_FILE, cwd=tmp_path)
    segments = gib << 12
    size = 24 + (gib << 30) + 32 * (1 + segments + segments // 256 + 1)
    assert (tmp_path / "k.ledger").read_text().split()[3] == str(size)
