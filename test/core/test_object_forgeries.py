"""Layer 5: only the original reads, even when the storage has the key."""
import itertools

import pytest

from support import libets, names, object_model
from support.libets import Status
from support.objects import READERS, Reader
from support.sample import KEY, KEY2
from support.vectors import flip, stream

SALT, MESSAGE = stream("salt", 16), stream("msg", (10 << 11) + 5)
every_reader = pytest.mark.parametrize("read", READERS)


def build(name="EtS-SHA256", message=MESSAGE, s=11, ad=b"", salt=SALT):
    return object_model.build(name, KEY, salt, s, ad, message)


def refused(read, stored, tag, key=KEY, ad=b""):
    """Returns how much was vouched for first."""
    status, output = read(stored, key, tag, ad, 13)
    assert status == Status.AUTH and MESSAGE.startswith(output)
    return len(output)


@every_reader
@pytest.mark.parametrize("name", names.AEAD)
@pytest.mark.parametrize("segment", [0, 5, 10])
def test_a_forgery_made_with_the_key_up_to_each_level(read, name, segment):
    original, forged = build(name), build(name, flip(MESSAGE, segment << 11))
    attempts = list(object_model.forgeries(original, forged, segment))
    assert len(set(attempts)) == 7 and attempts[-1] == forged.stored
    for stored in attempts:
        assert refused(read, stored, original.tag) <= segment << 11


@every_reader
def test_other_objects_of_the_key_with_the_kept_tag_pasted_on(read):
    original = build()
    for other in (build("EtS-BLAKE2b"), build(s=12), build(salt=flip(SALT)), build(message=b""),
                  build(message=MESSAGE[:8 << 11]), build(message=MESSAGE + b"x")):
        for keep in (32, 64):
            assert refused(read, other.stored[:-keep] + original.stored[-keep:], original.tag) == 0


@every_reader
def test_another_key_or_ad(read):
    original = build(ad=b"label")
    for key, ad in (KEY2, b"label"), (KEY + KEY, b"label"), (KEY, b""), (KEY, b"label\x80"):
        assert refused(read, original.stored, original.tag, key, ad) == 0


@every_reader
def test_damage_to_any_part_any_size_and_swapped_parts(read):
    original = build()
    stored = original.stored
    ends = [*range(24), *range(-64, 0, 7)]
    attempts = [flip(stored, at)
                for at in ends + [place.start for place in original.places.values()]]
    attempts += [stored[:n] for n in (0, 23, 24, 87, 88, 2136, -2112, -64, -32, -1)]
    attempts += [stored + extra for extra in (b"\0", stored[-32:], stored[-64:])]
    attempts += [stored[:6] + bytes(pair) + stored[8:]
                 for pair in [(0, 11), (5, 11), (1, 10), (1, 23)]]
    for a, b in [((0, 0), (0, 1)), ((1, 0), (1, 1)), ((1, 0), (2, 0))]:
        swapped = bytearray(stored)
        swapped[original.places[a]] = stored[original.places[b]]
        swapped[original.places[b]] = stored[original.places[a]]
        attempts.append(bytes(swapped))
    for attempt in attempts:
        refused(read, attempt, original.tag)


def test_damage_spares_the_other_segments():
    original = build()
    reader = Reader(flip(original.stored, original.places[0, 3].start), KEY, original.tag)
    assert reader.read(100, 9000) == (Status.AUTH, MESSAGE[100:3 << 11])
    assert reader.read(3 << 11, 1) == (Status.AUTH, b"")
    assert reader.read(4 << 11, 9000) == (Status.OK, MESSAGE[4 << 11:][:9000])


@pytest.mark.parametrize("period", range(3, 9))
def test_a_storage_that_changes_its_answers(period):
    original, forged = build(), build(message=stream("other", len(MESSAGE)))
    verdicts = set()
    for lies in itertools.combinations(range(period), period // 2):
        reader = Reader(original.stored, KEY, original.tag, s=11)
        reader.answer = lambda position, length: (forged if len(reader.asked) % period in lies else
                                                  original).stored[position:position + length]
        for offset in [0, 9000, 100, 9000, 20000, 20000, 20000, 20000, 20000] * 2:
            status, output = reader.read(offset, 3000)
            assert MESSAGE[offset:].startswith(output)
            verdicts.add(status)
    assert verdicts == {Status.OK, Status.AUTH}


@pytest.mark.parametrize("s", [11, 18, 22])
def test_the_end_of_an_object_of_exabytes(s):
    """The storage holds only the last segment's path; all other tags are zero."""
    def seal(level, index, ad, data=b""):
        return libets.seal("EtS-SHA256", KEY, SALT + bytes([level]) + index.to_bytes(7, "big"), ad,
                           data, 32)

    length, width = 2**62 + 3, 1 << s - 10
    index = length >> s
    tail, tag = seal(0, index, b"", b"end")
    level, count = 0, index + 1
    while index > 0:
        node = bytes(32 * (index % width)) + tag
        level, index = level + 1, index // width
        tail, tag, count = tail + node, seal(level, index, node)[1], count + index + 1
    header = b"EtSobj" + bytes([1, s]) + SALT
    kept = seal(255, 0, header + length.to_bytes(8, "big") + tag)[1]
    tail += tag + kept
    size = 24 + length + 32 * (1 + count)

    class Sparse(Reader):
        def answer(self, position, wanted):
            return header if position == 0 else tail[position - size:][:wanted]

    reader = Sparse(b"", KEY, kept, size=size)
    assert (reader.status, reader.info.length) == (Status.OK, length)
    assert reader.read(2**62, 9) == (Status.OK, b"end")
    assert {Sparse(b"", KEY, kept, size=n).status for n in (2**63, 2**64 - 1)} == {Status.AUTH}
