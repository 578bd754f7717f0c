"""Every byte of every tag counts in the Python package, by every call and at every length."""
import contextlib
import io

import encrypt_to_self as ets
import pytest

from support import libets, names, object_model, stores
from support.near_misses import damaged_objects, forged_objects, keep_near_misses
from support.sample import IV, KEY
from support.vectors import each_flip, stream

MESSAGE = b"data"
every_cipher = pytest.mark.parametrize("name", names.AEAD)


def cipher(name, length, **settings):
    return getattr(ets, name.replace("-", ""))(KEY, tag_length=length, **settings)


def calls(app):
    """Each way to decrypt one message. A refusal raises InvalidTag, or gives None."""
    return [lambda text, tag: app.decrypt(IV, text + tag, None),
            lambda text, tag: app.decrypt_into(IV, text + tag, None, bytearray(len(text))),
            lambda text, tag: app.decrypt_detached(IV, text, None, tag),
            lambda text, tag: app.decrypt_batch([(IV, text, None, tag)])[0]]


def accepts(call, text, tag):
    with contextlib.suppress(ets.InvalidTag):
        return call(text, tag) is not None
    return False


@every_cipher
@pytest.mark.parametrize("has_store", [False, True], ids=["alone", "with-a-store"])
def test_a_message(tmp_path, name, has_store):
    for length in names.tag_lengths(name):
        app = cipher(name, length, **{"tag_store": tmp_path / "t", "tag_store_sync": False}
                     if has_store else {})
        text, tag = app.encrypt_detached(IV, MESSAGE, None)
        tags = [tag, *each_flip(tag)]
        for call in calls(app):
            assert [accepts(call, text, each) for each in tags] == [True, *[False] * length]
        tags += [tag[:shorter] for shorter in range(length)]
        assert app.decrypt_batch((IV, text, None, each) for each in tags) == [
            MESSAGE, *[None] * 2 * length]
        with pytest.raises(ets.InvalidTag):
            app.decrypt_detached(IV, text, None, tag[:-1])


# Each of these settings has a store look for a tag with another query.
@pytest.mark.parametrize("settings", [{}, {"tag_store_lifetime": "1d"}, {"tag_store_forget": "0s"}],
                         ids=["lasting", "expiring", "forgetting"])
@pytest.mark.parametrize("kind, name", [*(("sqlite", name) for name in names.AEAD),
                                        ("redis", "EtS-SHA512"), ("postgres", "EtS-SHA512")])
def test_a_carried_tag_of_any_length_needs_its_exact_tag_in_the_store(tmp_path, kind, name,
                                                                      settings):
    text, longest = libets.seal(name, KEY, IV, b"", MESSAGE, names.chain_len(name))
    with stores.of_kind(kind, tmp_path) as store:
        keep_near_misses(store, longest[:32])
        settings = {"tag_store": store.location, **settings,
                    **({"tag_store_sync": False} if kind != "redis" else {})}
        apps = {length: cipher(name, length, **settings) for length in names.tag_lengths(name)}
        for length, app in apps.items():
            assert not any(accepts(call, text, longest[:length]) for call in calls(app))
            assert app.decrypt_batch([(IV, text, None, longest[:length])] * 2) == [None, None]
        for length, app in apps.items():
            assert app.encrypt_detached(IV, MESSAGE, None) == (text, longest[:length])
            assert app.decrypt_detached(IV, text, None, longest[:length]) == MESSAGE


@every_cipher
def test_a_sealed_file(name):
    def read(stored, tag):
        with ets.open(io.BytesIO(stored), key=KEY, tag=tag) as file:
            return file.read()

    inputs = name, KEY, bytes(16), 11, b"", stream("msg", 2049)
    original = object_model.build(*inputs)
    assert read(original.stored, original.tag) == inputs[-1]
    assert not any(accepts(read, *attempt)
                   for attempt in [*forged_objects(inputs), *damaged_objects(original)])
    with pytest.raises(ValueError):
        read(original.stored, original.tag[:16])
