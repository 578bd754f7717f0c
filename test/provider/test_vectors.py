import pytest

from support import evp, names, vectors


@pytest.fixture
def forced(name, kernel):
    try:
        library = evp.Library(kernel)
    except evp.Refused as error:
        assert "cannot run that kernel" in error.text
        pytest.skip(f"this CPU cannot run the {kernel} kernels")
    assert f" {names.function(name)}={kernel} " in library.text_param("buildinfo") + " "
    yield
    library.close()
    evp.Library().close()


@pytest.mark.parametrize("name, kernel", names.with_kernels(names.ALL))
def test_cases(forced, name):
    vectors.check_cases(evp, name)


@pytest.mark.parametrize("name, kernel", names.with_kernels(names.CORE))
def test_long(forced, name):
    vectors.check_long(evp, name)


@pytest.mark.parametrize("name", names.CORE)
def test_sweep(name):
    vectors.check_sweep(evp, name)
