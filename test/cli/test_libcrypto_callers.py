"""libcrypto's own users of a cipher size their buffers for AES. The -FILE names must fit them."""
import base64
import hashlib

import pytest

from support import names
from support.sample import sealed
from support.tools import BUILD, configured, run
from support.vectors import flip, stream

pytestmark = pytest.mark.parametrize("name", names.FILE)

KEY = b"a key that is long enough for ev"
IV = b"and a nonce to m"


@pytest.mark.parametrize("side", ["read", "write"])
@pytest.mark.parametrize("piece", [1, 16, 257, 273, 4096, 9001])
def test_cipher_bio(name, side, piece):
    def through(direction, data):
        return run(BUILD / "cipher_bio", name, direction, side, piece, input=data, check=False,
                   env={"ETS_BUILD": BUILD})

    for message in (b"", stream("msg", 8192), stream("msg", 10007)):
        expected = sealed(name, KEY, IV, message=message)
        for direction, data, output in ("encrypt", message, expected), ("decrypt", expected,
                                                                        message):
            result = through(direction, data)
            assert (result.returncode, result.stdout) == (0, output), result.errors
    refusal = through("decrypt", flip(expected, 5))
    assert (refusal.returncode, refusal.errors) == (1, "")


def test_traditional_pem(name):
    key = run("openssl", "genpkey", "-algorithm", "EC", "-pkeyopt", "group:P-256").stdout
    der = run("openssl", "ec", "-outform", "DER", input=key).stdout
    pem = configured("openssl", "pkey", "-traditional", f"-{name}", "-passout", "pass:word",
                     input=key).text.splitlines()
    written_name, iv = pem[2].removeprefix("DEK-Info: ").split(",")
    salted = b"word" + bytes.fromhex(iv)[:8]
    half = hashlib.md5(salted).digest()
    assert written_name == name
    assert base64.b64decode("".join(pem[4:-1])) == sealed(
        name, half + hashlib.md5(half + salted).digest(), bytes.fromhex(iv), message=der)
