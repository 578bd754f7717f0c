"""Real file systems of the kinds that backups go to. Each is mounted on an empty folder."""
import contextlib
import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

from .servers import running, wait_until
from .sizes import require_privilege
from .tools import AS_ROOT, need, need_mounts, run

SFTP_SERVER = "/usr/lib/openssh/sftp-server"


def need_loop_devices(*programs):
    need_mounts()
    require_privilege("loop devices", lambda: os.path.exists("/dev/loop-control"))
    need(*programs)


def need_fuse(*programs):
    require_privilege("FUSE", lambda: os.access("/dev/fuse", os.W_OK))
    need_mounts()
    need("fusermount3", *programs)


@contextlib.contextmanager
def small_disk(mib):
    need_mounts()
    with tempfile.TemporaryDirectory() as name:
        run(*AS_ROOT, "mount", "-t", "tmpfs", "-o", f"size={mib}M", "none", name)
        try:
            yield Path(name)
        finally:
            run(*AS_ROOT, "umount", "--lazy", name)


@contextlib.contextmanager
def mounted(point):
    try:
        yield
    finally:
        run(*AS_ROOT, "umount", "--lazy", point, check=False)


@contextlib.contextmanager
def rclone(point, mib, cache="off"):
    """The cache keeps its default delay. With none, rclone's upload races with a rename."""
    need_fuse("rclone")
    with small_disk(mib) as disk, tempfile.TemporaryDirectory() as own, running(
            ["rclone", "mount", disk, point, "--config", f"{own}/conf", "--cache-dir", own,
             "--vfs-cache-mode", cache],
            Path(own, "log"), lambda _: os.path.ismount(point)), mounted(point):
        yield disk


@contextlib.contextmanager
def sshfs(point, mib):
    """Its server is at the other end of a socket pair."""
    need_fuse("sshfs", SFTP_SERVER)
    near, far = socket.socketpair()
    with small_disk(mib) as disk, near, far, \
            subprocess.Popen([SFTP_SERVER], stdin=far, stdout=far) as server, \
            subprocess.Popen(["sshfs", "-f", "-o", "passive", f":{disk}", point], stdin=near,
                             stdout=near) as client:
        try:
            wait_until(lambda: os.path.ismount(point), client)
            with mounted(point):
                yield disk
        finally:
            client.kill()
            server.kill()


@contextlib.contextmanager
def exfat(point, mib):
    mkfs, mount, losetup = (shutil.which(name, path="/usr/sbin:/sbin") or name
                            for name in ("mkfs.exfat", "mount.exfat-fuse", "losetup"))
    need_fuse()
    need_loop_devices(mkfs, mount, losetup)
    with tempfile.NamedTemporaryFile() as image:
        image.truncate(mib << 20)
        run(mkfs, image.name)
        device = run(*AS_ROOT, losetup, "--find", "--show", image.name).text.strip()
        try:
            run(*AS_ROOT, mount, "-o", f"uid={os.getuid()},allow_other", device, point)
            with mounted(point):
                yield point
        finally:
            run(*AS_ROOT, losetup, "--detach", device)


KINDS = {"rclone": rclone, "rclone with its cache": lambda *where: rclone(*where, "writes"),
         "sshfs": sshfs, "exFAT": exfat}
