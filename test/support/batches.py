"""libets's batches, through ctypes."""
import ctypes
from ctypes import c_int, c_size_t, c_void_p

import pytest

from . import names
from .libets import Status, lib
from .memory import Buffer
from .sample import KEY

# SHA-256 has vector kernels only for batches.
KERNELS = [(name, kernel) for name in names.AEAD[:3] for kernel in ("avx512", "avx2", "portable")
           if kernel in names.all_kernels()]
KERNELS += [names.with_kernels(["EtS-SHA256"])[0], ("EtS-BLAKE2b-X16", "")]


class Item(ctypes.Structure):
    _fields_ = [("out", c_void_p), ("source", c_void_p), ("len", c_size_t), ("nonce", c_void_p),
                ("nonce_len", c_size_t), ("ad", c_void_p), ("ad_len", c_size_t),
                ("new_tag", c_void_p), ("kept_tag", c_void_p), ("status", c_int)]


class Piece(ctypes.Structure):
    _fields_ = [("ctx", c_void_p), ("out", c_void_p), ("source", c_void_p), ("len", c_size_t),
                ("status", c_int)]


def batch(function, name, jobs, key=KEY, tag_len=16, change=lambda items: None, suffix=""):
    """Jobs are (nonce, AD, data, tag); every other one is in place. Gives (status, output, tag)."""
    items, buffers = (Item * len(jobs))(), []
    for i, job in enumerate(jobs):
        nonce, ad, data, tag = (Buffer(part, misalign=i % 7) for part in job)
        out = data if i % 2 else Buffer(size=data.size)
        buffers.append((out, tag, nonce, ad, data))
        tags = (tag.address, None) if function == "encrypt" else (None, tag.address)
        items[i] = Item(out.address, data.address, data.size, nonce.address, nonce.size, ad.address,
                        ad.size, *tags, -1)
    change(items)
    call = getattr(lib, f"ets_{function}_batch{suffix}")
    status = call(names.number(name), items, len(jobs), tag_len, key, len(key))
    assert status == next((item.status for item in items if item.status), Status.OK)
    return [(item.status, out.read(), tag.read()) for item, (out, tag, *_) in zip(items, buffers)]


def with_kernel(name, kernel):
    """The body of a fixture."""
    if lib.ets_select_kernels(kernel.encode()) != Status.OK:
        pytest.skip(f"this CPU cannot run the {kernel} kernels")
    yield name
    assert lib.ets_select_kernels(None) == Status.OK
