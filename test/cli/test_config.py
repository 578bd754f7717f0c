"""The generated configs keep the system's settings."""
import pytest

from support import docs
from support.builds import generate
from support.tools import BUILD, cmake_setting, configured, run

POLICY = """
[policy]
system_default = limits
[limits]
CipherString = ECDHE-RSA-AES128-GCM-SHA256
"""

PROVIDERS = """
ssl_conf = policy
providers = mine
[mine]
default = usual
base = more
[more]
activate = 1
[usual]
"""

SYSTEMS = {
    "no modules": "",
    "upstream names": "openssl_conf = openssl_init\n[openssl_init]\nssl_conf = policy" + POLICY,
    "other names": "openssl_conf = start # a comment; with [brackets]\n[ start ]" + PROVIDERS
                   + POLICY,
}

ONE_SUITE = "ECDHE-RSA-AES128-GCM-SHA256\n"
SITE = f"[site]{PROVIDERS}activate = 1{POLICY}"
KEPT = (ONE_SUITE, {"default", "base", "ets"})


def observe(config, **options):
    """The TLS 1.2 ciphers, and the providers."""
    def ask(*command):
        return run("openssl", *command, env={"OPENSSL_CONF": config}, **options).text

    return ask("ciphers", "-s", "-tls1_2"), {
        line.strip() for line in ask("list", "-providers").splitlines() if ":" not in line}


@pytest.mark.parametrize("nested", [False, True], ids=["direct", "included"])
@pytest.mark.parametrize("text", SYSTEMS.values(), ids=SYSTEMS)
def test_the_policy_and_providers_survive_both_ways_of_including(tmp_path, text, nested):
    system = tmp_path / "the system.cnf"
    (tmp_path / "inner.cnf").write_text(text)
    system.write_text(f".include {tmp_path}/inner.cnf\n" if nested else text)
    config = generate(tmp_path, system)
    ciphers, providers = observe(config)
    assert (ciphers.strip() == "ECDHE-RSA-AES128-GCM-SHA256") == ("policy" in text)
    assert providers == {"default", "ets", *(["base"] if "base" in text else [])}

    with system.open("a") as file:
        file.write(f"\n.include {tmp_path}/ets.cnf\n")
    assert observe(system) == observe(config) == (ciphers, providers)


def on_first_line(folder, system):
    path = folder / "system-wide.cnf"
    path.write_text(f".include = {folder}/ets.cnf\n{system.read_text()}")
    return path


@pytest.mark.parametrize("line", [
    ".include HERE/conf.d", ".include = conf.d/site.conf", ".include conf.d # and a comment",
    '.include "HERE/conf.d/site.conf"', "top = HERE\n.include ${top}/conf.d",
    ".pragma includedir:HERE/conf.d\n.include site.conf"])
def test_the_systems_section_may_be_named_in_any_kind_of_include(tmp_path, line):
    (tmp_path / "conf.d").mkdir()
    (tmp_path / "conf.d/site.conf").write_text("openssl_conf = site\n" + SITE)
    (tmp_path / "conf.d/z.cnf.old").write_text("default::openssl_conf = unread\n")
    system = tmp_path / "system.cnf"
    system.write_text(f"openssl_conf = first\n{line}\n[first]\n".replace("HERE", str(tmp_path)))
    config = generate(tmp_path, system)
    assert observe(config, cwd=tmp_path) == KEPT
    # Elsewhere OpenSSL misses a relative include, and then [first] is in force.
    assert "ets" in observe(config, cwd="/")[1]
    system.write_text(f"{system.read_text()}.include = {tmp_path}/ets.cnf\n")
    assert observe(system, cwd=tmp_path) == KEPT


@pytest.mark.parametrize("line", [
    'openssl_conf = "site"', "name = site\nopenssl_conf = $name", "openssl_conf = \\\nsite",
    "[other]\ndefault::openssl_conf=site\r", "odd = [;\\\\ a\nopenssl_conf = site"])
def test_and_in_any_spelling(tmp_path, line):
    system = tmp_path / "system.cnf"
    system.write_text(f"{line}\n{SITE}")
    assert observe(generate(tmp_path, system)) == KEPT


def test_a_circle_of_includes_ends(tmp_path):
    for name in "abc":
        (tmp_path / f"{name}.cnf").write_text(f"openssl_conf = site\n.include {tmp_path}\n" * 9)
    assert "\n[site]\n" in generate(tmp_path, tmp_path / "a.cnf").read_text()


def test_a_policy_and_providers_that_are_added_after_the_build(tmp_path):
    system = tmp_path / "system.cnf"
    system.write_text("openssl_conf = site\n[site]\n")
    config = generate(tmp_path, system)
    system.write_text("openssl_conf = site\n" + SITE)
    assert observe(config) == observe(on_first_line(tmp_path, system)) == KEPT


def test_a_section_that_is_named_after_the_build_wins_until_the_manuals_lines_add_ets(tmp_path):
    system = tmp_path / "system.cnf"
    system.touch()
    config = generate(tmp_path, system)
    system.write_text("openssl_conf = site\n" + SITE)
    for path in config, on_first_line(tmp_path, system):
        assert observe(path) == (ONE_SUITE, {"default", "base"})
        [lines] = docs.blocks("docs/guides/existing-programs.md", "The system's policy", "ini")
        path.write_text(path.read_text() + lines)
        assert observe(path) == KEPT
    assert observe(generate(tmp_path, system)) == KEPT


def test_an_earlier_installs_line_does_not_hide_the_systems_section(tmp_path):
    system = tmp_path / "system.cnf"
    system.touch()
    generate(tmp_path, system)
    system.write_text(f"openssl_conf = site\n{SITE}.include = {tmp_path}/ets.cnf\n")
    assert observe(generate(tmp_path, system)) == observe(system) == KEPT


@pytest.mark.parametrize("place", ["[default]", "[site]", "[limits]"])
def test_ets_cnf_leaves_the_lines_after_it_in_their_section(tmp_path, place):
    system = tmp_path / "system.cnf"
    text = "[default]\nopenssl_conf = site\n" + SITE
    system.write_text(text)
    generate(tmp_path, system)
    system.write_text(text.replace(place, f"{place}\n.include = {tmp_path}/ets.cnf"))
    assert observe(system) == KEPT


def test_the_drop_in_file_in_a_config_laid_out_as_fedoras(tmp_path):
    folder, system = tmp_path / "openssl.d", tmp_path / "system.cnf"
    folder.mkdir()
    (folder / "other.conf").write_text("[provider_sect]\nbase = base_sect\n"
                                       "[base_sect]\nactivate = 1\n")
    system.write_text(f"""openssl_conf = openssl_init
        config_diagnostics = 1
        [openssl_init]
        providers = provider_sect
        ssl_conf = policy
        [provider_sect]
        default = default_sect
        [default_sect]
        activate = 1
        .include {folder}""" + POLICY)
    config = generate(tmp_path, system)
    on, off = (block.replace("sudo ", "").replace("/usr/share/ets", str(tmp_path)).replace(
        "/etc/pki/tls", str(tmp_path))
        for block in docs.blocks("docs/guides/existing-programs.md", "A drop-in file"))
    run("sh", "-ec", on)
    assert observe(system) == observe(config) == KEPT
    run("sh", "-ec", off)
    assert observe(system) == (ONE_SUITE, {"default", "base"})


def test_this_systems_tls_policy_and_certificate_extensions(tmp_path):
    assert observe(BUILD / "openssl.cnf")[0] == observe(cmake_setting("ETS_SYSTEM_CONFIG"))[0]
    assert "CA:TRUE" in configured("openssl", "req", "-x509", "-newkey", "ed25519", "-nodes",
                                   "-subj", "/CN=t", "-keyout", tmp_path / "key", "-text").text
