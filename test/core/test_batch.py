"""Many messages in one call give the bytes of one call each."""
import pytest
from hypothesis import given, settings, strategies as st

from support import libets, names, vectors
from support.batches import KERNELS, Item, Piece, batch, with_kernel
from support.libets import DECRYPT, ENCRYPT, Status, Stream, lib
from support.memory import Buffer
from support.sample import IV, KEY
from support.vectors import flip, stream


@pytest.fixture(scope="module", params=KERNELS, ids="-".join)
def name(request):
    yield from with_kernel(*request.param)


lengths = st.integers(0, 200) | st.integers(0, 20).map(lambda n: 64 * n) | st.integers(0, 3000)
counts = st.sampled_from([0, 1, 2, 3, 5, 8, 11, 16, 17, 40])
shapes = counts.flatmap(
    lambda n: st.lists(st.tuples(st.integers(1, 24), lengths, lengths), min_size=n, max_size=n))


@settings(max_examples=25)
@given(shapes, st.sampled_from([16, 24, 32]), st.integers(12, 32), st.sets(st.integers(0, 39)))
def test_any_mix_of_lengths_and_forgeries(name, shapes, key_len, tag_len, forged):
    key = KEY[:key_len]
    inputs = [[stream(f"{i}{j}", n) for j, n in enumerate(shape)] for i, shape in enumerate(shapes)]
    singles = [libets.seal(name, key, *job, tag_len) for job in inputs]
    assert batch("encrypt", name, [(*job, bytes(tag_len)) for job in inputs], key,
                 tag_len) == [(Status.OK, *single) for single in singles]
    jobs = [(nonce, ad, text, flip(tag) if i in forged else tag)
            for i, ((nonce, ad, _), (text, tag)) in enumerate(zip(inputs, singles))]
    assert [result[:2] for result in batch("decrypt", name, jobs, key, tag_len)] == [
        (Status.AUTH, bytes(len(job[2]))) if i in forged else (Status.OK, job[2])
        for i, job in enumerate(inputs)]


@pytest.mark.parametrize("count", [3, 17, 32, 33, 200])
def test_more_messages_than_any_kernel_has_lanes(name, count):
    inputs = [(stream(f"n{i}", 12), b"ad", stream(f"m{i}", 300 + i)) for i in range(count)]
    singles = [libets.seal(name, KEY, *job) for job in inputs]
    assert batch("encrypt", name, [(*job, bytes(16)) for job in inputs]) == [
        (Status.OK, *single) for single in singles]
    streams = [(Stream(name, ENCRYPT, KEY, nonce, ad), Buffer(data)) for nonce, ad, data in inputs]
    pieces = (Piece * count)(*(Piece(s.ctx.address, data.address, data.address, data.size, -1)
                               for s, data in streams))
    assert lib.ets_update_batch(pieces, count) == Status.OK
    assert [(data.read(), s.tag()) for s, data in streams] == singles


def test_the_sweep_in_one_call(name):
    class Batched:
        def encrypt(self, name, jobs):
            results = batch("encrypt", name, [(*j[1:4], bytes(16)) for j in jobs], jobs[0][0])
            return [out + tag for _, out, tag in results]

        def decrypt(self, name, jobs):
            return [out for _, out, _ in batch("decrypt", name, [j[1:] for j in jobs], jobs[0][0])]

    vectors.check_sweep(Batched(), name)


@settings(max_examples=15)
@given(shapes, st.lists(lengths, max_size=3), st.sampled_from(names.CORE))
def test_pieces_of_messages_in_progress(name, shapes, cuts, odd_one):
    """In both directions at once, and with one message of another cipher among them."""
    streams, expected = [], []
    for i, (_, ad_len, length) in enumerate(shapes):
        cipher = odd_one if i == 2 else name
        nonce, ad = stream(f"n{i}", names.nonce_len(cipher)), stream("ad", ad_len)
        message = stream(f"m{i}", length)
        text, tag = libets.seal(cipher, KEY, nonce, ad, message)
        streams.append((Stream(cipher, DECRYPT if i % 3 else ENCRYPT, KEY, nonce, ad),
                        Buffer(text if i % 3 else message)))
        expected.append((message if i % 3 else text, tag))
    edges = [0, *sorted(cuts), 3000]
    for start, end in zip(edges, edges[1:]):
        pieces = (Piece * len(streams))(*(
            Piece(s.ctx.address, data.address + start, data.address + start,
                  max(0, min(end, data.size) - start), -1)
            for s, data in streams))
        assert lib.ets_update_batch(pieces, len(pieces)) == Status.OK
        assert not any(p.status for p in pieces)
    for i, ((s, data), (output, tag)) in enumerate(zip(streams, expected)):
        assert data.read() == output and (s.verify(tag) == Status.OK if i % 3 else s.tag() == tag)


@pytest.mark.parametrize("count", [1, 20])
@pytest.mark.parametrize("field, value, status", [
    ("nonce_len", 0, Status.NONCE_LEN), ("source", None, Status.NULL),
    ("new_tag", None, Status.NULL),
    ("ad", "out", Status.OVERLAP), ("new_tag", "out", Status.OVERLAP)])
def test_a_refused_item_fails_alone_and_writes_nothing(count, field, value, status):
    def change(items):
        setattr(items[0], field, items[0].out if value == "out" else value)

    results = batch("encrypt", "EtS-SHA256", [(IV, b"ad", b"data", bytes(16))] * count,
                    change=change)
    assert results == [(status, b"\xee" * 4, bytes(16))] + [
        (Status.OK, *libets.seal("EtS-SHA256", KEY, IV, b"ad", b"data"))] * (count - 1)


@pytest.mark.parametrize("count", [1, 20])
def test_what_refuses_every_item(count):
    jobs = [(IV, b"", b"", bytes(16))] * count
    for status, results in [(Status.CIPHER,
                             batch("encrypt", "EtS-SHA256-ONETIME", [(b"", *jobs[0][1:])] * count)),
                            (Status.KEY_LEN, batch("encrypt", "EtS-SHA256", jobs, key=bytes(64))),
                            (Status.TAG_LEN, batch("decrypt", "EtS-SHA256", jobs, tag_len=0))]:
        assert {result[0] for result in results} == {status}
    assert lib.ets_encrypt_batch(1, None, count, 16, KEY, 32) == Status.NULL
    assert lib.ets_update_batch(None, count) == Status.NULL


def test_a_refused_piece_ends_only_its_message():
    streams, data = [Stream("EtS-SHA256", ENCRYPT, KEY, IV) for _ in range(4)], Buffer(bytes(400))
    pieces = (Piece * 5)(*(
        Piece(s.ctx.address, data.address + 100 * i, data.address + 100 * i + (i == 1), 64)
        for i, s in enumerate(streams)))
    assert lib.ets_update_batch(pieces, 5) == Status.OVERLAP
    assert [piece.status for piece in pieces] == [0, Status.OVERLAP, 0, 0, Status.NULL]
    assert lib.ets_encrypt_final(streams[1].ctx, data, 16) == Status.STATE
    assert streams[2].tag() == libets.seal("EtS-SHA256", KEY, IV, b"", bytes(64))[1]


@pytest.mark.parametrize("count", [4, 20])
@pytest.mark.parametrize("tag_len", [12, 32])
def test_only_an_authentic_item_gets_its_long_tag(name, count, tag_len):
    messages = [stream(f"m{i}", 1 + 50 * i) for i in range(count)]
    texts, longs = zip(*(libets.seal(name, KEY, IV, b"ad", m, 32) for m in messages))
    sources, outs = [*map(Buffer, texts)], [Buffer(size=len(m) + 32) for m in messages]
    carried = [Buffer(flip(t[:tag_len]) if i == 1 else t[:tag_len])
               for i, t in enumerate(longs)]
    learnt, nonce, ad = [Buffer(bytes(32)) for _ in messages], Buffer(IV), Buffer(b"ad")
    items = (Item * count)(*(
        Item(out.address, source.address, source.size, nonce.address, 12, ad.address, 2,
             long.address, tag.address, -1)
        for out, source, long, tag in zip(outs, sources, learnt, carried)))
    items[2].new_tag, items[3].new_tag = None, items[3].out
    assert lib.ets_decrypt_batch_long(names.number(name), items, count, tag_len, KEY,
                                      32) == Status.AUTH
    assert [item.status for item in items] == [0, Status.AUTH, Status.NULL, Status.OVERLAP,
                                               *[0] * (count - 4)]
    assert [long.read() for long in learnt] == [longs[0], *[bytes(32)] * 3, *longs[4:]]
    assert outs[0].read(1) == messages[0]
