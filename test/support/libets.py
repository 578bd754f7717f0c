"""The shared libets, through ctypes."""
import ctypes
import enum

from . import names
from .memory import Buffer, bind, exact
from .tools import BUILD

lib = bind(ctypes.CDLL(str(BUILD / "libets.so")), {
    "ets_status_text": "si", "ets_version": "s", "ets_kernel_name": "si",
    "ets_select_kernels": "is", "ets_check_key_len": "iiz", "ets_check_nonce_len": "iiz",
    "ets_check_tag_len": "iiz", "ets_encrypt": "iippzpzpzpzpz", "ets_decrypt": "iippzpzpzpzpz",
    "ets_init": "ipiizpzpzpz", "ets_update": "ipppz", "ets_encrypt_final": "ippz",
    "ets_decrypt_final": "ippz", "ets_copy": "ippp", "ets_abort": "vp",
    "ets_encrypt_batch": "iipzzpz", "ets_decrypt_batch": "iipzzpz", "ets_update_batch": "ipz",
    "ets_decrypt_final_long": "ippzp", "ets_decrypt_batch_long": "iipzzpz",
    "ets_object_memory": "zi", "ets_writer_start": "ippiippp", "ets_writer_update": "ippz",
    "ets_writer_finish": "ipp", "ets_writer_abort": "vp", "ets_writer_encrypt": "ipqppzp",
    "ets_writer_append": "ipqpzp", "ets_reader_open": "ipppqppp", "ets_reader_read": "ipqpzp",
    "ets_reader_close": "vp", "ets_reader_locate": "ipqzpp", "ets_reader_decrypt": "ipqppzpp",
    "ets_scanner_start": "ipppp", "ets_scanner_update": "ippz", "ets_scanner_finish": "ipp",
    "ets_scanner_abort": "vp"})

Status = enum.IntEnum("Status", "OK AUTH CIPHER KEY_LEN NONCE_LEN TAG_LEN NULL OVERLAP STATE "
                      "DIRECTION KERNEL_NAME KERNEL_CPU IO MEMORY RANGE SHARED", start=0)
ENCRYPT, DECRYPT = 1, 2
CTX_SIZE = 4096


def seal(name, key, nonce, ad, message, tag_len=16):
    out, tag = Buffer(size=len(message)), Buffer(size=tag_len)
    assert lib.ets_encrypt(names.number(name), out, exact(message), len(message), tag, tag_len,
                           exact(key), len(key), exact(nonce), len(nonce), exact(ad),
                           len(ad)) == Status.OK
    return out.read(), tag.read()


def unseal(name, key, nonce, ad, ciphertext, tag, in_place=False):
    """The status and the output buffer."""
    source = Buffer(ciphertext)
    out = source if in_place else Buffer(size=len(ciphertext))
    status = lib.ets_decrypt(names.number(name), out, source, len(ciphertext), exact(tag), len(tag),
                             exact(key), len(key), exact(nonce), len(nonce), exact(ad), len(ad))
    return status, out.read()


class Stream:
    def __init__(self, name, direction, key, nonce, ad=b"", tag_len=16):
        self.ctx, self.ad = Buffer(bytes(CTX_SIZE)), Buffer(ad)
        assert lib.ets_init(self.ctx, names.number(name), direction, tag_len, exact(key), len(key),
                            exact(nonce), len(nonce), self.ad, len(ad)) == Status.OK

    def update(self, data, in_place=False, misalign=0):
        source = Buffer(data, misalign=misalign)
        out = source if in_place else Buffer(size=len(data), misalign=misalign)
        assert lib.ets_update(self.ctx, out, source, len(data)) == Status.OK
        return out.read()

    def move(self):
        """Goes on in a copy, at another alignment, and destroys the original and its AD."""
        ctx, ad = Buffer(size=CTX_SIZE, misalign=8), Buffer(self.ad.read())
        assert lib.ets_copy(ctx, self.ctx, ad) == Status.OK
        lib.ets_abort(self.ctx)
        ctypes.memset(self.ad, 0xdd, self.ad.size)
        self.ctx, self.ad = ctx, ad

    def tag(self, length=16):
        tag = Buffer(size=length)
        assert lib.ets_encrypt_final(self.ctx, tag, length) == Status.OK
        return tag.read()

    def verify(self, tag):
        return lib.ets_decrypt_final(self.ctx, exact(tag), len(tag))
