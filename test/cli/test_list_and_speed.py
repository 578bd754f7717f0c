"""The stock `openssl list` and `openssl speed`. Only that they work: nothing here is timed."""
import re

import pytest

from support import names
from support.tools import PROVIDER_FLAGS, configured, run, version


def test_list_ciphers():
    command = "openssl", "list", "-cipher-algorithms"
    for result in (configured(*command), run(*command[:2], *PROVIDER_FLAGS, command[2])):
        ours = " ".join(re.findall(r"(.*) @ ets$", result.text, re.M))
        listed = re.findall(r"[A-Za-z][\w-]+", ours)
        assert sorted(listed) == sorted(names.ALL + names.ALIASES)
        assert re.search(r"AES-256-GCM.* @ default", result.text, re.I)


def test_list_providers():
    text = configured("openssl", "list", "-providers", "-verbose").text
    assert f"Encrypt-to-Self provider\n    version: {version()}\n    status: active" in text
    assert "build info: kernels: sha256=" in text


@pytest.mark.parametrize("name, options", [
    *[pytest.param(name, options, marks=[pytest.mark.slow] * (name != "EtS-SHA256"))
      for name in names.AEAD
      for options in ("", "-aead", "-decrypt", "-aead -decrypt")],
    ("EtS-BLAKE2b-X16-FILE", ""), ("EtS-SHA256-FILE", "-decrypt")])
def test_speed(name, options):
    result = configured("openssl", "speed", "-mr", "-elapsed", "-seconds", 1, "-bytes", 1000,
                        *options.split(), "-evp", name)
    assert int(re.search(rf"^\+R:(\d+):{name}:", result.errors, re.M)[1]) > 0
    # Decrypting without a tag, as `speed` does for a -FILE name, rightly fails at the end.
    assert ":ets:" not in result.errors or name in names.FILE and options
