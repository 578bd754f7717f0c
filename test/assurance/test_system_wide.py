"""The docs' way of turning the provider on for the whole system, in a private mount namespace."""
import shutil
from pathlib import Path

from support import docs, downloads
from support.tools import BUILD, in_own_mounts, need

PROBE = """
    for cipher in aes-256-gcm ets-sha256-gcm; do
        for host in "$BUILD/example_evp_aead" "ruby aead.rb" "php aead.php" "node aead.js"; do
            $host $cipher >/dev/null 2>&1 && printf y >&3 || printf n >&3
        done
    done
    echo >&3
"""


def test_on_then_off(tmp_path):
    need("ruby", "php")
    # Debian's layout: libcrypto reads the first through a link, and the official Node.js directly.
    etc = shutil.copytree("/etc/ssl", tmp_path / "etc", symlinks=True,
                          ignore=shutil.ignore_patterns("private", "certs"))
    lib = shutil.copytree("/usr/lib/ssl", tmp_path / "lib", symlinks=True)
    (lib / "openssl.cnf").unlink()
    (lib / "openssl.cnf").symlink_to("/etc/ssl/openssl.cnf")
    share = tmp_path / "share"
    share.mkdir()
    shutil.copy(BUILD / "ets.cnf", share)
    on, off = (block.replace("/usr/share/ets", str(share))
               for block in docs.blocks("docs/guides/existing-programs.md", "For the whole system"))

    mounts = f"mount --bind {etc} /etc/ssl; mount --bind {lib} /usr/lib/ssl"
    env = {"BUILD": BUILD, **downloads.first_on_path(downloads.official_node(22))}
    result = in_own_mounts(mounts, "bash", "-ec", f"""
        sudo() {{ "$@"; }}
        exec 3>&1 >/dev/null
        {PROBE}{on}{PROBE}
        mv {share}/ets.cnf {share}/uninstalled{PROBE}
        mv {share}/uninstalled {share}/ets.cnf
        {off}{PROBE}""", cwd=Path(__file__).parents[2] / "examples", env=env)
    assert result.text.split() == ["yyyynnnn", "yyyyyyyy", "yyyynnnn", "yyyynnnn"]
    assert (etc / "openssl.cnf").read_bytes() == Path("/etc/ssl/openssl.cnf").read_bytes()
