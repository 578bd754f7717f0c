"""The known answers, and checks of any implementation against them.

An implementation has two methods. encrypt(name, jobs) maps each (key, nonce, ad, message, tag
length) to ciphertext + tag. decrypt(name, jobs) maps each (key, nonce, ad, ciphertext, tag) to the
message, or None.
"""
import functools
import hashlib
import json
from types import SimpleNamespace

from . import names
from .tools import ROOT


def stream(word, length):
    return hashlib.shake_128(word.encode()).digest(length)


def flip(data, at=-1):
    changed = bytearray(data)
    changed[at] ^= 1
    return bytes(changed)


def each_flip(data):
    """For each byte of the data, a copy that differs in that byte alone."""
    return [flip(data, at) for at in range(len(data))]


@functools.cache
def load(name):
    return json.loads((ROOT / "test/vectors" / f"{name}.json").read_text())


def cases(name):
    """A -FILE name's cases are among those of the cipher it is named after."""
    found = [SimpleNamespace(valid=case["result"] == "valid", comment=case["comment"],
                             **{field: bytes.fromhex(case[field])
                                for field in ("key", "iv", "aad", "msg", "ct", "tag")})
             for case in load(name.removesuffix("-FILE"))["tests"]
             if name not in names.FILE or case["comment"] == "-FILE"]
    assert found
    return found


def check_cases(implementation, name):
    every = cases(name)
    valid = [c for c in every if c.valid]
    sealed = implementation.encrypt(name, [(c.key, c.iv, c.aad, c.msg, len(c.tag)) for c in valid])
    assert sealed == [c.ct + c.tag for c in valid]
    opened = implementation.decrypt(name, [(c.key, c.iv, c.aad, c.ct, c.tag) for c in every])
    assert opened == [c.msg if c.valid else None for c in every]


def check_digest(implementation, name, lengths, digest):
    key, nonce = stream("key", 32), stream("nonce", names.nonce_len(name))
    ad = stream("ad", max(a for a, _ in lengths))
    message = stream("msg", max(m for _, m in lengths))
    sealed = implementation.encrypt(name, [(key, nonce, ad[:a], message[:m], 16)
                                           for a, m in lengths])
    assert hashlib.sha256(b"".join(sealed)).hexdigest() == digest
    opened = implementation.decrypt(name, [(key, nonce, ad[:a], s[:-16], s[-16:])
                                           for (a, _), s in zip(lengths, sealed)])
    wrong = [(a, m) for (a, m), got in zip(lengths, opened, strict=True) if got != message[:m]]
    assert not wrong


def check_sweep(implementation, name):
    sweep = load(name)["sweep"]
    lengths = [(a, m) for a in range(sweep["adMax"] + 1) for m in range(sweep["msgMax"] + 1)]
    check_digest(implementation, name, lengths, sweep["sha256"])


def check_long(implementation, name):
    long = load(name)["long"]
    check_digest(implementation, name, [(long["adLen"], long["msgLen"])], long["sha256"])


CHECKS = [check_cases, check_sweep, check_long]
