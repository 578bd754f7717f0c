"""Every byte of every tag counts in ets-file: in receipts, ledgers, --tag and objects."""
import pytest

from support import names, object_model, objects
from support.ets_file import KEY, NOT_AUTHENTIC, ledger_line, sealed_file
from support.near_misses import forged_objects
from support.vectors import each_flip, stream

K = "-k", "k"
INPUTS = "EtS-BLAKE2b-X16", KEY, bytes(16), 11, b"", stream("msg", 2049)
ORIGINAL = object_model.build(*INPUTS)


def statuses(desk, *options):
    """Of verifying g.ets as a file, through the reader, and as a pipe, through the scanner."""
    name = [] if "--tag" in options else ["--name", "g.ets"]
    return {desk.run("verify", *K, *options, "g.ets", check=False).returncode,
            desk.run("verify", *K, *options, *name, "-", input=desk["g.ets"],
                     check=False).returncode}


@pytest.mark.parametrize("name", names.FILE)
def test_a_receipt(desk, name):
    secret = KEY.hex()
    sealed = sealed_file(name, secret, bytes(8), b"data")

    def opened(stored_tag, kept_tag):
        desk["g.ets"] = sealed[:-16] + stored_tag
        desk["g.receipt"] = f"ets1 {name} {secret} {kept_tag.hex()}\n".encode()
        result = desk.run("open", "g.ets", "-o-", check=False)
        return result.returncode, result.stdout

    tag = sealed[-16:]
    assert opened(tag, tag) == (0, b"data")
    # Where both are wrong alike, they agree, and only the cipher's own check is left.
    assert {opened(*pair) for wrong in each_flip(tag)
            for pair in [(tag, wrong), (wrong, tag), (wrong, wrong)]} == {(NOT_AUTHENTIC, b"")}


def test_a_ledgers_line_and_the_tag_option(keyed):
    keyed["g.ets"] = ORIGINAL.stored
    for tag in ORIGINAL.tag, *each_flip(ORIGINAL.tag):
        keyed["k.ledger"] = ledger_line("g.ets", ORIGINAL.stored[:-32] + tag)
        expected = 0 if tag == ORIGINAL.tag else NOT_AUTHENTIC
        assert statuses(keyed) == statuses(keyed, "--tag", tag.hex()) == {expected}
        salvaged = keyed.run("open", *K, "--salvage", "g.ets", "-o-", check=False)
        assert (salvaged.returncode, bool(salvaged.stdout)) == (expected, not expected)


@pytest.mark.parametrize("part", [(0, 1), (1, 0), object_model.BINDING],
                         ids=["segment", "node", "binding"])
def test_each_tag_of_an_object(keyed, part):
    for stored, _ in forged_objects(INPUTS, [part]):
        keyed["g.ets"], keyed["k.ledger"] = stored, ledger_line("g.ets", stored)
        assert statuses(keyed) == {NOT_AUTHENTIC}


def test_the_invalid_vectors(keyed):
    cases = [case for case in objects.invalid_cases() if not case["ad"]]  # ets-file gives no AD
    assert cases
    for case in cases:
        keyed["g.ets"] = case["object"]
        assert statuses(keyed, "--tag", case["tag"].hex()) == {NOT_AUTHENTIC}, case["comment"]


def test_a_storages_line_and_the_tag_of_its_ledger(keyed):
    keyed["f"] = b"data"
    kept = bytes.fromhex(keyed.run("seal", *K, "-s", "cloud", "f").text.split()[-1])
    ledger, tag = keyed["k.ledger"], keyed["cloud/f.ets"][-32:]
    assert ledger.startswith(b"ets3 ")
    keyed.run("verify", *K, "-s", "cloud")
    for wrong in each_flip(tag):
        keyed["k.ledger"] = ledger.replace(tag.hex().encode(), wrong.hex().encode())
        result = keyed.run("verify", *K, "-s", "cloud", check=False)
        assert result.returncode == NOT_AUTHENTIC and "f.ets" in result.errors

    recover = "recover", *K, "-s", "cloud", "-l", "recovered", "--tag"
    for wrong in each_flip(kept):
        keyed.fails(NOT_AUTHENTIC, "another tag", *recover, wrong.hex())
    keyed.run(*recover, kept.hex())
    assert keyed["recovered"] == ledger
