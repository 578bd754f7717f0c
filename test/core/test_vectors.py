import pytest

from support import names, vectors
from support.driver import Driver

pytestmark = pytest.mark.parametrize("name, kernel", names.with_kernels(names.CORE))


def test_the_kernel_is_the_forced_one(name, kernel):
    assert Driver(kernel).kernel_of(name) == kernel


@pytest.mark.parametrize("check", vectors.CHECKS)
def test_one_shot(name, kernel, check):
    check(Driver(kernel), name)


@pytest.mark.parametrize("piece", [1, 17, 64, 1000, 1024, 4099])
@pytest.mark.parametrize("check", [vectors.check_cases, vectors.check_long])
def test_in_pieces(name, kernel, check, piece):
    check(Driver(kernel, piece), name)
