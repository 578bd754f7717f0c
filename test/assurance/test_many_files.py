"""A storage's cost grows in line with its files."""
import pytest

from support.ets_file import ETS_FILE
from support.tools import need, run

KEYED = "-q", "-k", "key"
COMMANDS = {"seal": ["seal", *KEYED, "-s", "cloud", "top"],
            "again": ["seal", *KEYED, "-s", "cloud", "top"],
            "recover": ["recover", *KEYED, "-s", "cloud", "-l", "new", "--key-only"],
            "verify": ["verify", *KEYED, "-s", "cloud"],
            "open": ["open", *KEYED, "-s", "cloud", "-o", "back"], "list": ["list", *KEYED]}


def costs(folder, count):
    """Peak bytes and seconds of each command. Each path has 100 bytes."""
    (folder / "cloud").mkdir(parents=True)
    for n in range(count):
        path = folder / f"top/{n // 5000:03}/{n:092}"
        if n % 5000 == 0:
            path.parent.mkdir(parents=True)
        path.write_bytes(b"")
    run(ETS_FILE, "keygen", "key", cwd=folder)
    found = {name: run("time", "-f", "%M %e", ETS_FILE, *command, cwd=folder).errors.split()[-2:]
             for name, command in COMMANDS.items()}
    assert sum(1 for _ in folder.glob("back/top/*/*")) == count
    run("rm", "-r", folder)
    return {name: (int(kib) << 10, float(seconds)) for name, (kib, seconds) in found.items()}


@pytest.mark.parametrize("count", [20_000, pytest.param(500_000, marks=pytest.mark.long)])
def test_memory_for_each_file(tmp_path, count):
    need("time")
    few, many = costs(tmp_path / "few", count // 10), costs(tmp_path / "many", count)
    each = {name: (many[name][0] - few[name][0]) / (count - count // 10) for name in COMMANDS}
    for name in COMMANDS:
        print(f"{name}: {each[name]:.0f} bytes a file; {few[name][1]} s, then {many[name][1]} s")
    assert max(each.values()) <= 400
