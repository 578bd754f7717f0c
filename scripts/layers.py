"""Refuses an include that runs against the layers, or that closes a circle between files."""
import graphlib
import re
import sys
from pathlib import Path

# What each folder may include, besides itself. A file's name stands for that file alone.
CORE, TOOL = ["core/ets.h", "core/base"], ["common", "core/ets.h", "tool/base"]
MAY_INCLUDE: dict[str, list[str]] = {
    "common": [],
    "core": [],
    "core/base": [],
    "core/kernels": CORE,
    **{f"core/kernels/{cpu}": [*CORE, "core/kernels"] for cpu in ("portable", "x86", "arm")},
    "core/cipher": [*CORE, "core/kernels/kernel.h"],
    "core/object": [*CORE, "core/cipher"],
    "store": ["common", "store/base"],
    "store/base": [],
    **{f"store/{kind}": ["store/base", "store/backend.h", "store/types.h"]
       for kind in ("redis", "postgres")},
    "store/sqlite": ["store/base", "store/backend.h", "store/types.h", "store/sqlite/vfs"],
    "store/sqlite/vfs": ["store/base"],
    "admin": ["common", "core/ets.h", "store/store.h"],
    "provider": ["common", "core/ets.h", "store/store.h", "provider/legacy"],
    "provider/legacy": ["core/ets.h", "store/store.h", "provider/ciphers.h", "provider/errors.h"],
    "python": ["core/ets.h", "store/store.h"],
    "tool/base": ["common"],
    "tool/trust": TOOL,
    "tool/input": TOOL,
    "tool/output": [*TOOL, "tool/trust"],
    "tool/sealing": [*TOOL, "tool/trust", "tool/input", "tool/output"],
    "tool/storage": [*TOOL, "tool/trust", "tool/input", "tool/output", "tool/sealing"],
    "tool/cli": [*TOOL, "tool/trust", "tool/input", "tool/output", "tool/sealing", "tool/storage"],
}
PUBLIC = {"ets.h": Path("core/ets.h"), "store.h": Path("store/store.h")}


def includes(root: Path, path: Path) -> list[Path]:
    """The project's own, as paths from its root."""
    found = []
    for name in re.findall(r'^\s*#\s*include\s*["<](.*?)[">]', (root / path).read_text(), re.M):
        places = [root / path.parent / name, root / path.parts[0] / name, root / name,
                  root / PUBLIC.get(name, Path(name))]
        found += [place.resolve().relative_to(root) for place in places if place.is_file()][:1]
    return found


def faults(root: Path) -> list[str]:
    said: list[str] = []
    uses: dict[Path, set[Path]] = {}
    tops = {folder.split("/")[0] for folder in MAY_INCLUDE}
    for path in sorted(p.relative_to(root) for top in tops for p in (root / top).rglob("*.[ch]")):
        if str(path.parent) not in MAY_INCLUDE:
            said.append(f"{path}: its folder is in no layer")
            continue
        for other in includes(root, path):
            allowed = set(MAY_INCLUDE[str(path.parent)]) | {str(path.parent)}
            if not allowed & {str(other), str(other.parent)}:
                said.append(f"{path}: includes {other}, against the layers")
            # A header and its source count as one.
            if other.with_suffix("") != path.with_suffix(""):
                uses.setdefault(path.with_suffix(""), set()).add(other.with_suffix(""))
    try:
        graphlib.TopologicalSorter(uses).prepare()
    except graphlib.CycleError as error:
        said.append("a circle: " + " <- ".join(map(str, error.args[1])))
    return said


if __name__ == "__main__":
    sys.exit("\n".join(faults(Path(sys.argv[1]).resolve())) or None)
