"""scripts/setup.sh, against a stand-in for apt; and the sizes of scripts/test."""
import os
import re
import sys

import pytest

from support.tools import ROOT, need, run

# It is locked for the first two calls. Then it runs what a package's script would, as dpkg does.
APT_GET = """#!/bin/bash
echo "$*" >> "$HOME/calls"
if (($(wc -l < "$HOME/calls") <= 2)); then echo "E: Could not get lock /x" >&2; exit 100; fi
[[ $* == *download* ]] && exec cp "$HOME/server.deb" .
for word; do [[ $word == DPkg::Path=* ]] && PATH=${word#*=}; done
[[ $* != *install* ]] || for command in deb-systemd-helper deb-systemd-invoke invoke-rc.d \\
    update-rc.d; do wc -c < "$(command -v $command)" >> "$HOME/sizes"; done
"""


@pytest.fixture
def setup(tmp_path):
    need("dpkg-deb")
    for folder in ("scripts", "bin", "package/DEBIAN", "package/usr/sbin"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "scripts/setup.sh").write_text((ROOT / "scripts/setup.sh").read_text())
    for path, text in {"bin/apt-get": APT_GET, "bin/sudo": '#!/bin/sh\nexec "$@"\n',
                       "package/usr/sbin/some-server": "#!/bin/sh\necho runs\n"}.items():
        (tmp_path / path).write_text(text)
        (tmp_path / path).chmod(0o755)
    (tmp_path / "package/DEBIAN/control").write_text(
        "Package: server\nVersion: 1\nArchitecture: all\nMaintainer: t\nDescription: t\n"
        "Depends: its-service, libc6 (>= 2), libneeded1:any | libother\n")
    run("dpkg-deb", "--nocheck", "-b", "package", "server.deb", cwd=tmp_path)
    return lambda script: run(
        "bash", "-euo", "pipefail", "-c", f"source scripts/setup.sh; {script}", cwd=tmp_path,
        env={"HOME": tmp_path, "PATH": f"{tmp_path}/bin:{os.environ['PATH']}"})


def test_an_install_waits_for_the_lock_and_can_start_no_service(setup, tmp_path):
    assert "Waiting for another package manager" in setup("need libc6 some-package").errors
    calls = (tmp_path / "calls").read_text().splitlines()
    assert calls[:3] == ["-qq update"] * 3 and calls[3].endswith("/bin some-package")
    assert (tmp_path / "sizes").read_text().split() == [str(len("#!/bin/sh\n"))] * 4


def test_a_server_is_unpacked_once_and_only_its_libraries_are_installed(setup, tmp_path):
    for _ in range(2):
        assert setup("need_server some-server server; some-server").text == "runs\n"
    assert [call.split()[-1] for call in (tmp_path / "calls").read_text().splitlines()[3:]] == [
        "server", "libneeded1"]


def test_the_small_size_and_the_rest_run_each_test_once(tmp_path):
    """One of these is small, one is slow and one needs a server."""
    def ran(size):
        result = run(sys.executable, "-m", "pytest", "-q", "-rp", "-n1", "--dist=loadgroup", size,
                     f"-ocache_dir={tmp_path}", "test/provider/test_vectors.py",
                     "test/admin/test_check.py", "-k", "test_no_config_is or may_not_delete or "
                     "(test_sweep and SHA256 and not ONETIME)", cwd=ROOT)
        return set(re.findall(r"^PASSED .*::(test_\w+)", result.text, re.M)), result.text

    small, said = ran("--small")
    assert small == {"test_no_config_is_a_problem"}
    assert "tests that are slow (1)\n  tests that need a server (1): Redis\n" in said
    assert ran("--rest")[0] == {"test_sweep",
                                "test_a_user_who_may_not_delete_leaves_no_lasting_tag"}


def test_a_path_that_is_not_there_is_named():
    result = run(ROOT / "scripts/test", "test/core/nope.py", check=False)
    assert result.returncode == 4 and "no such file or folder: test/core/nope.py" in result.errors
