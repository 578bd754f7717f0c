"""Calls that today's libcrypto never makes, sent straight to the provider's functions."""
import contextlib
import ctypes
from ctypes import CFUNCTYPE, POINTER, byref, c_char_p, c_int, c_size_t, c_void_p
from itertools import takewhile

import pytest

from support import names
from support.evp import LIBRARY, Param, R, checked, crypto, params, refused
from support.memory import Buffer
from support.sample import FILE_IV, IV, KEY, iv_for, sealed
from support.tools import BUILD

TEARDOWN = 1024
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


def functions_in(entries):
    return {entry.id: entry.function for entry in takewhile(lambda entry: entry.id, entries)}


@contextlib.contextmanager
def cipher_context(name, provider_context):
    table = ctypes.cast(crypto.OSSL_PROVIDER_query_operation(LIBRARY.provider, 2, byref(c_int())),
                        POINTER(Algorithm))
    [row] = [row for row in takewhile(lambda row: row.name, table)
             if name in row.name.decode().split(":")]
    functions = {label: signature(functions_in(row.entries)[number])
                 for number, (label, signature) in FUNCTIONS.items()}
    ctx = functions["new"](provider_context)
    yield lambda label, *arguments: functions[label](ctx, *arguments)
    functions["free"](ctx)


@pytest.fixture
def call(name):
    with cipher_context(name, crypto.OSSL_PROVIDER_get0_provider_ctx(LIBRARY.provider)) as raw:
        yield lambda *arguments: checked(raw(*arguments))


@contextlib.contextmanager
def started_by(version):
    """The context of a provider whose host claims that version, and ignores errors."""
    text = ctypes.create_string_buffer(version.encode())

    @CFUNCTYPE(c_int, c_void_p, POINTER(Param))
    def get_params(handle, query):
        if query[0].key == b"openssl-version":
            c_void_p.from_address(query[0].data).value = ctypes.addressof(text)
        return 1

    ignore = CFUNCTYPE(None)(lambda: None)
    upcalls = (Entry * 5)(*[Entry(number, ctypes.cast(function, c_void_p)) for number, function in
                            [(2, get_params), (5, ignore), (6, ignore), (7, ignore)]])
    offered, context = POINTER(Entry)(), c_void_p()
    assert ctypes.CDLL(str(BUILD / "ets.so")).OSSL_provider_init(None, upcalls, byref(offered),
                                                                 byref(context))
    yield context
    CFUNCTYPE(None, c_void_p)(functions_in(offered)[TEARDOWN])(context)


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
@pytest.mark.parametrize("version", ["3.0.0", "3.0.11", "3.1.0", "3.1.3"])
def test_an_early_libcrypto_passes_the_lengths_from_before_the_init_params(name, version):
    with started_by(version) as provider, cipher_context(name, provider) as call:
        assert call("encrypt", KEY[:16], 32, FILE_IV, 12, params(dict(keylen=16, ivlen=16)))
        out = Buffer(size=4)
        assert call("update", out, byref(c_size_t()), 4, b"data", 4)
    assert out.read() == sealed(name, KEY[:16], FILE_IV, b"", b"data")[:4]


@pytest.mark.parametrize("version", ["3.0.12", "3.1.4", "3.2.0", "3.5.0-dev", "4.0.0"])
@pytest.mark.parametrize("length", [dict(ivlen=24), dict(keylen=64)], ids=str)
def test_a_later_libcrypto_is_taken_at_its_word(version, length):
    with started_by(version) as provider, cipher_context("EtS-SHA512", provider) as call:
        assert call("encrypt", KEY, 32, IV, 12, None)
        assert not call("encrypt", KEY, 32, IV, 12, params(length))
