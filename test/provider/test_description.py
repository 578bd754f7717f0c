"""What the module and its ciphers say about themselves."""
import re

import pytest

from support import docs, evp, libets, names, tools
from support.evp import ENCRYPT, LIBRARY, Context, crypto, param_keys

GCM_MODE, CUSTOM_IV, AEAD_FLAG = 6, 0x10, 0x200000


def test_the_module_exports_only_its_entry_point():
    tools.need("nm")
    symbols = tools.run("nm", "-D", "--defined-only", tools.BUILD / "ets.so").text
    assert [line.split()[-1] for line in symbols.splitlines()] == ["OSSL_provider_init"]


def test_provider_params():
    assert param_keys(crypto.OSSL_PROVIDER_gettable_params(LIBRARY.provider)) == {
        "name", "version", "buildinfo", "status"}
    assert LIBRARY.text_param("name") == "Encrypt-to-Self provider"
    assert LIBRARY.text_param("version") == tools.version()
    assert dict(re.findall(r"(\w+)=(\S+)", LIBRARY.text_param("buildinfo"))) == {
        names.function(name): libets.lib.ets_kernel_name(names.number(name)).decode()
        for name in names.AEAD}


def test_an_unknown_kernel_stops_the_load():
    with pytest.raises(evp.Refused, match="ETS_KERNELS = turbo: unknown kernel name"):
        evp.Library("turbo")


@pytest.mark.parametrize("name", names.ALL)
def test_cipher_params(name):
    cipher = LIBRARY.fetch(name)
    flags = crypto.EVP_CIPHER_get_flags(cipher)
    assert crypto.EVP_CIPHER_get_mode(cipher) == (GCM_MODE if name in names.AEAD else 0)
    assert bool(flags & CUSTOM_IV) == (name in names.AEAD)
    assert bool(flags & AEAD_FLAG) == (name not in names.FILE)
    assert crypto.EVP_CIPHER_get_block_size(cipher) == (16 if name in names.FILE else 1)
    assert crypto.EVP_CIPHER_get_key_length(cipher) == 32
    assert crypto.EVP_CIPHER_get_iv_length(cipher) == names.nonce_len(name)
    assert param_keys(crypto.EVP_CIPHER_gettable_params(cipher)) == {
        "mode", "keylen", "ivlen", "blocksize", "aead", "custom-iv"}


@pytest.mark.parametrize("name", names.ALL)
def test_context_param_tables(name):
    cipher, lengths = LIBRARY.fetch(name), {"keylen", "ivlen"}
    tags = set() if name in names.FILE else {"tag", "taglen"}
    verdicts = {"pipeline-verdicts"} if name in names.AEAD else set()
    tags |= {"pipeline-tag"} if name in names.AEAD else set()
    assert param_keys(crypto.EVP_CIPHER_gettable_ctx_params(cipher)) == {
        *lengths, *tags, *verdicts, "iv", "updated-iv"}
    assert param_keys(crypto.EVP_CIPHER_settable_ctx_params(cipher)) == {
        *lengths, *(tags or {"padding"})}
    assert Context(name, ENCRYPT).set(unheard_of=1).get("keylen") == 32


def test_the_documented_reasons_are_the_providers():
    documented = re.findall(r"^\| (\d+) \| `(\w+)` ", docs.text("docs/reference/provider.md"),
                            re.M)
    declared = re.findall(r"ETS_R_(\w+) = ([1-9]\d*)",
                          (tools.ROOT / "common/reasons.h").read_text())
    expected = {reason.name: str(reason.value) for reason in evp.R}
    assert {name: number for number, name in documented} == dict(declared) == expected
