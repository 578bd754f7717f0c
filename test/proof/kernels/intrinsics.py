"""What LLVM's intrinsics compute, as its manual and those of Intel and Arm describe them."""
import re

from .words import NotProved, add, and_, constant, join, number, rotate, shift_right, split, xor

MEANINGS = {}


def meaning(pattern):
    """The function gets the bits of an element of the result, and the arguments."""
    return lambda function: MEANINGS.setdefault(pattern, function)


def call(name, lane, words):
    for pattern, function in MEANINGS.items():
        if re.match(rf"@llvm\.{pattern}\b", name):
            return function(lane, *words)
    raise NotProved(f"no meaning is given to {name}")


def lanes(lane, *words):
    return zip(*(split(word, lane) for word in words))


@meaning("fshl")
def funnel_left(lane, *words):
    return join((low + high)[lane - number(by) % lane:][:lane]
                for high, low, by in lanes(lane, *words))


@meaning("fshr")
def funnel_right(lane, *words):
    return join((low + high)[number(by) % lane:][:lane] for high, low, by in lanes(lane, *words))


@meaning("bswap")
def swap_bytes(lane, word):
    return join(join(split(x, 8)[::-1]) for x in split(word, lane))


@meaning("umin")
def least(lane, a, b):
    return min(a, b, key=number)


@meaning("umax")
def greatest(lane, a, b):
    return max(a, b, key=number)


@meaning("x86.avx512.vpermi2var")
def permute_two(lane, a, order, b):
    elements = split(a + b, lane)
    return join(elements[number(index) % len(elements)] for index in split(order, lane))


@meaning("x86.(avx2|ssse3).pshuf.b")
def shuffle_bytes(lane, table, order):
    return join(constant(0, 8) if number(index) > 127 else split(part, 8)[number(index) % 16]
                for part, indices in lanes(128, table, order) for index in split(indices, 8))


@meaning("aarch64.neon.tbl1")
def look_up(lane, table, order):
    entries = split(table, 8) + [constant(0, 8)] * 240
    return join(entries[number(index)] for index in split(order, 8))


@meaning("aarch64.neon.vsri")
def shift_right_and_insert(lane, kept, shifted, by):
    by = number(by)
    return join(b[by:] + a[lane - by:] for a, b in lanes(lane, kept, shifted))


# SHA-2's functions (FIPS 180-4), by the size of the word.
SUM0, SUM1 = {32: (2, 13, 22), 64: (28, 34, 39)}, {32: (6, 11, 25), 64: (14, 18, 41)}
SIGMA0, SIGMA1 = {32: (7, 18, 3), 64: (1, 8, 7)}, {32: (17, 19, 10), 64: (19, 61, 6)}


def big_sigma(amounts, x):
    return xor(*(rotate(x, by) for by in amounts[len(x)]))


def small_sigma(amounts, x):
    first, second, last = amounts[len(x)]
    return xor(rotate(x, first), rotate(x, second), shift_right(x, last))


def of_e(e, f, g):
    return add(big_sigma(SUM1, e), xor(g, and_(e, xor(f, g))))


def of_a(a, b, c):
    return add(big_sigma(SUM0, a), xor(and_(a, b), and_(a, c), and_(b, c)))


def sha256_rounds(state, schedule):
    a, b, c, d, e, f, g, h = state
    for word in schedule:
        t1 = add(h, of_e(e, f, g), word)
        a, b, c, d, e, f, g, h = add(t1, of_a(a, b, c)), a, b, c, add(d, t1), e, f, g
    return a, b, c, d, e, f, g, h


@meaning("x86.sha256rnds2")
def two_rounds(lane, cdgh, abef, schedule):
    h, g, d, c, f, e, b, a = split(cdgh + abef, 32)
    a, b, _, _, e, f, _, _ = sha256_rounds((a, b, c, d, e, f, g, h), split(schedule, 32)[:2])
    return f + e + b + a


@meaning("aarch64.crypto.sha256h")
def four_rounds_abcd(lane, abcd, efgh, schedule):
    return join(sha256_rounds(split(abcd + efgh, 32), split(schedule, 32))[:4])


@meaning("aarch64.crypto.sha256h2")
def four_rounds_efgh(lane, efgh, abcd, schedule):
    return join(sha256_rounds(split(abcd + efgh, 32), split(schedule, 32))[4:])


@meaning("(x86.sha256msg1|aarch64.crypto.sha(256|512)su0)")
def begin_schedule(lane, oldest, following):
    w = split(oldest + following, lane)
    return join(add(w[i], small_sigma(SIGMA0, w[i + 1])) for i in range(128 // lane))


@meaning("x86.sha256msg2")
def end_schedule(lane, begun, newest):
    w = split(newest, lane)[-2:]
    for part in split(begun, lane):
        w.append(add(part, small_sigma(SIGMA1, w[-2])))
    return join(w[2:])


@meaning("aarch64.crypto.sha256su1")
def end_sha256_schedule(lane, begun, older, newest):
    seven_back = (older + newest)[32:160]
    return end_schedule(32, join(add(*pair) for pair in lanes(32, begun, seven_back)), newest)


@meaning("aarch64.crypto.sha512su1")
def end_sha512_schedule(lane, begun, newest, seven_back):
    return end_schedule(64, join(add(*pair) for pair in lanes(64, begun, seven_back)), newest)


@meaning("aarch64.crypto.sha512h")
def two_t1s(lane, sums, fg, de):
    second, first, f, g, d, e = split(sums + fg + de, 64)
    first = add(first, of_e(e, f, g))
    return add(second, of_e(add(d, first), e, f)) + first


@meaning("aarch64.crypto.sha512h2")
def two_as(lane, t1s, cd, ab):
    second, first, c, _, a, b = split(t1s + cd + ab, 64)
    first = add(first, of_a(a, b, c))
    return add(second, of_a(first, a, b)) + first
