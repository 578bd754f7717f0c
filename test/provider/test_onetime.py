"""How the -ONETIME names differ."""
import pytest

from support import names
from support.evp import DECRYPT, ENCRYPT, Context, R, refused
from support.sample import AD, IV, KEY, KEY2, MESSAGE, parts, sealed

BLAKE2B = "EtS-BLAKE2b-ONETIME"
every_name = pytest.mark.parametrize("name", names.ONETIME)


@every_name
def test_an_iv_is_refused(name):
    ctx = Context(name, ENCRYPT, KEY).set_iv_len(0)
    assert (ctx.get("ivlen"), ctx.get("iv", 12)) == (0, b"")
    with refused(R.ONETIME_NONCE):
        ctx.set_iv_len(12)
    with refused(R.ONETIME_NONCE):
        ctx.init(KEY, IV)
    with refused(R.NO_KEY):
        ctx.update(b"x")
    assert ctx.init(KEY).seal(AD, MESSAGE) == sealed(name)


@every_name
@pytest.mark.parametrize("ending", [Context.final, lambda c: c.init(direction=DECRYPT)])
def test_each_message_needs_a_key_anew(name, ending):
    ctx = Context(name, ENCRYPT, KEY)
    ctx.update(b"x")
    ending(ctx)
    for call in (ctx.final, lambda: ctx.ad(b"x"), lambda: ctx.init().update(b"x")):
        with refused(R.ONETIME_KEY_SPENT, "new key"):
            call()
    assert ctx.init(KEY2, direction=ENCRYPT).seal(AD, MESSAGE) == sealed(name, KEY2)


@every_name
def test_a_refused_update_spends_the_key(name):
    ctx = Context(name, ENCRYPT, KEY)
    ctx.update(b"x")
    with refused(R.AD_AFTER_DATA):
        ctx.ad(b"late")
    with refused(R.ONETIME_KEY_SPENT):
        ctx.final()


@every_name
def test_tags_start_at_ten_bytes(name):
    ctx = Context(name, ENCRYPT, KEY)
    with refused(R.TAG_LENGTH, "10 to"):
        ctx.declare_tag(9)
    assert ctx.declare_tag(10).seal(AD, MESSAGE, 10) == sealed(name, tag_len=10)


@pytest.mark.parametrize("name", names.ONETIME[:2])
def test_sha2_takes_the_tag_length_late(name):
    assert Context(name, ENCRYPT, KEY).seal(AD, MESSAGE, 25) == sealed(name, tag_len=25)
    ciphertext, tag = parts(name, tag_len=25)
    ctx = Context(name, DECRYPT, KEY).ad(AD)
    assert ctx.update(ciphertext) + ctx.set_tag(tag).final() == MESSAGE


@pytest.mark.parametrize("message", [b"", MESSAGE], ids=["by final", "by data"])
def test_blake2b_fixes_the_tag_length_when_encrypting(message):
    ctx = Context(BLAKE2B, ENCRYPT, KEY)
    assert ctx.seal(AD, message) == sealed(BLAKE2B, message=message)
    with refused(R.TAG_LENGTH, "16 bytes"):
        ctx.tag(12)
    ctx.declare_tag(20).init(KEY).ad(AD).declare_tag(40)
    assert ctx.seal(b"", message, 40) == sealed(BLAKE2B, message=message, tag_len=40)
    assert ctx.get("taglen") == 40


def test_blake2b_refuses_another_length_after_the_first_byte():
    ciphertext, tag = parts(BLAKE2B)
    ctx = Context(BLAKE2B, DECRYPT, KEY).ad(AD)
    output = ctx.update(ciphertext[:1])
    for call in (lambda: ctx.declare_tag(32), lambda: ctx.set_tag(bytes(32))):
        with refused(R.TAG_LENGTH):
            call()
    assert output + ctx.update(ciphertext[1:]) + ctx.set_tag(tag).final() == MESSAGE


def test_blake2b_takes_the_length_of_a_tag_set_in_time():
    ctx = Context(BLAKE2B, DECRYPT)
    for length in (33, 12):
        ciphertext, tag = parts(BLAKE2B, tag_len=length)
        assert ctx.init(KEY).ad(AD).set_tag(tag).open(b"", ciphertext) == MESSAGE
