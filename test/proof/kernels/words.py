"""Words of unknown bits, in a normal form: two that are equal here are equal for all data.

A word is a tuple of bits, lowest first. A bit is the number of a polynomial over GF(2): 0 and 1 are
those constants, and None is undefined. Addition does not expand into bits. A sum is a multiset of
words and a constant, and each new sum gets new variables as its bits, so its order never matters.
"""
import functools
import itertools
from collections import Counter


class NotProved(Exception):
    pass


class Numbering(dict):
    """Gives each new key the next number, and finds a key by its number."""

    def __init__(self, *first):
        super().__init__((key, number) for number, key in enumerate(first))
        self.key = list(first)

    def __missing__(self, key):
        self[key] = number = len(self.key)
        self.key.append(key)
        return number


# A monomial is a sorted tuple of variables, and a polynomial one of monomials' numbers.
monomials = Numbering(())
polynomials = Numbering((), (monomials[()],))
variables = itertools.count()


def unknown(width):
    return tuple(polynomials[monomials[next(variables), ], ] for _ in range(width))


@functools.cache
def constant(value, width):
    return tuple(value >> i & 1 for i in range(width))


@functools.cache
def value_of(word):
    """None unless every bit is a constant."""
    return sum(bit << i for i, bit in enumerate(word)) if {*word} <= {0, 1} else None


def number(word, signed=False):
    """For what the CPU must know: a branch, an address, a shift or a permutation."""
    value = value_of(word)
    if value is None:
        raise NotProved("a branch, an address or a shift depends on the data")
    return value - (word[-1] << len(word)) if signed else value


def xor_bits(a, b):
    if a is None or b is None:
        return None
    if a == 0 or b == 0:
        return a or b
    return polynomials[tuple(sorted({*polynomials.key[a]} ^ {*polynomials.key[b]}))]


def and_bits(a, b):
    if a == 0 or b == 0:
        return 0
    if a is None or b is None:
        return None
    if a == 1 or b == 1:
        return a * b
    product = set()
    for x, y in itertools.product(polynomials.key[a], polynomials.key[b]):
        product ^= {monomials[tuple(sorted({*monomials.key[x], *monomials.key[y]}))]}
    return polynomials[tuple(sorted(product))]


@functools.cache
def xor(first, *rest):
    return tuple(map(xor_bits, first, xor(*rest))) if rest else first


@functools.cache
def and_(a, b):
    return tuple(map(and_bits, a, b))


def or_(a, b):
    return xor(a, b, and_(a, b))


sums = {}   # the word for each sum
terms = {}  # and the sum that such a word is: how often each word counts, and a constant


@functools.cache
def combine(*weighted):
    """The sum of (factor, word) pairs."""
    width = len(weighted[0][1])
    counts, rest = Counter(), 0
    for factor, word in weighted:
        if None in word:
            return (None,) * width
        value = value_of(word)
        parts, extra = ((), value) if value is not None else terms.get(word, ([(word, 1)], 0))
        rest += factor * extra
        for part, count in parts:
            counts[part] += factor * count
    parts = frozenset((part, count % 2**width) for part, count in counts.items()
                      if count % 2**width)
    total = parts, rest % 2**width
    if not parts:
        return constant(total[1], width)
    if total == ({(min(parts)[0], 1)}, 0):
        return min(parts)[0]
    if (total, width) not in sums:
        sums[total, width] = word = unknown(width)
        terms[word] = total
    return sums[total, width]


def add(*words):
    return combine(*((1, word) for word in words))


def subtract(a, b):
    return combine((1, a), (-1, b))


def rotate(word, by):
    """To the right."""
    return word[by:] + word[:by]


def shift_right(word, by):
    return word[by:] + (0,) * by if by < len(word) else (None,) * len(word)


def shift_left(word, by):
    return (0,) * by + word[:len(word) - by] if by < len(word) else (None,) * len(word)


def split(word, width):
    return [word[at:at + width] for at in range(0, len(word), width)]


def join(words):
    return tuple(itertools.chain.from_iterable(words))


def from_bytes(data):
    return constant(int.from_bytes(data, "little"), 8 * len(data))
