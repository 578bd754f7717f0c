"""The commands in the docs, run from the page."""
import os

import pytest

from support import docs, names
from support.ets_file import MESSAGE, sealed_file
from support.tools import BUILD
from support.vectors import flip

PAGE = "docs/ets-file.md"


def paste(desk, *blocks, **options):
    """As into a shell where nothing stops on an error, with /mnt/cloud as the folder cloud."""
    script = "\n".join(blocks).replace("/mnt/cloud", f"{desk.path}/cloud")
    return desk.run("-c", script, program="bash", **options, env={
        "PATH": f"{BUILD}:{os.environ['PATH']}", "HOME": desk.path, "OPENSSL_MODULES": BUILD})


def test_the_nightly_backup(keyed):
    (keyed.path / "mail").mkdir()
    keyed["mail/inbox"] = b"first"
    setup, nightly = docs.blocks(PAGE, "A backup every night")
    paste(keyed, "set -e", setup, nightly)
    keyed["mail/inbox"] = MESSAGE
    assert paste(keyed, nightly).errors == ""
    os.rename(keyed.path / "mail", keyed.path / "lost")
    assert paste(keyed, nightly, check=False).returncode != 0

    [restore] = docs.blocks(PAGE, "Restoring")
    paste(keyed, "set -e", restore)
    assert keyed["restored/mail/inbox"] == MESSAGE


def test_other_uses(keyed):
    for name in ("a.jpg", "b.jpg", "disk.img"):
        keyed[name] = MESSAGE
    keyed.run("keygen", "backup.key")
    paste(keyed, "set -e", *docs.blocks(PAGE, "Many files, and parts of one"))
    assert keyed["part"] == MESSAGE[64 << 10:][:4096]


def test_receipts(keyed):
    keyed["report.pdf"] = MESSAGE
    paste(keyed, "set -e", *docs.blocks(PAGE, "One file, with a receipt"))
    assert keyed["restored.pdf"] == MESSAGE


@pytest.mark.parametrize("cipher", names.FILE)
def test_openssl_alone_opens_the_original_and_no_forgery(desk, cipher):
    [recipe] = docs.blocks(PAGE, "Without `ets-file`")
    desk.run("seal", "f", "-c", cipher, "-o", "report.pdf.ets", "-r", "report.pdf.receipt")
    desk["report.pdf.receipt"] = b"# a note\n" + desk["report.pdf.receipt"]
    paste(desk, recipe)
    assert desk["report.pdf"] == MESSAGE
    del desk["report.pdf"]
    secret = desk["report.pdf.receipt"].split()[-2].decode()
    desk["report.pdf.ets"] = sealed_file(cipher, secret, desk["report.pdf.ets"][8:16],
                                         flip(MESSAGE))
    before = desk.files()
    assert "bad decrypt" in paste(desk, recipe, check=False).errors and desk.files() == before
