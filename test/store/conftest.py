import pytest

from support import stores


@pytest.fixture(params=["sqlite", "redis", "rediss", "unix", "postgres"])
def store(request, tmp_path, identity, monkeypatch):
    with stores.of_kind(request.param, tmp_path, identity) as store:
        for name, value in store.env.items():
            monkeypatch.setenv(name, value)
        yield store


@pytest.fixture
def file(tmp_path):
    return stores.FileStore(tmp_path / "tags.db")
