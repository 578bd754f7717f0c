"""OpenSSL 3.5, for a system that has an older one. Its AES-GCM is the fastest peer."""
import os
import subprocess
import sys
from pathlib import Path

VERSION = "3.5"


def loader(build: Path, system_version: str) -> list[str]:
    """The words that make a program run on it. Empty if the system's will do, or must."""
    if [*map(int, system_version.split(".")[:2])] >= [*map(int, VERSION.split("."))]:
        return []
    # The tests unpack Debian's under the build, and nothing is installed.
    found = subprocess.run([sys.executable, "-m", "support.downloads", VERSION], text=True,
                           cwd=Path(__file__).resolve().parents[1] / "test", capture_output=True,
                           env={**os.environ, "ETS_BUILD": str(build)})
    if found.returncode == 0:
        program = Path(found.stdout.strip())
        return [str(program), "--library-path", str(program.parent)]
    if os.environ.get("CI"):
        sys.exit(found.stderr)
    print(f"OpenSSL {VERSION} is left out. Fetching it needs Debian on x86-64:",
          *found.stderr.splitlines()[-1:], file=sys.stderr)
    return []
