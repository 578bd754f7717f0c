"""EVP_CipherPipeline*, which OpenSSL has from 3.5 on."""
from ctypes import addressof, c_size_t, c_void_p

import pytest

from support import names
from support.evp import (LIBRARY, VERSION, Context, R, Refused, checked, crypto, params, refused)
from support.memory import Buffer, bind
from support.sample import IV, KEY, parts, sealed
from support.vectors import flip, stream

pytestmark = pytest.mark.only_if(VERSION >= (3, 5))
OCTET_PTR = 7


def pointers(buffers):
    array = (c_void_p * len(buffers))(*(buffer.address for buffer in buffers))
    array.buffers = buffers
    return array


def sizes(items):
    return (c_size_t * len(items))(*items)


class Pipeline(Context):
    def __init__(self, name):
        super().__init__(name, None)
        self.cipher = LIBRARY.fetch(name)
        bind(crypto, {"EVP_CipherPipelineEncryptInit": "ipppzzpz",
                      "EVP_CipherPipelineDecryptInit": "ipppzzpz",
                      "EVP_CipherPipelineUpdate": "ipppppp", "EVP_CipherPipelineFinal": "ipppp",
                      "EVP_CIPHER_can_pipeline": "ipi"})

    def begin(self, direction, key, nonces):
        self.count, cipher, self.cipher = len(nonces), self.cipher, None
        checked(getattr(crypto, f"EVP_CipherPipeline{direction}Init")(
            self.ctx, cipher, key, len(key or b""), self.count, pointers([*map(Buffer, nonces)]),
            len(nonces[0])))
        return self

    def feed(self, pieces, ad=False, short=0):
        lengths, written = [*map(len, pieces)], sizes([99] * self.count)
        outputs = [Buffer(size=length) for length in lengths]
        checked(crypto.EVP_CipherPipelineUpdate(
            self.ctx, None if ad else pointers(outputs), written,
            None if ad else sizes([n - short for n in lengths]),
            pointers([*map(Buffer, pieces)]), sizes(lengths)))
        assert [*written] == lengths
        return [output.read() for output in outputs]

    def finish(self):
        written = sizes([99] * self.count)
        checked(crypto.EVP_CipherPipelineFinal(self.ctx, pointers([Buffer()] * self.count), written,
                                               sizes([0] * self.count)))
        assert not any(written)

    def tags(self, given=None):
        array = pointers([*map(Buffer, given or [bytes(16)] * self.count)])
        query = params({"pipeline-tag": (OCTET_PTR, Buffer(bytes(c_void_p(addressof(array)))), 16)})
        call = crypto.EVP_CIPHER_CTX_set_params if given else crypto.EVP_CIPHER_CTX_get_params
        checked(call(self.ctx, query))
        return [buffer.read() for buffer in array.buffers]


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
