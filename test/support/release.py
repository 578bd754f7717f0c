"""The last release, built from the project's history, to run beside this version."""
import shutil
import sys

from .downloads import cached
from .tools import ROOT, cmake_build, run

COMMIT = "7dd30fd"
GIT = ["git", "-c", f"safe.directory={ROOT}", "-C", ROOT]
# A copy of the sources alone has no release to compare with.
IN_HISTORY = bool(shutil.which("git")) and not run(*GIT, "cat-file", "-e", COMMIT,
                                                   check=False).returncode


def package():
    """The folder to import its Python package from."""
    with cached(f"release-{COMMIT}") as (folder, fresh):
        if fresh:
            run("tar", "x", input=run(*GIT, "archive", COMMIT).stdout, cwd=folder)
            cmake_build(folder, folder / "build", "-DETS_PYTHON=ON", "-DETS_PROVIDER=OFF",
                        "-DETS_PORTABLE_ONLY=ON", f"-DPython3_EXECUTABLE={sys.executable}",
                        targets=["ets_python"], env={"LD_PRELOAD": ""})
    return folder / "build/python"
