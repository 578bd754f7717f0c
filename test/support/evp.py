"""libcrypto's EVP cipher API, through ctypes. A call that fails raises Refused."""
import atexit
import contextlib
import ctypes
import enum
import functools
import gc
import os
from ctypes import byref, c_char_p, c_int, c_size_t, c_uint, c_void_p

import pytest

from . import names
from .memory import Buffer, bind, exact
from .tools import BUILD, cmake_setting

# The libcrypto that the provider was built for.
crypto = bind(ctypes.CDLL(cmake_setting("OPENSSL_CRYPTO_LIBRARY")), {
    "OSSL_LIB_CTX_new": "p", "OSSL_LIB_CTX_free": "vp", "OSSL_LIB_CTX_load_config": "ips",
    "EVP_get_cipherbyname": "ps",
    "OSSL_PROVIDER_set_default_search_path": "ips", "OSSL_PROVIDER_load": "pps",
    "OSSL_PROVIDER_unload": "ip", "OSSL_PROVIDER_get_params": "ipp",
    "OSSL_PROVIDER_gettable_params": "pp", "OSSL_PROVIDER_query_operation": "ppip",
    "OSSL_PROVIDER_get0_provider_ctx": "pp",
    "EVP_CIPHER_fetch": "ppss", "EVP_CIPHER_free": "vp", "EVP_CIPHER_get_flags": "lp",
    "EVP_CIPHER_get_mode": "ip", "EVP_CIPHER_get_block_size": "ip",
    "EVP_CIPHER_get_key_length": "ip", "EVP_CIPHER_get_iv_length": "ip",
    "EVP_CIPHER_gettable_params": "pp", "EVP_CIPHER_gettable_ctx_params": "pp",
    "EVP_CIPHER_settable_ctx_params": "pp",
    "EVP_CIPHER_CTX_new": "p", "EVP_CIPHER_CTX_free": "vp", "EVP_CIPHER_CTX_copy": "ipp",
    "EVP_CipherInit_ex2": "ippppip", "EVP_CipherUpdate": "ippppi", "EVP_CipherFinal_ex": "ippp",
    "EVP_Cipher": "ipppi", "EVP_CIPHER_CTX_ctrl": "ipiip", "EVP_CIPHER_CTX_set_params": "ipp",
    "EVP_CIPHER_CTX_get_params": "ipp", "EVP_CIPHER_CTX_set_key_length": "ipi",
    "EVP_CIPHER_CTX_set_padding": "ipi", "EVP_CIPHER_CTX_iv": "pp",
    "ERR_get_error_all": "lppppp", "ERR_lib_error_string": "sl", "ERR_reason_error_string": "sl",
    "OPENSSL_version_major": "i", "OPENSSL_version_minor": "i"})
VERSION = crypto.OPENSSL_version_major(), crypto.OPENSSL_version_minor()

R = enum.IntEnum("R", """NOT_AUTHENTIC NO_KEY NO_NONCE NO_TAG KEY_LENGTH NONCE_LENGTH TAG_LENGTH
    MESSAGE_ENDED MESSAGE_FAILED ONETIME_KEY_SPENT ONETIME_NONCE AD_AFTER_DATA AD_TOO_LONG
    TAG_NOT_READY TAG_WHEN_ENCRYPTING OUTPUT_TOO_SMALL BAD_BUFFER BAD_PARAM TLS_PARAM FILE_NOT_AEAD
    TRUNCATED OUT_OF_MEMORY BAD_SETTING LEGACY_NAMES PIPELINE TAG_NOT_KEPT TAG_STORE""")
SET_IVLEN, GET_TAG, SET_TAG = 0x9, 0x10, 0x11
UNSIGNED, OCTETS, UTF8_PTR = 2, 5, 6
ENCRYPT, DECRYPT, SAME = 1, 0, -1


class Refused(Exception):
    """Empties OpenSSL's error queue. `reasons` are this provider's entries."""

    def __init__(self):
        self.reasons, self.text, data = [], "", c_char_p()
        while code := crypto.ERR_get_error_all(None, None, None, byref(data), None):
            reason = crypto.ERR_reason_error_string(code)
            self.text += f"{(reason or b'').decode()}: {data.value.decode()}\n"
            if crypto.ERR_lib_error_string(code) == b"ets":
                assert reason
                self.reasons.append(R(code & 0x7fffff))
        super().__init__(self.text)


def checked(result):
    if result is None or result <= 0:
        raise Refused
    assert not Refused().text, "a call that succeeds leaves no error"
    return result


@contextlib.contextmanager
def refused(reason, saying=""):
    with pytest.raises(Refused) as caught:
        yield
    assert caught.value.reasons == [reason]
    assert saying in caught.value.text


class Param(ctypes.Structure):
    _fields_ = [("key", c_char_p), ("type", c_uint), ("data", c_void_p), ("size", c_size_t),
                ("return_size", c_size_t)]


def params(values):
    """An OSSL_PARAM array. Each value is an integer, bytes, or a raw (type, buffer, size)."""
    array = (Param * (len(values) + 1))()
    array.buffers = []
    for slot, (key, value) in enumerate(values.items()):
        if isinstance(value, int):
            value = UNSIGNED, Buffer(bytes(c_size_t(value))), ctypes.sizeof(c_size_t)
        elif isinstance(value, bytes):
            value = OCTETS, Buffer(value), len(value)
        kind, buffer, size = value
        array.buffers.append(buffer)
        array[slot] = Param(key.encode(), kind, buffer and buffer.address, size, c_size_t(-1))
    return array


def param_keys(table):
    table, keys = ctypes.cast(table, ctypes.POINTER(Param)), []
    while table[len(keys)].key:
        keys.append(table[len(keys)].key.decode())
    return set(keys)


class Library:
    """A library context with the provider loaded. Loading applies `kernels` to the process."""

    def __init__(self, kernels="", config=None):
        self.libctx, self.ciphers = crypto.OSSL_LIB_CTX_new(), {}
        checked(crypto.OSSL_PROVIDER_set_default_search_path(self.libctx, bytes(BUILD)))
        if config:
            checked(crypto.OSSL_LIB_CTX_load_config(self.libctx, bytes(config)))
        os.environ["ETS_KERNELS"] = kernels
        self.provider = crypto.OSSL_PROVIDER_load(self.libctx, b"ets")
        del os.environ["ETS_KERNELS"]
        if not self.provider:
            error = Refused()
            crypto.OSSL_LIB_CTX_free(self.libctx)
            raise error

    def close(self):
        for cipher in self.ciphers.values():
            crypto.EVP_CIPHER_free(cipher)
        crypto.OSSL_PROVIDER_unload(self.provider)
        crypto.OSSL_LIB_CTX_free(self.libctx)

    def fetch(self, name):
        if name not in self.ciphers:
            self.ciphers[name] = checked(
                crypto.EVP_CIPHER_fetch(self.libctx, name.encode(), b"provider=ets"))
        return self.ciphers[name]

    def text_param(self, key):
        pointer = Buffer(bytes(c_void_p()))
        checked(crypto.OSSL_PROVIDER_get_params(self.provider,
                                                params({key: (UTF8_PTR, pointer, 0)})))
        return c_char_p.from_buffer_copy(pointer.read()).value.decode()


LIBRARY = Library()
atexit.register(lambda: (gc.collect(), LIBRARY.close()))  # for the leak checker


@functools.cache
def by_name(name):
    """From the legacy table, which outlives the library context that fills it."""
    libctx = crypto.OSSL_LIB_CTX_new()
    checked(crypto.OSSL_LIB_CTX_load_config(libctx, bytes(BUILD / "ets.cnf")))
    crypto.OSSL_LIB_CTX_free(libctx)
    return checked(crypto.EVP_get_cipherbyname(name.encode()))


class Context:
    """An EVP_CIPHER_CTX. Output buffers have exactly the room that EVP's manual promises."""
    legacy = False  # whether the nonce-based names come from the legacy table

    def __init__(self, name, direction, key=None, iv=None, **init_params):
        self.ctx = crypto.EVP_CIPHER_CTX_new()
        self.name, self.spare = name, 16 * (name in names.FILE)
        if direction is None:
            return
        cipher = by_name(name) if self.legacy and name in names.AEAD else LIBRARY.fetch(name)
        if self.legacy and init_params:  # libcrypto drops params that come with a legacy cipher
            self.init(None, None, direction, cipher)
            cipher = None
        self.init(key, iv, direction, cipher, **init_params)

    def __del__(self, free=crypto.EVP_CIPHER_CTX_free):
        free(self.ctx)

    def init(self, key=None, iv=None, direction=SAME, cipher=None, **init_params):
        checked(crypto.EVP_CipherInit_ex2(self.ctx, cipher, exact(key), exact(iv), direction,
                                          params(init_params) if init_params else None))
        return self

    def copy(self):
        other = Context(self.name, None)
        checked(crypto.EVP_CIPHER_CTX_copy(other.ctx, self.ctx))
        return other

    def raw_update(self, out, source, length):
        written = c_int(-1)
        checked(crypto.EVP_CipherUpdate(self.ctx, out, byref(written), source, length))
        return written.value

    def ad(self, data):
        assert self.raw_update(None, Buffer(data), len(data)) == len(data)
        return self

    def update(self, data, in_place=False, misalign=0):
        source = Buffer(data, misalign=misalign)
        out = source if in_place else Buffer(size=len(data), misalign=misalign)
        written = self.raw_update(out, source, len(data))
        assert len(data) - self.spare <= written <= len(data)
        return out.read(written)

    def final(self):
        out, written = Buffer(size=self.spare), c_int(-1)
        checked(crypto.EVP_CipherFinal_ex(self.ctx, out, byref(written)))
        assert written.value in (0, self.spare)
        return out.read(written.value)

    def ctrl(self, operation, number, pointer=None):
        checked(crypto.EVP_CIPHER_CTX_ctrl(self.ctx, operation, number, pointer))
        return self

    def set_iv_len(self, length):
        return self.ctrl(SET_IVLEN, length)

    def set_key_len(self, length):
        checked(crypto.EVP_CIPHER_CTX_set_key_length(self.ctx, length))
        return self

    def declare_tag(self, length):
        return self.ctrl(SET_TAG, length)

    def set_tag(self, tag):
        return self.ctrl(SET_TAG, len(tag), Buffer(tag))

    def tag(self, length=16):
        tag = Buffer(size=length)
        self.ctrl(GET_TAG, length, tag)
        return tag.read()

    def set(self, **values):
        checked(crypto.EVP_CIPHER_CTX_set_params(self.ctx, params(values)))
        return self

    def get(self, key, room=0):
        """A size, or with `room` a byte string."""
        query = params({key: bytes(room) if room else 0})
        checked(crypto.EVP_CIPHER_CTX_get_params(self.ctx, query))
        value = query.buffers[0].read(query[0].return_size)
        return value if room else c_size_t.from_buffer_copy(value).value

    def seal(self, ad, message, tag_len=16):
        """The rest of an encryption, as ciphertext + tag."""
        output = self.ad(ad).update(message) + self.final()
        return output if self.spare else output + self.tag(tag_len)

    def open(self, ad, ciphertext):
        return self.ad(ad).update(ciphertext) + self.final()


def start(name, direction, key, nonce, tag_len):
    """A context with any sizes, set up in GCM's usual order."""
    ctx = Context(name, direction).set_key_len(len(key)).set_iv_len(len(nonce))
    if name not in names.FILE:
        ctx.declare_tag(tag_len)
    return ctx.init(key, nonce or None)


def encrypt(name, jobs):
    return [start(name, ENCRYPT, key, nonce, tag_len).seal(ad, message, tag_len)
            for key, nonce, ad, message, tag_len in jobs]


def decrypt_one(name, key, nonce, ad, ciphertext, tag):
    ctx = start(name, DECRYPT, key, nonce, len(tag))
    try:
        if name in names.FILE:
            return ctx.open(ad, ciphertext + tag)
        return ctx.set_tag(tag).open(ad, ciphertext)
    except Refused as error:
        assert error.reasons == [R.NOT_AUTHENTIC]
        return None


def decrypt(name, jobs):
    return [decrypt_one(name, *job) for job in jobs]
