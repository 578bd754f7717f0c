"""Calls that today's libcrypto never makes, sent straight to the provider's functions."""
import ctypes
from ctypes import CFUNCTYPE, POINTER, byref, c_char_p, c_int, c_size_t, c_void_p

import pytest

from support import names
from support.evp import LIBRARY, R, checked, crypto, params, refused
from support.memory import Buffer
from support.sample import FILE_IV, IV, KEY, iv_for, sealed

INIT = CFUNCTYPE(c_int, c_void_p, c_char_p, c_size_t, c_char_p, c_size_t, c_void_p)
FUNCTIONS = {
    1: ("new", CFUNCTYPE(c_void_p, c_void_p)), 2: ("encrypt", INIT), 3: ("decrypt", INIT),
    4: ("update", CFUNCTYPE(c_int, c_void_p, c_void_p, c_void_p, c_size_t, c_char_p, c_size_t)),
    5: ("final", CFUNCTYPE(c_int, c_void_p, c_void_p, c_void_p, c_size_t)),
    7: ("free", CFUNCTYPE(None, c_void_p))}


class Entry(ctypes.Structure):
    _fields_ = [("id", c_int), ("function", c_void_p)]


class Algorithm(ctypes.Structure):
    _fields_ = [("name", c_char_p), ("properties", c_char_p), ("entries", POINTER(Entry)),
                ("description", c_char_p)]


@pytest.fixture
def call(name):
    table = ctypes.cast(crypto.OSSL_PROVIDER_query_operation(LIBRARY.provider, 2, byref(c_int())),
                        POINTER(Algorithm))
    functions = {}
    for entry in next(row for row in table if row.name == name.encode()).entries:
        if entry.id == 0:
            break
        if entry.id in FUNCTIONS:
            label, signature = FUNCTIONS[entry.id]
            functions[label] = signature(entry.function)
    ctx = functions["new"](crypto.OSSL_PROVIDER_get0_provider_ctx(LIBRARY.provider))
    yield lambda label, *arguments: checked(functions[label](ctx, *arguments))
    functions["free"](ctx)


@pytest.mark.parametrize("name", names.AEAD + names.FILE)
@pytest.mark.parametrize("direction", ["encrypt", "decrypt"])
def test_too_little_room_for_an_update(call, name, direction):
    call(direction, KEY, 32, iv_for(name), names.nonce_len(name), None)
    out, written = Buffer(size=23), c_size_t()
    with refused(R.OUTPUT_TOO_SMALL):
        call("update", out, byref(written), 23, bytes(40), 40)
    assert out.read() == b"\xee" * 23
    with refused(R.MESSAGE_FAILED):
        call("final", out, byref(written), 16)


@pytest.mark.parametrize("name", names.FILE)
def test_too_little_room_for_the_tag(call):
    call("encrypt", KEY, 32, FILE_IV, 16, None)
    with refused(R.OUTPUT_TOO_SMALL):
        call("final", Buffer(size=15), byref(c_size_t()), 15)


@pytest.mark.parametrize("name", names.AEAD)
def test_a_key_or_iv_of_a_length_that_was_not_set(call):
    with refused(R.KEY_LENGTH):
        call("encrypt", KEY, 16, IV, 12, None)
    with refused(R.NONCE_LENGTH):
        call("encrypt", KEY, 32, IV, 8, None)


@pytest.mark.parametrize("name", names.AEAD)
def test_an_early_libcrypto_passes_the_lengths_from_before_the_init_params(call, name):
    call("encrypt", KEY[:16], 32, FILE_IV, 12, params(dict(keylen=16, ivlen=16)))
    out = Buffer(size=4)
    call("update", out, byref(c_size_t()), 4, b"data", 4)
    assert out.read() == sealed(name, KEY[:16], FILE_IV, b"", b"data")[:4]
