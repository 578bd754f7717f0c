"""The build backend for pip. It needs CMake and the standard library, and so no package index."""
import base64
import hashlib
import io
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VERSION = re.findall(r'#define ETS_VERSION "(.*)"', (ROOT / "core/ets.h").read_text())[0]
NAME = f"encrypt_to_self-{VERSION}"
METADATA = f"""Metadata-Version: 2.1
Name: encrypt-to-self
Version: {VERSION}
Summary: Authenticated encryption whose tag still binds the data after the key has leaked
Requires-Python: >=3.11
Description-Content-Type: text/markdown

{(ROOT / "docs/guides/python.md").read_text(encoding="utf-8")}""".encode()
SOURCES = ["CMakeLists.txt", "pyproject.toml", "cmake", "common", "core", "store", "python",
           "docs/guides/python.md"]


def compile_package() -> dict[str, bytes]:
    if sysconfig.get_config_var("Py_GIL_DISABLED"):
        sys.exit("encrypt_to_self uses the stable ABI, which a free-threaded Python lacks")
    with tempfile.TemporaryDirectory() as build:
        try:
            subprocess.run(["cmake", "-S", ROOT, "-B", build, "-DETS_PYTHON=ON",
                            "-DETS_PROVIDER=OFF", "-DETS_INSTALL=OFF",
                            f"-DPython3_EXECUTABLE={sys.executable}"], check=True)
            subprocess.run(["cmake", "--build", build, "--target", "ets_python", "--parallel",
                            str(os.cpu_count() or 1)], check=True)
        except (FileNotFoundError, subprocess.CalledProcessError):
            sys.exit("The build needs CMake, a C compiler and Python's headers "
                     "(Debian: cmake make gcc python3-dev).")
        return {f"encrypt_to_self/{path.name}": path.read_bytes()
                for path in sorted(Path(build, "python/encrypt_to_self").iterdir())}


def record(files: dict[str, bytes], own_name: str) -> bytes:
    def digest(content: bytes) -> str:
        return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode().rstrip("=")

    lines = [f"{name},sha256={digest(content)},{len(content)}\n" for name, content in files.items()]
    return "".join([*lines, f"{own_name},,\n"]).encode()


def write_wheel(wheel_directory: str, files: dict[str, bytes]) -> str:
    tag = "cp311-abi3-" + re.sub(r"[-.]", "_", sysconfig.get_platform())
    info = f"{NAME}.dist-info"
    files[f"{info}/METADATA"] = METADATA
    files[f"{info}/WHEEL"] = (
        f"Wheel-Version: 1.0\nGenerator: ets\nRoot-Is-Purelib: false\nTag: {tag}\n".encode())
    files[f"{info}/RECORD"] = record(files, f"{info}/RECORD")
    with zipfile.ZipFile(Path(wheel_directory, f"{NAME}-{tag}.whl"), "w") as wheel:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o100644 << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return f"{NAME}-{tag}.whl"


def build_wheel(wheel_directory: str, config_settings: object = None,
                metadata_directory: object = None) -> str:
    return write_wheel(wheel_directory, compile_package())


def build_editable(wheel_directory: str, config_settings: object = None,
                   metadata_directory: object = None) -> str:
    """The extension is built once, beside links to the Python files of the checkout."""
    folder = ROOT / "build/editable"
    shutil.rmtree(folder, ignore_errors=True)
    (folder / "encrypt_to_self").mkdir(parents=True)
    for name, content in compile_package().items():
        if (ROOT / "python" / name).exists():
            (folder / name).symlink_to(ROOT / "python" / name)
        else:
            (folder / name).write_bytes(content)
    return write_wheel(wheel_directory, {"encrypt_to_self.pth": bytes(folder) + b"\n"})


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    with tarfile.open(Path(sdist_directory, f"{NAME}.tar.gz"), "w:gz") as archive:
        for name in SOURCES:
            archive.add(ROOT / name, f"{NAME}/{name}",
                        filter=lambda entry: None if "__pycache__" in entry.name else entry)
        info = tarfile.TarInfo(f"{NAME}/PKG-INFO")
        info.size = len(METADATA)
        archive.addfile(info, io.BytesIO(METADATA))
    return f"{NAME}.tar.gz"
