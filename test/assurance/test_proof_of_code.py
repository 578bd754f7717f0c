"""CBMC's proofs of libets: they hold, their assumptions can be met, and each can fail."""
import re
import shutil

import pytest

from proof.planted import BUGS, WRONG_ANSWERS
from support import cbmc
from support.tools import ROOT

PROOFS = cbmc.proofs()
# One case of each: the default segment size, or else the last.
TYPICAL = {**{p.name: p for p in PROOFS}, **{p.name: p for p in PROOFS if p.case == 18}}
# These run only with --long, so none may be about a tag's verdict.
SLOW = {"ets_object_tag_segments", "append", "ets_writer_update", "ets_writer_encrypt",
        "ets_writer_finish", "ets_tree_grow", "ets_tree_finish", "take_body",
        "ets_run_side_by_side"}
# The solver needs less time for these cases than for the typical ones.
FASTER = {p.name: p for p in PROOFS if (p.name, p.case) == ("ets_reader_read", 22)}
QUICK = {p for p in {**TYPICAL, **FASTER}.values() if p.name not in SLOW}

WITHOUT_A_PROOF = {
    "ets_version": "returns a constant",
    "memcpy": "the C library's",
    "memset": "the C library's",
    "ets_stack_run": "measures and wipes the stack, which C has no words for: see `wiping`",
    "ets_stack_note": "the same",
    "supported": "asks the CPU: see `portability`",
    "ets_message_bind": "in the proof of ets_message_frame, which always follows it",
}


def test_each_public_function_and_each_stub_has_a_proof_or_a_reason():
    public = re.findall(r"^ETS_API [^(]*?(\w+)\(", (ROOT / "core/ets.h").read_text(), re.M)
    stubbed = re.findall(r"\bstub_(\w\w+)\(", cbmc.harness_text())
    assert len(public) > 30
    assert {*public, *stubbed} - {proof.function for proof in PROOFS} == set(WITHOUT_A_PROOF)


def test_each_proof_has_a_planted_bug():
    assert set(BUGS) == set(TYPICAL)


def test_each_proof_that_catches_a_wrong_answer_has_a_quick_case():
    assert {name for name, _ in WRONG_ANSWERS.values()} <= {proof.name for proof in QUICK}


@pytest.mark.parametrize("proof", [
    pytest.param(p, marks=[pytest.mark.long] * (p not in QUICK), id=str(p)) for p in PROOFS])
def test_it_holds_and_its_assumptions_can_be_met(proof, tmp_path):
    assert cbmc.faults(proof, tmp_path) == []


PLANTED = {**{name: (name, bug) for name, bug in BUGS.items()}, **WRONG_ANSWERS}


def test_every_bug_has_its_place():
    assert not [name for name, (_, (file, old, _)) in PLANTED.items()
                if (ROOT / "core" / file).read_text().count(old) != 1]


@pytest.mark.parametrize("bug", [
    pytest.param(name, marks=[pytest.mark.long] * (name not in ("ets_lanes_update", "read_some")))
    for name in PLANTED])
def test_it_catches_a_planted_bug(bug, tmp_path):
    name, (file, old, new) = PLANTED[bug]
    path = shutil.copytree(ROOT / "core", tmp_path / "planted") / file
    path.write_text(path.read_text().replace(old, new))
    assert cbmc.first_fault(TYPICAL[name], tmp_path, tmp_path / "planted")
