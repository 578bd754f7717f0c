"""A bare Debian in a chroot, with the project's files in /ets and no .git."""
import os
import shutil

from . import sizes
from .downloads import cached, configured_mirror
from .tools import copy_sources, need, need_mounts, run

# Those that Docker leaves to root. There are no mounts without sys_admin, and the kernel gives no
# user namespace to a process in a chroot.
ORDINARY_RIGHTS = """audit_write chown dac_override fowner fsetid kill mknod net_bind_service
    net_raw setfcap setgid setpcap setuid sys_chroot""".split()

# The mounts are private to one command, so the folder can safely be removed afterwards.
ENTER = """
    mount -t overlay -o "lowerdir=$BASE,upperdir=upper,workdir=work" overlay root
    cd root
    mount -t proc proc proc
    mount -t tmpfs -o mode=755 none dev
    (cd /dev; cp -a $DEVICES "$OLDPWD/dev")
    chmod 666 dev/*
    mkdir dev/pts dev/shm
    mount -t devpts -o newinstance,ptmxmode=666 devpts dev/pts
    mount -t tmpfs none dev/shm
    ln -s pts/ptmx /proc/self/fd dev
    ln -s fd/0 dev/stdin; ln -s fd/1 dev/stdout; ln -s fd/2 dev/stderr
    exec "$@"
"""


def image(suite):
    """As Debian's own container image is: the least system, with no lists of packages."""
    with cached(f"debian-{suite}") as (folder, fresh):
        root = folder / "root"
        if fresh:
            run("debootstrap", "--variant=minbase", suite, root, configured_mirror(), timeout=1800)
            run("sh", "-c", "rm -r var/lib/apt/lists/* var/cache/apt/archives/*.deb", cwd=root)
            (root / "etc/dpkg/dpkg.cfg.d/unsafe-io").write_text("force-unsafe-io\n")
            # It reaches the mirror in the way that this machine does.
            (root / "etc/apt/apt.conf.d/host").write_text(run(
                "apt-config", "dump", "--no-empty", "Acquire::http", "Acquire::https",
                "Acquire::Check-Valid-Until").text)
            shutil.copy("/etc/hosts", root / "etc")
            shutil.copy("/etc/ssl/certs/ca-certificates.crt", root / "etc/trusted.pem")
    return root


class Container:
    """What a command changes stays in `folder` for the next one."""

    def __init__(self, folder, suite, privileged=False):
        sizes.require_privilege("root", lambda: os.geteuid() == 0)
        need_mounts()
        need("debootstrap", "ip", "setpriv", "unshare")
        self.folder, self.base, self.privileged = folder, image(suite), privileged
        self.files = folder / "upper"
        for name in "root", "work":
            (folder / name).mkdir(parents=True, exist_ok=True)
        copy_sources(self.files / "ets")

    def __call__(self, script, user="root", online=True, ci=False, **options):
        devices = "full null random tty urandom zero" + " fuse loop*" * self.privileged
        rights = ",".join(["-all", *(f"+{right}" for right in ORDINARY_RIGHTS)])
        return run(
            "unshare", "--mount", "--propagation", "private", "--pid", "--kill-child",
            *["--net"] * (not online), "sh", "-ec",
            ("" if online else "ip link set lo up") + ENTER, "sh",
            *["setpriv", f"--bounding-set={rights}"] * (not self.privileged),
            "chroot", f"--userspec={user}:{user}", ".", "env", "-i", "-C", "/ets",
            "PATH=/usr/sbin:/usr/bin" if user == "root" else "PATH=/usr/bin",
            "HOME=/root" if user == "root" else f"HOME=/home/{user}", *["CI=true"] * ci,
            "NODE_EXTRA_CA_CERTS=/etc/trusted.pem", "bash", "-ec", script,
            cwd=self.folder, env={"BASE": self.base, "DEVICES": devices}, timeout=3600, **options)
