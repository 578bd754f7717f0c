import pytest

from support import evp, names, vectors
from support.sample import AD, IV, KEY, MESSAGE, sealed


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


@pytest.mark.slow
@pytest.mark.parametrize("name", names.CORE)
def test_sweep(name):
    vectors.check_sweep(evp, name)


@pytest.mark.parametrize("name", names.AEAD)
def test_cases_however_the_cipher_is_found(lookup, name):
    vectors.check_cases(evp, name)


@pytest.mark.parametrize("name, alias", zip(names.AEAD, names.ALIASES))
def test_an_alias_is_the_same_cipher(name, alias):
    assert evp.Context(alias, evp.ENCRYPT, KEY, IV).seal(AD, MESSAGE) == sealed(name)
