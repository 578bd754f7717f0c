"""The README's two commands on a bare Debian, and with --long every test there."""
import re
import shutil
import time

import pytest

from support import docs
from support.container import Container
from support.tools import BUILD, run
from support.variants import passed


def timed(inside, command, **options):
    start = time.monotonic()
    result = inside(command, **options)
    print(f"{time.monotonic() - start:.0f} s: {command}")
    return result


@pytest.mark.parametrize("size, least", [
    ("--sample", 600), pytest.param("", 2000, marks=pytest.mark.long)], ids=["sample", "whole"])
def test_the_two_commands_in_an_ordinary_container(tmp_path, size, least):
    inside = Container(tmp_path, "trixie")
    for forbidden in "mount -t tmpfs none /mnt", "unshare --user true", "ls /dev/fuse", "ls .git":
        assert inside(forbidden, check=False).returncode != 0
    first, *others = docs.all_blocks("README.md")
    demo, test = (line.split("#")[0].strip() for line in first.splitlines())

    inside("head -c 100000000 /dev/urandom > /tmp/large")
    shown = timed(inside, f"{demo} /tmp/large")
    print(re.search(r"kernels: .*", shown.text)[0])
    assert "Installing with apt-get" in shown.errors and "The replacement was refused" in shown.text

    timed(inside, f"{test} --version")  # installs and builds
    tested = timed(inside, f"{test} {size}", online=False)
    assert passed(tested) > least and tested.text.splitlines()[-1].startswith("To run those too")
    packages = len(inside("dpkg-query -W").text.splitlines())
    print(packages, "packages")
    assert packages < 300
    assert inside("\n".join([docs.FEW_TESTS, *others]), online=False).text.endswith("refused\n")

    # What lacks a privilege is skipped, except in CI.
    command = "/usr/bin/python3 -m pytest -q test/admin -k 'may_not_last and tmpfs'"
    assert "this needs a privilege that is lacking here: mounts" in inside(command).text
    assert inside(command, ci=True, check=False).returncode == 1
    shutil.rmtree(inside.files)


@pytest.mark.long
@pytest.mark.parametrize("suite, openssl, user", [("bookworm", "3.0", "tester"),
                                                  ("trixie", "3.5", "root")])
def test_every_test(tmp_path, suite, openssl, user):
    """The user who is not root has sudo."""
    assert run("openssl", "version").text.startswith("OpenSSL 3.0."), "run this on OpenSSL 3.0"
    inside = Container(tmp_path, suite, privileged=True)
    inside(f"""apt-get update; apt-get install -y sudo; useradd -m tester; chown -R {user} .
               echo 'tester ALL = NOPASSWD: ALL' > /etc/sudoers.d/tester""")

    tested = inside("scripts/test --all", user, ci=user == "root")
    assert passed(tested, "this CPU cannot run|lacking here: root$|has no history$") > 4000
    assert inside("openssl version").text.startswith(f"OpenSSL {openssl}.")

    if suite != "bookworm":  # the checks themselves, with newer compilers and tools
        assert "lint passed" in inside("git init -q; scripts/lint").text
        assert passed(inside("scripts/assure -k 'not versions and not wide and not fresh_debian'",
                             ci=True)) > 100

    # Then with the module that was built here, on 3.0.
    shutil.copy(BUILD / "ets.so", inside.files / "ets/build")
    assert passed(inside("python3 -m pytest -q -n auto test/provider test/cli test/hosts "
                         "test/compat")) > 800
    shutil.rmtree(inside.files)
