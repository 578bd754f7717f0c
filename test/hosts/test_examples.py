import pytest

from support import names, object_model
from support.ets_file import KEY, MESSAGE, sealed_object
from support.tools import BUILD, ROOT, configured, need, run
from support.vectors import flip

EXPECTED = "restored: Meet at noon.\nreplacement refused\n"


@pytest.mark.parametrize("name", ["AES-256-GCM", *names.AEAD])
@pytest.mark.parametrize("host, program", [("ruby", "aead.rb"), ("php", "aead.php"),
                                           ("node", "aead.js")], ids=["ruby", "php", "node"])
def test_gcm_code_with_only_the_name_changed(host, program, name):
    need(host)
    result = configured(host, program, name, cwd=ROOT / "examples")
    assert (result.text, result.errors) == ("restored: Meet at noon.\nchanged data refused\n", "")


@pytest.mark.parametrize("name", ["AES-256-GCM", *names.AEAD])
def test_a_thief_with_the_key_matches_the_kept_tag_only_under_gcm(name):
    result = configured(BUILD / "example_evp_aead", name)
    assert result.errors == "" and result.text == (
        EXPECTED if name in names.AEAD else EXPECTED.replace("refused", "ACCEPTED: Meet at dusk."))


def test_the_c_example_gets_its_cipher_from_the_provider():
    result = run(BUILD / "example_evp_aead", "EtS-SHA256", check=False)
    assert result.returncode == 1 and "unsupported" in result.errors


def test_libets():
    assert run(BUILD / "example_libets").text == EXPECTED


def test_an_object_in_c():
    assert run(BUILD / "example_object").text == "line     765432\n"


@pytest.mark.parametrize("name, s", zip(names.AEAD, [11, 12, 22, 18]))
def test_a_range_in_node(tmp_path, name, s):
    need("node")
    original = sealed_object(s=s, cipher=name)
    (tmp_path / "key").write_text(KEY.hex() + "\n")

    def read(stored, offset, length):
        (tmp_path / "f").write_bytes(stored)
        result = configured("node", ROOT / "examples/range.js", "f", "key", original.tag.hex(),
                            offset,
                            length, cwd=tmp_path, check=False)
        return result.returncode, result.stdout

    for offset, length in (5, 9000), (260_000, 99_999):
        assert read(original.stored, offset, length) == (0, MESSAGE[offset:offset + length])
    forged = sealed_object(flip(MESSAGE, 0), s, name)
    assert {read(stored, 0, 1)
            for stored in object_model.forgeries(original, forged, 0)} == {(1, b"")}
