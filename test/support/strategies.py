"""Hypothesis strategies for messages, and for ways to cut and change them."""
from types import SimpleNamespace

from hypothesis import strategies as st

from . import names
from .vectors import stream


def lengths(unit, units):
    """Any length, with many close to a multiple of `unit`."""
    near = st.builds(lambda n, off: max(0, n * unit + off), st.integers(0, units),
                     st.integers(-17, 17))
    return near | st.integers(0, unit * units)


@st.composite
def messages(draw, name):
    c, seed = names.chain_len(name), draw(st.integers(0, 999))
    fixed = name in names.FILE
    sizes = {
        "key": 32 if fixed else draw(st.sampled_from(range(16, c + 1, 8))),
        "nonce": draw(st.integers(1, 24)) if name in names.AEAD else names.nonce_len(name),
        "ad": 0 if fixed else draw(lengths(c, 12)),
        "data": draw(lengths(1024, 4) | lengths(128, 8) if "X16" in name else lengths(c, 8)),
    }
    return SimpleNamespace(
        tag_len=16 if fixed else draw(st.integers(names.shortest_tag(name), c)),
        **{field: stream(f"{field}{seed}", size) for field, size in sizes.items()})


@st.composite
def pieces(draw, data):
    """`data` in pieces, each with: in place, misalignment, copy the context first."""
    cuts = [0, *sorted(draw(st.lists(st.integers(0, len(data)), max_size=6))), len(data)]
    return [(data[a:b], draw(st.booleans()), draw(st.integers(0, 15)), draw(st.booleans()))
            for a, b in zip(cuts, cuts[1:])]


@st.composite
def changes(draw, **fields):
    """The fields with one bit flipped, or with the AD or ciphertext cut or extended."""
    resizable = [name for name in ("ad", "ciphertext") if name in fields]
    name = draw(st.sampled_from([n for n, value in fields.items() if value or n in resizable]))
    value = bytearray(fields[name])
    how = draw(st.sampled_from(["flip"] * bool(value) + ["extend"] * (name in resizable) +
                               ["cut"] * (name in resizable and bool(value))))
    if how == "flip":
        value[draw(st.integers(0, len(value) - 1))] ^= 1 << draw(st.integers(0, 7))
    elif how == "cut":
        del value[draw(st.integers(0, len(value) - 1)):]
    else:
        value += draw(st.sampled_from([b"\0", b"\x80"]) | st.binary(min_size=1, max_size=70))
    return {**fields, name: bytes(value)}
