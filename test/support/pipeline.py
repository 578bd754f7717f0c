"""EVP_CipherPipeline*, through ctypes."""
from ctypes import addressof, c_size_t, c_void_p

from . import evp
from .evp import Context, checked, crypto, params
from .memory import Buffer, bind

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
        self.cipher = evp.LIBRARY.fetch(name)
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

    def tags(self, given=None, length=16):
        """Sets the tags that are given, or else gets tags of that length."""
        tags = given or [bytes(length)] * self.count
        array = pointers([*map(Buffer, tags)])
        query = params({"pipeline-tag": (OCTET_PTR, Buffer(bytes(c_void_p(addressof(array)))),
                                         len(tags[0]))})
        call = crypto.EVP_CIPHER_CTX_set_params if given else crypto.EVP_CIPHER_CTX_get_params
        checked(call(self.ctx, query))
        return [buffer.read() for buffer in array.buffers]
