import pytest

from support import evp


@pytest.fixture(params=["fetched", pytest.param("by name",
                                                marks=pytest.mark.only_if(evp.VERSION < (4, 0)))])
def lookup(request, monkeypatch):
    """Holds a cipher from the legacy table to the same contract as a fetched one."""
    monkeypatch.setattr(evp.Context, "legacy", request.param == "by name")
