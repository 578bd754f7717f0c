"""libets through drivers/core_driver.c, natively or under an emulator."""
import struct

from . import names
from .tools import BUILD, run_on_kernel

ERR_AUTH = 1


class Driver:
    def __init__(self, kernel, piece=0, command=(BUILD / "core_driver",)):
        self.command = [*command, kernel]
        self.piece = piece

    def request(self, operation, name, tag_len=0, key=b"", nonce=b"", ad=b"", data=b"", tag=b""):
        return (struct.pack("<4I", ord(operation), names.number(name), tag_len, self.piece) +
                b"".join(struct.pack("<I", len(f)) + f for f in (key, nonce, ad, data, tag)))

    def send(self, requests):
        """The outputs, with None for each one that is not authentic."""
        result = run_on_kernel(*self.command, input=b"".join(requests))
        outputs, at = [], 0
        while at < len(result.stdout):
            status, length = struct.unpack_from("<2I", result.stdout, at)
            assert status in (0, ERR_AUTH)
            at += 8 + length
            outputs.append(result.stdout[at - length:at] if status == 0 else None)
        assert len(outputs) == len(requests)
        return outputs

    def call(self, *args, **kwargs):
        return self.send([self.request(*args, **kwargs)])[0]

    def kernel_of(self, name):
        return self.call("k", name).decode()

    def encrypt(self, name, jobs):
        return self.send([self.request("e", name, tag_len, *inputs) for *inputs, tag_len in jobs])

    def decrypt(self, name, jobs):
        return self.send([self.request("d", name, len(job[-1]), *job) for job in jobs])
