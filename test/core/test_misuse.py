"""Ordinary mistakes give the right bytes or an error, on every kernel."""
import ctypes
from ctypes import byref, c_size_t

import pytest

from support import libets, names, object_model, objects
from support.batches import KERNELS, Item, Piece, with_kernel
from support.libets import DECRYPT, ENCRYPT, Status, Stream, lib
from support.memory import Buffer
from support.objects import Lender, Reader, Writer
from support.sample import IV, IV2, KEY
from support.vectors import stream

OK, SHARED, OVERLAP = Status.OK, Status.SHARED, Status.OVERLAP
A, B, SALT = stream("a", 9000), stream("b", 9000), bytes(16)


@pytest.fixture(scope="module", params=KERNELS, ids="-".join)
def name(request):
    yield from with_kernel(*request.param)


@pytest.fixture
def memory(monkeypatch):
    monkeypatch.setattr(Lender, "shared", Buffer(size=lib.ets_object_memory(11)))
    return Lender.shared


def model(name, message, salt=SALT):
    return object_model.build(name, KEY, salt, 11, b"", message)


def reader_of(name, message):
    built = model(name, message)
    return Reader(built.stored, KEY, built.tag, s=11)


def test_two_writers_on_one_memory(name, memory):
    first = Writer(name, KEY, SALT, 11)
    assert first.update(A[:100]) == OK
    second = Writer(name, KEY, b"s" * 16, 11)
    assert second.update(B[:100]) == OK
    assert (first.update(b"x"), first.finish()) == (SHARED, (SHARED, b"\xee" * 32))
    assert second.finish() == (OK, model(name, B[:100], b"s" * 16).tag) and second.wiped()


@pytest.mark.parametrize("moved", [False, True])
def test_two_readers_on_one_memory(name, memory, moved):
    first = reader_of(name, A)
    assert first.read(1, 5) == (OK, A[1:6])
    if moved:  # as a wrapper does that returns it by value; the second starts where it did
        place, first.ctx = first.ctx, Buffer(first.ctx.read())
        assert first.read(1, 5) == (OK, A[1:6])
    second = reader_of(name, B)
    if moved:
        built, second.ctx = model(name, B), place
        assert lib.ets_reader_open(place, second.setup, built.tag, len(built.stored), second.fetch,
                                   None, byref(second.info)) == OK
    assert second.read(1, 5) == (OK, B[1:6])
    assert first.read(1, 5) == (SHARED, b"") and first.locate(0, 1)[0] == SHARED
    second.close(), first.close()
    assert first.wiped()


def test_closing_the_reader_of_a_copy_spoils_nothing(name, memory):
    reader = reader_of(name, A)
    data = reader.read(1, 2000)[1]
    writer = Writer(name, KEY, SALT, 11)
    assert writer.update(data[:100]) == OK
    reader.close()
    assert writer.finish() == (OK, model(name, A[1:101]).tag)
    assert writer.wiped()  # of the reader's plaintext too


def test_a_refused_open_takes_nothing(name, memory):
    reader = reader_of(name, A)
    assert Reader(bytes(200), KEY, bytes(32), s=11).status == Status.AUTH
    assert reader.read(1, 5) == (OK, A[1:6])


@pytest.mark.parametrize("kind", ["reader", "writer", "scanner"])
def test_a_context_started_from_inside_a_callback(name, memory, kind):
    built, others = model(name, A), []

    def intrude(*_):
        others.append(reader_of(name, B))
        return 0

    if kind == "reader":
        reader = reader_of(name, A)
        reader.answer = lambda at, length: intrude() or built.stored[at:at + length]
        assert reader.read(1, 5) == (SHARED, b"")
        return
    own = Lender(KEY, b"", 11, 0)
    callback = objects.WRITE(lambda _, pointer, length: length != 24 and intrude())
    if kind == "writer":
        assert lib.ets_writer_start(own.ctx, own.setup, names.number(name), 11, SALT, callback,
                                    None) == OK
        assert lib.ets_writer_update(own.ctx, A, 100) == OK
        assert lib.ets_writer_finish(own.ctx, Buffer(size=32)) == SHARED
    else:
        assert lib.ets_scanner_start(own.ctx, own.setup, callback, None) == OK
        assert lib.ets_scanner_update(own.ctx, built.stored, len(built.stored)) == SHARED
        assert lib.ets_scanner_finish(own.ctx, built.tag) == SHARED


def test_the_callers_buffers_in_the_lent_memory(memory):
    name, inside, other = "EtS-SHA256", memory.address + 3000, Buffer(size=64)
    for mistake in (lambda w: lib.ets_writer_update(w.ctx, inside, 9),
                    lambda w: lib.ets_writer_encrypt(w.ctx, 0, inside, A, 9, other),
                    lambda w: lib.ets_writer_encrypt(w.ctx, 0, other, A, 9, inside),
                    lambda w: w.append(0, inside, 9, other),
                    lambda w: lib.ets_writer_finish(w.ctx, inside),
                    lambda w: lib.ets_scanner_start(inside & -64, w.setup, None, None),
                    lambda w: lib.ets_scanner_start(w.ctx, w.setup, None, None)
                    or lib.ets_scanner_update(w.ctx, inside, 9)):
        assert mistake(Writer(name, KEY, SALT, 11)) == OVERLAP
    reader = reader_of(name, A)
    assert lib.ets_reader_locate(reader.ctx, 0, 1, other, inside) == OVERLAP
    assert lib.ets_reader_decrypt(reader.ctx, 0, inside, A, 9, other, byref(c_size_t())) == OVERLAP


def test_a_writer_encrypts_nothing_once_it_has_failed_or_is_past_the_segment(name):
    writer, out, tags = Writer(name, KEY, SALT, 11), Buffer(bytes(9)), Buffer(size=32)

    def encrypt(first):
        return lib.ets_writer_encrypt(writer.ctx, first, out, A, 9, tags)

    assert writer.update(A[:2048]) == OK and encrypt(0) == Status.RANGE
    writer.failing = True
    assert writer.update(A * 9) == encrypt(99) == Status.IO
    writer.finish()
    assert encrypt(99) == Status.STATE and out.read() == bytes(9)


@pytest.mark.parametrize("segments", [1, 2, 3])
@pytest.mark.parametrize("extra", [0, 15 << 11])
def test_whole_segments_and_then_append(name, segments, extra):
    writer, cut = Writer(name, KEY, SALT, 11, extra=extra), segments << 11
    assert writer.update(A[:cut]) == writer.append(*writer.encrypt(segments, A[cut:])) == OK
    assert (writer.finish(), writer.output) == ((OK, model(name, A).tag), model(name, A).stored)


@pytest.mark.parametrize("owners", ["aaaa", "abab" * 5, "abcdefghij" * 2])
def test_one_context_in_several_pieces(name, owners):
    streams = {owner: Stream(name, ENCRYPT, KEY, owner.encode()) for owner in owners}
    buffers = [Buffer(A[150 * i:][:150]) for i in range(len(owners))]
    pieces = (Piece * len(owners))(*(Piece(streams[owner].ctx.address, b.address, b.address, 150)
                                     for owner, b in zip(owners, buffers)))
    assert lib.ets_update_batch(pieces, len(pieces)) == OK
    for owner, message in streams.items():
        own = [i for i, letter in enumerate(owners) if letter == owner]
        assert (b"".join(buffers[i].read() for i in own), message.tag()) == libets.seal(
            name, KEY, owner.encode(), b"", b"".join(A[150 * i:][:150] for i in own))


def test_a_piece_that_reads_its_neighbours_output(name):
    buffers = [Buffer(A[:500]), *(Buffer(size=500) for _ in range(8))]
    streams = [Stream(name, (ENCRYPT, DECRYPT)[i % 2], KEY, IV) for i in range(8)]
    pieces = (Piece * 8)(*(Piece(s.ctx.address, buffers[i + 1].address, buffers[i].address, 500)
                           for i, s in enumerate(streams)))
    assert lib.ets_update_batch(pieces, 8) == OK and buffers[8].read() == A[:500]


@pytest.mark.parametrize("count", [2, 20])
@pytest.mark.parametrize("field", ["out", "new_tag"])
@pytest.mark.parametrize("over, refused", [
    ("key", 0), ("items", 0), *((part, 1) for part in ("out", "new_tag", "source", "nonce", "ad"))])
def test_a_batchs_output_over_another_buffer(name, count, field, over, refused):
    key = Buffer(KEY)
    rows = [[Buffer(part.ljust(32)) for part in (b"", A[:32], IV2, b"ad", b"")]
            for _ in range(count)]
    items = (Item * count)(*(Item(out.address, data.address, 32, nonce.address, 12, ad.address, 2,
                                  tag.address) for out, data, nonce, ad, tag in rows))
    setattr(items[0], field, key.address if over == "key" else ctypes.addressof(items)
            if over == "items" else getattr(items[1], over))
    assert lib.ets_encrypt_batch(names.number(name), items, count, 16, key, 32) == OVERLAP
    assert [item.status for item in items] == [OVERLAP * (i == refused) for i in range(count)]
    assert key.read() == KEY
    for item in (item for item in items if item.status == OK):
        assert (ctypes.string_at(item.out, 32), ctypes.string_at(item.new_tag, 16)) == libets.seal(
            name, KEY, IV2, b"ad", A[:32])
