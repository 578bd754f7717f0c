"""The stock `openssl enc`."""
import base64
import hashlib

import pytest

from support import names, vectors
from support.sample import FILE_IV, KEY, KEY2, sealed
from support.tools import BUILD, PROVIDER_FLAGS, ROOT, configured, run
from support.vectors import flip, stream

every_name = pytest.mark.parametrize("name", names.FILE)
MESSAGE = stream("msg", 20011)


def raw(key=KEY, iv=FILE_IV):
    return "-K", key.hex(), "-iv", iv.hex()


def enc(name, *arguments, **options):
    return configured("openssl", "enc", f"-{name}", *arguments, **options)


@every_name
def test_vectors(name):
    for case in vectors.cases(name):
        assert enc(name, *raw(case.key, case.iv), input=case.msg).stdout == case.ct + case.tag
        assert enc(name, "-d", *raw(case.key, case.iv), input=case.ct + case.tag).stdout == case.msg


@every_name
def test_loaded_by_flags_or_by_the_example_config_as_shipped(name):
    command, expected = ("openssl", "enc", f"-{name}", *raw()), sealed(name, message=MESSAGE)
    assert run(*command, *PROVIDER_FLAGS, input=MESSAGE).stdout == expected
    shipped = {"OPENSSL_CONF": ROOT / "openssl.cnf.example", "OPENSSL_MODULES": BUILD}
    assert run(*command, input=MESSAGE, env=shipped).stdout == expected


@every_name
@pytest.mark.parametrize("size", [0, 1, 16, 4096, 40_000_003])
def test_files(tmp_path, name, size):
    message = stream("msg", size)
    (tmp_path / "plain").write_bytes(message)
    enc(name, *raw(), "-in", "plain", "-out", "sealed", cwd=tmp_path)
    enc(name, "-d", *raw(), "-in", "sealed", "-out", "back", cwd=tmp_path)
    assert [(tmp_path / "sealed").read_bytes() == sealed(name, message=message),
            (tmp_path / "back").read_bytes() == message] == [True, True]
    for path in tmp_path.iterdir():
        path.unlink()


@every_name
@pytest.mark.parametrize("armour", [[], ["-a"]], ids=["binary", "base64"])
def test_pbkdf2(name, armour):
    password = ["-pbkdf2", "-pass", "pass:open sesame", *armour]
    output = enc(name, *password, input=MESSAGE).stdout
    data = base64.b64decode(output) if armour else output
    derived = hashlib.pbkdf2_hmac("sha256", b"open sesame", data[8:16], 10000, 48)
    assert data[:8] + data[16:] == b"Salted__" + sealed(name, derived[:32], derived[32:], b"",
                                                        MESSAGE)
    assert enc(name, "-d", *password, input=output).stdout == MESSAGE


@every_name
@pytest.mark.parametrize("option", ["-bufsize 1", "-bufsize 81", "-bufsize 4099", "-nopad"])
def test_options_that_must_not_change_the_bytes(name, option):
    output = enc(name, *raw(), *option.split(), input=MESSAGE).stdout
    assert output == sealed(name, message=MESSAGE)
    assert enc(name, "-d", *raw(), *option.split(), input=output).stdout == MESSAGE


@every_name
def test_a_pipeline(name):
    command = f"openssl enc -{name} -pbkdf2 -k word"
    assert configured("bash", "-o", "pipefail", "-c", f"{command} | {command} -d",
                      input=MESSAGE).stdout == MESSAGE


@every_name
@pytest.mark.parametrize("key, damage, reason", [
    (KEY2, lambda data: data, "unable to authenticate"),
    (KEY, lambda data: flip(data, 0), "unable to authenticate"),
    (KEY, lambda data: flip(data, -17), "unable to authenticate"),
    (KEY, flip, "unable to authenticate"),
    (KEY, lambda data: data[:-1], "unable to authenticate"),
    (KEY, lambda data: data[:1024] + data[-16:], "unable to authenticate"),
    (KEY, lambda data: data + b"\0", "unable to authenticate"),
    (KEY, lambda data: data[:15], "truncated"),
    (KEY, lambda data: b"", "truncated"),
], ids="key first last tag cut middle extended short empty".split())
def test_damage_is_refused(name, key, damage, reason):
    result = enc(name, "-d", *raw(key), input=damage(sealed(name, message=MESSAGE)), check=False)
    assert result.returncode == 1
    assert "bad decrypt" in result.errors and reason in result.errors


@pytest.mark.parametrize("name", names.CORE)
def test_enc_itself_refuses_the_aead_names(name):
    result = enc(name, "-pbkdf2", "-k", "word", input=MESSAGE, check=False)
    assert (result.returncode, result.stdout) == (1, b"")
    assert "AEAD ciphers not supported" in result.errors
