"""The generated configs keep the system's settings."""
import pytest

from support.tools import BUILD, ROOT, cmake_setting, configured, run

POLICY = """
[policy]
system_default = limits
[limits]
CipherString = ECDHE-RSA-AES128-GCM-SHA256
"""

SYSTEMS = {
    "no modules": "",
    "upstream names": "openssl_conf = openssl_init\n[openssl_init]\nssl_conf = policy" + POLICY,
    "other names": """openssl_conf = start # a comment; with [brackets]
[ start ]
ssl_conf = policy
providers = mine
[mine]
default = usual
base = more
[usual]
[more]
activate = 1""" + POLICY,
}


def generate(folder, system):
    script = folder / "generate.cmake"
    script.write_text(f"""cmake_minimum_required(VERSION 3.18)
        include("{ROOT}/cmake/Config.cmake")
        ets_write_configs("{ROOT}/openssl.cnf.example" "{folder}/openssl.cnf" "{BUILD}/ets.so"
            "{system}")""")
    run("cmake", "-P", script)
    return folder / "openssl.cnf"


def observe(config):
    """The TLS 1.2 ciphers, and the providers."""
    def ask(*command):
        return run("openssl", *command, env={"OPENSSL_CONF": config}).text

    return ask("ciphers", "-s", "-tls1_2"), {
        line.strip() for line in ask("list", "-providers").splitlines() if ":" not in line}


@pytest.mark.parametrize("nested", [False, True], ids=["direct", "included"])
@pytest.mark.parametrize("text", SYSTEMS.values(), ids=SYSTEMS)
def test_the_policy_and_providers_survive_both_ways_of_including(tmp_path, text, nested):
    system = tmp_path / "the system.cnf"
    (tmp_path / "inner.cnf").write_text(text)
    system.write_text(f".include {tmp_path}/inner.cnf\n" if nested else text)
    config = generate(tmp_path, system)
    ciphers, providers = observe(config)
    assert (ciphers.strip() == "ECDHE-RSA-AES128-GCM-SHA256") == ("policy" in text)
    assert providers == {"default", "ets", *(["base"] if "base" in text else [])}

    with system.open("a") as file:
        file.write(f"\n.include {tmp_path}/ets.cnf\n")
    assert observe(system) == observe(config) == (ciphers, providers)


def test_this_systems_tls_policy_and_certificate_extensions(tmp_path):
    assert observe(BUILD / "openssl.cnf")[0] == observe(cmake_setting("ETS_SYSTEM_CONFIG"))[0]
    assert "CA:TRUE" in configured("openssl", "req", "-x509", "-newkey", "ed25519", "-nodes",
                                   "-subj", "/CN=t", "-keyout", tmp_path / "key", "-text").text
