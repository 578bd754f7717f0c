from types import SimpleNamespace

import pytest

from support.tools import run


@pytest.fixture(scope="session")
def identity(tmp_path_factory):
    """A self-signed certificate for localhost."""
    folder = tmp_path_factory.mktemp("identity")
    key, certificate = folder / "key.pem", folder / "certificate.pem"
    run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "group:P-256", "-nodes", "-subj",
        "/CN=localhost", "-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out",
        certificate)
    return SimpleNamespace(key=key, certificate=certificate)
