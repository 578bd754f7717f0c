"""Programs that the provider once harmed, or that differ with it; each beside AES-GCM."""
import json

import pytest

from support import docs, downloads
from support.tools import BUILD, CONFIG, ROOT, cmake_setting, configured, in_own_mounts, need, run

HOSTS = ROOT / "test/hosts"
ciphers = pytest.mark.parametrize("name", ["aes-256-gcm", "ets-sha256-gcm"])


def test_poco_frees_its_library_context_and_ciphers_at_exit(tmp_path):
    need("c++")
    run("c++", HOSTS / "poco.cpp", "-o", tmp_path / "app", "-lPocoCrypto", "-lPocoFoundation")
    for name in ("aes-256-gcm", "ets-sha256-gcm"):
        assert configured(tmp_path / "app", name).text == "a secret\n"


def test_a_program_on_openssl_1_0_2_passes_over_the_documented_line(tmp_path):
    """Node.js 8 stands in for PhantomJS, which has the same parser."""
    node = downloads.official_node(8) / "node"
    line = docs.blocks("docs/guides/existing-programs.md", "For the whole system")[0].split("'")[1]
    line = line.replace("/usr/share/ets", str(BUILD))

    def complaint(text):
        (tmp_path / "c").write_text(f"{text}\n")
        result = run(node, "-p", "crypto.randomBytes(1), process.versions.openssl",
                     env={"OPENSSL_CONF": tmp_path / "c"})
        assert result.text.startswith("1.0.2")
        return result.errors

    assert complaint(line) == "" and "missing equal sign" in complaint(line.replace(" = ", " "))
    assert all(text.startswith(".include = ") for text in CONFIG.read_text().splitlines()
               if text.startswith(".include"))


def test_node_16_dies_on_any_providers_line_as_the_manual_warns(tmp_path):
    node = downloads.official_node(16) / "node"
    (tmp_path / "c").write_text("nodejs_conf = a\n[a]\nproviders = b\n[b]\n")
    assert run(node, "-p", "1", env={"OPENSSL_CONF": cmake_setting("ETS_SYSTEM_CONFIG")}).text
    for config in (tmp_path / "c", CONFIG):
        assert run(node, "-p", "1", env={"OPENSSL_CONF": config}, check=False).returncode != 0


@ciphers
def test_npm_packages_that_differ(tmp_path, name):
    modules = downloads.npm("others", "nconf@0.13.0", "session-file-store@1.5.0",
                            "express-session@1")
    found = json.loads(configured("node", HOSTS / "npm_others.js", name, cwd=tmp_path,
                                  env={"NODE_PATH": modules}).text)
    assert found == {"nconf": [True, name == "aes-256-gcm"], "session-file-store": "alice"}


@ciphers
def test_dovecots_mail_crypt(tmp_path, name):
    need("doveadm")
    folder, unpacked = tmp_path, ROOT / "build/servers/usr/lib"
    # It looks for its modules in one place only.
    mounts = (f"[ -d /usr/lib/dovecot ] || "
              f"mount -t overlay -o 'lowerdir={unpacked}:/usr/lib' overlay /usr/lib")
    run("openssl", "ecparam", "-name", "prime256v1", "-genkey", "-out", "ec", cwd=folder)
    run("openssl", "pkey", "-in", "ec", "-out", "private", cwd=folder)
    run("openssl", "pkey", "-in", "ec", "-pubout", "-out", "public", cwd=folder)

    def doveadm(action, *files, **options):
        return in_own_mounts(
            mounts, "doveadm", "-O", "fs", action, "crypt",
            f"algo={name}-sha256:private_key_path={folder}/private:"
            f"public_key_path={folder}/public:posix:prefix={folder}/", *files,
            env={"OPENSSL_CONF": CONFIG}, cwd=folder, **options)

    (folder / "mail").write_text("Subject: a secret\n")
    doveadm("put", "mail", "stored")
    stored = (folder / "stored").read_bytes()
    assert stored.startswith(b"CRYPTED") and b"secret" not in stored
    assert (bytes.fromhex("6982bdd583aba4d6") in stored) == (name == "ets-sha256-gcm")
    assert doveadm("get", "stored").text == "Subject: a secret\n"
    (folder / "stored").write_bytes(stored[:-20] + bytes([stored[-20] ^ 1]) + stored[-19:])
    assert doveadm("get", "stored", check=False).returncode != 0
