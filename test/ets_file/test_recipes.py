"""The commands in the docs, run from the page."""
import os
import shutil

import pytest

from support import docs, names
from support.ets_file import MESSAGE, sealed_file, tree
from support.tools import BUILD
from support.vectors import flip

PAGE = "docs/guides/backups.md"


def paste(desk, *blocks, **options):
    """As into a shell where nothing stops on an error, with /mnt/cloud as the folder cloud."""
    script = "\n".join(blocks).replace("/mnt/cloud", f"{desk.path}/cloud")
    return desk.run("-c", script, program="bash", **options, env={
        "PATH": f"{BUILD}:{os.environ['PATH']}", "HOME": desk.path, "OPENSSL_MODULES": BUILD})


def as_cron(desk):
    """Runs each job with sh, and no environment but the table's."""
    [table] = docs.blocks(PAGE, "A nightly backup", "crontab")
    assert "%" not in table
    path, *jobs = table.replace("/usr/local/bin", str(BUILD)).replace(
        "/mnt/cloud", f"{desk.path}/cloud").splitlines()
    return [desk.run("-i", path, f"HOME={desk.path}", "/bin/sh", "-c", job.split(None, 5)[5],
                     program="env", check=False) for job in jobs]


def test_backup_runs_a_restore_and_a_new_key(backed_up):
    desk = backed_up
    (desk.path / "mail").mkdir()
    paste(desk, *docs.blocks(PAGE, "A nightly backup"))
    for inbox in b"first", MESSAGE:
        desk["mail/inbox"] = inbox
        if inbox == b"first":
            shutil.rmtree(desk.path / "cloud")
            (desk.path / "cloud").mkdir()
        assert [(job.returncode, job.errors) for job in as_cron(desk)] == [(0, "")] * 3
    os.rename(desk.path / "mail", desk.path / "lost")
    mail, photos, audit = as_cron(desk)
    assert (mail.returncode, photos.returncode, audit.returncode) == (2, 0, 0)

    del desk["backup.key.ledger"]
    paste(desk, f"set -e; tag={photos.text.split()[-1]}",
          *(block for heading in ("Restoring everything", "Changing the key",
                                  "Restoring or removing some files")
            for block in docs.blocks(PAGE, heading)))
    assert tree(desk.path / "restored/photos") == tree(desk.path / "photos")
    assert desk["some/mail/inbox"] == MESSAGE and len(tree(desk.path / "some/photos")) == 2
    desk.run("open", "-k", "new.key", "-s", "cloud-2", "-o", "moved")
    assert tree(desk.path / "moved") == tree(desk.path / "moving") != {}


def test_reading_all_again_and_shortening_the_ledger(backed_up):
    desk, path = backed_up, backed_up.path / "photos/20245"
    for old, new in ("k", "backup.key"), ("k.ledger", "backup.key.ledger"):
        os.rename(desk.path / old, desk.path / new)
    before = path.stat()
    path.write_bytes(flip(path.read_bytes())), os.utime(path, ns=(0, before.st_mtime_ns))
    paste(desk, *docs.blocks(PAGE, "Sealing every file again"))
    assert desk["backup.key.ledger"].count(b"\n") == 18
    tag = paste(desk, *docs.blocks(PAGE, "Shortening the ledger")).text.split()[-1]
    assert desk["backup.key.ledger"].count(b"\n") == 6 and desk.mode("backup.key.ledger") == 0o600
    del desk["backup.key.ledger"]
    paste(desk, f"set -e; tag={tag}", *docs.blocks(PAGE, "Restoring everything"))
    assert tree(desk.path / "restored/photos") == tree(desk.path / "photos")


def test_sealing_an_unmounted_folder_again_forgets_nothing(backed_up):
    desk = backed_up
    for old, new in ("k", "backup.key"), ("k.ledger", "backup.key.ledger"):
        os.rename(desk.path / old, desk.path / new)
    shutil.rmtree(desk.path / "photos"), (desk.path / "photos").mkdir()
    before = desk.files()
    result = paste(desk, *docs.blocks(PAGE, "Sealing every file again"), check=False)
    assert result.returncode != 0 and "photos" in result.errors and desk.files() == before


def test_undoing_forget(backed_up):
    desk, options = backed_up, ("-k", "k", "-s", "cloud")
    [line] = [line for line in desk["k.ledger"].splitlines(True) if b" photos/20245.ets " in line]
    desk.run("forget", *options, "photos/20245")
    desk["k.ledger"] += line
    assert desk.run("open", *options, "photos/20245", "-o-").stdout == desk["photos/20245"]


def test_other_uses(keyed):
    for name in ("a.jpg", "b.jpg", "disk.img"):
        keyed[name] = MESSAGE
    paste(keyed, "set -e", *docs.blocks(PAGE, "Single files, and parts of a file"))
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
    # With no tag to add, cutting off this padding would leave the forgery its own.
    desk["report.pdf.ets"] += bytes(16)
    desk["report.pdf.receipt"] = f"ets1 {cipher} {secret}\n".encode()
    assert paste(desk, recipe, check=False).returncode == 1 and "report.pdf" not in desk.files()
