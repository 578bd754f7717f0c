"""On real storage, success means stored."""
import os
import signal

import pytest

from support import mounts
from support.ets_file import MESSAGE, TROUBLE, half_done
from support.vectors import stream

K = "-k", "k"
S = *K, "-s", "cloud"


@pytest.fixture(params=mounts.KINDS)
def mount(request, keyed):
    """The folder cloud is a mount of 8 MiB."""
    with mounts.KINDS[request.param](keyed.path / "cloud", 8) as disk:
        yield disk


def only(*kinds):
    return pytest.mark.parametrize("mount", kinds, indirect=True)


def test_each_way_of_writing(keyed, mount):
    for version in b"first", MESSAGE:
        keyed["f"] = version
        keyed.run("seal", "-f", *K, "f", "-o", "cloud/")
        keyed.run("seal", "-f", "f", "-o", "cloud/g.ets", "-r", "cloud/g.receipt")
        keyed.run("open", "-f", *K, "cloud/f.ets", "-o", "cloud/by-key")
        keyed.run("open", "-f", "cloud/g.ets", "-r", "cloud/g.receipt", "-o", "cloud/g")
        assert keyed["cloud/by-key"] == keyed["cloud/g"] == version
    keyed.run("keygen", "cloud/key")
    keyed.run("seal", "-k", "k", "f", "-l", "other", "-o", "cloud/h")
    assert sorted(os.listdir(keyed.path / "cloud")) == [
        "by-key", "f.ets", "g", "g.ets", "g.receipt", "g.receipt.1", "h", "key"]


def test_a_command_never_holds_the_output(keyed, mount):
    for n in range(30):
        keyed.run("seal", "-f", *K, "-o", "cloud/f.ets", "--run", "--", "sh", "-c", f"echo {n}")
        assert keyed.run("open", *K, "cloud/f.ets", "-o-").text == f"{n}\n"


def test_a_folder_there_and_back(keyed, mount):
    (keyed.path / "top/sub").mkdir(parents=True)
    for version in range(2):
        for n in range(20):
            keyed[f"top/sub/{n}"] = b"%d" % n * (version + 1)
        assert "20 sealed" in keyed.run("seal", "-f", *S, "top").errors
        assert "20 unchanged" in keyed.run("seal", "-f", *S, "top").errors
    keyed.run("open", *S, "-o", "cloud/back")
    assert keyed["cloud/back/top/sub/7"] == b"77"


@only("rclone", "sshfs", "exFAT")
@pytest.mark.parametrize("options", [(*K, "-o", "cloud/"), ("-o", "cloud/"), S])
@pytest.mark.parametrize("size", [20_000, 9 << 20])
def test_when_it_is_full_the_previous_file_stays(keyed, mount, options, size):
    keyed["f"] = b"the last run"
    keyed.run("seal", *options, "f")
    if size < 1 << 20:
        with pytest.raises(OSError, match="No space"), open(mount / "filler", "wb", 0) as filler:
            while True:
                filler.write(bytes(4096))
    keyed["f"] = stream("msg", size)
    assert keyed.run("seal", "-f", *options, "f", check=False).returncode == TROUBLE
    tag_source = K if "-k" in options else ("-r", "f.receipt")
    assert keyed.run("open", *tag_source, "cloud/f.ets", "-o-").stdout == b"the last run"
    # rclone may keep an empty file that its mount does not show, and with it our folder.
    assert not list(keyed.path.glob("cloud/.ets*/*"))


@only("exFAT")
@pytest.mark.parametrize("a, b", [("Ab", "aB"), ("É", "é")])
def test_two_names_that_are_one_there(keyed, mount, a, b):
    keyed[a], keyed[b] = b"one", b"two"
    for _ in "new", "replacing":
        keyed.fails(TROUBLE, "are one file", "seal", "-f", a, b, "-o", "cloud/")
        result = keyed.run("seal", "-f", *S, a, b, check=False)
        assert result.returncode == TROUBLE and "are one file" in result.errors
        assert keyed.run("open", *S, a, "-o-").stdout == b"one"
    assert keyed.run("seal", "-f", *S, b, check=False).returncode == TROUBLE

    (keyed.path / "disk").mkdir()
    on_disk = *K, "-l", "other", "-s", "disk"
    keyed.run("seal", *on_disk, a, b)
    result = keyed.run("open", "-f", *on_disk, "-o", "cloud/back", check=False)
    assert result.returncode == TROUBLE and keyed[f"cloud/back/{a}"] == b"one"


def test_a_signal_leaves_no_plaintext(keyed, mount):
    keyed.run("seal", "f")
    with half_done(keyed, "open", "-r", "f.receipt", "-o", "cloud/out") as process:
        process.terminate()
        assert process.wait(60) == -signal.SIGTERM
    assert os.listdir(keyed.path / "cloud") == []
