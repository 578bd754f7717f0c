"""Only the original opens."""
import os
import threading

import pytest

from support.ets_file import MESSAGE, NOT_AUTHENTIC, sealed_file
from support.vectors import flip

COMMANDS = [["open"], ["open", "-o", "-"], ["open", "-f", "-o", "precious"], ["verify"]]


def refused_everywhere(desk):
    desk["precious"] = b"keep me"
    for command in COMMANDS:
        desk.fails(NOT_AUTHENTIC, "NOT AUTHENTIC", *command, "f.ets")


@pytest.mark.parametrize("keep_tag", [False, True])
def test_a_file_made_with_the_stolen_secret(sealed, keep_tag):
    _, cipher, secret, _ = sealed["f.receipt"].decode().split()
    original = sealed["f.ets"]
    forged = sealed_file(cipher, secret, original[8:16], flip(MESSAGE))
    sealed["f.ets"] = forged[:-16] + original[-16:] if keep_tag else forged
    refused_everywhere(sealed)


DAMAGE = {
    "magic": lambda d: flip(d, 0), "salt": lambda d: flip(d, 8), "data": lambda d: flip(d, 99999),
    "tag": flip, "cut": lambda d: d[:-1], "extended": lambda d: d + b"\0",
    "tag twice": lambda d: d + d[-16:], "no data": lambda d: d[:16] + d[-16:],
    "header": lambda d: d[:16], "half a header": lambda d: d[:11],
    "only the tag": lambda d: d[-16:], "empty": lambda d: b"", "plaintext": lambda d: MESSAGE}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_damage(sealed, damage):
    sealed["f.ets"] = damage(sealed["f.ets"])
    refused_everywhere(sealed)


@pytest.mark.parametrize("field, value", [(1, b"EtS-SHA256-FILE"), (2, b"0" * 64), (3, b"0" * 32)])
def test_a_receipt_for_something_else(sealed, field, value):
    fields = sealed["f.receipt"].split()
    fields[field] = value
    sealed["f.receipt"] = b" ".join(fields)
    refused_everywhere(sealed)


@pytest.mark.parametrize("command", COMMANDS)
def test_the_storage_is_read_once(sealed, command):
    data, pipe = sealed["f.ets"], sealed.path / "f.ets"
    pipe.unlink()
    os.mkfifo(pipe)
    writer = threading.Thread(target=pipe.write_bytes, args=[data], daemon=True)
    writer.start()
    assert sealed.run(*command, "f.ets").stdout == (MESSAGE if "-" in command else b"")
    writer.join()
