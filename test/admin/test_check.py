"""ets-store check."""
import os
import shutil

import pytest

from support import postgres, stores
from support.messages import App
from support.stores import Redis, ets_store
from support.tools import BUILD, CONFIG, in_own_mounts, need, run

GOOD = f'.include = "{CONFIG}"\n[ets_sect]\nprofiles = shop\nshop.tag-store = STORE\n'
# Whether the tests' own folder lasts is not theirs to choose.
BRIEF = GOOD + "shop.tag-store-lifetime = 1d\n"


@pytest.fixture
def check(tmp_path):
    stores.init(stores.FileStore(tmp_path / "t"))

    def check(text, *arguments, encode=str.encode):
        (tmp_path / "c").write_bytes(encode(text.replace("STORE", f"{tmp_path}/t")))
        result = ets_store("check", *arguments, env={"OPENSSL_CONF": tmp_path / "c"}, check=False)
        assert result.errors == "" and "s3cret" not in result.text
        assert result.returncode == ("PROBLEM: " in result.text)
        return result.text

    return check


@pytest.mark.parametrize("kind", ["sqlite", "rediss", "postgres"])
def test_a_good_store_passes_and_is_left_as_it_was(tmp_path, identity, kind):
    with stores.of_kind(kind, tmp_path, identity) as store:
        settings = {"store": stores.init(store).location, "lifetime": "1d"}
        config = stores.write_profiles(tmp_path / "c", a=settings, b={**settings, "forget": "5m"},
                                       c={**settings, "cipher": "ets-blake2b-x16-gcm"})
        config.write_text(f"{config.read_text()}tag-store = {store.location}\n"
                          "tag-store-lifetime = 1d\n")
        said = ets_store("check", "--config", config, env=store.env).text
        assert said.count("ok: ") == 4 and "protects its ciphers" in said and "s3cret" not in said
        assert ets_store("check", "-c", config, "b", env=store.env).text.count("ok: ") == 1
        assert "cannot" not in ets_store("check", store.location, env=store.env, check=False).text
        assert store.tags() == {} and store.refused() == (0, None)


@pytest.mark.parametrize("old, new, saying", [
    ("profiles = shop\nshop.tag-store = STORE\nshop.tag-store-lifetime = 1d", "", "no tag store"),
    (f'.include = "{CONFIG}"', ".include = /no/such.cnf", "includes /no/such.cnf: No such file"),
    (f'.include = "{CONFIG}"', "", "does not load the ets provider"),
    ("[ets_sect]", "[ets]", "profiles is under [ets], where ets does not see it"),
    ("[ets_sect]", "[ETS_SECT]", "write shop.tag-store under [ets_sect]"),
    ("shop.tag-store =", "shop.tags-store =", "did you mean shop.tag-store?"),
    ("-lifetime", "-lifetim", "did you mean shop.tag-store-lifetime?"),
    ("shop.tag-store-lifetime", "Shop.Tag-Store-Lifetime", "did you mean shop.tag-store-lifetime?"),
    ("shop.tag-store-lifetime", "records.tag-store", "add records to the line `profiles`"),
    ("profiles =", "profile =", "did you mean profiles?"),
    ("shop.tag-store-lifetime", "[shop]\ntag-store-lifetime", "is under [shop]"),
    ("= 1d", "= 30days", "shop.tag-store-lifetime: write a number"),
    ("= 1d", "= 1d\nshop.cipher = aes", "does not load: ets provider: shop.cipher: write"),
    ("= 1d", "= 1d\nmodule = /no/ets.so", "does not load: /no/ets.so: cannot open"),
    ("= 1d", "= 1d\nshop.tag-store-learn = yes", "remove its tag-store-learn line"),
    ("= 1d", "= 1d\nredis://:s3cret@h", "missing equal sign"),
    ("STORE", "redis://:pa$s3cret@h", "write $ in a URL as %24"),
    ("STORE", "redis://:s3cret@DOWN", "cannot keep a tag: Redis at DOWN: Connection"),
    ("STORE", "STORE.new", "make a new store with `ets-store init`"),
    ("STORE", "STORE.d/t", "its folder is missing"),
    ("STORE", "STORE ; sessions", "t ; sessions': if that is a mistake"),
    ("STORE", "STORE?mode=rwc", "t?mode=rwc': if that is a mistake")], ids=lambda text: text[:25])
def test_each_mistake_is_named_and_no_store_is_made(check, tmp_path, closed_port, old, new, saying):
    new, saying = (text.replace("DOWN", f"127.0.0.1:{closed_port}") for text in (new, saying))
    said = check(BRIEF.replace(old, new))
    assert saying in said and "PROBLEM" in said and "Do not rely" in said
    assert sorted(os.listdir(tmp_path)) == ["c", "t"]


def test_a_path_that_looks_mistyped_is_only_a_warning(check, tmp_path):
    ets_store("init", tmp_path / "t ; note")
    said = check(BRIEF.replace("STORE", "STORE ; note"))
    assert "warning: shop: the file's whole name" in said and "PROBLEM" not in said


@pytest.mark.parametrize("form, saying", [
    (lambda text: text.replace("\n", "\r\n").encode(), None),
    (lambda text: text.encode("utf-8-sig"), None), (lambda text: text.strip().encode(), None),
    (lambda text: text.replace(" = ", "\t=\t").replace("\n", "  # note\n").encode(), None),
    (lambda text: text.replace("store = ", 'store = "').replace("/t\n", '/t"\n').encode(), None),
    (lambda text: text.replace("= shop", "= 'shop'").encode(), None),
    *[(lambda text, codec=codec: text.encode(codec), "is in UTF-16")
      for codec in ("utf-16", "utf-16-le", "utf-16-be")],
    (lambda text: text.replace("store = ", "store = “").encode(), "give an absolute path"),
    (lambda text: text.replace("= shop", "= SHOP").encode(), "lower-case letters"),
    (lambda text: text.replace("profiles", "Profiles").encode(), "did you mean profiles?"),
    (lambda text: text.replace("= 1d", "= 1D").encode(), "write a number and"),
    (lambda text: text.replace("\n", "\r").encode(), "PROBLEM")])
def test_a_config_as_people_save_it_works_or_is_named(check, tmp_path, form, saying):
    said = check(BRIEF, encode=form)
    works = run(BUILD / "example_gcm_app", "seal", "ets-shop-gcm", "/dev/zero", input=b"",
                env={"OPENSSL_CONF": tmp_path / "c"}, check=False).returncode == 0
    assert works == ("PROBLEM" not in said) == (saying is None) and (works or saying in said)


def test_no_config_is_a_problem(tmp_path):
    for arguments, saying in ((), "there is no config"), (("-c", tmp_path / "c"), "No such file"):
        result = ets_store("check", *arguments, check=False)
        assert result.returncode == 1 and saying in result.text


@pytest.mark.root
@pytest.mark.parametrize("mistake, saying", [
    ("chmod 600 included.cnf", "included.cnf: Permission denied"),
    ("chmod 600 c", "the app must be able to read its config"),
    ("chown 0 shop/t; chmod 644 shop/t", "shop cannot keep a tag"),
    ("chown 0 shop", "must be able to write"), ("true", "runs as the user nobody")])
def test_it_sees_what_the_apps_user_sees(open_folder, mistake, saying):
    need("setpriv")
    for name in "ets-store", "ets.so":
        shutil.copy(BUILD / name, open_folder)
    (open_folder / "included.cnf").write_text(CONFIG.read_text().replace(str(BUILD),
                                                                         str(open_folder)))
    (open_folder / "c").write_text(BRIEF.replace(str(CONFIG), f"{open_folder}/included.cnf")
                                   .replace("STORE", f"{open_folder}/shop/t"))
    run("sh", "-ec", f"install -d -o 65534 shop; ./ets-store init -c c; {mistake}", cwd=open_folder)
    result = run("setpriv", "--reuid=65534", "--regid=65534", "--clear-groups", "./ets-store",
                 "check", "-c", "c", cwd=open_folder, check=False)
    assert saying in result.text and result.returncode == (mistake != "true")


@pytest.mark.parametrize("text, finding", [(GOOD, "PROBLEM"), (BRIEF, "warning")],
                         ids=["for ever", "lifetime"])
@pytest.mark.parametrize("mount, saying", [
    ("mount -t tmpfs none d", "in memory"),
    ("mount -t tmpfs none e; mkdir e/l e/u e/w; "
     "mount -t overlay -o lowerdir=e/l,upperdir=e/u,workdir=e/w none d; chmod 777 d",
     "in a container's own layer")], ids=["tmpfs", "overlay"])
def test_a_file_that_may_not_last(tmp_path, text, finding, mount, saying):
    (tmp_path / "d").mkdir(), (tmp_path / "e").mkdir()
    (tmp_path / "c").write_text(text.replace("STORE", f"{tmp_path}/d/t"))
    result = in_own_mounts(mount, "sh", "-c", '"$0" init -c c && "$0" check -c c',
                           BUILD / "ets-store", cwd=tmp_path, check=False)
    assert f"{finding}: shop: its tags may not last: the file is {saying}" in result.text
    assert result.returncode == (finding == "PROBLEM")


def test_it_says_when_messages_become_unreadable(check):
    assert "unreadable" not in check(GOOD)
    assert "shop: a message becomes unreadable 1d after it is encrypted\n" in check(BRIEF)
    assert "shop: a message becomes unreadable 0s after it is first decrypted\n" in check(
        GOOD + "shop.tag-store-forget = 0s\n")
    assert "tag-store: a message becomes unreadable 1d after" in check(
        BRIEF.replace("profiles = shop\n", "").replace("shop.", ""))


def test_tags_without_a_lifetime_should_be_synced(check):
    unsynced = "shop.tag-store-sync = no\n"
    assert "warning: shop has no lifetime, but does not sync" in check(GOOD + unsynced)
    assert "does not sync" not in check(GOOD) + check(BRIEF + unsynced)


def test_a_file_with_a_hard_link(tmp_path):
    ets_store("init", tmp_path / "t")
    assert "hard link," not in ets_store("check", tmp_path / "t", check=False).text
    os.link(tmp_path / "t", tmp_path / "u")
    assert "has a hard link," in ets_store("check", tmp_path / "t", check=False).text


def test_a_server_that_may_not_last(check, tmp_path):
    with Redis(tmp_path, "--appendonly", "no") as redis:
        assert "warning: shop: its tags may not last" in check(
            BRIEF.replace("STORE", redis.location))
        assert "ets-store init" in check(GOOD.replace("STORE", redis.location))
        assert "PROBLEM: shop: its tags may not last" in check(
            GOOD.replace("STORE", stores.init(redis).location))
        redis.ask("CONFIG", "SET", "appendonly", "yes")
        assert "may not last" not in check(GOOD.replace("STORE", redis.location))
    with postgres.Server("fsync=off") as server:
        location = stores.init(postgres.Database(server, "postgres")).location
        assert "turn its fsync on" in check(GOOD.replace("STORE", location))


def test_a_remote_store_without_verified_tls(tmp_path):
    """The name is another machine's, but leads to this one."""
    (tmp_path / "hosts").write_text("127.0.0.1 tags.test\n")
    with Redis(tmp_path) as redis, stores.of_kind("postgres", tmp_path) as database:
        for store, advice in (stores.init(redis), "use rediss://"), (database, "verify-full"):
            assert "warning" not in ets_store("check", store.location).text
            said = in_own_mounts(f"mount --bind {tmp_path}/hosts /etc/hosts", BUILD / "ets-store",
                                 "check", store.location.replace("127.0.0.1", "tags.test")).text
            assert "warning: " in said and advice in said


def test_a_user_who_may_not_delete_leaves_no_lasting_tag(check, tmp_path):
    with Redis(tmp_path) as redis:
        stores.init(redis).ask("ACL", "SETUSER", "shop", "on", ">s3cret", "~ets:v1:*", "+set",
                               "+exists", "+info")
        location = redis.location.replace("//", "//shop:s3cret@")
        assert "ok: " in check(GOOD.replace("STORE", location))
        [expires] = redis.tags().values()
        assert expires < stores.now() + 180_000 and not App(redis.location).accepts(1)
