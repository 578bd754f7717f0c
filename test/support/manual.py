"""The manual's commands, run in a folder that stands for the root of a machine."""
import os
import re

from . import docs
from .stores import FileStore
from .tools import BUILD, CONFIG, ROOT, run


class Machine:
    """It has the manual's config, and the folder and stores that the manual's commands make."""

    def __init__(self, folder, page="docs/guides/tag-store.md", heading="Profiles"):
        self.folder, self.config = folder, folder / "etc/shop/openssl.cnf"
        self.records, self.sessions = (FileStore(folder / f"var/lib/shop/{name}.db")
                                       for name in ("records", "sessions"))
        for made in "etc/shop", "var/backups/shop":
            (folder / made).mkdir(parents=True)
        self.config.write_text(self.localize(docs.blocks(page, heading, "ini")[0]))
        # `check` may find that the tests' folder is in memory, or in a container.
        self.said = self(docs.blocks(page, heading)[-1], check=False).text
        assert "ok: sessions" in self.said
        assert all("may not last" in line for line in self.said.splitlines() if "PROBLEM" in line)

    def localize(self, text):
        text = re.sub(r"/(var|etc)/", rf"{self.folder}/\1/", text)
        return text.replace("/usr/share/ets/openssl.cnf.example", str(CONFIG)).replace(
            "/usr/share/ets", f"{ROOT}/examples").replace("-o shop", f"-o {os.getuid()}")

    def __call__(self, commands, before="", cwd="/", **options):
        return run("bash", "-ec", 'sudo() { [[ $1 != -u ]] || shift 2; "$@"; }\n' + before
                   + self.localize(commands), cwd=cwd, **options,
                   env={"PATH": f"{BUILD}:{os.environ['PATH']}", "OPENSSL_CONF": self.config})

    def break_store(self, store):
        """Until the function that it returns is called."""
        away = store.path.parent.with_name("away")
        store.path.parent.rename(away)
        return lambda: away.rename(store.path.parent)
