"""`openssl cms`, and the formats that have no place for a tag; each beside AES-GCM."""
import re
from pathlib import Path

import pytest

from support import libets, names, stores
from support.evp import LIBRARY, VERSION, crypto
from support.memory import bind
from support.sample import KEY, MESSAGE
from support.tools import BUILD, CONFIG, configured, run, write_config
from support.vectors import flip

ARC = "2.25.211124117977387749368048892719409354743"
GCM = "aes-256-gcm"
# libcrypto's CMS knows a cipher only through the legacy table, which OpenSSL 4 has closed.
WORKING = [GCM, *(names.AEAD if VERSION < (4, 0) else [])]
SECRET = ["-secretkey", KEY.hex(), "-secretkeyid", "01"]
DER = ["-binary", "-inform", "DER", "-outform", "DER"]


@pytest.fixture(scope="module")
def rsa(tmp_path_factory):
    path = tmp_path_factory.mktemp("rsa") / "both.pem"
    path.write_bytes(run("openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-subj",
                         "/CN=t", "-keyout", "-").stdout)
    return path


def cms(action, *options, data=MESSAGE, config=CONFIG, **more):
    return run("openssl", "cms", action, *DER, *options, input=data, env={"OPENSSL_CONF": config},
               **more)


def fields(message):
    return run("openssl", "asn1parse", "-inform", "DER", input=message).text


@pytest.mark.parametrize("name", WORKING)
@pytest.mark.parametrize("stream", [[], ["-stream"]], ids=["whole", "stream"])
@pytest.mark.parametrize("recipient", ["rsa", "ec", "secret"])
def test_it_opens_and_a_changed_one_does_not(name, stream, recipient, rsa, identity):
    to, by = {"rsa": ([rsa], ["-inkey", rsa]), "secret": (SECRET, SECRET),
              "ec": ([identity.certificate], ["-inkey", identity.key])}[recipient]
    message = cms("-encrypt", f"-{name}", *stream, *to).stdout
    shown = fields(message)
    assert "authEnvelopedData" in shown
    assert (f":{GCM}" if name == GCM else f":{ARC}.{names.number(name)}\n") in shown
    assert cms("-decrypt", *by, data=message).stdout == MESSAGE
    for at in (len(message) - 500, len(message) - 10):  # in the data, and in the tag
        changed = message[:at] + flip(message[at:at + 1]) + message[at + 1:]
        assert cms("-decrypt", *by, data=changed, check=False).returncode == 4


@pytest.mark.parametrize("name", WORKING)
def test_a_password(name):
    message = configured(BUILD / "cms_password", name, input=MESSAGE).stdout
    assert cms("-decrypt", "-pwri_password", "word", data=message).stdout == MESSAGE
    assert cms("-decrypt", "-pwri_password", "other", data=message, check=False).returncode == 4
    # By itself the command would wrap the key with the same AEAD, in a field without a tag.
    assert cms("-encrypt", f"-{name}", "-pwri_password", "word", check=False).returncode != 0


@pytest.mark.only_if(VERSION < (4, 0))
@pytest.mark.parametrize("name", names.AEAD)
def test_the_message_has_the_oid_gcms_parameters_and_our_bytes(name, tmp_path):
    message = cms("-encrypt", f"-{name}", *SECRET).stdout
    plain = fields(message)
    wrapped, nonce, tag = map(bytes.fromhex, re.findall(r"DUMP\]:(\w+)", plain)[1:])
    assert re.search(rf":{ARC}\.{names.number(name)}\n.*SEQUENCE.*\n.*{nonce.hex().upper()}\n"
                     r".*INTEGER +:10\n", plain)
    (tmp_path / "wrapped").write_bytes(wrapped)
    key = run("openssl", "enc", "-d", "-id-aes256-wrap", "-K", KEY.hex(), "-iv", "A6" * 8,
              "-in", tmp_path / "wrapped").stdout
    text, expected = libets.seal(name, key, nonce, b"", MESSAGE)
    assert text in message and tag == expected


@pytest.mark.only_if(VERSION < (4, 0))
@pytest.mark.parametrize("name", names.AEAD)
def test_version_3_messages_open(name):
    pinned = Path(__file__).parents[1] / "compat/v3" / f"{name}.cms"
    assert cms("-decrypt", *SECRET, data=pinned.read_bytes()).stdout == MESSAGE


@pytest.mark.only_if(VERSION < (4, 0))
def test_a_tag_store_refuses_our_cipher_but_the_thief_can_name_another(tmp_path):
    config = stores.write_config(tmp_path / "c", tmp_path / "t")
    for name, made_with, status in ("EtS-SHA256", config, 0), ("EtS-SHA256", CONFIG, 4), (
            GCM, CONFIG, 0):
        message = cms("-encrypt", f"-{name}", *SECRET, config=made_with).stdout
        assert cms("-decrypt", *SECRET, data=message, config=config,
                   check=False).returncode == status


@pytest.mark.parametrize("name", names.AEAD)
def test_without_the_legacy_table_cms_refuses_but_the_oid_still_names_the_cipher(tmp_path, name):
    config = write_config(tmp_path / "c", "no" if VERSION < (4, 0) else "yes")
    assert cms("-encrypt", f"-{GCM}", *SECRET, config=config).stdout
    result = cms("-encrypt", f"-{name}", *SECRET, config=config, check=False)
    assert result.stdout == b"" and "unsupported content encryption algorithm" in result.errors
    bind(crypto, {"EVP_CIPHER_get0_name": "sp"})
    cipher = LIBRARY.fetch(f"{ARC}.{names.number(name)}")
    assert crypto.EVP_CIPHER_get0_name(cipher).decode() == name


@pytest.mark.parametrize("name", [GCM, "EtS-SHA256", "ets-blake2b-x16-gcm", "EtS-SHA256-FILE",
                                  "EtS-SHA256-ONETIME"])
@pytest.mark.parametrize("command", [
    "pkcs8 -topk8 -in RSA -passout pass:word -v2 NAME", "pkey -in RSA -passout pass:word -NAME",
    "genpkey -algorithm ed25519 -pass pass:word -NAME",
    "pkcs12 -export -in RSA -passout pass:word -keypbe NAME",
    "pkcs12 -export -in RSA -passout pass:word -certpbe NAME", "smime -encrypt -NAME RSA",
    f"cms -EncryptedData_encrypt -secretkey {KEY.hex()} -NAME"], ids=lambda text: text[:12])
def test_formats_with_no_place_for_a_tag_refuse(rsa, name, command):
    def attempt(name):
        words = [rsa if word == "RSA" else word.replace("NAME", name) for word in command.split()]
        return configured("openssl", *words, input=b"text", check=False)

    assert attempt("aes-256-cbc").returncode == 0
    result = attempt(name)
    assert result.returncode > 0 and result.stdout == b""
