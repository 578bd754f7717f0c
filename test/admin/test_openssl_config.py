"""`ets-store check` reads a config as OpenSSL does. Each finding is held against a real program."""
import re
from pathlib import Path

import pytest

from support.evp import VERSION
from support.stores import ets_store
from support.tools import BUILD, CONFIG, in_own_mounts, need, run

PROFILE = """
[ets_sect]
profiles = shop
shop.tag-store = HERE/t
shop.tag-store-lifetime = 1d
"""
ETS = f"""
[default]
openssl_conf = init
nodejs_conf = init
[init]
providers = list
[list]
default = default_sect
ets = ets_sect
[default_sect]
activate = 1
[ets_sect]
activate = 1
module = {BUILD}/ets.so
legacy-names = yes
"""
GENERATED = f'.include = "{CONFIG}"'
SYSTEM = Path(run("openssl", "version", "-d").text.split('"')[1]) / "openssl.cnf"


@pytest.fixture
def write(tmp_path):
    ets_store("init", tmp_path / "t")

    def write(name, text):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text.replace("HERE", str(tmp_path)))
        return tmp_path / name

    return write


def check(config, **options):
    """It must pass, since each of these configs protects some app."""
    return ets_store("check", "-c", config, **options).text


def seals(config, name="shop", env=None, **options):
    return run(BUILD / "example_gcm_app", "seal", f"ets-{name}-gcm", "/dev/zero", input=b"",
               env={"OPENSSL_CONF": config, **(env or {})}, check=False, **options).returncode == 0


def node_seals(config):
    need("node")
    return run("node", "-e", "crypto.createCipheriv('ets-shop-gcm', Buffer.alloc(32), "
               "Buffer.alloc(12)).final()", env={"OPENSSL_CONF": config},
               check=False).returncode == 0


def follow_advice(config, said):
    lines = re.findall(r"`(\w+::.*?)`", said)
    assert lines
    config.write_text(config.read_text() + "\n".join(lines))
    return config


def test_the_generated_config_has_no_finding(write):
    said = check(write("c", GENERATED + PROFILE))
    assert all("may not last" in line for line in said.splitlines() if "warning: " in line)
    assert re.search(r"runs as the user [^ ]+(, but see the warnings)?\.$", said)


OWN_LIST = "[default]\nnodejs_conf = node\n[node]\nproviders = its\n[its]\ndefault = default_sect\n"


@pytest.mark.parametrize("text, saying", [
    (ETS, None), (ETS + OWN_LIST + "ets = ets_sect", None),
    (ETS.replace("nodejs_conf = init", ""), "add the line `default::nodejs_conf = init`"),
    (ETS + OWN_LIST, "add the line `node::providers.ets = list`"),
    (ETS + OWN_LIST + "ets = bare\n[bare]" + ETS.split("[ets_sect]")[1], "settings of [bare]"),
    (ETS + OWN_LIST + "fault = missing\nets = ets_sect", "the provider does not load")],
    ids=["shared", "own list", "no key", "not listed", "other settings", "stops early"])
def test_nodejs(write, text, saying):
    config = write("c", text + PROFILE)
    said = check(config)
    assert node_seals(config) == (saying is None) and seals(config)
    assert ("Node.js is not protected" in said) == ("is not Node.js" in said) == bool(saying)
    assert saying is None or saying in said
    if "add the line" in said:
        assert node_seals(follow_advice(config, saying)) and "is not Node.js" not in check(config)


def test_nodejs_behind_default_properties_and_nodejs_alone(write):
    shut = "ets = ets_sect\n[node]\nalg_section = a\n[a]\ndefault_properties = provider=default"
    assert "default_properties under nodejs_conf" in check(
        write("c", ETS + OWN_LIST + shut + PROFILE))
    result = ets_store("check", "-c", write("c", ETS.replace("openssl_conf = init", "") + PROFILE),
                       check=False)
    assert result.returncode == 1 and "for any program but Node.js" in result.text


def test_a_start_section_that_leaves_ets_out(write):
    config = write("c", f"{GENERATED}\n[default]{policy('site', 'theirs')}{PROFILE}")
    [problem] = re.findall("PROBLEM: .*", ets_store("check", "-c", config, check=False).text)
    assert not seals(config) and "`site::providers.ets = " in problem
    assert "ok: shop" in check(follow_advice(config, problem)) and seals(config)


@pytest.mark.parametrize("lines, env, is_relative", [
    *[(lines, {}, True) for lines in (
        ".include = d/ets.cnf", "  .include d/ets.cnf # a note", '.include="./d/ets.cnf"\r',
        ".include = \\\nd/ets.cnf", "\ufeff.include = d", ".include = HERE/outer.cnf",
        ".include = HERE/outer", "folder = d\n.include = $folder/ets.cnf",
        ".pragma includedir:d\n.include = ets.cnf")],
    (".include = $ENV::FOLDER/ets.cnf", {"FOLDER": "d"}, True),
    (".include = $ENV::FOLDER/ets.cnf", {"FOLDER": "HERE/d"}, False),
    (".include = ets.cnf", {"OPENSSL_CONF_INCLUDE": "HERE/d"}, False),
    *[(lines, {}, False) for lines in (
        ".pragma = includedir: HERE/d\n.include = ets.cnf", ".include = HERE/d",
        "[a]\nfolder = HERE/d\n.include = ${folder}/ets.cnf",
        "# .include = d\nnote = see \\\n.include = d\n.include = 'HERE/d/ets.cnf'")]], ids=repr)
def test_a_relative_include(write, tmp_path, lines, env, is_relative):
    write("d/ets.cnf", ETS), write("d/ets.cnf.old", ".include = d")
    write("outer.cnf", ".include = d/ets.cnf"), write("outer/a.conf", ".include = d/ets.cnf")
    config = write("c", lines + PROFILE)
    env = {name: value.replace("HERE", str(tmp_path)) for name, value in env.items()}
    said = check(config, cwd=tmp_path, env=env)
    assert seals(config, cwd=tmp_path, env=env) and seals(config, cwd="/", env=env) != is_relative
    assert ("by a relative path" in said) == ("and starts in this folder" in said) == is_relative


def test_a_file_that_includes_itself_is_named(write):
    write("again.cnf", ".include = HERE/again.cnf")
    config = write("c", f"{GENERATED}\n.include = HERE/again.cnf{PROFILE}")
    said = run("sh", "-c", 'ulimit -n 100; "$0" check -c "$1"', BUILD / "ets-store", config,
               check=False).text
    assert "a file includes itself" in said


@pytest.mark.parametrize("old, new", [
    ("\nets =", "\n1.ets ="), ("\nets =", "\nours.ets ="), ("providers =", "providers.1 ="),
    ("activate = 1\nmodule", "1.activate = 1\n1.module"),
    ("ets = ets_sect", "ours = ets_sect\nets_sect::1.identity = ets"),
    ("providers = list", "providers = first\nproviders.2 = list\nfirst::default = default_sect")],
    ids=repr)
def test_keys_with_a_prefix_count_as_they_do_for_openssl(write, old, new):
    config = write("c", ETS.replace(old, new) + PROFILE)
    assert old in ETS and seals(config) and "ok: shop" in check(config)
    assert "shop: there is a store" in ets_store("init", "-c", config).text


@pytest.mark.parametrize("name", ["default", "signature", "mine"])
def test_a_profile_that_is_named_like_a_section(write, name):
    text = f"{GENERATED}\n[signature]\n[mine]{PROFILE.replace('shop', name)}"
    config = write("c", text)
    result = ets_store("check", "-c", config, check=False)
    [problem] = re.findall("PROBLEM: .*", result.text)
    assert result.returncode == 1 and f"the section [{name}]" in problem and not seals(config, name)
    write("c", text.replace(f"profiles = {name}", re.search('write (.*"),', problem)[1]))
    assert f"ok: {name}" in check(config) and seals(config, name)


def test_another_value_that_is_named_like_a_section(write):
    result = ets_store("check", "-c", write("c", f"{GENERATED}{PROFILE}shop.cipher = EtS-SHA512\n"
                                                 "[EtS-SHA512]"), check=False)
    assert result.returncode == 1 and "shop.cipher is not used" in result.text


def policy(start="init", providers="list", module="ssl_conf = tls"):
    return f"""
openssl_conf = {start}
[{start}]
providers = {providers}
{module}
[{providers}]
default = default_sect
legacy = default_sect
[default_sect]
activate = 1
[tls]
system_default = limits
[limits]
CipherString = ECDHE-RSA-AES128-GCM-SHA256
"""


OWN_TLS = """
[init]
ssl_conf = mine
[mine]
system_default = loose
[loose]
CipherString = DEFAULT
"""
OBSERVE = "openssl ciphers -s -tls1_2; openssl list -providers | grep -v ':\\| ets$' | sort"
# The system's config, what the app's adds after ets, and what check must say.
POLICIES = {
    "kept": (policy(), "", None),
    "none": ("", "", None),
    "added to": (policy(), "[limits]\nMinProtocol = TLSv1.2", None),
    "the same again": (policy(), OWN_TLS.replace("DEFAULT", "ECDHE-RSA-AES128-GCM-SHA256"), None),
    "another start": (policy("site", "theirs"), "", "it drops or changes ssl_conf (CipherString "
                      "under [limits]), it drops the legacy provider; end it with"),
    "in a folder": (".include = HERE/conf.d", "", "`default::openssl_conf = site`"),
    "another list": (policy(providers="theirs"), "", ": it drops the legacy provider; include"),
    "another ssl_conf": (policy(), OWN_TLS, "ssl_conf (CipherString under [limits]); include"),
    "a later ssl_conf": (policy(), OWN_TLS.replace("ssl_conf", "ssl_conf.2"),
                         "changes ssl_conf" if VERSION < (4, 0) else None),
    "a changed line": (policy(), "[limits]\nCipherString = DEFAULT", "CipherString under [limits]"),
    "no default": (policy(module="").replace("\ndefault =", "\nbase ="), "",
                   "it turns on the default provider")}


@pytest.mark.parametrize("is_default", [True, False], ids=["libcrypto's", "only included"])
@pytest.mark.parametrize("system, more, saying", POLICIES.values(), ids=POLICIES)
def test_the_systems_policy(write, is_default, system, more, saying):
    write("conf.d/site.cnf", policy("site"))
    theirs = write("system.cnf", system)
    write("ets.cnf", f".include = {SYSTEM if is_default else theirs}\n{ETS}")
    config = write("c", f".include = HERE/ets.cnf\n{more}{PROFILE}")

    def observe():
        said, before, after = in_own_mounts(
            f"mount --bind {theirs if is_default else write('empty', '')} {SYSTEM}", "sh", "-ec",
            f'"$0" check -c "$1"; for c in "$2" "$1"; do echo ====; export OPENSSL_CONF="$c"; '
            f"({OBSERVE}) 2>&1 || true; done", BUILD / "ets-store", config,
            theirs).text.split("====")
        assert said.count("does not keep the policy") == (before != after)
        return said

    said = observe()
    assert saying in said if saying else "does not keep" not in said
    assert ("does not include the system's" in said) != is_default
    if "end it with" in said:
        follow_advice(config, said)
        assert "does not keep" not in observe()


def check_under(system, config):
    return in_own_mounts(f"mount --bind {system} {SYSTEM}", BUILD / "ets-store", "check", "-c",
                         config).text


def test_a_config_that_does_not_include_the_systems(write):
    said = check_under(write("system.cnf", policy()), write("c", ETS + PROFILE))
    assert f"start with `.include = {SYSTEM}`" in said and "drops the legacy provider" in said


def test_a_system_config_that_ets_is_added_to_or_that_gains_a_policy_after_it(write):
    write("ets.cnf", ETS)
    config = write("c", f".include = {SYSTEM}{PROFILE}")
    for start in "init", "site":
        said = check_under(write("system.cnf", f"{policy(start)}.include = HERE/ets.cnf"), config)
        assert ("openssl_conf = site`" in said) == ("policy" in said) == (start == "site")
    system = write("system.cnf", f".include = HERE/ets.cnf\n[default]{policy('site')}")
    assert "openssl_conf = site`" in check_under(
        system, write("c", f".include = {SYSTEM}{ETS}{PROFILE}"))


def test_a_drop_in_file_that_replaces_a_start_section_which_is_written_after_it(write):
    write("openssl.d/ets.cnf", (BUILD / "ets.cnf").read_text())
    start, sections = policy("site").strip().split("\n", 1)
    system = write("system.cnf", f"{start}\n.include = HERE/openssl.d\n{sections}\n")
    config = write("c", f".include = {SYSTEM}\n[ets_sect]{PROFILE}")
    said = check_under(system, config)
    assert "it drops or changes ssl_conf" in said and "drops the legacy provider" in said
    follow_advice(config, said)
    assert "does not keep" not in check_under(system, config)


def test_the_policy_for_nodejs_and_a_system_config_that_is_broken(write):
    system = write("system.cnf", policy("site").replace("openssl_conf", "nodejs_conf"))
    said = check_under(system, write("c", f".include = {SYSTEM}{ETS}{PROFILE}"))
    assert "for Node.js: it drops" in said and "nodejs_conf = site`" in said
    assert "its policy was not compared" in check_under(write("system.cnf", "[open"),
                                                        write("c", ETS + PROFILE))
