"""The classes that stand in for AESGCM."""
import array
import copy
import mmap
import pickle
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import cryptography.exceptions
import encrypt_to_self as ets
import pytest
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from support import evp, libets, names, vectors
from support.sample import AD, IV, KEY, MESSAGE
from support.tools import BUILD, run
from support.vectors import flip, stream

every_name = pytest.mark.parametrize("name", names.AEAD)


def class_of(name):
    return getattr(ets, name.replace("-", ""))


@every_name
def test_vectors(name):
    for c in vectors.cases(name):
        cipher = class_of(name)(c.key, tag_length=len(c.tag))
        assert cipher.decrypt_batch([(c.iv, c.ct, c.aad, c.tag)]) == [c.msg if c.valid else None]
        if c.valid:
            assert cipher.encrypt_detached(c.iv, c.msg, c.aad) == (c.ct, c.tag)
            assert cipher.decrypt_detached(c.iv, c.ct, c.aad, tag=c.tag) == c.msg


@every_name
def test_the_bytes_and_kernels_are_the_providers(name):
    assert [class_of(name)(KEY).encrypt(IV, MESSAGE, AD)] == evp.encrypt(
        name, [(KEY, IV, AD, MESSAGE, 16)])
    assert class_of(name).kernel().encode() == libets.lib.ets_kernel_name(names.number(name))


USES = """
len(C.generate_key(128)), len(C.generate_key(bit_length=192)), len(C.generate_key(256))
C.generate_key(129)
C.generate_key(64)
C.generate_key(0)
C.generate_key("256")
C(b"short")
C("a string of thirty-two characters"[:32])
C(key=bytearray(16)).decrypt(N, C(bytes(16)).encrypt(bytearray(N), b"data", None), b"")
c.decrypt(associated_data=b"ad", nonce=N, data=c.encrypt(N, data=b"", associated_data=b"ad"))
len(c.encrypt(bytes(8), b"data", None)), len(c.encrypt(bytes(24), b"", None))
c.encrypt(bytes(7), b"data", None)
c.decrypt(bytes(129), b"data", None)
c.encrypt(N, "text", None)
c.encrypt(N, None, None)
c.encrypt(N, b"data", "text")
c.encrypt(N, b"data")
c.encrypt(N, b"data", None, None)
c.encrypt(N, b"data", data=b"again")
c.encrypt(N, b"data", aad=None)
c.decrypt(N, c.encrypt(N, b"data", b"ad"), None)
c.decrypt(N, c.encrypt(N, b"data", None)[:-1], None)
c.decrypt(N, bytes(15), None)
c.decrypt(N, b"", None)
""".strip().splitlines()


@every_name
@pytest.mark.parametrize("use", USES)
def test_it_does_as_aesgcm_does(name, use):
    def outcome(cls):
        for kind in (cryptography.exceptions.InvalidTag, ValueError, TypeError):
            try:
                return eval(use, dict(C=cls, c=cls(KEY), N=IV))
            except Exception as error:
                if isinstance(error, kind):
                    return kind
        raise AssertionError

    assert outcome(class_of(name)) == outcome(AESGCM)


def test_a_kept_tag_refuses_a_thiefs_data_and_any_other_length():
    cipher = ets.EtSSHA256(KEY)
    text, tag = cipher.encrypt_detached(IV, MESSAGE, None)
    forged, _ = cipher.encrypt_detached(IV, flip(MESSAGE), None)
    for attempt in ((forged, None, tag), (text, None, tag[:12]), (text, None, b""),
                    (text, None, tag + b"x")):
        with pytest.raises(ets.InvalidTag):
            cipher.decrypt_detached(IV, *attempt)
    for length in (11, 33, -1):
        with pytest.raises(ValueError):
            ets.EtSSHA256(KEY, tag_length=length)


def test_the_key_is_neither_pickled_nor_shared_with_its_source():
    key = bytearray(KEY)
    cipher = ets.EtSSHA256(key)
    key[:] = bytes(32)
    assert cipher.encrypt(IV, b"", None) == ets.EtSSHA256(KEY).encrypt(IV, b"", None)
    for duplicate in (pickle.dumps, copy.copy):
        with pytest.raises(TypeError):
            duplicate(cipher)


def test_cryptography_is_not_required():
    assert run(sys.executable, "-c", """if True:
        import sys
        sys.modules["cryptography"] = None
        import encrypt_to_self as ets
        try:
            ets.EtSSHA256(bytes(32)).decrypt(bytes(12), bytes(16), None)
        except ets.InvalidTag as error:
            print(type(error).__base__)""",
               env={"PYTHONPATH": BUILD / "python"}).text == "<class 'Exception'>\n"


@every_name
def test_batches(name):
    cipher = class_of(name)(KEY)
    messages = [(stream(f"{i}", 12), stream("msg", i * 7), AD[:i] or None) for i in range(150)]
    sealed = cipher.encrypt_batch(iter(messages))
    assert sealed == [cipher.encrypt_detached(*message) for message in messages]
    rows = [[nonce, text, ad, tag] for (nonce, _, ad), (text, tag) in zip(messages, sealed)]
    rows[3][3], rows[70][3] = flip(rows[3][3]), rows[70][3][:12]
    assert cipher.decrypt_batch(rows) == [None if i in (3, 70) else m[1]
                                          for i, m in enumerate(messages)]
    assert cipher.encrypt_batch([]) == []
    for bad, kind in [((IV, b""), TypeError), (7, TypeError), ((IV, "", None), TypeError),
                      ((b"", b"", None), ValueError)]:
        data = bytearray(3)
        with pytest.raises(kind):
            cipher.encrypt_batch([(IV, data, None)] * 70 + [bad])
        data.clear()  # which fails while a view of it is held


def test_any_buffer_without_a_copy():
    cipher, data = ets.EtSBLAKE2bX16(KEY), stream("msg", 1 << 20)
    expected = cipher.encrypt(IV, data, data)
    with mmap.mmap(-1, len(data)) as mapped:
        mapped[:] = data
        for buffer in (bytearray(data), memoryview(b"x" + data)[1:], array.array("I", data),
                       mapped):
            tracemalloc.start()
            assert cipher.encrypt(IV, buffer, buffer) == expected
            assert tracemalloc.get_traced_memory()[1] < 1.1 * len(data)
            tracemalloc.stop()


def test_no_call_leaks():
    cipher = ets.EtSSHA256(KEY)

    def calls():
        for _ in range(2000):
            cipher.decrypt_batch(
                [(IV, *cipher.encrypt_batch([(IV, MESSAGE, AD)])[0][:1], AD, bytes(16))])
            ets.EtSSHA512(KEY).decrypt(IV, ets.EtSSHA512(KEY).encrypt(IV, MESSAGE, None), None)

    calls()
    before = sys.getallocatedblocks()
    calls()
    assert sys.getallocatedblocks() - before < 100


@pytest.mark.slow
def test_past_2_gib():
    cipher, length = ets.EtSBLAKE2bX16(KEY), (2 << 30) + 5
    with mmap.mmap(-1, length, mmap.MAP_PRIVATE) as data:
        data[-3:] = b"end"
        sealed = cipher.encrypt(IV, data, None)
    opened = cipher.decrypt(IV, sealed, None)
    assert (len(sealed), len(opened), opened[-4:]) == (length + 16, length, b"\0end")


def test_a_long_call_lets_other_threads_run_and_share_the_cipher():
    cipher, data = ets.EtSSHA512(KEY), bytearray(64 << 20)
    started, interval = threading.Event(), sys.getswitchinterval()
    sys.setswitchinterval(1000)  # so only a call that releases the GIL lets this thread go on
    try:
        with ThreadPoolExecutor(4) as pool:
            long_call = pool.submit(lambda: (started.set(), cipher.encrypt(IV, data, None)))
            started.wait()
            with pytest.raises(BufferError):
                data.append(0)
            assert set(pool.map(lambda _: cipher.encrypt(IV, MESSAGE * 20, AD), range(50))) == {
                b"".join(libets.seal("EtS-SHA512", KEY, IV, AD, MESSAGE * 20))}
            long_call.result()
    finally:
        sys.setswitchinterval(interval)
