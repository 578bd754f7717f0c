"""Layer 5: what is written, and that it reads back."""
import hashlib
from concurrent.futures import ThreadPoolExecutor
from random import Random

import pytest
from hypothesis import given, strategies as st

from support import names, object_model, objects, vectors
from support.libets import Status, lib
from support.objects import READERS, Reader, Writer
from support.sample import KEY
from support.vectors import stream

SALT = stream("salt", 16)
OK = Status.OK


@pytest.mark.parametrize("case", objects.cases(), ids=lambda c: "{cipher}-{s}-{msgLen}".format(**c))
def test_vectors(case):
    message = stream("msg", case["msgLen"])
    writer = Writer(case["cipher"], case["key"], case["salt"], case["s"], case["ad"])
    assert (writer.status, writer.update(message), writer.finish()) == (OK, OK, (OK, case["tag"]))
    stored = bytes(writer.output)
    assert (len(stored), hashlib.sha256(stored).hexdigest()) == (case["size"], case["sha256"])
    assert "object" not in case or stored.hex() == case["object"]
    model = object_model.build(case["cipher"], case["key"], case["salt"], case["s"], case["ad"],
                               message)
    assert model.stored == stored
    for read in READERS:
        assert read(stored, case["key"], case["tag"], case["ad"], case["s"]) == (OK, message)


@pytest.mark.parametrize("case", objects.invalid_cases(),
                         ids=lambda c: "{cipher}-{comment}".format(**c))
def test_invalid_vectors(case):
    for read in READERS:
        status, output = read(case["object"], case["key"], case["tag"], case["ad"], 12)
        assert status == Status.AUTH and output == stream("msg", len(output))
        assert len(output) <= case["readable"]


@st.composite
def samples(draw):
    name, s = draw(st.sampled_from(names.AEAD)), draw(st.integers(11, 13))
    length = max(0, (draw(st.integers(0, 70)) << s) + draw(st.sampled_from([0, 0, 1, -1, 777])))
    key = stream("key", draw(st.sampled_from(range(16, names.chain_len(name) + 1, 8))))
    ad, message = stream("ad", draw(st.sampled_from([0, 1, 63, 64, 700]))), stream("msg", length)
    return name, key, s, ad, message, object_model.build(name, key, SALT, s, ad, message)


extras = st.sampled_from([0, 1, 5000, 1 << 18])


@given(samples(), st.integers(100, 50_000), extras)
def test_any_pieces_write_and_scan_the_same_object(sample, piece, extra):
    name, key, s, ad, message, model = sample
    writer = Writer(name, key, SALT, s, ad, extra)
    assert {writer.update(message[at:at + piece])
            for at in range(0, len(message) + 1, piece)} == {OK}
    assert (writer.finish(), writer.output) == ((OK, model.tag), model.stored) and writer.wiped()
    assert objects.scan(model.stored, key, model.tag, ad, s, piece, extra) == (OK, message)


@given(samples(), st.integers(1, 20), st.integers(1, 4), st.integers())
def test_segments_on_any_threads_in_any_order(sample, count, threads, seed):
    name, key, s, ad, message, model = sample
    writer, reader = Writer(name, key, SALT, s, ad), Reader(model.stored, key, model.tag, ad, s)
    segments = range(-(-len(message) >> s))
    firsts = Random(seed).sample(segments[::count], len(segments[::count]))
    with ThreadPoolExecutor(threads) as pool:
        runs = pool.map(lambda first: writer.encrypt(first, message[first << s:][:count << s]),
                        firsts)
        assert {writer.append(*run) for run in sorted(runs)} <= {OK}
        assert (writer.finish(), writer.output) == ((OK, model.tag), model.stored)

        located = [(first, *reader.locate(first, count)[1:]) for first in firsts]
        for (first, run, _), result in zip(located,
                                           pool.map(lambda r: reader.decrypt(*r), located)):
            last = min(first | model.width - 1, segments[-1])
            assert result == (OK, message[first << s:min(first + count, last + 1) << s])
            assert (run.position, run.end) == (model.places[0, first].start,
                                               model.places[0, last].stop)


@given(samples(), st.data())
def test_any_ranges(sample, data):
    name, key, s, ad, message, model = sample
    reader = Reader(model.stored, key, model.tag, ad, s)
    assert (reader.info.length, reader.info.segment_len,
            reader.info.cipher) == (len(message), 1 << s, names.number(name))
    places = st.integers(0, len(message) + 9) | st.integers(0, 71).map(lambda i: i << s)
    for offset, length in data.draw(st.lists(st.tuples(places, places), max_size=6)):
        assert reader.read(offset, length) == (OK, message[offset:offset + length])
    assert reader.read(2**64 - 1, 5) == (OK, b"")
    reader.close()
    assert reader.wiped() and reader.read(0, 1)[0] == Status.STATE


def test_a_range_reads_only_its_segments_and_their_nodes_and_each_once():
    model = object_model.build("EtS-SHA256", KEY, SALT, 12, b"", stream("msg", 40 << 12))
    reader = Reader(model.stored, KEY, model.tag)
    for offset in (21 << 12, (21 << 12) + 100, (22 << 12) + 5):
        assert reader.read(offset, 10)[0] == OK
    places = [model.places[part] for part in [(3, 0), (2, 1), (1, 5), (0, 21), (0, 22)]]
    assert reader.asked == [(0, 24), (len(model.stored) - 64, 64),
                            *((place.start, place.stop - place.start) for place in places)]


def test_a_scanner_takes_a_byte_at_a_time():
    message = stream("msg", 9 << 11)
    model = object_model.build("EtS-BLAKE2b", KEY, SALT, 11, b"", message)
    assert objects.scan(model.stored, KEY, model.tag, s=11, piece=1) == (OK, message)


@pytest.mark.parametrize("changes, status", [
    (dict(name="EtS-SHA256-ONETIME"), Status.CIPHER), (dict(key=bytes(64)), Status.KEY_LEN),
    (dict(key=bytes(33)), Status.KEY_LEN), (dict(s=10), Status.RANGE), (dict(s=23), Status.RANGE),
    (dict(s=256 + 11), Status.RANGE), (dict(salt=None), Status.NULL),
    (dict(extra=-1), Status.MEMORY)])
def test_a_refused_writer_writes_nothing(changes, status):
    writer = Writer(**{**dict(name="EtS-SHA256", key=KEY, salt=SALT, s=11), **changes})
    assert (writer.status, writer.output, writer.update(b"x")) == (status, b"", Status.STATE)
    assert set(writer.ctx.read()) == {0}


@pytest.mark.parametrize("mistake, status", [
    (lambda w: w.append(*w.encrypt(1, bytes(2048))), Status.RANGE),
    (lambda w: w.append(*w.encrypt(0, b"short")) or w.append(*w.encrypt(0, b"more")), Status.RANGE),
    (lambda w: w.append(*w.encrypt(0, b"short")) or w.update(b"more"), Status.RANGE),
    (lambda w: w.update(b"waiting") or w.append(*w.encrypt(0, b"x")), Status.RANGE),
    (lambda w: lib.ets_writer_update(w.ctx, None, 1), Status.NULL),
    (lambda w: setattr(w, "failing", True) or w.update(bytes(9000)), Status.IO)])
def test_no_tag_after_an_error(mistake, status):
    writer = Writer("EtS-SHA256", KEY, SALT, 11)
    assert mistake(writer) == status
    writer.failing = False
    assert (writer.update(b"x"), writer.finish()) == (status, (status, b"\xee" * 32))
    assert writer.wiped()


def test_too_little_memory_and_failing_storage():
    message = stream("msg", 9000)
    model = object_model.build("EtS-SHA512", KEY, SALT, 12, b"", message)
    assert {read(model.stored, KEY, model.tag, s=11)[0] for read in READERS} == {Status.MEMORY}
    assert lib.ets_object_memory(10) == lib.ets_object_memory(23) == 0
    assert Reader(model.stored[:-1], KEY, model.tag, size=len(model.stored)).status == Status.IO
    reader = Reader(model.stored, KEY, model.tag)
    reader.failing = True
    assert reader.read(5, 10) == (Status.IO, b"")
    reader.failing = False
    assert reader.read(5, 10) == (OK, message[5:15])
    assert {reader.locate(3, 1)[0], reader.locate(0, 0)[0]} == {Status.RANGE}
    assert objects.read_all(model.stored, KEY, vectors.flip(model.tag), s=11)[0] == Status.AUTH
