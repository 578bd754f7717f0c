"""What `ets-store check` says of profiles that share a store."""
import pytest

from support import stores
from support.stores import Redis, ets_store
from support.tools import run


@pytest.fixture
def check(tmp_path):
    """Every profile has a lifetime by default, as the tests' own folder may not last."""
    def check(*names, plain="", **profiles):
        config = stores.write_profiles(tmp_path / "c", **{
            name: {key: value for key, value in {"lifetime": "1d", **settings}.items() if value}
            for name, settings in profiles.items()})
        config.write_text(config.read_text() + plain)
        result = ets_store("check", "-c", config, *names, check=False)
        assert result.returncode == ("PROBLEM: " in result.text) and "s3cret" not in result.text
        return result.text

    return check


@pytest.fixture
def file(tmp_path):
    """Under two paths, and then another file."""
    ets_store("init", tmp_path / "t", tmp_path / "u")
    (tmp_path / "link").symlink_to("t")
    return [{"store": tmp_path / name} for name in ("t", "link", "u")]


def test_forgetting_without_the_others_sync(check, file):
    own, same, other = file
    weak = {"forget": "5m", "sync": "no"}
    said = check(records=own, retired={**same, **weak})
    assert "warning: retired forgets without a sync, unlike records" in said
    assert "remove retired.tag-store-sync" in said and "PROBLEM" not in said
    for records, retired in ((own, {**other, **weak}), ({**own, "sync": "no"}, {**same, **weak}),
                             ({**own, "sync": "no"}, {**same, "forget": "5m"}),
                             (own, {**same, "sync": "no"})):
        assert "without a sync" not in check(records=records, retired=retired)


def test_forgetting_with_fewer_replicas(check, tmp_path):
    with Redis(tmp_path) as redis:
        own = {"store": redis.location}
        retired = {**own, "forget": "5m", "sync": "no"}
        said = check("retired", records={**own, "replicas": "2"}, retired=retired)
        assert "write retired.tag-store-replicas = 2" in said and "PROBLEM" not in said
        assert "warning: retired" not in check(records=own, retired=retired)


def test_forgetting_under_a_cipher_that_no_other_has(check, file):
    own, same, other = file
    records, retired = {**own, "cipher": "ets-sha512-gcm"}, {**same, "forget": "5m"}
    said = check(records=records, retired=retired, elsewhere=other)
    assert "write retired.cipher = EtS-SHA512" in said and "PROBLEM" not in said
    assert "can forget none" not in "".join([
        check(records=records, retired={**retired, "cipher": "EtS-SHA512"}),
        check(records=records, retired=retired, third=own), check(tokens=retired),
        check("retired", records=records, retired=retired, plain=f"tag-store = {own['store']}")])


def test_no_profile_is_ok_while_another_learns_on_its_store(check, file):
    own, same, other = file
    for names in (), ("records",):
        said = check(*names, records=own, old={**same, "learn": "yes"})
        assert "PROBLEM: records accepts whatever old learns" in said and "ok: " not in said
    said = check("records", records=own, plain=f"tag-store = {same['store']}\ntag-store-learn = on")
    assert "PROBLEM: records accepts whatever tag-store learns" in said
    said = check("records", records=own, old={**same, "learn": "yes", "cipher": "EtS-SHA512"})
    assert "learning under another cipher" in said and "ok: " not in said and "PROBLEM" not in said
    assert "ok: records" in check("records", records=own, old={**other, "learn": "yes"})


@pytest.mark.parametrize("kind", ["redis", pytest.param("postgres", marks=pytest.mark.slow)])
def test_a_server_is_known_by_any_name_and_is_left_as_it_was(check, tmp_path, kind):
    with stores.of_kind(kind, tmp_path) as store:
        own = {"store": stores.init(store).location}
        if kind == "redis":
            same, other = f"unix://{store.socket}", f"{store.location}/1"
        else:
            same = f"postgres://admin@:{store.server.port}/{store.name}?host={store.server.folder}"
            other = stores.init(type(store)(store.server)).location
        learning = {"learn": "yes"}
        assert "accepts whatever old" in check("new", new=own, old={"store": same, **learning})
        assert "ok: new" in check("new", new=own, old={"store": other, **learning})
        said = check(sessions={"store": same}, records={**own, "lifetime": None})
        assert ("give both the same location" in said) == (kind == "redis")
        assert "another name" not in check(sessions=own, records={**own, "lifetime": None})
        assert store.tags() == {} and store.refused() == (0, None)


@pytest.mark.parametrize("own, other, same", [
    ("redis://127.0.0.1:PORT", "rediss://u:s3cret@LOCALHOST.:PORT/0", True),
    ("redis://127.0.0.1:PORT", "redis://[0:0::1]:PORT", True),
    ("redis://127.0.0.1:PORT", "redis://127.0.0.1:PORT/1", False),
    ("redis://127.0.0.1:PORT", "redis://127.0.0.2:PORT", False),
    *[("postgresql://u@127.0.0.1:PORT/tags", f"postgres://{rest}", same) for rest, same in (
        ("v:s3cret@localhost:PORT/t%61gs?sslmode=disable", True),
        ("127.0.0.2:2,[::1]:PORT/tags", True),
        ("?dbname=tags&host=127.0.0.2,127.0.0.1&port=PORT", True), ("tags@127.0.0.1:PORT", True),
        ("db.invalid:PORT/tags?hostaddr=127.0.0.1", True), ("127.0.0.1:2/other?port=PORT", False),
        ("127.0.0.1:2,127.0.0.2:PORT/tags", False), ("127.0.0.1:PORT/tags?dbname=Tags", False),
        ("127.0.0.1/tags", False), ("127.0.0.1:PORT/tags?host=127.0.0.2", False),
        ("[::1/tags", False), ("127.0.0.1:PORT/tags%", False))],
    ("postgresql:///tags?host=TMP", "postgresql://:5432/tags?host=TMP//.", True),
    ("postgresql:///tags?host=TMP", "postgresql:///tags?host=TMP&service=other", False)])
def test_a_server_that_is_down_is_known_by_its_location(check, tmp_path, closed_port, own, other,
                                                        same):
    """Only `own` is ever connected to."""
    own, other = (text.replace("TMP", str(tmp_path)).replace("PORT", str(closed_port))
                  for text in (own, other))
    said = check("new", new={"store": own}, old={"store": other, "learn": "yes"})
    assert "new cannot keep a tag" in said and ("accepts whatever old learns" in said) == same


@pytest.mark.parametrize("lines", [
    "profiles = a, a", "profiles = A\nA.tag-store = TMP/t", "profiles = a\na.cipher = aes",
    "profiles = sha256\nsha256.tag-store = TMP/t", "profiles = a\na.tag_store = TMP/t",
    "profiles = a\ntag-store = TMP/t\ntag-store-forget = 0s"], ids=repr)
def test_ets_store_refuses_what_the_provider_refuses_in_the_same_words(tmp_path, lines):
    config = stores.write_config(tmp_path / "c", None)
    config.write_text(f"{config.read_text()}a.tag-store = TMP/t\n{lines}\n".replace(
        "TMP", str(tmp_path)))
    provider = run("openssl", "list", "-providers", env={"OPENSSL_CONF": config},
                   check=False).errors.splitlines()[0]
    result = ets_store("init", "-c", config, check=False)
    assert result.errors.splitlines() == [provider.replace("ets provider", "ets-store")]
    assert result.returncode == 2 and not (tmp_path / "t").exists()


def test_a_copy_onto_itself_under_another_name_is_no_backup(file, tmp_path):
    with Redis(tmp_path) as redis:
        for one, other in ((file[0]["store"], file[1]["store"]),
                           (stores.init(redis).location, f"redis://localhost:{redis.port}")):
            result = ets_store("copy", one, other, check=False)
            assert result.returncode == 2 and "are the same store" in result.errors
