"""One message for the provider's tests, with its expected output from libets."""
from . import libets, names
from .vectors import stream

KEY, KEY2 = stream("key", 32), stream("key2", 32)
IV, IV2, FILE_IV = stream("nonce", 12), stream("nonce2", 12), stream("nonce", 16)
AD, MESSAGE = stream("ad", 300), stream("msg", 1100)


def iv_for(name):
    return stream("nonce", names.nonce_len(name)) or None


def sealed(name, key=KEY, iv=None, ad=None, message=MESSAGE, tag_len=16):
    """Ciphertext + tag."""
    if ad is None:
        ad = b"" if name in names.FILE else AD
    return b"".join(libets.seal(name.removesuffix("-FILE"), key, iv or iv_for(name) or b"", ad,
                                message, tag_len))


def parts(name, tag_len=16, **changes):
    output = sealed(name, tag_len=tag_len, **changes)
    return output[:-tag_len], output[-tag_len:]
