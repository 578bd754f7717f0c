"""Unmodified Ruby, PHP and Node.js, given only OPENSSL_CONF and a cipher name."""
import functools
import socket
import ssl
import threading
from pathlib import Path

import pytest

from support import names, vectors
from support.builds import generate
from support.sample import AD, IV, KEY, MESSAGE, sealed
from support.tools import BUILD, CONFIG, configured, need, run, write_config
from support.vectors import flip

SCRIPTS = {"ruby": "aead.rb", "php": "aead.php", "node": "aead.js"}
every_host = pytest.mark.parametrize("host", SCRIPTS)
every_name = pytest.mark.parametrize("name", names.AEAD)


def ask(host, operation, name, jobs, config=CONFIG, check=True):
    """Each job is a line: operation, name, key, nonce, AD, data, and a tag or its length."""
    need(host)
    lines = [
        ",".join([operation, name, *(f.hex() if isinstance(f, bytes) else str(f) for f in job)])
        for job in jobs
    ]
    return run(host, Path(__file__).with_name(SCRIPTS[host]), input="\n".join(lines).encode(),
               env={"OPENSSL_CONF": config}, check=check)


def answers(host, operation, name, jobs, **options):
    result = ask(host, operation, name, jobs, **options)
    assert result.errors == ""
    return [None if line == "refused" else bytes.fromhex(line) for line in result.text.splitlines()]


@functools.cache
def fetches(host):
    """Whether the host asks providers for a cipher, and so needs no legacy names."""
    need(host)
    if host == "php":
        return int(run("php", "-r", "echo PHP_VERSION_ID;").text) >= 80500
    if host == "node":
        version = tuple(map(int, run("node", "-p", "process.versions.node").text.split(".")[:2]))
        return (24, 22) <= version < (25, 0) or version >= (26, 9)
    return int(run("ruby", "-ropenssl", "-e", "print OpenSSL::VERSION.to_i").text) >= 4


@every_host
@pytest.mark.parametrize("name, alias", zip(names.AEAD, names.ALIASES))
def test_aliases(host, name, alias):
    assert answers(host, "encrypt", alias, [(KEY, IV, AD, MESSAGE, 16)]) == [sealed(name)]


@every_host
@every_name
def test_vectors(host, name):
    # PHP pads a short key with zeros, and Node.js has GCM's limit on tags.
    cases = [c for c in vectors.cases(name)
             if not (host == "php" and len(c.key) < 32 or host == "node" and len(c.tag) > 16)]
    valid = [c for c in cases if c.valid]
    assert len(valid) >= 10 and len(cases) > len(valid)
    assert answers(host, "encrypt", name, [(c.key, c.iv, c.aad, c.msg, len(c.tag))
                                           for c in valid]) == [c.ct + c.tag for c in valid]
    assert answers(host, "decrypt", name, [(c.key, c.iv, c.aad, c.ct, c.tag) for c in cases]) == [
        c.msg if c.valid else None for c in cases]


@every_host
@pytest.mark.parametrize("name", [*names.AEAD, "aes-256-gcm"])
def test_the_others_read_its_output_and_refuse_tampering(host, name):
    [output] = answers(host, "encrypt", name, [(KEY, IV, AD, MESSAGE, 16)])
    job = [KEY, IV, AD, output[:-16], output[-16:]]
    tampered = [[*job[:i], flip(job[i]), *job[i + 1:]] for i in range(5)]
    for reader in SCRIPTS.keys() - {host}:
        assert answers(reader, "decrypt", name, [job, *tampered]) == [MESSAGE] + [None] * 5


@every_host
@pytest.mark.parametrize("name", ["aes-256-gcm", "chacha20-poly1305"])
def test_built_in_ciphers_are_unchanged(host, name):
    jobs = [(KEY, IV, AD, MESSAGE, 16)]
    assert answers(host, "encrypt", name, jobs) == answers(host, "encrypt", name, jobs,
                                                           config="/dev/null") != [None]


@every_host
@pytest.mark.parametrize("name, legacy_names", [
    ("EtS-SHA256", "no"), ("EtS-SHA256-ONETIME", "yes"), ("EtS-SHA256-FILE", "yes")])
def test_names_that_only_a_fetching_host_finds(tmp_path, host, name, legacy_names):
    result = ask(host, "encrypt", name, [(KEY, IV, AD, MESSAGE, 16)], check=False,
                 config=write_config(tmp_path / "c", legacy_names))
    said = (result.text + result.errors).lower()
    assert ("unknown cipher" in said or "unsupported cipher" in said) != fetches(host)


@pytest.mark.parametrize("host", ["php", "node"])
@every_name
def test_a_cut_tag_is_refused_like_any_wrong_one(host, name):
    output = sealed(name)
    jobs = [(KEY, IV, AD, output[:-16], output[-16:][:length]) for length in (4, 8, 16)]
    assert answers(host, "decrypt", name, jobs) == [None, None, MESSAGE]


@pytest.mark.parametrize("host, script", [
    ("node", "misuse.js"), ("php", "misuse.php"), ("ruby", "misuse.rb")])
@pytest.mark.parametrize("name", ["EtS-SHA256", "ets-blake2b-x16-gcm", "EtS-SHA512-FILE",
                                  *names.ONETIME])
def test_no_misuse_ends_the_process_or_drops_a_one_time_tag(host, script, name):
    need(host)
    result = configured(host, Path(__file__).with_name(script), name)
    tried, encrypted = map(int, result.text.split())
    assert tried > 1000
    if name in names.ONETIME:
        assert encrypted == 0 or host == "ruby" and fetches(host)  # Ruby can read their tag
    else:
        assert (encrypted > 0) == (name not in names.FILE or fetches(host))


def test_php_keys_and_empty_ivs():
    name = "EtS-SHA256"
    padded = sealed(name, KEY[:16].ljust(32, b"\0"))
    assert answers("php", "encrypt", name, [(KEY[:16], IV, AD, MESSAGE, 16),
                                            (KEY + b"x", IV, AD, MESSAGE, 16)]) == [padded, None]
    assert ask("php", "encrypt", name, [(KEY, b"", AD, MESSAGE, 16)]).text.endswith("refused\n")


def test_node_keeps_to_gcms_tag_limit():
    result = ask("node", "encrypt", "EtS-SHA256", [(KEY, IV, AD, MESSAGE, 32)], check=False)
    assert "Invalid authentication tag length" in result.errors


def test_node_keeps_a_section_that_the_system_names_after_the_build(tmp_path):
    need("node")
    system = tmp_path / "system.cnf"
    system.touch()
    config = generate(tmp_path, system)
    system.write_text(f"""nodejs_conf = site
        site::providers = mine
        mine::default = default_sect
        mine::ets = own
        [own]
        activate = 1
        module = "{BUILD}/ets.so"
        legacy-names = yes
        profiles = shop
        shop.tag-store = {tmp_path}/tags.db
        """)
    assert run("node", "-p", "require('crypto').getCiphers().includes('ets-shop-gcm')",
               env={"OPENSSL_CONF": config}).text == "true\n"


TLS_CLIENTS = {
    "ruby": ["-ropenssl", "-rsocket", "-e", """
        context = OpenSSL::SSL::SSLContext.new
        context.ca_file = ARGV[1]
        context.verify_mode = OpenSSL::SSL::VERIFY_PEER
        OpenSSL::Cipher.new("EtS-SHA256")
        print OpenSSL::SSL::SSLSocket.new(TCPSocket.new("127.0.0.1", ARGV[0]), context).connect.gets
        """],
    "php": ["-r", """
        $context = stream_context_create(["ssl" => ["cafile" => $argv[2]]]);
        openssl_cipher_iv_length("EtS-SHA256");
        echo fgets(stream_socket_client("tls://127.0.0.1:$argv[1]", context: $context));"""],
    "node": ["-e", """
        const ca = fs.readFileSync(process.argv[2]);
        assert(require("crypto").getCiphers().includes("ets-sha256-gcm"));
        tls.connect({host: "127.0.0.1", port: process.argv[1], ca}).pipe(process.stdout);"""],
}


@every_host
def test_tls_still_works(host, identity):
    need(host)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(identity.certificate, identity.key)
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)

        def greet():
            with context.wrap_socket(server.accept()[0], server_side=True) as connection:
                connection.sendall(b"hello\n")

        thread = threading.Thread(target=greet)
        thread.start()
        result = configured(host, *TLS_CLIENTS[host], server.getsockname()[1], identity.certificate)
        thread.join()
    assert (result.text, result.errors) == ("hello\n", "")
