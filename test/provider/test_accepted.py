"""Call sequences that the nonce-based names accept."""
import ctypes
import itertools

import pytest

from support import names
from support.evp import DECRYPT, ENCRYPT, OCTETS, Context, R, Refused, crypto, refused
from support.memory import Buffer
from support.sample import AD, IV, IV2, KEY, KEY2, MESSAGE, parts, sealed
from support.vectors import flip, stream

pytestmark = [pytest.mark.parametrize("name", names.AEAD), pytest.mark.usefixtures("lookup")]


def test_key_iv_and_direction_in_any_order(name):
    steps = [dict(key=KEY), dict(iv=IV), dict(direction=ENCRYPT), {}]
    for order in itertools.permutations(steps):
        ctx = Context(name, DECRYPT)
        for step in order:
            ctx.init(**step)
        assert ctx.seal(AD, MESSAGE) == sealed(name)


def test_lengths_as_init_params_apply_before_the_key_and_iv(name):
    key, iv = KEY[:24], stream("iv", 20)
    ctx = Context(name, ENCRYPT, key, iv, keylen=24, ivlen=20)
    assert ctx.seal(AD, MESSAGE) == sealed(name, key, iv)


def test_key_once_then_an_iv_for_each_message(name):
    ctx = Context(name, ENCRYPT, KEY)
    for iv in (IV, IV2):
        assert ctx.init(iv=iv).seal(AD, MESSAGE) == sealed(name, iv=iv)
    ciphertext, tag = parts(name)
    assert ctx.init(iv=IV, direction=DECRYPT).set_tag(tag).open(AD, ciphertext) == MESSAGE


def test_the_same_key_and_iv_again(name):
    ctx = Context(name, ENCRYPT)
    for _ in range(2):
        assert ctx.init(KEY, IV).seal(AD, MESSAGE) == sealed(name)


def test_a_new_key_before_or_after_the_new_iv(name):
    ctx = Context(name, ENCRYPT, KEY, IV)
    ctx.final()
    assert ctx.init(key=KEY2).init(iv=IV2).seal(AD, MESSAGE) == sealed(name, KEY2, IV2)
    assert ctx.init(iv=IV).init(key=KEY).seal(AD, MESSAGE) == sealed(name)


def test_a_new_iv_starts_afresh_mid_message(name):
    ctx = Context(name, ENCRYPT, KEY, IV2).ad(AD)
    ctx.update(b"abandoned")
    assert ctx.init(iv=IV).seal(b"", MESSAGE) == sealed(name, ad=b"")


def test_calls_that_change_nothing(name):
    ctx, output = Context(name, ENCRYPT, KEY, IV), b""

    def idle():
        ctx.set_iv_len(12).set_key_len(32).set(keylen=32, ivlen=12).init().init(direction=ENCRYPT)
        for out, source in itertools.product((None, Buffer(size=1)), repeat=2):
            assert ctx.raw_update(out, source, 0) == 0

    for piece in (AD[:5], AD[5:]):
        idle()
        ctx.ad(piece)
    for piece in (MESSAGE[:5], MESSAGE[5:]):
        idle()
        output += ctx.update(piece)
    idle()
    ctx.final()
    idle()
    assert output + ctx.tag() == sealed(name)


def test_empty_updates_need_no_key(name):
    ctx = Context(name, ENCRYPT, iv=IV)
    assert ctx.ad(b"").update(b"") == b""
    assert ctx.init(KEY).seal(AD, MESSAGE) == sealed(name)


@pytest.mark.parametrize("moment", range(5))
def test_the_tag_at_any_time_before_final(name, moment):
    ciphertext, tag = parts(name)
    ctx, output = Context(name, DECRYPT), []
    steps = [lambda: ctx.init(key=KEY), lambda: ctx.init(iv=IV), lambda: ctx.ad(AD),
             lambda: output.append(ctx.update(ciphertext))]
    steps.insert(moment, lambda: ctx.set_tag(tag))
    for step in steps:
        step()
    assert output + [ctx.final()] == [MESSAGE, b""]


def test_the_next_tag_can_come_before_the_next_iv(name):
    ctx = Context(name, DECRYPT, KEY)
    for iv in (IV, IV2):
        ciphertext, tag = parts(name, iv=iv)
        assert ctx.set_tag(tag).init(iv=iv).open(AD, ciphertext) == MESSAGE


def test_a_tag_in_an_init_that_abandons_a_message_is_for_the_new_one(name):
    ciphertext, tag = parts(name)
    ctx = Context(name, DECRYPT, KEY, IV2).ad(b"abandoned")
    assert ctx.init(iv=IV, tag=tag).open(AD, ciphertext) == MESSAGE
    ctx.init(iv=IV2).ad(b"abandoned").set(tag=tag, ivlen=13).set_iv_len(12)
    assert ctx.init(iv=IV).open(AD, ciphertext) == MESSAGE


@pytest.mark.parametrize("declaration", [dict(tag=(OCTETS, None, 20)), dict(taglen=20)])
def test_a_declared_tag_length_binds_the_context(name, declaration):
    ciphertext, tag = parts(name, tag_len=24)
    ctx = Context(name, DECRYPT, KEY).set(**declaration)
    for _ in range(2):
        ctx.init(iv=IV)
        for length in (12, 16, 24):
            with refused(R.TAG_LENGTH, "20 bytes"):
                ctx.set_tag(tag[:length])
        assert ctx.set_tag(tag[:20]).open(AD, ciphertext) == MESSAGE


def test_get_tag_of_any_length_repeatedly(name):
    longest = parts(name, tag_len=names.chain_len(name))[1]
    ctx = Context(name, ENCRYPT, KEY, IV).declare_tag(20)
    ctx.seal(AD, MESSAGE)
    for length in [*range(12, len(longest) + 1), 12]:
        assert ctx.tag(length) == longest[:length]


def test_reading_params(name):
    ctx = Context(name, ENCRYPT)
    assert [ctx.get(key) for key in ("keylen", "ivlen", "taglen")] == [32, 12, 16]
    ctx.set_key_len(16).set_iv_len(7).declare_tag(13).init(KEY[:16], IV[:7])
    assert [ctx.get(key) for key in ("keylen", "ivlen", "taglen")] == [16, 7, 13]
    tag = ctx.seal(AD, MESSAGE)[-16:]
    assert ctx.get("iv", 24) == ctx.get("updated-iv", 7) == IV[:7]
    assert ctypes.string_at(crypto.EVP_CIPHER_CTX_iv(ctx.ctx), 7) == IV[:7]
    assert ctx.get("tag", 16) == tag
    assert Context(name, DECRYPT).set_tag(bytes(19)).get("taglen") == 19


@pytest.mark.parametrize("moment", range(7))
def test_a_copy_is_deep_at_any_point(name, moment):
    steps = [lambda c: c.init(KEY, IV) and b"", lambda c: c.ad(AD[:9]) and b"",
             lambda c: c.ad(AD[9:]) and b"", lambda c: c.update(MESSAGE[:3]),
             lambda c: c.update(MESSAGE[3:]), Context.final, Context.tag]
    ctx = Context(name, ENCRYPT)
    before = b"".join(step(ctx) for step in steps[:moment])
    copy = ctx.copy()
    assert before + b"".join(step(ctx) for step in steps[moment:]) == sealed(name)
    ctx.init(KEY2, IV2).seal(bytes(len(AD)), b"other")
    del ctx
    assert before + b"".join(step(copy) for step in steps[moment:]) == sealed(name)


def test_evp_cipher(name):
    def run(ctx, data):
        out = Buffer(size=len(data))
        assert crypto.EVP_Cipher(ctx.ctx, None, AD, len(AD)) == len(AD)
        assert crypto.EVP_Cipher(ctx.ctx, out, data, len(data)) == len(data)
        return out.read(), crypto.EVP_Cipher(ctx.ctx, None, None, 0)

    ciphertext, tag = parts(name)
    ctx = Context(name, ENCRYPT, KEY, IV)
    assert run(ctx, MESSAGE) == (ciphertext, 0) and ctx.tag() == tag
    assert run(Context(name, DECRYPT, KEY, IV).set_tag(tag), ciphertext) == (MESSAGE, 0)
    with refused(R.NOT_AUTHENTIC):
        assert run(Context(name, DECRYPT, KEY, IV).set_tag(flip(tag)), ciphertext)[1] == -1
        raise Refused
