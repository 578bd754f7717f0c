"""Call sequences that the nonce-based names refuse, each with its reason."""
import pytest

from support import names
from support.evp import DECRYPT, ENCRYPT, GET_TAG, OCTETS, UNSIGNED, VERSION, Context, R, refused
from support.memory import Buffer
from support.sample import AD, IV, IV2, KEY, KEY2, MESSAGE, parts, sealed
from support.vectors import flip

pytestmark = [pytest.mark.parametrize("name", names.AEAD), pytest.mark.usefixtures("lookup")]

CALLS = {"ad": lambda c: c.ad(b"x"), "data": lambda c: c.update(b"x"), "final": Context.final}
any_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
any_start = pytest.mark.parametrize("begin", [CALLS["ad"], CALLS["data"]], ids=["ad", "data"])
any_direction = pytest.mark.parametrize("direction", [ENCRYPT, DECRYPT])


@any_call
@any_direction
def test_no_key_or_no_nonce(name, call, direction):
    with refused(R.NO_KEY):
        call(Context(name, direction, iv=IV))
    ctx = Context(name, direction, KEY)
    for _ in range(2):
        with refused(R.NO_NONCE, "-ONETIME"):
            call(ctx)
    with refused(R.NO_NONCE):
        ctx.get("iv", 12)


@any_call
@any_direction
def test_anything_after_final_until_a_new_iv(name, call, direction):
    ctx = Context(name, direction, KEY, IV)
    if direction == DECRYPT:
        ctx.set_tag(sealed(name, ad=b"", message=b""))
    ctx.final()
    for change in ({}, dict(key=KEY2), dict(key=KEY), dict(direction=1 - direction)):
        with refused(R.MESSAGE_ENDED, "new IV"):
            call(ctx.init(**change))
    assert ctx.init(iv=IV2, direction=ENCRYPT).seal(AD, MESSAGE) == sealed(name, iv=IV2)


@any_call
@any_start
@pytest.mark.parametrize("change", [dict(key=KEY), dict(key=KEY2), dict(direction=DECRYPT)])
def test_anything_after_a_new_key_or_direction_mid_message(name, call, begin, change):
    ctx = Context(name, ENCRYPT, KEY, IV)
    begin(ctx)
    with refused(R.MESSAGE_ENDED):
        call(ctx.init(**change))
    assert ctx.init(KEY, IV, ENCRYPT).seal(AD, MESSAGE) == sealed(name)


@any_call
@pytest.mark.parametrize("begin", [lambda c: None, CALLS["data"]], ids=["idle", "begun"])
def test_an_iv_or_key_from_before_a_change_of_length(name, call, begin):
    for lengths, reason in ([dict(ivlen=8)], R.NO_NONCE), ([dict(keylen=16)], R.NO_KEY), \
            ([dict(ivlen=16), dict(ivlen=12)], R.NO_NONCE), \
            ([dict(keylen=16), dict(keylen=32)], R.NO_KEY):
        ctx = Context(name, ENCRYPT, KEY, IV)
        begin(ctx)
        for length in lengths:
            ctx.set(**length)
        with refused(reason):
            call(ctx)


@pytest.mark.parametrize("message", [b"", MESSAGE], ids=["empty", "data"])
def test_decryption_without_its_own_right_tag(name, message):
    ciphertext, tag = parts(name, message=message)
    ctx = Context(name, DECRYPT, KEY)
    with refused(R.NO_TAG):
        ctx.init(iv=IV).open(AD, ciphertext)
    with refused(R.NO_TAG):
        ctx.init(iv=IV).declare_tag(16).open(AD, ciphertext)
    with refused(R.NOT_AUTHENTIC):
        ctx.init(iv=IV).set_tag(flip(tag)).open(AD, ciphertext)
    with refused(R.MESSAGE_ENDED):
        ctx.set_tag(tag).final()
    assert ctx.init(iv=IV).set_tag(tag).open(AD, ciphertext) == message
    with refused(R.NO_TAG):
        ctx.init(iv=IV).open(AD, ciphertext)


@any_start
def test_the_tag_of_an_abandoned_message(name, begin):
    ciphertext, tag = parts(name)
    ctx = Context(name, DECRYPT, KEY, IV).set_tag(tag)
    begin(ctx)
    with refused(R.NO_TAG):
        ctx.init(iv=IV).open(AD, ciphertext)


def test_a_tag_set_before_another_length_was_declared(name):
    ciphertext, tag = parts(name)
    with refused(R.TAG_LENGTH):
        Context(name, DECRYPT, KEY, IV).set_tag(tag[:12]).declare_tag(16).open(AD, ciphertext)


@pytest.mark.parametrize("bad_tag, reason", [(bytes(65), R.TAG_LENGTH), (16, R.BAD_PARAM)])
def test_a_refused_tag_takes_the_earlier_one_away(name, bad_tag, reason):
    ciphertext, tag = parts(name)
    ctx = Context(name, DECRYPT, KEY, IV).set_tag(tag)
    with refused(reason):
        ctx.set(tag=bad_tag)
    with refused(R.NO_TAG):
        ctx.open(AD, ciphertext)


def test_get_tag_before_final_or_when_decrypting(name):
    ciphertext, tag = parts(name)
    ctx = Context(name, ENCRYPT, KEY, IV)
    for step in (lambda c: None, CALLS["data"], lambda c: (c.final(), c.init(iv=IV)),
                 lambda c: (c.final(), c.init(direction=DECRYPT)),
                 lambda c: c.init(iv=IV).set_tag(tag), lambda c: c.open(AD, ciphertext)):
        step(ctx)
        with refused(R.TAG_NOT_READY):
            ctx.tag()


def test_a_tag_value_when_encrypting(name):
    with refused(R.TAG_WHEN_ENCRYPTING):
        Context(name, ENCRYPT, KEY, IV).set_tag(bytes(16))


def test_tag_lengths_outside_the_format(name):
    finished = Context(name, ENCRYPT, KEY, IV)
    finished.final()
    for length in (0, 4, 11, names.chain_len(name) + 1):
        calls = [lambda: finished.tag(length), lambda: finished.declare_tag(length)]
        if length not in range(1, 12):
            calls.append(lambda: Context(name, DECRYPT).set_tag(bytes(length)))
        for call in calls:
            with refused(R.TAG_LENGTH, f"12 to {names.chain_len(name)} bytes"):
                call()


@pytest.mark.parametrize("length", range(1, 12))
def test_a_short_tag_is_taken_and_never_authentic(name, length):
    ciphertext, tag = parts(name)
    ctx = Context(name, DECRYPT, KEY, IV).set_tag(tag).set_tag(tag[:length]).ad(AD)
    ctx.update(ciphertext)
    with refused(R.NOT_AUTHENTIC):
        ctx.final()
    assert ctx.init(iv=IV).set_tag(tag).open(AD, ciphertext) == MESSAGE


@pytest.mark.parametrize("length", [0, 25, 4096])
def test_no_iv_is_taken_after_a_refused_length(name, length):
    ctx = Context(name, ENCRYPT, KEY, IV2)
    with refused(R.NONCE_LENGTH, "1 to 24"):
        ctx.set_iv_len(length)
    with refused(R.NONCE_LENGTH):
        ctx.init(iv=bytes(length))
    with refused(R.NO_NONCE):
        ctx.update(b"x")
    assert ctx.set_iv_len(12).init(iv=IV).seal(AD, MESSAGE) == sealed(name)


@pytest.mark.parametrize("length", [0, 8, 20, 33, 72])
def test_no_key_is_taken_after_a_refused_length(name, length):
    ctx = Context(name, ENCRYPT, KEY2, IV)
    with refused(R.KEY_LENGTH, "steps of 8"):
        ctx.set_key_len(length)
    with refused(R.KEY_LENGTH):
        ctx.init(key=bytes(length))
    with refused(R.NO_KEY):
        ctx.update(b"x")
    # After 3.0, libcrypto answers a call for the length it has cached without the provider.
    if VERSION == (3, 0):
        ctx.set_key_len(32)
    else:
        ctx.set(keylen=32)
    assert ctx.init(KEY, IV).seal(AD, MESSAGE) == sealed(name)


def test_a_refused_init_leaves_neither_the_old_key_nor_the_old_iv(name):
    ctx = Context(name, ENCRYPT, KEY, IV)
    with refused(R.TAG_WHEN_ENCRYPTING):
        ctx.init(KEY2, IV2, tag=bytes(16))
    with refused(R.NO_KEY):
        ctx.update(b"x")
    with refused(R.MESSAGE_FAILED):
        ctx.init(key=KEY2).update(b"x")


def overlapping(ctx):
    buffer = Buffer(size=40)
    ctx.raw_update(buffer.address + 1, buffer, 39)


@pytest.mark.parametrize("mistake, reason", [
    (lambda c: c.update(b"x") and c.ad(b"late"), R.AD_AFTER_DATA),
    (lambda c: c.ad(b"x").raw_update(None, Buffer(size=1), 256 << 20), R.AD_TOO_LONG),
    (lambda c: c.raw_update(Buffer(size=1), None, 1), R.BAD_BUFFER),
    (overlapping, R.BAD_BUFFER)])
def test_a_refused_update_fails_the_whole_message(name, mistake, reason):
    ctx = Context(name, ENCRYPT, KEY, IV)
    with refused(reason):
        mistake(ctx)
    for call in CALLS.values():
        with refused(R.MESSAGE_FAILED):
            call(ctx.copy().init())
    with refused(R.TAG_NOT_READY):
        ctx.tag()
    assert ctx.init(iv=IV).seal(AD, MESSAGE) == sealed(name)


def test_a_late_key_does_not_rescue_a_message(name):
    ctx = Context(name, ENCRYPT, iv=IV)
    with refused(R.NO_KEY):
        ctx.ad(AD)
    with refused(R.MESSAGE_FAILED):
        ctx.init(KEY).final()


def test_late_data_takes_the_tag_away_but_a_second_final_does_not(name):
    ctx = Context(name, ENCRYPT, KEY, IV)
    tag = ctx.seal(AD, MESSAGE)[-16:]
    with refused(R.MESSAGE_ENDED):
        ctx.final()
    assert ctx.tag() == tag
    with refused(R.MESSAGE_ENDED):
        ctx.update(b"x")
    with refused(R.TAG_NOT_READY):
        ctx.tag()


@pytest.mark.parametrize("key", ["tlsaad", "tlsivfixed", "tlsivgen", "tlsivinv"])
def test_tls_record_params(name, key):
    ctx = Context(name, ENCRYPT, KEY, IV)
    with refused(R.TLS_PARAM):
        ctx.set(**{key: bytes(13)})
    with refused(R.TLS_PARAM):
        ctx.get(key, 13)


def test_params_of_the_wrong_type_or_size(name):
    ctx = Context(name, ENCRYPT, KEY, IV)
    ctx.final()
    for reason, call in [(R.BAD_PARAM, lambda: ctx.get("keylen", 8)),
                         (R.BAD_PARAM, lambda: ctx.get("tag")),
                         (R.BAD_PARAM, lambda: ctx.get("iv", 11)),
                         (R.BAD_PARAM, lambda: ctx.ctrl(GET_TAG, 16)),
                         (R.BAD_PARAM, lambda: ctx.set(tag=16)),
                         (R.KEY_LENGTH, lambda: ctx.set(keylen=(OCTETS, Buffer(b"32"), 2))),
                         (R.NONCE_LENGTH, lambda: ctx.set(ivlen=(UNSIGNED, None, 8)))]:
        with refused(reason):
            call()
