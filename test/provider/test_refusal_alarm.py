"""In which stores someone without the key can cause a refusal.

Each case is a row of "Watching for refusals" in docs/guides/running-a-store.md.
"""
import gc

import pytest

from support import evp, stores
from support.evp import DECRYPT, ENCRYPT, Context, R, refused
from support.sample import AD, IV, KEY, MESSAGE
from support.vectors import flip

PROFILES = {"records": {}, "sessions": {"lifetime": "14d"}, "tokens": {"forget": "0s"}}


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Each profile's own store."""
    made = {name: stores.FileStore(tmp_path / name) for name in PROFILES}
    config = stores.write_profiles(tmp_path / "c", legacy_names="no", **{
        name: {"store": made[name].location, **settings} for name, settings in PROFILES.items()})
    stores.ets_store("init", "--config", config)
    library = evp.Library(config=config)
    monkeypatch.setattr(evp, "LIBRARY", library)
    yield made
    gc.collect()  # no context may outlive its library
    library.close()


def issue(profile):
    return Context(f"ets-{profile}-gcm", ENCRYPT, KEY, IV).seal(AD, MESSAGE)


def send(profile, message):
    """The app decrypts what a client sent. Only the app has the key."""
    ctx = Context(f"ets-{profile}-gcm", DECRYPT, KEY, IV)
    return ctx.set_tag(message[-16:]).open(AD, message[:-16])


def check_each_replay_is_counted(files, profile, message):
    for count in range(3):
        assert files[profile].refused()[0] == count
        with refused(R.TAG_NOT_KEPT):
            send(profile, message)
    assert files[profile].refused()[0] == 3


@pytest.mark.parametrize("profile", ["records", "sessions"])
def test_replaying_or_changing_a_valid_message_is_no_refusal(files, profile):
    message = issue(profile)
    assert send(profile, message) == send(profile, message) == MESSAGE
    for changed in flip(message[:-16]) + message[-16:], message[:-16] + flip(message[-16:]):
        with refused(R.NOT_AUTHENTIC):
            send(profile, changed)
    assert files[profile].refused()[0] == 0


def test_replaying_an_expired_message_is_a_refusal(files):
    cookie = issue("sessions")
    files["sessions"].query("UPDATE tags SET expires = expires - ?", 15 * 24 * 3600 * 1000)
    check_each_replay_is_counted(files, "sessions", cookie)


def test_replaying_a_used_token_is_a_refusal(files):
    token = issue("tokens")
    assert send("tokens", token) == MESSAGE
    check_each_replay_is_counted(files, "tokens", token)


def test_a_message_that_the_same_key_made_for_another_store_is_a_refusal(files):
    check_each_replay_is_counted(files, "records", issue("sessions"))
