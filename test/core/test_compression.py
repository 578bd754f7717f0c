"""Each bare kernel, used as its standard hash, against hashlib."""
import hashlib
import struct

import pytest

from support import model, names
from support.driver import Driver
from support.vectors import stream

LENGTHS = [0, 1, 55, 56, 64, 111, 112, 128, 129, 1000]


@pytest.mark.parametrize("name, kernel", names.with_kernels(["EtS-SHA256", "EtS-SHA512"]))
def test_sha2(name, kernel):
    iv = model.SHA256_IV if name == "EtS-SHA256" else model.SHA512_IV
    block = 2 * len(iv)
    for length in LENGTHS:
        message = stream("msg", length)
        padded = (message + b"\x80" + bytes(-(length + 1 + block // 8) % block) +
                  (8 * length).to_bytes(block // 8, "big"))
        digest = Driver(kernel).call("c", name, key=iv, nonce=bytes(8), data=padded)
        assert digest == hashlib.new(names.function(name), message).digest()


@pytest.mark.parametrize("name, kernel", names.with_kernels(["EtS-BLAKE2b"]))
def test_blake2b(name, kernel):
    for length in LENGTHS:
        message, chain = stream("msg", length), model.blake2b_iv(0, 64)
        for at in range(0, max(length, 1), 128):
            chain = Driver(kernel).call("c", name, tag_len=at + 128 >= length, key=chain,
                                        nonce=struct.pack("<Q", min(at + 128, length)),
                                        data=message[at:at + 128].ljust(128, b"\0"))
        assert chain == hashlib.blake2b(message).digest()


@pytest.mark.parametrize("name, kernel", names.with_kernels(["EtS-BLAKE2b"]))
def test_blake2b_counter_passes_32_bits(name, kernel):
    chain, blocks, index = stream("chain", 64), stream("msg", 256), 2**32 - 1
    expected = model.blake2b(model.blake2b(chain, blocks[:128], 0, index), blocks[128:], 0, 2**32)
    assert Driver(kernel).call("c", name, key=chain, nonce=struct.pack("<Q", index),
                               data=blocks) == expected


def interleave(lanes):
    return b"".join(lane[at:at + 8] for at in range(0, len(lanes[0]), 8) for lane in lanes)


@pytest.mark.parametrize("name, kernel", names.with_kernels(["EtS-BLAKE2b-X16"]))
def test_lanes(name, kernel):
    messages = [stream(f"lane{lane}", 8 * lane + 3) for lane in range(16)]
    lane_set = (interleave([model.blake2b_iv(0, 64)] * 16) +
                interleave([message.ljust(128, b"\0") for message in messages]) +
                struct.pack("<16Q", *map(len, messages)) + b"\xff" * 128)
    assert Driver(kernel).call("s", name, data=lane_set) == interleave(
        [hashlib.blake2b(message).digest() for message in messages])
