"""The README's two commands on a bare Debian 12 (OpenSSL 3.0) and 13 (3.5), in a chroot.

On the first they are run by a user who is not root, and has sudo.
"""
import functools
import os
import re
import shutil

import pytest

from support.downloads import configured_mirror
from support.tools import BUILD, copy_sources, need, run

pytestmark = pytest.mark.long


def run_inside(system, user, script):
    """The mounts are private to this command, so removing the folder later is safe."""
    return run("unshare", "--mount", "--propagation", "private", "sh", "-ec", """
        mount -t proc proc "$0/proc"
        mount --rbind /dev "$0/dev"
        mount --bind "$0/fuse" "$0/dev/fuse"
        exec chroot --userspec="$2:$2" "$0" env -i PATH=/usr/bin HOME=/home/tester LANG=C.UTF-8 \\
            CI=true NODE_EXTRA_CA_CERTS=/etc/trusted.pem bash -ec "cd /ets; $1"
        """, system, script, user, timeout=3600)


def passed(result):
    summary = result.text.splitlines()[-1]
    print(summary)
    return int(re.search(r"(\d+) passed", summary)[1])


@pytest.mark.parametrize("suite, openssl, user", [("bookworm", "3.0", "tester"),
                                                  ("trixie", "3.5", "root")])
def test_demo_and_tests(tmp_path, suite, openssl, user):
    need("debootstrap")
    assert os.geteuid() == 0, "debootstrap and chroot need root"
    assert run("openssl", "version").text.startswith("OpenSSL 3.0."), "run this on OpenSSL 3.0"
    system = tmp_path / suite
    run("debootstrap", "--variant=minbase", "--include=sudo", suite, system, configured_mirror(),
        timeout=1800)
    shutil.copy("/etc/ssl/certs/ca-certificates.crt", system / "etc/trusted.pem")
    shutil.copy("/etc/hosts", system / "etc")
    no_services = system / "usr/sbin/policy-rc.d"
    no_services.write_text("#!/bin/sh\nexit 101\n")
    no_services.chmod(0o755)
    run("mknod", "-m", "666", system / "fuse", "c", 10, 229)  # with the mode that Debian gives it
    copy_sources(system / "ets")
    (system / "etc/sudoers.d/tester").write_text("tester ALL = NOPASSWD: ALL\n")
    run_inside(system, "root", f"/usr/sbin/useradd -m tester; chown -R {user} .")
    inside = functools.partial(run_inside, system, user)

    demo = inside("scripts/demo")
    assert "Installing with apt-get" in demo.errors and "The replacement was refused" in demo.text
    version = inside("openssl version").text
    print(version)
    assert version.startswith(f"OpenSSL {openssl}.")
    assert passed(inside("scripts/test")) > 1400

    if suite != "bookworm":  # the checks themselves, with newer compilers and tools
        assert "lint passed" in inside("git init -q; scripts/lint").text
        assert passed(inside("scripts/assure -k 'not versions and not wide'")) > 100

    # Then with the module that was built here, on 3.0.
    shutil.copy(BUILD / "ets.so", system / "ets/build")
    assert passed(inside("python3 -m pytest -q -n auto "
                         "test/provider test/cli test/hosts test/compat")) > 800
    shutil.rmtree(system)
