"""Buffers of an exact size from malloc, so that a preloaded sanitizer sees any overrun."""
import ctypes

libc = ctypes.CDLL(None)
libc.malloc.restype = ctypes.c_void_p
libc.malloc.argtypes = [ctypes.c_size_t]
libc.free.argtypes = [ctypes.c_void_p]


class Buffer:
    def __init__(self, content=b"", size=None, misalign=0):
        self.size = len(content) if size is None else size
        self.base = libc.malloc(self.size + misalign)
        assert self.base
        self.address = self.base + misalign
        self._as_parameter_ = ctypes.c_void_p(self.address)
        ctypes.memmove(self.address, content.ljust(self.size, b"\xee"), self.size)

    def __del__(self, free=libc.free):
        free(self.base)

    def read(self, length=None):
        return ctypes.string_at(self.address, self.size if length is None else length)


def exact(content):
    return None if content is None else Buffer(content)


def bind(library, signatures):
    """Declares functions. A signature is a letter for the result, then one for each argument."""
    types = {"p": ctypes.c_void_p, "i": ctypes.c_int, "z": ctypes.c_size_t, "s": ctypes.c_char_p,
             "l": ctypes.c_ulong, "q": ctypes.c_uint64, "v": None}
    for name, letters in signatures.items():
        function = getattr(library, name)
        function.restype = types[letters[0]]
        function.argtypes = [types[letter] for letter in letters[1:]]
    return library
