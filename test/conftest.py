import os
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import hypothesis
import pytest

pytest.register_assert_rewrite("support")

from support.tools import BUILD, LSAN_OPTIONS, ROOT, run  # noqa: E402

pytest_plugins = ["support.sizes"]
sys.path.insert(0, str(BUILD / "python"))

hypothesis.settings.register_profile(
    "ets", derandomize=True, database=None, deadline=None, max_examples=60,
    suppress_health_check=list(hypothesis.HealthCheck))
hypothesis.settings.load_profile("ets")

for variable in ("OPENSSL_CONF", "OPENSSL_MODULES", "ETS_KERNELS"):
    os.environ.pop(variable, None)
os.environ.setdefault("LSAN_OPTIONS", LSAN_OPTIONS)
os.environ["no_proxy"] = "127.0.0.1"
os.environ["PATH"] += f":/usr/sbin:{ROOT}/build/servers/usr/sbin:{ROOT}/build/servers/usr/bin"


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="also run the tests marked long")


def pytest_collection_modifyitems(config, items):
    def applies(item):
        if item.get_closest_marker("long") and not config.getoption("--long"):
            return False
        return all(mark.args[0] for mark in item.iter_markers("only_if"))

    config.hook.pytest_deselected(items=[item for item in items if not applies(item)])
    items[:] = filter(applies, items)


@pytest.fixture(scope="session")
def identity(tmp_path_factory):
    """A self-signed certificate for localhost."""
    folder = tmp_path_factory.mktemp("identity")
    key, certificate = folder / "key.pem", folder / "certificate.pem"
    run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "group:P-256", "-nodes", "-subj",
        "/CN=localhost", "-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out",
        certificate)
    return SimpleNamespace(key=key, certificate=certificate)


@pytest.fixture
def open_folder():
    """One that other users can reach, as pytest's own are not."""
    with tempfile.TemporaryDirectory() as folder:
        os.chmod(folder, 0o755)
        yield Path(folder)
