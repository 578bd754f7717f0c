"""Rails and Devise from Debian's suites, and apps made by `rails new`."""
import contextlib
import re
import shutil
import subprocess

from . import downloads
from .browser import is_listening, visit
from .downloads import LIBRARIES
from .servers import free_port, running
from .tools import CONFIG, need, run

KEYS = {"SECRET_KEY_BASE": "5" * 128, "COLUMN_KEY": "7" * 64}


def host_version():
    """Of the installed Rails, or None."""
    if not shutil.which("dpkg-query"):
        return None
    said = subprocess.run(["dpkg-query", "-W", "-f${Version}", "ruby-rails"], text=True,
                          capture_output=True).stdout
    return (re.findall(r"^\d+:(\d+\.\d+)", said) or [None])[0]


def ruby_paths(root, abi):
    libraries = ["usr/lib/ruby/vendor_ruby", f"{LIBRARIES}/ruby/vendor_ruby/{abi}",
                 f"usr/lib/ruby/{abi}", f"{LIBRARIES}/ruby/{abi}"]
    gems = ["usr/share/rubygems-integration/all", f"usr/share/rubygems-integration/{abi}",
            f"usr/lib/ruby/gems/{abi}", f"{LIBRARIES}/rubygems-integration/{abi}"]
    return {"RUBYLIB": ":".join(str(root / path) for path in libraries),
            "GEM_PATH": ":".join(str(root / path) for path in gems)}


def debian_13():
    """The environment that runs Debian 13's Ruby and Rails 7.2, on any host."""
    need("apt-get", "dpkg-deb", "patchelf")
    with downloads.cached("rails-packages") as (folder, fresh):
        if fresh:
            (folder / "list").write_text(run(
                *downloads.apt("trixie"), "--print-uris", "--no-install-recommends", "install",
                "ruby-rails", "ruby-sqlite3", "puma").text)
    root = downloads.debian("rails-7.2", ["trixie"],
                            re.findall(r"^'\S+' ([^_]+)_", (folder / "list").read_text(), re.M),
                            dict.fromkeys(["ruby", "ruby3.3"], "usr/bin/ruby3.3"))
    return {**downloads.first_on_path(root / "on-path"), "RAILS": root / "usr/bin/rails",
            **ruby_paths(root, "3.3.0")}


def debian_12():
    """The environment for a host whose own Rails is 6.1, with Devise, which later suites lack."""
    need("rails", "apt-get", "dpkg-deb")
    with downloads.cached("rails-devise") as (root, fresh):
        if fresh:
            run(*downloads.apt("bookworm"), "download", "ruby-devise", "ruby-bcrypt",
                "ruby-orm-adapter", "ruby-responders", "ruby-warden", cwd=root)
            for archive in root.glob("*.deb"):
                run("dpkg-deb", "-x", archive, root)
    env = ruby_paths(root, "3.1.0")
    # The last colon stands for the host's own gems.
    return {**env, "GEM_PATH": env["GEM_PATH"] + ":", "RAILS": shutil.which("rails")}


class App:
    """It runs in production, with `config` as its OPENSSL_CONF."""

    def __init__(self, folder, env, config=CONFIG):
        self.folder, self.config, self.log = folder, config, folder / "server.log"
        self.env = {**env, **KEYS, "RAILS_ENV": "production", "RAILS_LOG_TO_STDOUT": 1,
                    "LANG": "C.UTF-8"}

    @classmethod
    def generate(cls, folder, env, gems=()):
        """Without the parts whose gems Debian's ruby-rails does not bring."""
        run("ruby", env["RAILS"], "new", folder, *(f"--skip-{part}" for part in """bundle git
            asset-pipeline sprockets javascript listen spring bootsnap jbuilder system-test
            """.split()), env=env)
        text = re.sub(r"^group :.*?^end\n", "", (folder / "Gemfile").read_text(), flags=re.M | re.S)
        (folder / "Gemfile").write_text(text + "".join(f'gem "{gem}"\n' for gem in gems))
        return cls(folder, env)

    def copy(self, folder, config=CONFIG):
        return App(shutil.copytree(self.folder, folder), self.env, config)

    def write(self, files):
        for name, text in files.items():
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_text(text)

    def environment(self, **changes):
        env = {**self.env, "OPENSSL_CONF": self.config, **changes}
        return {**env, "DATABASE_URL": f"sqlite3:db/{env['RAILS_ENV']}.sqlite3"}

    def rails(self, *arguments, check=True, **env):
        return run("bin/rails", *arguments, cwd=self.folder, env=self.environment(**env),
                   check=check)

    @contextlib.contextmanager
    def serving(self, **env):
        """A function that visits a path, as if through a proxy that does TLS."""
        port = free_port()
        with running(["bin/rails", "server", "-b", "127.0.0.1", "-p", port], self.log,
                     lambda _: is_listening(port), cwd=self.folder,
                     env=self.environment(PIDFILE=self.folder / f"tmp/{port}.pid", **env)):
            yield lambda path, cookies=None, **headers: visit(
                port, path, cookies, **{"X-Forwarded-Proto": "https", **headers})
