"""What a profile asks of its store."""
import pytest

from support import mounts, release, stores
from support.messages import App, long_tag, nonce
from support.servers import running
from support.tools import BUILD, in_own_mounts, need, run


def app(config, action, name, data=b""):
    return run(BUILD / "example_gcm_app", action, name, "/dev/zero", input=data, check=False,
               env={"OPENSSL_CONF": config})


def message(number):
    return nonce(number) + long_tag(number)[:16]


def is_missing(result):
    return result.returncode != 0 and "the tag store failed" in result.errors and (
        "no tag store" in result.errors and "restore its backup" in result.errors
        and "ets-store init" in result.errors)


@pytest.mark.parametrize("store", ["sqlite", "redis"], indirect=True)
def test_only_a_profile_with_a_lifetime_needs_no_init(store, tmp_path):
    config = stores.write_profiles(tmp_path / "c", records=store.location)
    assert is_missing(app(config, "seal", "ets-records-gcm"))
    assert is_missing(app(config, "open", "ets-records-gcm", message(1)))
    assert store.kind == "redis" or not store.path.exists()
    brief = stores.write_profiles(tmp_path / "d", brief={"store": store.location, "lifetime": "1d"})
    assert app(brief, "seal", "ets-brief-gcm").returncode == 0
    assert store.kind == "sqlite" or is_missing(app(config, "seal", "ets-records-gcm"))
    stores.ets_store("init", "--config", config)
    assert app(config, "seal", "ets-records-gcm").returncode == 0
    assert store.refused()[0] == 0


def test_an_empty_file_is_no_store_and_another_profile_does_not_make_it(file, tmp_path):
    config = stores.write_profiles(tmp_path / "c", records=file.location,
                                   sessions={"store": file.location, "lifetime": "1d"})
    assert is_missing(app(config, "seal", "ets-sessions-gcm")) and not file.path.exists()
    file.path.touch()
    assert is_missing(app(config, "seal", "ets-records-gcm")) and file.path.read_bytes() == b""


@pytest.fixture
def links(tmp_path):
    """The store is to be d/t. The names that start with `to` lead to it, or to its folder."""
    (tmp_path / "d/sub").mkdir(parents=True), (tmp_path / "e").mkdir()
    for name, target in {"to-folder": "d", "to-file": tmp_path / "d/t", "to-link": "to-file",
                         "e/to-file": "../to-folder//t", "e/sub": "../d/sub",
                         "loop": "loop"}.items():
        (tmp_path / name).symlink_to(target)
    return tmp_path


@pytest.mark.parametrize("lasting, brief", [
    *[("d/t", path) for path in ("d//t", "d/./t", "e/../d/t", "to-folder/t", "e/sub/../t")],
    *[(path, "d/t") for path in ("to-file", "to-link", "e/to-file", "gone/../d/t")]])
def test_a_lost_file_is_not_made_anew_under_another_path(links, lasting, brief):
    config = stores.write_profiles(links / "c", records=f"{links}/{lasting}",
                                   sessions={"store": f"{links}/{brief}", "lifetime": "1d"})
    assert is_missing(app(config, "seal", "ets-sessions-gcm")) and not (links / "d/t").exists()
    stores.ets_store("init", "-c", config, "sessions")
    assert app(config, "seal", "ets-sessions-gcm").returncode == 0


@pytest.mark.parametrize("lasting", ["d/u", "e/t", "d/t/t", "d/sub/t", "e/sub/../../t", "loop/t"])
def test_another_file_is_still_made(links, lasting):
    config = stores.write_profiles(links / "c", records=f"{links}/{lasting}",
                                   sessions={"store": links / "d/t", "lifetime": "1d"})
    assert app(config, "seal", "ets-sessions-gcm").returncode == 0


def test_a_lost_file_is_not_made_anew_through_another_mount_or_a_hard_link(links):
    config = stores.write_profiles(links / "c", records=links / "d/t",
                                   sessions={"store": links / "e/t", "lifetime": "1d"})
    assert is_missing(in_own_mounts(
        f"mount --bind {links}/d {links}/e", BUILD / "example_gcm_app", "seal", "ets-sessions-gcm",
        "/dev/zero", input=b"", check=False, env={"OPENSSL_CONF": config}))
    (links / "d/t").touch()
    (links / "e/t").hardlink_to(links / "d/t")
    assert is_missing(app(config, "seal", "ets-sessions-gcm"))


def test_nor_do_the_lines_without_a_profile_make_a_profiles_file(file, tmp_path):
    config = stores.write_profiles(tmp_path / "c", records=file.location)
    config.write_text(f"{config.read_text()}tag-store = {file.location}\n")
    assert is_missing(app(config, "seal", "EtS-SHA256")) and not file.path.exists()


def test_no_profile_writes_to_a_flushed_redis_that_must_last(tmp_path):
    with stores.Redis(tmp_path) as redis:
        def seals(lasting, brief):
            config = stores.write_profiles(tmp_path / "c", records=lasting,
                                           sessions={"store": brief, "lifetime": "1d"})
            result = app(config, "seal", "ets-sessions-gcm")
            assert result.returncode == 0 or is_missing(result)
            redis.ask("FLUSHALL")
            return result.returncode == 0

        (tmp_path / "link").symlink_to("s")
        assert not seals(f"valkey://:word@LocalHost:{redis.port}/0", redis.location)
        assert not seals(f"unix://{tmp_path}//link", f"unix://{redis.socket}")
        assert seals(f"{redis.location}/1", redis.location)
        assert seals(f"redis://127.0.0.2:{redis.port}", redis.location)
        assert seals(stores.init(redis).location, redis.location)


@pytest.mark.parametrize("store", ["sqlite", "redis", "postgres"], indirect=True)
def test_a_store_that_is_lost_under_a_running_app_does_not_look_empty(store, tmp_path):
    need("ruby")
    config = stores.write_profiles(tmp_path / "c", records=stores.init(store).location)
    script = """
        require "openssl"
        def cipher(way)
          OpenSSL::Cipher.new("ets-records-gcm").send(way).tap { _1.key, _1.iv = ?k * 32, ?n * 12 }
        end
        tag = cipher(:encrypt).tap(&:final).auth_tag
        open = -> { cipher(:decrypt).tap { _1.auth_tag = tag }.final }
        open.(); $stdout.sync = true; puts "ready"
        sleep 0.01 until File.exist?("lost")
        sleep 1
        [open, -> { cipher(:encrypt).final }].each { _1.() rescue puts $!.message }
    """
    with running(["ruby", "-e", script], tmp_path / "said", lambda log: "ready" in log,
                 env={"OPENSSL_CONF": config}, cwd=tmp_path) as process:
        {"sqlite": lambda: store.path.unlink(), "redis": lambda: store.ask("FLUSHDB"),
         "postgresql": lambda: store.ask("DROP TABLE ets.tags")}[store.kind]()
        (tmp_path / "lost").touch()
        assert process.wait() == 0
    assert (tmp_path / "said").read_text().count("the tag store failed") == 2


def test_a_profile_inherits_nothing_and_lends_nothing(tmp_path):
    own, plain = stores.init(stores.FileStore(tmp_path / "own")), stores.FileStore(tmp_path / "p")
    config = stores.write_profiles(tmp_path / "c", records=own.location)
    assert app(config, "open", "EtS-SHA256", message(1)).returncode == 0
    config.write_text(f"{config.read_text()}tag-store = {plain.path}\ntag-store-lifetime = 1d\n"
                      "tag-store-learn = yes\n")
    assert "lacks its tag" in app(config, "open", "ets-records-gcm", message(1)).errors
    app(config, "seal", "ets-records-gcm"), app(config, "seal", "EtS-SHA256")
    assert [*own.tags().values()] == [None] and all(plain.tags().values()) and plain.tags()


@pytest.mark.only_if(release.IN_HISTORY)
@pytest.mark.parametrize("store", ["sqlite", "redis"], indirect=True)
def test_a_released_app_moves_to_a_profile_on_the_same_store(store, tmp_path):
    run(*stores.python("    EtSSHA256(KEY, tag_store=sys.argv[1]).encrypt(nonce(1), b'', None)",
                       store.location, package=release.package()))
    config = stores.write_profiles(tmp_path / "c", records=store.location)
    assert app(config, "open", "ets-records-gcm", message(1)).returncode == 0
    stores.ets_store("init", "-c", config)
    assert "lacks its tag" in app(config, "open", "ets-records-gcm", message(2)).errors
    assert app(config, "seal", "ets-records-gcm").returncode == 0 and len(store.tags()) == 2


def test_tags_that_must_last_do_not_go_to_a_network_file_system(tmp_path):
    (point := tmp_path / "share").mkdir()
    with mounts.sshfs(point, 8) as disk:
        run(*stores.python("    EtSSHA256(KEY, tag_store=sys.argv[1]).encrypt(nonce(1), b'', None)",
                           disk / "t"))
        config = stores.write_profiles(tmp_path / "c", records=point / "t")
        assert "network file system" in app(config, "seal", "ets-records-gcm").errors
        assert app(config, "open", "ets-records-gcm", message(1)).returncode == 0
        stores.write_profiles(config, brief={"store": point / "t", "lifetime": "1d"})
        assert app(config, "seal", "ets-brief-gcm").returncode == 0
        said = stores.ets_store("check", "-c", config).text
        assert "warning: brief: its tags may not last: the file is on a network" in said
        assert App(disk / "t").accepts(1)
