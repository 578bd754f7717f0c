"""Where things are, and running programs."""
import functools
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from . import sizes

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("ETS_BUILD", ROOT / "build")).resolve()
CONFIG = BUILD / "openssl.cnf"
TOP_LEVEL = """.ci .clang-format .clang-tidy .gitignore CMakeLists.txt CMakePresets.json
    CONTRIBUTING.md README.md admin bench cmake common core docs examples openssl.cnf.example
    provider pyproject.toml pytest.ini python scripts setup.cfg store test tool"""
AS_ROOT = ["sudo", "-n"] if os.geteuid() != 0 else []
# The leak checker guesses where a loaded module's thread-local variables are, and at some addresses
# guesses wrong and crashes.
LSAN_OPTIONS = "intercept_tls_get_addr=0"
PROVIDER_FLAGS = ["-provider-path", BUILD, "-provider", "ets", "-provider", "default"]


def cmake_setting(name, build=BUILD):
    """A multi-config generator builds in a folder below that of its cache."""
    cache = next(filter(Path.exists, (build / "CMakeCache.txt", build.parent / "CMakeCache.txt")))
    return re.search(rf"^{name}:\w+=(.*)", cache.read_text(), re.M)[1]


def need(*programs):
    """Skips the test if a program is missing, but fails it in CI."""
    for program in programs:
        sizes.require_program(program)
    if "strace" in programs and not works("strace", "-o", os.devnull, "true"):
        sizes.require_privilege("ptrace", lambda: False)


@functools.cache
def works(*command):
    return bool(shutil.which(command[0])) and run(*command, check=False).returncode == 0


def need_mounts():
    sizes.require_privilege("mounts", lambda: works(
        *AS_ROOT, "sh", "-c",
        'd=$(mktemp -d); mount -t tmpfs none "$d" && umount "$d"; s=$?; rmdir "$d"; exit $s'))


def environment(changes=None):
    return {**os.environ, **{name: str(value) for name, value in (changes or {}).items()}}


def run(*command, env=None, check=True, timeout=600, **options):
    if "input" not in options:
        options.setdefault("stdin", subprocess.DEVNULL)
    options.setdefault("stdout", subprocess.PIPE)
    result = subprocess.run([str(word) for word in command], env=environment(env),
                            stderr=subprocess.PIPE, timeout=timeout, **options)
    result.errors = result.stderr.decode(errors="replace")
    result.text = (result.stdout or b"").decode(errors="replace")
    if check and result.returncode != 0:
        pytest.fail(f"{command} gave {result.returncode}:\n{result.text[-6000:]}\n"
                    f"{result.errors[:3000]}{result.errors[3000:][-6000:]}", pytrace=False)
    return result


def run_on_kernel(*command, **options):
    """Runs a driver whose last argument names kernels, and skips if the CPU lacks them."""
    result = run(*command, check=False, **options)
    if result.returncode == 77:
        pytest.skip(f"this CPU cannot run the {command[-1]} kernels")
    assert result.returncode == 0, result.errors[-6000:]
    return result


def configured(*command, env=None, **options):
    """Runs a program that knows of the provider only through OPENSSL_CONF."""
    return run(*command, env={"OPENSSL_CONF": CONFIG, **(env or {})}, **options)


def in_own_mounts(setup, *command, **options):
    """Runs a command after a shell script whose mounts nobody else sees."""
    sizes.leave_out("need a privilege", "mounts")
    need("unshare")
    for unshare in ["unshare", "--mount"], ["unshare", "--mount", "--map-root-user"]:
        if works(*unshare, "true"):
            return run(*unshare, "sh", "-ec", f'{setup}\nexec "$@"', "sh", *command, **options)
    return in_own_root(setup, *command, **options)


def in_own_root(setup, *command, **options):
    """The same in a chroot, which allows no user namespace, and whose root may be no mount that
    could be made private. The command itself is this user's again, with the same environment."""
    need_mounts()
    need("setpriv")
    kept = [f"{name}={value}" for name, value in environment(options.get("env")).items()]
    scratch = tempfile.mkdtemp()
    try:
        return run(*AS_ROOT, "unshare", "--mount", "--propagation", "unchanged", "sh", "-ec", """
            mount -t tmpfs none "$0"; mount --make-private "$0"
            mkdir "$0/root"; mount --rbind / "$0/root"; mount --make-rprivate "$0"
            exec chroot "$0/root" env -C "$PWD" "$@"
            """, scratch, "sh", "-ec", f'umask 0\n{setup}\numask 22\nexec "$@"', "sh", "setpriv",
                   f"--reuid={os.geteuid()}", f"--regid={os.getegid()}", "--clear-groups", "env",
                   "-i", *kept, *command, **options)
    finally:
        if os.path.ismount(scratch):  # only that first, empty mount can have spread
            run(*AS_ROOT, "umount", scratch)
        os.rmdir(scratch)


def write_config(path, legacy_names):
    """The build's config with another value for legacy-names, or None for no such line."""
    text = CONFIG.read_text()
    assert "\nlegacy-names = yes\n" in text
    line = "" if legacy_names is None else f"legacy-names = {legacy_names}"
    path.write_text(text.replace("\nlegacy-names = yes\n", f"\n{line}\n"))
    return path


def cmake_build(source, build, *options, targets=(), **kwargs):
    run("cmake", "-S", source, "-B", build, *options, **kwargs)
    run("cmake", "--build", build, "--parallel", os.cpu_count(),
        *(["--target", *targets] if targets else []), **kwargs)
    return build


def project_files(root=ROOT):
    """Without whatever else lies in the checkout: those that git tracks, or else would."""
    if (root / ".git").exists() and shutil.which("git"):
        listed = run("git", "-c", f"safe.directory={root}", "ls-files", "-z", cwd=root).text
        paths = [root / name for name in listed.split("\0")]
    else:
        paths = [path for top in TOP_LEVEL.split()
                 for path in (root / top, *root.glob(f"{top}/**/*"))]
    return sorted(path.relative_to(root) for path in paths
                  if path.is_file() and "__pycache__" not in path.parts)


def copy_sources(destination):
    for path in project_files():
        (destination / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / path, destination / path)
    return destination


def git_repository(destination):
    """Of the working tree."""
    need("git")
    repository = copy_sources(destination)
    for command in ("init -b main", "add .", "-c user.name=t -c user.email=t@t commit -m tree"):
        run("git", *command.split(), cwd=repository)
    return repository


def version():
    return (ROOT / "core/ets.h").read_text().split('#define ETS_VERSION "')[1].split('"')[0]
