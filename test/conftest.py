import os

import hypothesis
import pytest

pytest.register_assert_rewrite("support")

hypothesis.settings.register_profile(
    "ets", derandomize=True, database=None, deadline=None, max_examples=60,
    suppress_health_check=list(hypothesis.HealthCheck))
hypothesis.settings.load_profile("ets")

for variable in ("OPENSSL_CONF", "OPENSSL_MODULES", "ETS_KERNELS"):
    os.environ.pop(variable, None)


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="also run the tests marked long")


def pytest_collection_modifyitems(config, items):
    if not config.getoption("--long"):
        config.hook.pytest_deselected(items=[i for i in items if i.get_closest_marker("long")])
        items[:] = [i for i in items if not i.get_closest_marker("long")]
