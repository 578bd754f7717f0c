from datetime import timedelta

import encrypt_to_self as ets
import pytest

from support import libets, names, stores
from support.messages import nonce
from support.sample import AD, IV, IV2, KEY, MESSAGE, sealed
from support.tools import BUILD, run
from support.vectors import flip


@pytest.fixture(params=["sqlite", "redis", "postgres"])
def store(request, tmp_path):
    with stores.of_kind(request.param, tmp_path) as store:
        yield store


@pytest.mark.parametrize("name", names.AEAD)
@pytest.mark.parametrize("tag_length", [12, 16, "longest"])
def test_every_call_keeps_and_checks(store, name, tag_length):
    tag_length = names.chain_len(name) if tag_length == "longest" else tag_length
    kind = getattr(ets, name.replace("-", ""))
    app = kind(KEY, tag_length=tag_length, tag_store=store.location)
    thief = kind(KEY, tag_length=tag_length)
    assert app.encrypt(IV, MESSAGE, AD) == sealed(name, tag_len=tag_length)
    assert app.decrypt(IV, sealed(name, tag_len=tag_length), AD) == MESSAGE
    text, tag = thief.encrypt_detached(IV2, b"data", None)
    with pytest.raises(ets.TagNotKept, match="the key has leaked"):
        app.decrypt(IV2, text + tag, None)
    with pytest.raises(ets.TagNotKept):
        app.decrypt_detached(IV2, text, None, tag)
    for wrong in (flip(tag), tag[:-1]):
        with pytest.raises(ets.InvalidTag) as caught:
            app.decrypt_detached(IV2, text, None, wrong)
        assert caught.type is ets.InvalidTag
    assert app.encrypt_detached(IV2, b"data", None) == (text, tag)
    assert app.decrypt_detached(IV2, text, None, tag) == b"data"

    rows = [(nonce(i), b"m" * i, None) for i in range(150)]
    made = thief.encrypt_batch(rows)
    assert app.encrypt_batch(rows[::2]) == made[::2]
    assert app.decrypt_batch(
        (row[0], text, None, flip(tag) if i % 3 == 0 else tag)
        for i, (row, (text, tag)) in enumerate(zip(rows, made))) == [
            row[1] if i % 2 == 0 and i % 3 else None for i, row in enumerate(rows)]
    assert store.refused()[0] == 2 + 50 and len(store.tags()) == 2 + 75
    assert libets.seal(name, KEY, nonce(2), b"", b"mm", 32)[1] in store.tags()


def test_the_provider_shares_the_store(store, tmp_path):
    def provider(action, data):
        return run(BUILD / "example_gcm_app", action, "EtS-SHA256", "/dev/zero", input=data, env={
            "OPENSSL_CONF": stores.write_config(tmp_path / "c", store.location)}).stdout

    app, stored = ets.EtSSHA256(bytes(32), tag_store=store.location), provider("seal", b"there")
    assert app.decrypt_detached(stored[:12], stored[28:], None, stored[12:28]) == b"there"
    text, tag = app.encrypt_detached(IV, b"back", None)
    assert provider("open", IV + tag + text) == b"back"


def test_a_failed_store_raises_and_is_no_forgery(tmp_path):
    app = ets.EtSSHA256(KEY, tag_store=tmp_path / "missing/t")
    text, tag = ets.EtSSHA256(KEY).encrypt_detached(IV, b"data", None)
    for call in (lambda: app.encrypt(IV, b"", None), lambda: app.encrypt_batch([(IV, b"", None)]),
                 lambda: app.decrypt(IV, text + tag, None),
                 lambda: app.decrypt_batch([(IV, text, None, tag)] * 70)):
        with pytest.raises(ets.TagStoreError, match="its folder is missing") as caught:
            call()
        assert isinstance(caught.value, OSError) and not isinstance(caught.value, ets.InvalidTag)
    assert app.encrypt_batch([]) == [] and app.decrypt_batch([(IV2, text, None, tag)]) == [None]


@pytest.mark.parametrize("learn, learns", [(True, True), ("yes", True), (False, False),
                                           ("no", False), (None, False)])
def test_settings(tmp_path, learn, learns):
    store = stores.FileStore(tmp_path / "t")
    app = ets.EtSSHA256(KEY, tag_store=store.path, tag_store_learn=learn, tag_store_sync=False,
                        tag_store_lifetime=timedelta(days=2))
    text, tag = ets.EtSSHA256(KEY).encrypt_detached(IV, b"old", None)
    assert app.decrypt_batch([(IV, text, None, tag)]) == [b"old" if learns else None]
    assert [round((at - stores.now()) / 3.6e6) for at in store.tags().values()] == [48] * learns


@pytest.mark.parametrize("error, settings", [
    (ValueError, {"tag_store": "t"}), (ValueError, {"tag_store": ""}),
    (ValueError, {"tag_store": "/t\0u"}), (ValueError, {"tag_store_learn": False}),
    (ValueError, {"tag_store": "/t", "tag_store_lifetime": timedelta()}),
    (ValueError, {"tag_store": "/t", "tag_store_lifetime": "30"}), (TypeError, {"tag_store": 3}),
    (TypeError, {"tag_store": "/t", "tag_store_lifetime": 30}),
    (TypeError, {"tag_store": "/t", "tag_store_sync": 0.0})])
def test_bad_settings(error, settings):
    with pytest.raises(error):
        ets.EtSSHA256(KEY, **settings)
