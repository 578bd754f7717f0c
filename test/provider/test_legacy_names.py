import pytest

from support import names
from support.evp import VERSION
from support.tools import BUILD, CONFIG, configured, run, write_config

# OpenSSL 4 has no way to add to the table.
ADDED = ["8", *sorted(names.AEAD + names.ALIASES)] if VERSION < (4, 0) else ["0"]


def additions(config, **env):
    return run(BUILD / "legacy_names", config, env={"ETS_BUILD": BUILD, **env},
               timeout=60).text.split()


@pytest.mark.parametrize("value", ["yes", "on", "true", "1", "YES", "On", "tRuE"])
def test_on_adds_only_the_nonce_based_names_and_they_outlive_every_unload(tmp_path, value):
    assert additions(write_config(tmp_path / "c", value)) == ADDED


@pytest.mark.parametrize("value", [None, "no", "off", "false", "0", "OFF"])
def test_off_leaves_the_table_alone(tmp_path, value):
    assert additions(write_config(tmp_path / "c", value)) == ["0"]


def test_the_default_config_may_load_the_provider_from_inside_its_own_init():
    assert additions(CONFIG, OPENSSL_CONF=CONFIG) == ADDED


@pytest.mark.parametrize("value", ["maybe", "yess", "2", ""])
def test_an_unknown_value_is_an_error(tmp_path, value):
    result = run("openssl", "enc", "-EtS-SHA256-FILE", "-k", "x", "-pbkdf2", check=False,
                 env={"OPENSSL_CONF": write_config(tmp_path / "c", value)})
    assert result.returncode != 0 and result.stdout == b""
    assert f"legacy-names = {value}: write yes or no" in result.errors


@pytest.mark.only_if(VERSION < (4, 0))
@pytest.mark.parametrize("name", names.AEAD + names.ALIASES)
def test_a_cipher_from_the_table_is_static_and_restarts_a_context_without_a_leak(name):
    assert configured(BUILD / "legacy_use", name).errors == ""
