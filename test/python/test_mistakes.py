"""Buffers that change, forks, interruptions and odd files give the right bytes or an error."""
import contextlib
import gc
import io
import os
import sys
import tempfile
import threading
import tracemalloc
import urllib.request

import encrypt_to_self as ets
import pytest

from support import names, servers, sizes, stores
from support.ets_file import KEY, MESSAGE, sealed_object
from support.messages import nonce
from support.tools import run
from support.vectors import flip

CIPHER = ets.EtSSHA256(KEY)
OBJECT = sealed_object(s=12)


def contents(path, tag, **options):
    with ets.open(path, key=KEY, tag=tag, **options) as file:
        return file.read()


@pytest.fixture
def path(tmp_path):
    (tmp_path / "f").write_bytes(b"precious")
    return tmp_path / "f"


def is_untouched(path):
    return (os.listdir(path.parent), path.read_bytes()) == (["f"], b"precious")


def script(text, *arguments):
    return run(*stores.python(text, *arguments), env={"PYTHONWARNINGS": "error"})


@pytest.mark.parametrize("name", names.AEAD)
@pytest.mark.parametrize("wrap", [lambda b: b, lambda b: memoryview(b).toreadonly()])
def test_a_generator_may_reuse_its_buffers(name, wrap):
    def reusing(rows):
        buffers = [bytearray(len(part)) for part in rows[0]]
        for row in rows:
            for buffer, part in zip(buffers, row):
                buffer[:] = part
            yield [*map(wrap, buffers)]

    cipher = getattr(ets, name.replace("-", ""))(KEY)
    rows = [(nonce(i), b"%9d" % i, b"%3d" % i) for i in range(130)]
    sealed = cipher.encrypt_batch(reusing(rows))
    assert sealed == [cipher.encrypt_detached(*row) for row in rows]
    assert cipher.decrypt_batch(reusing([(n, text, ad, tag) for (n, _, ad), (text, tag)
                                         in zip(rows, sealed)])) == [row[1] for row in rows]


def test_a_batch_shows_the_collector_no_half_made_list():
    def row(i):
        yield from (nonce(i), b"", None)
        assert sum(len([*found]) for found in gc.get_objects() if type(found) is list)

    assert len(CIPHER.encrypt_batch([row(i) for i in range(3)])) == 3


def test_associated_data_is_taken_as_it_is_at_open(path):
    ad = bytearray(b"first")
    with ets.open(path, "wb", key=KEY, associated_data=ad) as file:
        ad[:] = b"another"
    assert contents(path, file.tag, associated_data=b"first") == b""


@pytest.mark.parametrize("target", ["sys.argv[1]", "builtins.open(sys.argv[1], 'wb')"])
def test_only_the_parent_writes_after_a_fork_and_the_child_leaves_no_trace(path, target):
    said = script(f"""
        import builtins, warnings
        warnings.filterwarnings("ignore", "unclosed file")
        with open({target}, "wb", key=KEY) as file:
            file.write(bytes(300_000))
            for call in (lambda: file.write(b"x"), file.close, file.abort, lambda: 0):
                if os.fork() == 0:
                    try:
                        call()
                    except RuntimeError:
                        print("refused")
                    sys.exit()
                assert os.wait()[1] == 0
            file.write(b"parent")
        assert open(sys.argv[1], key=KEY, tag=file.tag).read() == bytes(300_000) + b"parent"
        """, path)
    assert (said.text.split(), said.errors) == (["refused"] * 2, "")
    assert os.listdir(path.parent) == ["f"]


@pytest.mark.parametrize("source, result", [
    ("sys.argv[1]", "True"), ("builtins.open(sys.argv[1], 'rb')", "True"),
    ("io.BytesIO(builtins.open(sys.argv[1], 'rb').read())", "True"),
    ("type('Own', (io.FileIO,), {})(sys.argv[1])", "cannot be shared")])
def test_pool_workers_share_a_reader(path, source, result):
    path.write_bytes(OBJECT.stored)
    said = run(*stores.python(f"""
        import builtins, io, multiprocessing
        file = open({source}, key=bytes.fromhex(sys.argv[2]), tag=bytes.fromhex(sys.argv[3]))
        whole = file.read()
        def check(i):
            at = i * 7919 % 290_000
            return file.seek(at) == at and file.read(9000) == whole[at:at + 9000]
        with multiprocessing.get_context("fork").Pool(4) as pool:
            print(all(pool.map(check, range(4000))))
        """, path, KEY.hex(), OBJECT.tag.hex()), check=False)
    assert result in said.text + said.errors


@pytest.mark.parametrize("close_first", [False, True])
def test_inside_with_only_a_clean_exit_commits(path, close_first):
    with pytest.raises(KeyError):
        with ets.open(path, "wb", key=KEY) as file, io.TextIOWrapper(file) as text:
            text.write("half")
            if close_first:
                text.close()
            raise KeyError
    assert is_untouched(path) and not hasattr(file, "tag")
    with ets.open(path, "wb", key=KEY) as file:
        with io.TextIOWrapper(file) as text:
            text.write("whole")
        tag = file.tag
        assert file.closed and path.read_bytes() == b"precious"
    assert contents(path, tag) == b"whole"


def test_a_file_object_gets_no_end_from_a_failing_block():
    stored = io.BytesIO()
    with pytest.raises(KeyError), ets.open(stored, "wb", key=KEY) as file, io.TextIOWrapper(file):
        raise KeyError
    assert stored.getvalue() == b""
    with ets.open(stored, "wb", key=KEY) as file:
        try:
            raise KeyError
        except KeyError:
            file.close()
    assert contents(io.BytesIO(stored.getvalue()), file.tag) == b""


@pytest.mark.filterwarnings("ignore::ResourceWarning")
@pytest.mark.parametrize("mode", ["wb", "xb"])
def test_ctrl_c_at_any_line_of_close_never_leaves_a_new_file_without_its_tag(tmp_path, mode):
    outcomes = set()
    for line in range(1, 200):
        path, kept, left = tmp_path / str(line), [], [line]

        def interrupt(frame, event, _):
            left[0] -= event == "line" and "encrypt_to_self" in frame.f_code.co_filename
            if left[0] == 0:
                raise KeyboardInterrupt
            return interrupt

        file = ets.open(path, mode, key=KEY, keep_tag=kept.append)
        file.write(b"new")
        with contextlib.suppress(KeyboardInterrupt):
            sys.settrace(interrupt)
            file.close()
        sys.settrace(None)
        outcomes.add((path.exists(), left[0] > 0))
        if path.exists():
            assert contents(path, kept[0]) == contents(path, file.tag) == b"new"
        else:
            assert not hasattr(file, "tag")
        file.abort()
    assert outcomes == {(False, False), (True, False), (True, True)}


def test_keep_tag_comes_first_and_can_stop_the_commit(path):
    def refuse(tag):
        assert len(tag) == 32 and path.read_bytes() == b"precious"
        raise KeyError

    with pytest.raises(KeyError), ets.open(path, "wb", key=KEY, keep_tag=refuse) as file:
        file.write(b"new")
    assert is_untouched(path) and not hasattr(file, "tag")


def test_a_short_write_under_a_wrapper_is_no_success(tmp_path):
    assert "File too large" in run(*stores.python("""
        import resource, tempfile
        under = tempfile.NamedTemporaryFile(buffering=0, dir=sys.argv[1])
        resource.setrlimit(resource.RLIMIT_FSIZE, (1080, 1080))
        with open(under, "wb", key=KEY) as file:
            file.write(bytes(1000))
        """, tmp_path), check=False).errors


@pytest.mark.parametrize("form", ["/dev/fd/{}", "/proc/self/fd/{}", "link"])
def test_a_descriptor_is_written_in_place(tmp_path, form):
    with tempfile.TemporaryFile(dir=tmp_path) as under:
        (tmp_path / "link").symlink_to(f"/dev/fd/{under.fileno()}")
        with ets.open(tmp_path / form.format(under.fileno()), "wb", key=KEY) as file:
            file.write(b"data")
        assert contents(under, file.tag) == b"data" and os.listdir(tmp_path) == ["link"]


@pytest.mark.parametrize("way", ["readinto", "decrypt_into"])
def test_no_other_thread_sees_forged_plaintext(way):
    buffer, seen, stop = bytearray(1 << 22), set(), threading.Event()
    stored = flip(sealed_object(b"s" * len(buffer), 22).stored, 24 + len(buffer) - 1)
    message = flip(CIPHER.encrypt(nonce(0), b"s" * len(buffer), None))

    def watch():
        while not stop.is_set():
            seen.add(buffer[0])

    watcher = threading.Thread(target=watch)
    watcher.start()
    for _ in range(10):
        with pytest.raises(ets.InvalidTag):
            if way == "readinto":
                ets.open(io.BytesIO(stored), key=KEY, tag=stored[-32:]).readinto(buffer)
            else:
                CIPHER.decrypt_into(nonce(0), message, None, buffer)
    stop.set(), watcher.join()
    assert seen == {0}


def test_a_sub_interpreter_has_its_own_exceptions():
    inner = stores.prelude() + """
try:
    EtSSHA256(KEY).decrypt(nonce(0), bytes(16), None)
except InvalidTag:
    os.write(1, b"caught ")
"""
    assert run(*stores.python("""
        exec(sys.argv[1])
        if sys.version_info < (3, 13):
            import _xxsubinterpreters as sub
            other = sub.create(isolated=False)
        else:
            import _interpreters as sub
            other = sub.create("legacy")
        sub.run_string(other, "import sys; sys.modules['cryptography'] = None" + sys.argv[1])
        sub.destroy(other)
        exec(sys.argv[1])
        """, inner)).text == "caught " * 3


def test_a_dropped_download_is_not_called_a_forgery():
    with servers.faulty(OBJECT.stored, lambda reply: setattr(reply, "cut", 9000)) as server:
        with urllib.request.urlopen(server.url) as reply, pytest.raises(ConnectionError):
            ets.open(reply, key=KEY, tag=OBJECT.tag)

    class Dropping(io.BytesIO):
        def read(self, size):
            return super().read(size) if size < 1000 else b""

    with pytest.raises(ConnectionError):
        contents(Dropping(OBJECT.stored), OBJECT.tag)


def test_a_closed_file_answers_nothing(path):
    with ets.open(path, "wb", key=KEY) as writer:
        assert (writer.name, writer.mode, writer.readable()) == (str(path), "wb", False)
    with ets.open(path, key=KEY, tag=writer.tag) as reader:
        assert (reader.name, reader.mode, reader.writable()) == (str(path), "rb", False)
    for file in (writer, reader):
        for method in "tell readable writable seekable flush isatty __enter__ readline".split():
            with pytest.raises(ValueError):
                getattr(file, method)()
    assert not hasattr(ets.open(io.BytesIO(OBJECT.stored), key=KEY, tag=OBJECT.tag), "name")


def test_numpy(path):
    sizes.leave_out("need other software", "NumPy")
    import numpy
    array = numpy.arange(100_000)
    with ets.open(path, "wb", key=KEY) as writer:
        numpy.save(writer, array)
    with ets.open(path, key=KEY, tag=writer.tag) as file:
        assert (numpy.load(file) == array).all()


def test_text(path):
    with pytest.raises(KeyError), ets.open(path, "wt", key=KEY) as file:
        file.write("half")
        raise KeyError
    with pytest.warns(ResourceWarning):
        ets.open(path, "wt", key=KEY).write("dropped")
    with pytest.raises(LookupError):
        ets.open(path, "wt", key=KEY, encoding="none")
    assert is_untouched(path)
    with ets.open(path, "wt", key=KEY, newline="\r\n") as file:
        print("é", "b", sep="\n", file=file)
    assert contents(path, file.tag) == "é\r\nb\r\n".encode() and file.mode == "wt"
    with ets.open(path, "rt", key=KEY, tag=file.tag) as reader:
        assert [*reader] == ["é\n", "b\n"] and (reader.name, reader.mode) == (str(path), "rt")


def test_abort_and_exclusive_creation(path):
    with ets.open(path, "wb", key=KEY) as file:
        file.write(MESSAGE)
        file.abort()
    assert file.closed and not hasattr(file, "tag") and is_untouched(path)
    with pytest.raises(FileExistsError):
        ets.open(path, "xb", key=KEY)
    path.unlink()
    with pytest.raises(FileExistsError), ets.open(path, "xb", key=KEY) as file:
        path.write_bytes(b"precious")
    assert is_untouched(path) and not hasattr(file, "tag")
    with ets.open(path.with_name("g"), "xb", key=KEY) as file:
        pass
    file.abort()
    assert contents(path.with_name("g"), file.tag) == b"" and len(os.listdir(path.parent)) == 2


@pytest.mark.parametrize("data", [b"", b"data"])
def test_into_a_buffer(data):
    sealed, out = bytearray(len(data) + 16), bytearray(len(data))
    assert CIPHER.encrypt_into(nonce(1), data, b"ad", sealed) == len(sealed)
    assert sealed == CIPHER.encrypt(nonce(1), data, b"ad")
    assert (CIPHER.decrypt_into(nonce(1), sealed, b"ad", buf=out), out) == (len(data), data)
    for forged in (flip(bytes(sealed)), b"short"):
        with pytest.raises(ets.InvalidTag):
            CIPHER.decrypt_into(nonce(1), forged, b"ad", out)
        assert out == bytes(len(data))
    for call, source in (CIPHER.encrypt_into, data), (CIPHER.decrypt_into, sealed):
        with pytest.raises(ValueError, match="buffer must be"):
            call(nonce(1), source, b"ad", bytearray(99))
        with pytest.raises(TypeError):
            call(nonce(1), source, b"ad", bytes(len(sealed)))


def test_reading_a_whole_file_needs_its_size_once(path):
    with ets.open(path, "wb", key=KEY) as writer:
        writer.write(bytes(64 << 20))
    with ets.open(path, key=KEY, tag=writer.tag) as file:
        file.read(1)
        tracemalloc.start()
        assert len(file.read()) == (64 << 20) - 1
        assert tracemalloc.get_traced_memory()[1] < 80 << 20
        tracemalloc.stop()
