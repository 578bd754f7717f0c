"""EVP_CipherPipeline*, which OpenSSL has from 3.5 on."""
import pytest

from support import names
from support.evp import LIBRARY, VERSION, R, Refused, crypto, refused
from support.pipeline import Pipeline
from support.sample import IV, KEY, parts, sealed
from support.vectors import each_flip, flip, stream

pytestmark = pytest.mark.only_if(VERSION >= (3, 5))


@pytest.mark.parametrize("name", names.AEAD)
@pytest.mark.parametrize("count", [1, 3, 32])
def test_each_pipe_gives_the_single_calls_bytes_and_a_forged_one_fails_alone(name, count):
    key = KEY[:24]
    nonces = [stream(f"nonce{i}", 20) for i in range(count)]
    ads = [stream("ad", i % 5 * 90) for i in range(count)]
    messages = [stream(f"msg{i}", i * 331 % 2000) for i in range(count)]
    texts, tags = map(list, zip(*(parts(name, key=key, iv=n, ad=a, message=m)
                                  for n, a, m in zip(nonces, ads, messages))))

    pipeline = Pipeline(name).begin("Encrypt", key, nonces)
    assert crypto.EVP_CIPHER_can_pipeline(LIBRARY.fetch(name), 1)
    pipeline.feed(ads, ad=True)
    starts = pipeline.feed([message[:77] for message in messages])
    spare = pipeline.copy()
    pipeline.ctx, spare.ctx = spare.ctx, pipeline.ctx
    del spare
    ends = pipeline.feed([message[77:] for message in messages])
    pipeline.finish()
    assert ([a + b for a, b in zip(starts, ends)], pipeline.tags()) == (texts, tags)

    for forged in (None, count // 2):
        pipeline.begin("Decrypt", None, nonces).tags(
            [flip(t) if i == forged else t for i, t in enumerate(tags)])
        pipeline.feed(ads, ad=True)
        assert pipeline.feed(texts) == messages
        assert pipeline.get("pipeline-verdicts", 32) == bytes(count)
        if forged is None:
            pipeline.finish()
        else:
            with refused(R.NOT_AUTHENTIC):
                pipeline.finish()
        assert [*pipeline.get("pipeline-verdicts", 32)] == [i != forged for i in range(count)]


def declaring(name, tag_len, count):
    """A decryption that began after its context was given a tag length, if there is one."""
    pipeline = Pipeline(name).begin("Decrypt", KEY, [IV])
    if tag_len:
        pipeline.set(taglen=tag_len)
    return pipeline.begin("Decrypt", None, [IV] * count)


@pytest.mark.parametrize("name", names.AEAD)
@pytest.mark.parametrize("declared", [False, True], ids=["undeclared", "declared"])
def test_every_byte_of_every_pipes_tag_counts(name, declared):
    for length in names.tag_lengths(name):
        text, tag = parts(name, length, ad=b"", message=b"data")
        attempts = [tag, *each_flip(tag)]
        for tags in (attempts[at:at + 32] for at in range(0, len(attempts), 32)):
            pipeline = declaring(name, length * declared, len(tags))
            pipeline.tags(tags)
            pipeline.feed([text] * len(tags))
            with pytest.raises(Refused) as caught:
                pipeline.finish()
            assert {*caught.value.reasons} == {R.NOT_AUTHENTIC}
            assert [*pipeline.get("pipeline-verdicts", 32)] == [each == tag for each in tags]


@pytest.mark.parametrize("name", names.AEAD)
def test_no_pipe_takes_a_tag_shorter_than_the_declared_length(name):
    for length in names.tag_lengths(name)[1:]:
        text, tag = parts(name, length, ad=b"", message=b"data")
        for shorter in {12, min(16, length - 1), length - 1}:
            pipeline = declaring(name, length, 2)
            with pytest.raises(Refused) as caught:
                pipeline.tags([tag[:shorter]] * 2)
            assert caught.value.reasons == [R.TAG_LENGTH] * 2
            pipeline.feed([text] * 2)
            with pytest.raises(Refused):
                pipeline.finish()
            assert pipeline.get("pipeline-verdicts", 32) == bytes(2)


@pytest.mark.parametrize("mistake, reason", [
    (lambda p: p.feed([b"a", b"b"], short=1), R.OUTPUT_TOO_SMALL),
    (lambda p: p.feed([b"a", b"b"]) and p.feed([b"", b"late"], ad=True), R.AD_AFTER_DATA),
    (lambda p: p.begin("Encrypt", bytes(33), [IV, IV]), R.KEY_LENGTH),
    (lambda p: p.begin("Encrypt", KEY, [bytes(25)] * 2), R.NONCE_LENGTH)])
def test_a_refused_call_fails_every_pipe(mistake, reason):
    pipeline = Pipeline("EtS-SHA256").begin("Encrypt", KEY, [IV, flip(IV)])
    with refused(reason):
        mistake(pipeline)
    for call in (pipeline.finish, pipeline.tags, lambda: pipeline.feed([b"a", b"b"])):
        with refused(R.PIPELINE):
            call()


def test_no_nonce_is_used_twice_and_the_context_goes_back_to_single_messages():
    name = "EtS-SHA256"
    pipeline = Pipeline(name).begin("Encrypt", KEY, [IV])
    with refused(R.NO_NONCE):
        pipeline.update(b"x")
    pipeline.begin("Encrypt", None, [IV]).finish()
    with refused(R.MESSAGE_ENDED):
        pipeline.feed([b"x"])
    pipeline.begin("Encrypt", None, [IV])
    assert pipeline.init(iv=IV).seal(b"", b"x") == sealed(name, ad=b"", message=b"x")
    with refused(R.PIPELINE):
        pipeline.feed([b"x"])


@pytest.mark.parametrize("name", names.ONETIME + names.FILE)
def test_the_other_names_have_no_pipeline(name):
    with pytest.raises(Refused):
        Pipeline(name).begin("Encrypt", KEY, [IV])


def test_each_init_may_name_the_cipher_again():
    name = "EtS-SHA256"
    pipeline = Pipeline(name)
    for count in (3, 5, 2):
        pipeline.cipher = LIBRARY.fetch(name)
        texts = pipeline.begin("Encrypt", KEY, [IV] * count).feed([b"x"] * count)
        pipeline.finish()
        assert [*zip(texts, pipeline.tags())] == [parts(name, ad=b"", message=b"x")] * count
