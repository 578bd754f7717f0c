"""libets's writer, reader and scanner, through ctypes, in memory of exactly the size asked for."""
import ctypes
from ctypes import CFUNCTYPE, byref, c_int, c_size_t, c_uint64, c_void_p

from . import names, vectors
from .libets import Status, lib
from .memory import Buffer, exact

WRITE = CFUNCTYPE(c_int, c_void_p, c_void_p, c_size_t)
READ = CFUNCTYPE(c_int, c_void_p, c_uint64, c_void_p, c_size_t)
CONTEXT_SIZE = 512


class Setup(ctypes.Structure):
    _fields_ = [(name, kind) for part in ("key", "ad", "memory")
                for name, kind in ((part, c_void_p), (part + "_len", c_size_t))]


class Info(ctypes.Structure):
    _fields_ = [("length", c_uint64), ("segment_len", c_size_t), ("cipher", c_int)]


class Run(ctypes.Structure):
    _fields_ = [("position", c_uint64), ("len", c_size_t), ("end", c_uint64)]


def cases():
    """The known answers, each with its inputs."""
    return [dict(case, key=vectors.stream("key", 32), salt=vectors.stream("salt", 16),
                 ad=vectors.stream("ad", case["adLen"]), tag=bytes.fromhex(case["tag"]))
            for case in vectors.load("objects")["tests"]]


def invalid_cases():
    """The objects that no reader may accept, each with the key, AD and kept tag to try it with."""
    return [dict(case, key=vectors.stream("key", 32), ad=vectors.stream("ad", case["adLen"]),
                 tag=bytes.fromhex(case["tag"]), object=bytes.fromhex(case["object"]))
            for case in vectors.load("objects")["invalid"]]


class Lender:
    shared = None  # memory that every context is lent

    def __init__(self, key, ad, s, extra):
        self.ctx, self.output, self.failing = Buffer(size=CONTEXT_SIZE), bytearray(), False
        self.memory = self.shared or Buffer(size=lib.ets_object_memory(s) + extra, misalign=1)
        self.lent = Buffer(key), Buffer(ad), self.memory
        self.setup = byref(Setup(*(x for part in self.lent for x in (part.address, part.size))))
        self.write = WRITE(self.take)

    def take(self, _, pointer, length):
        self.output += ctypes.string_at(pointer, length)
        return self.failing

    def wiped(self):
        return set(self.ctx.read()) == {0} and set(self.memory.read()) <= {0, 0xee}


class Writer(Lender):
    def __init__(self, name, key, salt, s, ad=b"", extra=0):
        super().__init__(key, ad, min(max(s, 11), 22), extra)
        self.s = s
        self.status = lib.ets_writer_start(self.ctx, self.setup, names.number(name), s, exact(salt),
                                           self.write, None)

    def update(self, data):
        return lib.ets_writer_update(self.ctx, exact(data), len(data))

    def encrypt(self, first, data):
        """The arguments for append."""
        out, tags = Buffer(size=len(data)), Buffer(size=32 * -(-len(data) >> self.s))
        assert lib.ets_writer_encrypt(self.ctx, first, out, exact(data), len(data), tags) == 0
        return first, out, len(data), tags

    def append(self, *run):
        return lib.ets_writer_append(self.ctx, *run)

    def finish(self):
        """The status and the tag."""
        tag = Buffer(size=32)
        return lib.ets_writer_finish(self.ctx, tag), tag.read()


class Reader(Lender):
    """`stored` may be changed between calls, or `answer` replaced. `asked` logs each read."""

    def __init__(self, stored, key, tag, ad=b"", s=22, size=None):
        super().__init__(key, ad, s, 0)
        self.stored, self.asked, self.info, self.fetch = stored, [], Info(), READ(self.give)
        self.status = lib.ets_reader_open(self.ctx, self.setup, exact(tag),
                                          len(stored) if size is None else size, self.fetch, None,
                                          byref(self.info))

    def answer(self, position, length):
        return self.stored[position:position + length]

    def give(self, _, position, pointer, length):
        self.asked.append((position, length))
        data = self.answer(position, length)
        ctypes.memmove(pointer, data, len(data))
        return self.failing or len(data) != length

    def verified(self, status, out, done):
        assert status == Status.OK or set(out.read()[done.value:]) <= {0, 0xee}
        return status, out.read(done.value)

    def read(self, offset, length):
        """The status, and the bytes vouched for."""
        out, done = Buffer(size=length), c_size_t()
        return self.verified(lib.ets_reader_read(self.ctx, offset, out, length, byref(done)), out,
                             done)

    def locate(self, first, most):
        run, tags = Run(), Buffer(size=32 * most)
        return lib.ets_reader_locate(self.ctx, first, most, byref(run), tags), run, tags

    def decrypt(self, first, run, tags):
        data, done = Buffer(self.answer(run.position, run.len)), c_size_t()
        return self.verified(
            lib.ets_reader_decrypt(self.ctx, first, data, data, run.len, tags, byref(done)), data,
            done)

    def close(self):
        lib.ets_reader_close(self.ctx)


def read_all(stored, key, tag, ad=b"", s=22):
    reader = Reader(stored, key, tag, ad, s)
    return (reader.status, b"") if reader.status else reader.read(0, len(stored))


def read_in_runs(stored, key, tag, ad=b"", s=22):
    reader, output = Reader(stored, key, tag, ad, s), b""
    status = reader.status
    while status == Status.OK and len(output) < reader.info.length:
        first = len(output) // reader.info.segment_len
        status, run, tags = reader.locate(first, 3)
        if status == Status.OK:
            status, data = reader.decrypt(first, run, tags)
            output += data
    return status, output


def read_in_parts(stored, key, tag, ad=b"", s=22):
    """No read covers a whole segment, so each segment goes through the reader's buffer."""
    reader, output = Reader(stored, key, tag, ad, s), b""
    status = reader.status
    while status == Status.OK and len(output) < reader.info.length:
        status, data = reader.read(len(output), reader.info.segment_len // 2)
        output += data
    return status, output


def scan(stored, key, tag, ad=b"", s=22, piece=None, extra=0):
    """The status, and the plaintext if that is OK."""
    scanner = Lender(key, ad, s, extra)
    assert lib.ets_scanner_start(scanner.ctx, scanner.setup, scanner.write, None) == Status.OK
    piece = piece or len(stored) or 1
    errors = {lib.ets_scanner_update(scanner.ctx, exact(stored[at:at + piece]),
                                     len(stored[at:at + piece]))
              for at in range(0, len(stored), piece)} - {Status.OK}
    status = lib.ets_scanner_finish(scanner.ctx, exact(tag))
    assert errors <= {status} and (s > 14 or scanner.wiped())
    return status, bytes(scanner.output) if status == Status.OK else b""


READERS = [read_all, read_in_runs, read_in_parts, scan]
