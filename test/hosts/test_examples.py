import pytest

from support import names
from support.tools import BUILD, ROOT, configured, need, run

EXPECTED = "restored: Meet at noon.\nreplacement refused\n"


@pytest.mark.parametrize("name", ["AES-256-GCM", *names.AEAD])
@pytest.mark.parametrize("command", [
    [BUILD / "example_evp_aead"], ["ruby", "aead.rb"], ["php", "aead.php"], ["node", "aead.js"]],
    ids=["c", "ruby", "php", "node"])
def test_gcm_code_with_only_the_name_changed(command, name):
    need(*command[:-1])
    result = configured(*command, name, cwd=ROOT / "examples")
    assert (result.text, result.errors) == (EXPECTED, "")


def test_the_c_example_gets_its_cipher_from_the_provider():
    result = run(BUILD / "example_evp_aead", "EtS-SHA256", check=False)
    assert result.returncode == 1 and "unsupported" in result.errors


def test_libets():
    assert run(BUILD / "example_libets").text == EXPECTED
