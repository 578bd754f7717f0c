"""Two unmodified OpenVPN processes on loopback."""
import contextlib
import socket
import subprocess
import time

import pytest

from support import names
from support.tools import CONFIG, environment, need, run


def free_ports():
    with socket.socket(type=socket.SOCK_DGRAM) as a, socket.socket(type=socket.SOCK_DGRAM) as b:
        for s in (a, b):
            s.bind(("127.0.0.1", 0))
        return a.getsockname()[1], b.getsockname()[1]


@contextlib.contextmanager
def openvpn(log, *options):
    with log.open("wb") as file:
        process = subprocess.Popen(["openvpn", *map(str, options)], stdout=file, stderr=file,
                                   stdin=subprocess.DEVNULL,
                                   env=environment({"OPENSSL_CONF": CONFIG}))
    try:
        yield
    finally:
        process.terminate()
        status = process.wait(30)
    assert status == 0, log.read_text()[-3000:]


@pytest.mark.parametrize("name", names.AEAD)
def test_data_channel_pings(tmp_path, identity, name):
    need("openvpn")
    fingerprint = run("openssl", "x509", "-in", identity.certificate, "-noout", "-fingerprint",
                      "-sha256").text.split("=")[1].strip()
    common = ["--dev", "null", "--local", "127.0.0.1", "--remote", "127.0.0.1", "--ping", 1,
              "--verb", 7, "--data-ciphers", name, "--cert", identity.certificate,
              "--key", identity.key, "--peer-fingerprint", fingerprint]
    a, b = free_ports()
    logs = tmp_path / "server.log", tmp_path / "client.log"

    def pings():
        return min(log.read_text().count("RECEIVED PING PACKET") for log in logs)

    with openvpn(logs[0], *common, "--lport", a, "--rport", b, "--tls-server", "--dh", "none"), \
            openvpn(logs[1], *common, "--lport", b, "--rport", a, "--tls-client"):
        deadline = time.monotonic() + 60
        while pings() < 2 and time.monotonic() < deadline:
            time.sleep(0.2)
    assert pings() >= 2
    for log in logs:
        text = log.read_text()
        assert f"Incoming Data Channel: Cipher '{name}' initialized" in text
        assert "Decrypt error" not in text
