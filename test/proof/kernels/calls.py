"""Calls of each kind of kernel in core/kernels/kernel.h. Each returns all that it left in memory.

The caller's buffers have exactly the promised size and odd addresses, and the same unknown contents
for every kernel.
"""
import functools

from .machine import Machine, Memory
from .words import NotProved, constant, join, unknown

STRIPE, ROW = 1024, 128
LANE_SET = 3 * STRIPE + 2 * ROW


@functools.cache
def data(name, size):
    return unknown(8 * size)


def word(value):
    return constant(value, 64)


def flag(value):
    return constant(value, 1)


class Call:
    def __init__(self, kernel):
        self.name, module = kernel
        self.memory, self.buffers = Memory(), []
        self.machine = Machine(module, self.memory)

    def buffer(self, bits, skew=1):
        self.buffers.append((self.memory.allocate(bits, skew), len(bits)))
        return self.buffers[-1][0]

    def member(self, index):
        return self.machine.member(f"@ets_{self.name}", index)

    def run(self, member, *arguments):
        self.machine.call(self.member(member), *arguments)
        left = [self.memory.load(*buffer) for buffer in self.buffers]
        if any(None in bits for bits in left):
            raise NotProved("an output is undefined")
        return left


def chain_len(kernel):
    return 32 if "sha256" in kernel[0] else 64


def any_chain(lane=0):
    """An ets_chain: its bytes, its index, and the note of the stack."""
    return data(f"chain {lane}", 80)


def blocks(kernel, chain, given, last):
    call = Call(kernel)
    count = len(given) // (16 * chain_len(kernel))
    return call.run(0, word(call.buffer(chain, 8)), word(call.buffer(given)), word(count),
                    flag(last))


def chunks(kernel, count, with_ad, decrypt, in_place, lane=0):
    call, c = Call(kernel), chain_len(kernel)
    chain, key = call.buffer(any_chain(lane), 8), call.buffer(data(f"key {lane}", c))
    source = call.buffer(data(f"in {lane}", count * c))
    out = source if in_place else call.buffer(data("out", count * c))
    ad = call.buffer(data("ad", count * c)) if with_ad else 0
    return call.run(1, *map(word, (chain, key, ad, out, source, count)), flag(decrypt))


def step(kernel, lane_set):
    call = Call(kernel)
    return call.run(0, word(call.buffer(lane_set)), word(0))


def lanes_input(size):
    return data("in", 2 * STRIPE)[:8 * size]


def mixing(kernel, size, in_place):
    call = Call(kernel)
    lane_set = call.buffer(data("lanes", LANE_SET))
    source = call.buffer(lanes_input(size))
    out = source if in_place else call.buffer(data("out", 2 * STRIPE)[:8 * size])
    return call, lane_set, out, source


def stripes(kernel, count, decrypt, in_place):
    call, lane_set, out, source = mixing(kernel, count * STRIPE, in_place)
    return call.run(1, *map(word, (lane_set, 0, out, source, count)), flag(decrypt))


def part(kernel, at, size, decrypt, in_place):
    call, lane_set, out, source = mixing(kernel, size, in_place)
    return call.run(2, *map(word, (lane_set, 0, at, out, source, size)), flag(decrypt))


def batch_lanes(kernel):
    return Call(kernel).member(1)


def batch(kernel, count, as_chunks, in_place, messages):
    """A message is (number, decrypt, last), and may fill two lanes."""
    call, c = Call(kernel), chain_len(kernel)
    described = {}
    for number, decrypt, last in dict.fromkeys(messages):
        chain, head = call.buffer(any_chain(number), 8), call.buffer(data(f"key {number}", c))
        source = call.buffer(data(f"in {number}", count * c))
        out = source if in_place else call.buffer(data(f"out {number}", count * c))
        described[number] = join(map(word, (chain, head, source, out, decrypt | last << 8)))
    io = call.memory.allocate(join(described[number] for number, _, _ in messages))
    return call.run(0, word(io), word(count), flag(as_chunks), word(0))
