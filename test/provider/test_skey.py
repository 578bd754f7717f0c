"""EVP_CipherInit_SKEY, which OpenSSL has from 3.5 on."""
from ctypes import byref, c_size_t, c_void_p, string_at

import pytest

from support import names
from support.evp import (DECRYPT, ENCRYPT, LIBRARY, VERSION, Context, R, Refused, checked,
                         crypto, params, refused)
from support.memory import bind, exact
from support.sample import AD, IV, KEY, MESSAGE, iv_for, parts, sealed
from support.tools import BUILD
from support.vectors import stream

pytestmark = pytest.mark.only_if(VERSION >= (3, 5))


@pytest.fixture
def new_key():
    bind(crypto, {"EVP_SKEY_import_raw_key": "ppspzs", "EVP_SKEY_free": "vp",
                  "EVP_SKEY_get0_raw_key": "ippp", "EVP_SKEY_get0_provider_name": "sp",
                  "EVP_CipherInit_SKEY": "ippppzip"})
    made = []

    def new(kind, key):
        made.append(checked(
            crypto.EVP_SKEY_import_raw_key(LIBRARY.libctx, kind.encode(), exact(key), len(key),
                                           None)))
        return made[-1]

    yield new
    for key in made:
        crypto.EVP_SKEY_free(key)


def start(name, direction, key, iv, **init_params):
    ctx = Context(name, None)
    checked(crypto.EVP_CipherInit_SKEY(ctx.ctx, LIBRARY.fetch(name), key, exact(iv), len(iv or b""),
                                       direction, params(init_params) if init_params else None))
    return ctx


@pytest.mark.parametrize("name", names.ALL)
def test_each_name_is_a_type_of_key(new_key, name):
    ad = b"" if name in names.FILE else AD
    assert start(name, ENCRYPT, new_key(name, KEY), iv_for(name)).seal(ad, MESSAGE) == sealed(name)


@pytest.mark.parametrize("name", names.AEAD)
def test_the_key_and_iv_bring_their_lengths(new_key, name):
    key, iv = KEY[:24], stream("iv", 24)
    ciphertext, tag = parts(name, key=key, iv=iv)
    ctx = start(name, DECRYPT, new_key("ets-sha256-gcm", key), iv, tag=tag)
    assert ctx.open(AD, ciphertext) == MESSAGE


def test_the_key_and_iv_in_separate_calls(new_key):
    name = "EtS-SHA256"
    assert start(name, ENCRYPT, new_key(name, KEY), None).init(iv=IV).seal(AD,
                                                                           MESSAGE) == sealed(name)
    assert start(name, ENCRYPT, None, IV).init(KEY).seal(AD, MESSAGE) == sealed(name)


def test_params_cannot_contradict_those_lengths(new_key):
    name = "EtS-SHA512"
    with refused(R.NONCE_LENGTH):
        start(name, ENCRYPT, new_key(name, KEY), IV, ivlen=24)
    with refused(R.KEY_LENGTH):
        start(name, ENCRYPT, new_key(name, KEY), IV, keylen=64)


def test_lengths_outside_the_format(new_key):
    for length in (1, 20, 72):
        with refused(R.KEY_LENGTH):
            new_key("EtS-SHA512", bytes(length))
    with refused(R.KEY_LENGTH):
        start("EtS-SHA256", ENCRYPT, new_key("EtS-SHA512", bytes(64)), IV)
    with refused(R.NONCE_LENGTH):
        start("EtS-SHA256", ENCRYPT, new_key("EtS-SHA256", KEY), bytes(25))
    with refused(R.ONETIME_NONCE):
        start("EtS-SHA256-ONETIME", ENCRYPT, new_key("EtS-SHA256", KEY), IV)


def test_export(new_key):
    pointer, length = c_void_p(), c_size_t()
    checked(crypto.EVP_SKEY_get0_raw_key(new_key("EtS-SHA256", KEY), byref(pointer), byref(length)))
    assert string_at(pointer, length.value) == KEY


def test_generic_keys_stay_with_the_default_provider(new_key):
    libctx = crypto.OSSL_LIB_CTX_new()
    checked(crypto.OSSL_PROVIDER_set_default_search_path(libctx, bytes(BUILD)))
    loaded = [checked(crypto.OSSL_PROVIDER_load(libctx, name)) for name in (b"ets", b"default")]
    key = checked(crypto.EVP_SKEY_import_raw_key(libctx, b"GENERIC-SECRET", KEY, 32, None))
    assert crypto.EVP_SKEY_get0_provider_name(key) == b"default"
    crypto.EVP_SKEY_free(key)
    for provider in loaded:
        crypto.OSSL_PROVIDER_unload(provider)
    crypto.OSSL_LIB_CTX_free(libctx)


@pytest.mark.parametrize("name", ["AES-256-GCM", "EtS-SHA256"])
def test_libcrypto_takes_only_a_key_of_the_ciphers_own_provider(new_key, name):
    ours = new_key("EtS-SHA256", KEY)
    defaults = checked(crypto.EVP_SKEY_import_raw_key(None, b"GENERIC-SECRET", KEY, 32, None))
    gcm = checked(crypto.EVP_CIPHER_fetch(None, b"AES-256-GCM", None))
    cipher, own, other = (gcm, defaults, ours) if "AES" in name else (LIBRARY.fetch(name), ours,
                                                                      defaults)
    for key in (other, own):
        ctx = Context(name, None)
        result = crypto.EVP_CipherInit_SKEY(ctx.ctx, cipher, key, IV, 12, ENCRYPT, None)
        assert (result, Refused().reasons) == (key == own, [])
    crypto.EVP_SKEY_free(defaults), crypto.EVP_CIPHER_free(gcm)


@pytest.mark.only_if(VERSION < (4, 0))
def test_a_key_must_be_moved_to_the_provider_behind_a_legacy_name(new_key, monkeypatch):
    name = "EtS-SHA256"
    bind(crypto, {"EVP_CIPHER_CTX_get0_cipher": "pp", "EVP_CIPHER_get0_provider": "pp",
                  "EVP_SKEY_to_provider": "pppps"})
    monkeypatch.setattr(Context, "legacy", True)
    first, ctx, key = Context(name, ENCRYPT), Context(name, None), new_key(name, KEY)
    cipher = crypto.EVP_CIPHER_CTX_get0_cipher(first.ctx)
    with pytest.raises(Refused):
        checked(crypto.EVP_CipherInit_SKEY(ctx.ctx, cipher, key, IV, 12, ENCRYPT, None))
    moved = checked(crypto.EVP_SKEY_to_provider(key, None, crypto.EVP_CIPHER_get0_provider(cipher),
                                                None))
    checked(crypto.EVP_CipherInit_SKEY(ctx.ctx, cipher, moved, IV, 12, ENCRYPT, None))
    crypto.EVP_SKEY_free(moved)
    assert ctx.seal(AD, MESSAGE) == sealed(name)
