"""What docs/security/guarantees.md says that a misuse reveals, and the limits of a tag store."""
import gc
import time

import pytest

from support import evp, names, stores
from support.evp import DECRYPT, ENCRYPT, Context, R, refused
from support.sample import AD, IV, KEY, parts
from support.tools import configured
from support.vectors import flip, stream

X16 = "EtS-BLAKE2b-X16"
SERIAL = [name for name in names.AEAD if name != X16]
MESSAGE = stream("msg", 16384)
WORDS = range(0, len(MESSAGE), 8)


def unverified(name, ciphertext, tag, ad=AD):
    """The output of a decryption that then fails."""
    ctx = Context(name, DECRYPT, KEY, IV).set_tag(tag).ad(ad)
    output = ctx.update(ciphertext)
    with refused(R.NOT_AUTHENTIC):
        ctx.final()
    return output


def intact(output):
    """Where the output has eight bytes of the message."""
    return [at for at in WORDS if output[at:at + 8] == MESSAGE[at:at + 8]]


def xor(a, b):
    return bytes(x ^ y for x, y in zip(a, b))


@pytest.mark.parametrize("name", names.AEAD)
def test_a_wrong_tag_reveals_the_whole_message(name):
    ciphertext, tag = parts(name, message=MESSAGE)
    assert unverified(name, ciphertext, flip(tag)) == MESSAGE


@pytest.mark.parametrize("name", SERIAL)
def test_a_changed_byte_reveals_the_message_to_the_end_of_its_chunk(name):
    ciphertext, tag = parts(name, message=MESSAGE)
    output = unverified(name, flip(ciphertext, 1024), tag)
    assert intact(flip(output, 1024)) == [*range(0, 1024 + names.chain_len(name), 8)]


def test_in_x16_it_also_reveals_the_other_lanes():
    ciphertext, tag = parts(X16, message=MESSAGE)
    found = intact(flip(unverified(X16, flip(ciphertext, 0), tag), 0))
    assert found == [at for at in WORDS if at < 1024 or at % 128 != 0]
    assert round(100 * len(found) / len(WORDS)) == 94


@pytest.mark.parametrize("name", SERIAL)
def test_a_wrong_ad_reveals_the_chunks_before_it_is_read(name):
    c = names.chain_len(name)
    ciphertext, tag = parts(name, message=MESSAGE)
    for wrong, revealed in (2 * c - 1, 0), (2 * c, c), (3 * c, 2 * c):
        output = unverified(name, ciphertext, tag, flip(AD, wrong))
        assert intact(output) == [*range(0, revealed, 8)]


def test_in_x16_a_wrong_ad_reveals_the_whole_message():
    assert unverified(X16, *parts(X16, message=MESSAGE), ad=b"another") == MESSAGE


@pytest.mark.parametrize("name", names.AEAD)
def test_decrypting_under_an_unused_nonce_reveals_the_start_of_its_later_message(name):
    ad, revealed = (b"another", 1024) if name == X16 else (AD, names.chain_len(name))
    keystream = unverified(name, bytes(len(MESSAGE)), bytes(16), ad)
    ciphertext, _ = parts(name, message=MESSAGE)
    assert intact(xor(keystream, ciphertext)) == [*range(0, revealed, 8)]


@pytest.mark.parametrize("name", SERIAL)
def test_then_a_guessed_chunk_reveals_the_next(name):
    c = names.chain_len(name)
    first = xor(unverified(name, bytes(c), bytes(16)), MESSAGE[:c])
    keystream = unverified(name, first + bytes(c), bytes(16))[c:]
    assert xor(keystream, parts(name, message=MESSAGE)[0][c:]) == MESSAGE[c:2 * c]


def enc(*options, message=b""):
    return configured("openssl", "enc", "-EtS-SHA256-FILE", *options, input=message).stdout


PASSWORD = "-pbkdf2", "-k", "word"
FIXED_IV = "-iv", "00" * 16


@pytest.mark.parametrize("options, repeats", [
    (PASSWORD, False),
    ((*PASSWORD, *FIXED_IV), False),  # the salt still changes the key
    ((*PASSWORD, "-nosalt"), True),
    ((*PASSWORD, "-S", "01" * 8), True),
    (("-K", KEY.hex(), *FIXED_IV), True),
], ids=["salted", "salted with -iv", "-nosalt", "-S", "-K with -iv"])
def test_which_options_of_enc_repeat_the_keystream(options, repeats):
    messages = MESSAGE[:32], MESSAGE[32:64]
    ciphertexts = [enc(*options, message=message)[-48:-16] for message in messages]
    assert (xor(*ciphertexts) == xor(*messages)) == repeats


def test_the_salt_of_enc_has_eight_bytes():
    output = enc(*PASSWORD)
    assert output.startswith(b"Salted__") and len(output) == len("Salted__") + 8 + 16


@pytest.fixture
def store(tmp_path, monkeypatch):
    store = stores.FileStore(tmp_path / "tags.db")
    library = evp.Library(config=stores.write_config(tmp_path / "c", store.location,
                                                     legacy_names="no", lifetime="1d"))
    monkeypatch.setattr(evp, "LIBRARY", library)
    yield store
    gc.collect()  # no context may outlive its library
    library.close()


def test_a_stores_expiry_shows_when_a_message_was_made(store):
    before = time.time()
    tag = Context("EtS-SHA256", ENCRYPT, KEY, IV).seal(AD, b"")
    [(kept, expires)] = store.tags().items()
    assert kept.startswith(tag) and before - 1 <= expires / 1000 - 86400 <= time.time() + 1


def test_a_store_refuses_with_the_promised_text(store):
    ciphertext, tag = parts("EtS-SHA256")
    with refused(R.TAG_NOT_KEPT, "lacks its tag"):
        Context("EtS-SHA256", DECRYPT, KEY, IV).set_tag(tag).open(AD, ciphertext)
