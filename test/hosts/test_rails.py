from pathlib import Path

import pytest

from support import names
from support.tools import configured, need


@pytest.mark.parametrize("name", [*names.AEAD, "ets-sha256-gcm"])
def test_message_encryptor_rotates_from_aes_gcm(name):
    need("rails", "ruby")
    result = configured("ruby", Path(__file__).with_name("rails.rb"), name)
    assert result.text.split() == ["new", "old", "refused", "refused", "refused"]
