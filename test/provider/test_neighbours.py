"""What works with AES-GCM and no config works with ours, whichever cipher the program uses."""
import ctypes

import pytest

from support import stores
from support.evp import ENCRYPT, VERSION, Context, R, crypto
from support.sample import IV, KEY
from support.tools import BUILD, CONFIG, run, write_config

PLAIN = """openssl_conf = init
config_diagnostics = 1
[init]
providers = providers
[providers]
default = on
[on]
activate = 1
"""


@pytest.mark.parametrize("config, cipher", [
    ("plain", "aes-256-gcm"), ("ours", "aes-256-gcm"), ("ours", "EtS-SHA256"),
    ("no legacy names", "aes-256-gcm"), ("a store", "EtS-SHA256")])
@pytest.mark.parametrize("scenario", [
    "load", "load, look up", "load twice", "load, list", "exit, fetched", "exit, looked up",
    "exit, library context", "fork"])
def test_it_survives(tmp_path, scenario, config, cipher):
    (tmp_path / "plain").write_text(PLAIN)
    path = {"plain": lambda: tmp_path / "plain", "ours": lambda: CONFIG,
            "no legacy names": lambda: write_config(tmp_path / "c", "no"),
            "a store": lambda: stores.write_config(tmp_path / "s", tmp_path / "t")}[config]()
    result = run(BUILD / "neighbour", scenario, cipher, env={"OPENSSL_CONF": path})
    assert result.errors == ""
    assert ("freed" in result.text) == scenario.startswith("exit")
    assert scenario != "load, look up" or result.text.lower().strip() in (cipher.lower(),
                                                                          "id-aes256-gcm")


@pytest.mark.only_if(VERSION < (4, 0))
def test_a_program_that_wants_no_default_config_is_given_none(tmp_path):
    """On 3.0 nothing of ours loads it. Later, libcrypto does for whoever registers an OID."""
    result = run(BUILD / "neighbour", "own context only", CONFIG,
                 env={"OPENSSL_CONF": write_config(tmp_path / "c", "loaded")}, check=False)
    assert ("legacy-names = loaded" in result.errors) == (VERSION >= (3, 1))
    assert result.returncode == 0


def test_errors_keep_their_numbers_and_whole_texts():
    """In the 128 bytes that Node.js gives them."""
    ctx, text = Context("EtS-SHA256", ENCRYPT, KEY, IV), ctypes.create_string_buffer(128)
    assert crypto.EVP_CIPHER_CTX_ctrl(ctx.ctx, 0x10, 16, text) <= 0
    code = crypto.ERR_get_error_all(None, None, None, None, None)
    assert code & 0x7fffff == R.TAG_NOT_READY
    for reason in R:
        packed = ctypes.c_ulong(code - R.TAG_NOT_READY + reason)
        crypto.ERR_error_string_n(packed, text, ctypes.c_size_t(128))
        assert text.value.endswith(b":ets::" + crypto.ERR_reason_error_string(packed))
