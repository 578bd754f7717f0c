"""How the -FILE names differ."""
import pytest

from support import names
from support.evp import DECRYPT, ENCRYPT, Context, R, crypto, refused
from support.memory import Buffer
from support.sample import FILE_IV, KEY, MESSAGE, sealed

pytestmark = pytest.mark.parametrize("name", names.FILE)


def test_it_never_pads(name):
    for padding in (0, 1):
        for message in (b"", MESSAGE[:16], MESSAGE[:21]):
            ctx = Context(name, ENCRYPT, KEY, FILE_IV)
            assert crypto.EVP_CIPHER_CTX_set_padding(ctx.ctx, padding) == 1
            assert ctx.seal(b"", message) == sealed(name, message=message)


@pytest.mark.parametrize("direction", [ENCRYPT, DECRYPT])
def test_ad_and_tag_params_are_refused(name, direction):
    ctx = Context(name, direction, KEY, FILE_IV)
    for call in (lambda: ctx.set_tag(bytes(16)), lambda: ctx.declare_tag(16), ctx.tag,
                 lambda: ctx.set(taglen=16), lambda: ctx.get("taglen"), lambda: ctx.ad(b"x")):
        with refused(R.FILE_NOT_AEAD):
            call()
    with refused(R.MESSAGE_FAILED):
        ctx.final()


def test_sizes_are_fixed(name):
    ctx = Context(name, ENCRYPT).set(keylen=32, ivlen=16)
    with refused(R.KEY_LENGTH, "32 bytes"):
        ctx.set_key_len(16)
    with refused(R.NONCE_LENGTH, "16 bytes"):
        ctx.set_iv_len(12)


@pytest.mark.parametrize("in_place", [False, True])
@pytest.mark.parametrize("piece", [1, 5, 16, 17, 33])
def test_decryption_holds_back_the_last_16_bytes(name, in_place, piece):
    data = sealed(name, message=MESSAGE[:100])
    ctx, output = Context(name, DECRYPT, KEY, FILE_IV), b""
    for at in range(0, len(data), piece):
        output += ctx.update(data[at:at + piece], in_place)
        assert output == MESSAGE[:max(0, min(at + piece, len(data)) - 16)]
    assert ctx.final() == b""


def test_one_buffer_decrypted_in_pieces_with_the_output_trailing(name):
    buffer, ctx, done = Buffer(sealed(name)), Context(name, DECRYPT, KEY, FILE_IV), 0
    for at in range(0, buffer.size, 50):
        done += ctx.raw_update(buffer.address + done, buffer.address + at,
                               min(50, buffer.size - at))
    assert buffer.read(done) + ctx.final() == MESSAGE


def test_input_shorter_than_a_tag(name):
    for length in range(16):
        with refused(R.TRUNCATED):
            Context(name, DECRYPT, KEY, FILE_IV).open(b"", bytes(length))


def test_held_bytes_do_not_outlive_their_message(name):
    ctx = Context(name, DECRYPT, KEY, FILE_IV)
    ctx.update(b"stale")
    assert ctx.init(iv=FILE_IV).open(b"", sealed(name)) == MESSAGE
    with refused(R.MESSAGE_ENDED):
        ctx.update(b"x")
    with refused(R.TRUNCATED):
        ctx.init(iv=FILE_IV).final()


def test_even_held_bytes_need_a_key_and_iv(name):
    with refused(R.NO_KEY):
        Context(name, DECRYPT, iv=FILE_IV).update(b"x")
    with refused(R.NO_NONCE):
        Context(name, DECRYPT, KEY).update(b"x")


def test_a_second_final_writes_no_second_tag(name):
    ctx = Context(name, ENCRYPT, KEY, FILE_IV)
    ctx.final()
    with refused(R.MESSAGE_ENDED):
        ctx.final()


def test_evp_cipher(name):
    ctx, out = Context(name, ENCRYPT, KEY, FILE_IV), Buffer(size=len(MESSAGE) + 16)
    assert crypto.EVP_Cipher(ctx.ctx, out, MESSAGE, len(MESSAGE)) == len(MESSAGE)
    assert crypto.EVP_Cipher(ctx.ctx, out.address + len(MESSAGE), None, 0) == 16
    assert out.read() == sealed(name)
