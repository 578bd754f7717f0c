"""Every byte of every tag counts in libets: by every call, at every length that the call takes."""
import pytest

from support import libets, names, object_model
from support.batches import Piece, batch
from support.libets import DECRYPT, Status, Stream, lib
from support.memory import Buffer, exact
from support.near_misses import damaged_objects, forged_objects
from support.objects import READERS
from support.sample import KEY, iv_for
from support.vectors import each_flip, stream

AD, MESSAGE, SALT = b"ad", b"data", stream("salt", 16)
LATER = 0  # ETS_TAG_LEN_LATER


def nonce(name):
    return iv_for(name) or b""


def decrypting(name, text, tag_len):
    message = Stream(name, DECRYPT, KEY, nonce(name), AD, tag_len)
    message.update(text)
    return message


# Each route gives a status for each of several tags for one ciphertext.

def one_shot(name, text, tags):
    return [libets.unseal(name, KEY, nonce(name), AD, text, tag)[0] for tag in tags]


def streamed(name, text, tags):
    return [decrypting(name, text, len(tag)).verify(tag) for tag in tags]


def length_given_at_final(name, text, tags):
    return [decrypting(name, text, LATER).verify(tag) for tag in tags]


def final_long(name, text, tags):
    messages = [decrypting(name, text, len(tag)) for tag in tags]
    return [lib.ets_decrypt_final_long(message.ctx, exact(tag), len(tag), Buffer(size=32))
            for message, tag in zip(messages, tags)]


def stream_batch(name, text, tags):
    messages = [(Stream(name, DECRYPT, KEY, nonce(name), AD, len(tag)), Buffer(text))
                for tag in tags]
    pieces = (Piece * len(tags))(*(Piece(m.ctx.address, data.address, data.address, data.size, -1)
                                   for m, data in messages))
    assert lib.ets_update_batch(pieces, len(pieces)) == Status.OK
    return [message.verify(tag) for (message, _), tag in zip(messages, tags)]


def one_batch(name, text, tags, **options):
    return [status for status, *_ in batch("decrypt", name, [
        (nonce(name), AD, text, tag) for tag in tags], tag_len=len(tags[0]), **options)]


def batches_of_one(name, text, tags):
    """These take no vector lanes."""
    return [status for tag in tags for status in one_batch(name, text, [tag])]


def batch_long(name, text, tags):
    long_tags = Buffer(size=32 * len(tags))

    def give_room(items):
        for i, item in enumerate(items):
            item.new_tag = long_tags.address + 32 * i

    return one_batch(name, text, tags, suffix="_long", change=give_room)


ROUTES = {one_shot: names.CORE, streamed: names.CORE, stream_batch: names.CORE,
          length_given_at_final: [name for name in names.CORE if name != "EtS-BLAKE2b-ONETIME"],
          final_long: names.AEAD, one_batch: names.AEAD, batches_of_one: names.AEAD,
          batch_long: names.AEAD}


@pytest.mark.parametrize("route, name", [(route, name) for route in ROUTES
                                         for name in ROUTES[route]])
def test_a_message(route, name):
    for length in names.tag_lengths(name):
        text, tag = libets.seal(name, KEY, nonce(name), AD, MESSAGE, length)
        assert route(name, text, [tag, *each_flip(tag)]) == [Status.OK, *[Status.AUTH] * length]


@pytest.mark.parametrize("name", names.CORE)
def test_final_takes_no_tag_shorter_than_init_was_told(name):
    for length in names.tag_lengths(name):
        text, tag = libets.seal(name, KEY, nonce(name), AD, MESSAGE, length)
        message = decrypting(name, text, length)
        assert {message.verify(tag[:shorter]) for shorter in range(1, length)} == {Status.TAG_LEN}
        assert message.verify(tag) == Status.OK


def check_readers(inputs, attempts):
    _, key, _, s, ad, message = inputs
    original = object_model.build(*inputs)
    for read in READERS:
        assert read(original.stored, key, original.tag, ad, s) == (Status.OK, message)
    assert {read(stored, key, tag, ad, s)[0]
            for stored, tag in attempts for read in READERS} == {Status.AUTH}


# With one segment, that segment's tag is the top of the tree. Sixteen fill the vector lanes.
@pytest.mark.parametrize("name", names.AEAD)
@pytest.mark.parametrize("s, length, parts", [
    (11, 100, None), (11, (2 << 11) + 5, None), (14, 16 << 14, [(0, 15)])],
    ids=["one", "three", "sixteen"])
def test_each_tag_of_an_object_is_compared_whole(name, s, length, parts):
    inputs = name, KEY, SALT, s, AD, stream("msg", length)
    check_readers(inputs, forged_objects(inputs, parts))


@pytest.mark.parametrize("name", names.AEAD)
def test_damage_to_any_byte_of_an_objects_tags(name):
    inputs = name, KEY, SALT, 11, AD, stream("msg", (2 << 11) + 5)
    check_readers(inputs, damaged_objects(object_model.build(*inputs)))
