"""What each call in calls.py must leave in memory, from FIPS 180-4, RFC 7693 and kernel.h.

It shares no code and no constant with the kernels. A function is "sha256", "sha512" or "blake2b".
"""
import functools

from .calls import LANE_SET, ROW, STRIPE, any_chain, data, lanes_input
from .words import add, and_, constant, join, rotate, shift_right, split, xor

PRIMES = [n for n in range(2, 410) if all(n % d for d in range(2, n))]
# Rounds, then the rotations of the two capital sigmas and of the two small ones.
SHA2 = {32: (64, (2, 13, 22), (6, 11, 25), (7, 18, 3), (17, 19, 10)),
        64: (80, (28, 34, 39), (14, 18, 41), (1, 8, 7), (19, 61, 6))}
SIGMA = [[int(digit, 16) for digit in row] for row in """
    0123456789abcdef ea489fd61c02b753 b8c052fdae367194 7931dcbe265a40f8 905724afe1bc683d
    2c6a0b834d75fe19 c51fed4a0763928b db7ec13950f4862a 6fe9b308c2d714a5 a2847615fb9e3cd0""".split()]


@functools.cache
def root_bits(prime, degree, width):
    """The first bits of the root's fraction."""
    root = 0
    for bit in reversed(range(width + 5)):
        if (root | 1 << bit) ** degree <= prime << degree * width:
            root |= 1 << bit
    return constant(root % 2**width, width)


def swap(word):
    return join(reversed(split(word, 8)))


def sha2(chain, block):
    width = len(chain) // 8
    rounds, big0, big1, small0, small1 = SHA2[width]

    def big(x, by):
        return xor(*(rotate(x, n) for n in by))

    def small(x, by):
        return xor(big(x, by[:2]), shift_right(x, by[2]))

    w = [swap(word) for word in split(block, width)]
    while len(w) < rounds:
        w.append(add(small(w[-2], small1), w[-7], small(w[-15], small0), w[-16]))
    v = start = [swap(word) for word in split(chain, width)]
    for word, prime in zip(w, PRIMES):
        a, b, c, d, e, f, g, h = v
        t = add(h, big(e, big1), xor(g, and_(e, xor(f, g))), root_bits(prime, 3, width), word)
        majority = xor(and_(a, b), and_(a, c), and_(b, c))
        v = [add(t, big(a, big0), majority), a, b, c, add(d, t), e, f, g]
    return join(swap(add(*pair)) for pair in zip(start, v))


def blake2b(chain, block, index, flag):
    h, m = split(chain, 64), split(block, 64)
    v = h + [root_bits(prime, 2, 64) for prime in PRIMES[:8]]
    v[12], v[14] = xor(v[12], index), xor(v[14], flag)
    for order in SIGMA + SIGMA[:2]:
        for step in range(8):
            a, b, c, d = (4 * row + (step + row * (step // 4)) % 4 for row in range(4))
            for half, (first, second) in enumerate([(32, 24), (16, 63)]):
                v[a] = add(v[a], v[b], m[order[2 * step + half]])
                v[d] = rotate(xor(v[d], v[a]), first)
                v[c] = add(v[c], v[d])
                v[b] = rotate(xor(v[b], v[c]), second)
    return join(map(xor, h, v[:8], v[8:]))


def chain_len(function):
    return 32 if function == "sha256" else 64


@functools.cache
def compress(function, state, block, last):
    """Of an ets_chain."""
    bits = 8 * chain_len(function)
    chain, index = state[:bits], state[512:576]
    chain = (blake2b(chain, block, index, (int(last),) * 64) if function == "blake2b"
             else sha2(chain, block))
    return chain + state[bits:512] + add(index, constant(1, 64)) + state[576:]


def blocks(function, state, given, last):
    for block in split(given, 16 * chain_len(function)):
        state = compress(function, state, block, last)
    return [state, given]


def chunks(function, count, with_ad, decrypt, in_place, lane=0):
    c = chain_len(function)
    state, key, source = any_chain(lane), data(f"key {lane}", c), data(f"in {lane}", count * c)
    ad, out = data("ad", count * c) if with_ad else (0,) * len(source), ()
    for chunk, more in zip(split(source, 8 * c), split(ad, 8 * c)):
        output = xor(chunk, state[:8 * c])
        state = compress(function, state, xor(key, more) + (output if decrypt else chunk), False)
        out += output
    return [state, key, *[source] * (not in_place), out, *[ad] * with_ad]


def batch(function, count, as_chunks, in_place, messages):
    c, left = chain_len(function), []
    for number, decrypt, last in dict.fromkeys(messages):
        before = any_chain(number)
        if as_chunks:
            state, *rest = chunks(function, count, False, decrypt, in_place, number)
        else:
            key, source = data(f"key {number}", c), data(f"in {number}", count * c)
            state, _ = blocks(function, before, join(key + f for f in split(source, 8 * c)), last)
            rest = [key, source, *[data(f"out {number}", count * c)] * (not in_place)]
        left += [state[:512] + before[512:], *rest]
    return left


@functools.cache
def step(lane_set):
    rows = [split(row, 64) for row in split(lane_set, 8 * ROW)]
    lanes = [[*split(blake2b(join(words[:8]), join(words[8:24]), *words[24:]), 64), *words[8:24],
              add(words[24], constant(1, 64)), words[25]] for words in zip(*rows)]
    return [join(map(join, zip(*lanes)))]


def mix(lane_set, at, source, decrypt):
    out = xor(source, lane_set[8 * at:][:len(source)])
    start = 8 * (2 * STRIPE + at)
    return lane_set[:start] + (out if decrypt else source) + lane_set[start + len(source):], out


def stripes(count, decrypt, in_place):
    lane_set, source, out = data("lanes", LANE_SET), lanes_input(count * STRIPE), ()
    for stripe in split(source, 8 * STRIPE):
        lane_set, output = mix(lane_set, 0, stripe, decrypt)
        [lane_set], out = step(lane_set), out + output
    return [lane_set, *[source] * (not in_place), out]


def part(at, size, decrypt, in_place):
    lane_set, out = mix(data("lanes", LANE_SET), at, lanes_input(size), decrypt)
    return [lane_set, *[lanes_input(size)] * (not in_place), out]
