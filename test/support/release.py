"""Earlier releases, from the project's history, to run beside this version."""
import shutil
import sys

from . import sizes
from .downloads import cached
from .tools import ROOT, cmake_build, run

COMMITS = {"0.3.0": "7dd30fd", "0.4.0": "530107f"}
GIT = ["git", "-c", f"safe.directory={ROOT}", "-C", ROOT]
# A copy of the sources alone has no release to compare with.
IN_HISTORY = bool(shutil.which("git")) and not any(
    run(*GIT, "cat-file", "-e", commit, check=False).returncode for commit in COMMITS.values())


def package(version="0.3.0"):
    """The folder to import its Python package from."""
    sizes.leave_out("are slow")
    with cached(f"release-{version}") as (folder, fresh):
        if fresh:
            run("tar", "x", input=run(*GIT, "archive", COMMITS[version]).stdout, cwd=folder)
            cmake_build(folder, folder / "build", "-DETS_PYTHON=ON", "-DETS_PROVIDER=OFF",
                        "-DETS_PORTABLE_ONLY=ON", f"-DPython3_EXECUTABLE={sys.executable}",
                        targets=["ets_python"], env={"LD_PRELOAD": ""})
    return folder / "build/python"
