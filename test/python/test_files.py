"""Sealed objects as files."""
import gc
import io
import os
import sys
import tarfile
import zipfile

import encrypt_to_self as ets
import pytest
from hypothesis import given, strategies as st

from support import docs, names, object_model, objects, servers
from support.ets_file import KEY, MESSAGE, Desk, sealed_object
from support.tools import BUILD, ROOT, run
from support.vectors import flip, stream

SMALL_SEGMENTS = sealed_object(s=12)


def reading(stored, tag=None, **options):
    return ets.open(io.BytesIO(stored), "rb", key=KEY, tag=tag or stored[-32:], **options)


def test_vectors():
    for case in objects.cases():
        if "object" in case:
            with reading(bytes.fromhex(case["object"]), case["tag"],
                         associated_data=case["ad"]) as file:
                assert file.read() == stream("msg", case["msgLen"])


def test_invalid_vectors():
    for case in objects.invalid_cases():
        output = b""
        with pytest.raises(ets.InvalidTag), reading(case["object"], case["tag"],
                                                    associated_data=case["ad"]) as file:
            while piece := file.read(512):
                output += piece
        assert output == stream("msg", len(output)) and len(output) <= case["readable"]


@pytest.mark.parametrize("name", names.AEAD)
def test_ets_file_reads_it_and_the_reverse(tmp_path, name):
    desk, message = Desk(tmp_path), stream("msg", (17 << 18) + 5)
    desk["k"] = KEY.hex().encode()
    with ets.open(desk.path / "f", "wb", key=KEY,
                  cipher=getattr(ets, name.replace("-", ""))) as file:
        assert [file.write(message[:9]),
                file.write(memoryview(message)[9:])] == [9, len(message) - 9]
        assert file.tell() == len(message) and not hasattr(file, "tag")
    assert desk["f"] == sealed_object(message, 18, name, desk["f"][8:24]).stored
    assert desk.run("open", "-k", "k", "f", "--tag", file.tag.hex(), "-o-").stdout == message

    desk.run("seal", "-k", "k", "-c", name, "-", "-o", "g", input=message)
    with ets.open(str(desk.path / "g"), key=KEY,
                  tag=bytes.fromhex(desk["k.ledger"].split()[-1].decode())) as file:
        assert file.read() == message


sizes = st.integers(0, 20_000)


@given(st.lists(st.one_of(st.tuples(st.just("seek"), st.integers(0, 310_000)),
                          st.tuples(st.just("seek"), sizes, st.just(1)),
                          st.tuples(st.just("seek"), sizes.map(lambda n: -n), st.just(2)),
                          st.tuples(st.just("read"), sizes | st.none()), st.just(("readline",)))))
def test_it_reads_as_any_file_does(calls):
    with reading(SMALL_SEGMENTS.stored) as ours, io.BytesIO(MESSAGE) as plain:
        for method, *arguments in calls:
            assert getattr(ours, method)(*arguments) == getattr(plain, method)(*arguments)
            assert ours.tell() == plain.tell()


def test_only_verified_bytes_come_out():
    forged = sealed_object(flip(MESSAGE, 41 << 12), 12)
    attempts = list(object_model.forgeries(SMALL_SEGMENTS, forged, 41))
    for stored in attempts:
        output = b""
        with pytest.raises(ets.InvalidTag), reading(stored, SMALL_SEGMENTS.tag) as file:
            while part := file.read1(10_000):
                output += part
        assert MESSAGE[:41 << 12].startswith(output)
        with pytest.raises(ets.InvalidTag):
            reading(stored, SMALL_SEGMENTS.tag).read()
    with reading(attempts[0]) as file:
        file.seek((41 << 12) - 5)
        assert file.read(5) == MESSAGE[:41 << 12][-5:]
        with pytest.raises(ets.InvalidTag):
            file.read(1)
        assert file.seek(42 << 12) and file.read() == MESSAGE[42 << 12:]


def test_storage_that_shrinks_or_fails():
    storage = io.BytesIO(SMALL_SEGMENTS.stored)
    file = ets.open(storage, key=KEY, tag=SMALL_SEGMENTS.tag)
    storage.truncate(5000)
    with pytest.raises(ets.InvalidTag):
        file.read()
    storage.close()
    with pytest.raises(ValueError, match="closed file"):
        file.read()


class Trickle(io.RawIOBase):
    """A pipe that moves a few bytes at a time."""

    def __init__(self, content=b""):
        self.content = io.BytesIO(content)

    def write(self, data):
        return self.content.write(data[:9999])

    def readinto(self, buffer):
        return self.content.readinto(memoryview(buffer)[:9999])


def test_any_file_object_which_stays_open():
    pipe = Trickle()
    with ets.open(pipe, "wb", key=KEY, associated_data=b"label") as writer:
        writer.write(MESSAGE)
    stored = pipe.content.getvalue()
    prefixed = io.BytesIO(b"prefix" + stored)
    prefixed.seek(6)
    for source in (Trickle(stored), prefixed):
        with ets.open(source, key=KEY, tag=writer.tag, associated_data=b"label") as file:
            assert file.read() == MESSAGE
        assert file.closed and writer.closed and not source.closed and not pipe.closed
    with pytest.raises(ets.InvalidTag):
        reading(stored)
    for late in (lambda: writer.write(b"x"), file.read):
        with pytest.raises(ValueError):
            late()


def test_a_writer_that_does_not_finish_gives_no_tag_and_replaces_nothing(tmp_path):
    path = tmp_path / "f"
    path.write_bytes(b"precious")
    path.chmod(0o600)
    with pytest.raises(KeyboardInterrupt), ets.open(path, "wb", key=KEY) as file:
        file.write(MESSAGE)
        raise KeyboardInterrupt
    file.close()
    assert file.closed and not hasattr(file, "tag")
    with pytest.warns(ResourceWarning, match="its data is dropped"):
        ets.open(path, "wb", key=KEY).write(MESSAGE)
        gc.collect()
    with pytest.raises(ValueError):
        ets.open(path, "wb", key=b"short")
    assert (os.listdir(tmp_path), path.read_bytes()) == (["f"], b"precious")
    with ets.open(path, "wb", key=KEY):
        pass
    assert (path.stat().st_mode & 0o777, path.stat().st_size) == (0o600, 88)


def test_a_failed_write_cannot_be_overlooked():
    file = ets.open("/dev/full", "wb", key=KEY)
    with pytest.raises(OSError, match="No space"):
        file.write(MESSAGE)
    with pytest.raises((OSError, ValueError)):
        file.close()
    assert file.closed and not hasattr(file, "tag")


@pytest.mark.parametrize("mode, options, kind", [
    ("r", {}, ValueError), ("ab", {}, ValueError), ("rb", {}, TypeError),
    ("rb", dict(tag=b"short"), ValueError),
    ("rb", dict(tag="00" * 32), TypeError), ("rb", dict(tag=bytes(32)), ets.InvalidTag),
    ("wb", dict(tag=bytes(32)), TypeError), ("wb", dict(associated_data="text"), TypeError)])
def test_misuse(mode, options, kind):
    with pytest.raises(kind):
        ets.open(io.BytesIO(), mode, key=KEY, **options)


def test_zipfile_and_tarfile():
    stored = io.BytesIO()
    with ets.open(stored, "wb", key=KEY) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr("member", MESSAGE)
    assert zipfile.ZipFile(reading(stored.getvalue(), file.tag)).read("member") == MESSAGE
    stored, info = io.BytesIO(), tarfile.TarInfo("member")
    info.size = len(MESSAGE)
    with ets.open(stored, "wb", key=KEY) as file, tarfile.open(fileobj=file, mode="w") as archive:
        archive.addfile(info, io.BytesIO(MESSAGE))
    archive = tarfile.open(fileobj=reading(stored.getvalue(), file.tag))
    assert archive.extractfile("member").read() == MESSAGE


def python(*arguments, **options):
    return run(sys.executable, *arguments, env={"PYTHONPATH": BUILD / "python"}, **options)


def test_the_example_reads_one_member_over_http(tmp_path, identity):
    desk = Desk(tmp_path)
    desk["k"], desk["large"], desk["small"] = KEY.hex().encode(), bytes(20 << 20), b"content"

    def example(command, *arguments, **options):
        return python(ROOT / "examples/sealed_zip.py", command, "k", *arguments, cwd=desk.path,
                      **options)

    example("store", "tags", "a.ets", "small", "large")
    with servers.nginx(tmp_path, desk.path, identity) as web:
        assert example("fetch", "tags", f"{web.url}/a.ets", "small").text == "content"
        assert sum(int(request[2]) for request in web.requests()) < 1 << 20
        example("store", "thief's tags", "a.ets", "small")
        assert "InvalidTag" in example("fetch", "tags", f"{web.url}/a.ets", "small",
                                       check=False).errors


def test_the_docs(tmp_path):
    blocks = [block for heading in ("In place of `AESGCM`", "With a tag store", "Sealed files")
              for block in docs.blocks("docs/guides/python.md", heading, "python")]
    assert python("-W", "error", "-c", "\n".join(blocks), cwd=tmp_path).errors == ""
