import os

import pytest

from support.ets_file import KEY, MESSAGE, Desk


@pytest.fixture
def desk(tmp_path):
    """Holds the file f."""
    desk = Desk(tmp_path)
    desk["f"] = MESSAGE
    return desk


@pytest.fixture
def sealed(desk):
    """Holds f.ets and f.receipt."""
    desk.run("seal", "f")
    del desk["f"]
    return desk


@pytest.fixture
def keyed(desk):
    """Holds f, the key k, and an empty folder, cloud."""
    desk["k"] = KEY.hex().encode() + b"\n"
    (desk.path / "cloud").mkdir()
    return desk


@pytest.fixture
def stored(keyed):
    """Holds k, k.ledger and cloud/f.ets."""
    keyed.run("seal", "-k", "k", "f", "-o", "cloud/")
    del keyed["f"]
    return keyed


@pytest.fixture
def backed_up(keyed):
    """Holds six files under photos, and their backup in cloud, whose tag is in `tag`."""
    for n, name in enumerate(["empty", "2024/a.jpg", "2024/b 100%.jpg", "2025/a.jpg", "20245",
                              ".hidden"]):
        path = keyed.path / "photos" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(MESSAGE[:n ** 8])
        path.chmod(0o600 + 9 * n)
        os.utime(path, ns=(0, (n - 1) * 123456789_987654321))
    keyed.tag = keyed.run("seal", "-k", "k", "-s", "cloud", "photos").text.split()[-1]
    return keyed
