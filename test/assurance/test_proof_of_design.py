"""The Coq proof: it checks, assumes nothing, is about the real formats, and can fail."""
import hashlib
import re
import shutil

import pytest

from support import docs, names, objects, vectors
from support.tools import ROOT, need, run

pytestmark = pytest.mark.xdist_group("proof")

SOURCE = ROOT / "test/proof/coq"
MODEL = ["Bytes", "Model", "Real"]
PROOF = ["Facts", "Encoding", "Decryption", "Binding", "Objects", "Places", "Theorems", "Honest"]


def compile_model(folder, left_out=None):
    need("coqc")
    shutil.copytree(SOURCE, folder)
    if left_out:
        [path] = [path for path in (folder / f"{name}.v" for name in MODEL)
                  if path.read_text().count(left_out[0]) == 1]
        path.write_text(path.read_text().replace(*left_out))
    for name in MODEL:
        run("coqc", f"{name}.v", cwd=folder)
    return folder


def first_unproved(folder):
    return next((name for name in PROOF
                 if run("coqc", f"{name}.v", cwd=folder, check=False).returncode), None)


def ask(folder, *sentences):
    (folder / "Question.v").write_text("\n".join(["Require Import Real.", *sentences]))
    return run("coqc", "Question.v", cwd=folder).text


def evaluate(folder, *terms):
    """Each term is of type `option bytes`."""
    said = ask(folder, "Set Printing Depth 100000.",
               *(f"Eval vm_compute in option_map (map N_of_ascii) ({term})." for term in terms))
    answers = re.findall(r"= (None|Some\s+\[.*?\])", said, re.S)
    assert len(answers) == len(terms)
    return [None if answer == "None" else bytes(map(int, re.findall(r"\d+", answer)))
            for answer in answers]


def literal(data):
    """In pieces, since Coq parses a long string slowly."""
    pieces = (f'hex "{data[at:at + 64].hex()}"' for at in range(0, len(data), 64))
    return f"(concat [{'; '.join(pieces)}])"


def cipher(name):
    return "X16" if name.endswith("X16") else f"(Serial {name.split('-')[1]})"


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    return compile_model(tmp_path_factory.mktemp("proof") / "coq")


def test_the_proof_checks_and_assumes_nothing(model):
    for name in PROOF:
        run("coqc", f"{name}.v", cwd=model)
    assert {path.stem for path in SOURCE.glob("*.v")} == {*MODEL, *PROOF}
    text = "".join(path.read_text() for path in SOURCE.glob("*.v"))
    assert not re.search(r"\b(Admitted|admit|Axioms?|Parameters?|Conjecture|Unset)\b", text)
    theorems = re.findall(r"^Theorem (\w+)", text, re.M)
    documented = re.findall(r"^\| `(\w+)` \|", docs.text("docs/security/proof.md"), re.M)
    assert set(theorems) == set(documented)
    said = ask(model, "Require Import Theorems Honest.",
               *(f"Print Assumptions {t}." for t in theorems))
    assert said.splitlines() == ["Closed under the global context"] * len(theorems)


def sample(name):
    """A few of the longest short cases, and a forgery."""
    short = sorted((c for c in vectors.cases(name) if len(c.msg) + len(c.aad) < 700),
                   key=lambda c: (c.valid, len(c.msg) + len(c.aad)))
    return [short[0], *short[-1::-8]] if "X16" not in name else [short[0], short[-1]]


@pytest.mark.parametrize("cases", [sample, pytest.param(vectors.cases, marks=pytest.mark.long)])
@pytest.mark.parametrize("name", names.CORE)
def test_the_proof_is_about_the_ciphers_in_the_vectors(model, name, cases):
    terms, expected = [], []
    for case in cases(name):
        key, iv, ad, msg, ct, tag = map(literal, (case.key, case.iv, case.aad, case.msg, case.ct,
                                                  case.tag))
        t = len(case.tag)
        if name in names.ONETIME:
            start = f"real {name.split('-')[1]} {key} {ad}"
            encrypt = f"onetime_ciphertext {start} {msg} {t} ++ onetime_tag {start} {msg} {t}"
            terms.append(f"onetime_decrypt {start} {ct} {t} {tag}")
        else:
            start = f"{cipher(name)} {key} {iv} {ad}"
            encrypt = f"let x := Sealing {start} {msg} in ciphertext real x ++ tag real {t} x"
            terms.append(f"decrypt real {start} {ct} {t} {tag}")
        expected.append(case.msg if case.valid else None)
        if case.valid:
            terms.append(f"Some ({encrypt})")
            expected.append(case.ct + case.tag)
    assert None in expected and any(expected)
    assert evaluate(model, *terms) == expected


@pytest.mark.parametrize("name, length", [
    ("EtS-SHA256", 0), ("EtS-SHA256", 4097), *((name, 1) for name in names.AEAD),
    *(pytest.param(name, 4097, marks=pytest.mark.long) for name in names.AEAD[1:])])
def test_the_proof_is_about_the_objects_in_the_vectors(model, name, length):
    """4097 bytes make three segments and two levels of nodes."""
    [case] = [c for c in objects.cases() if (c["cipher"], c["msgLen"]) == (name, length)]
    message, at = vectors.stream("msg", length), max(0, length - 2)
    given = (f"let K := {literal(case['key'])} in let ad := {literal(case['ad'])} in "
             f"let m := {literal(message)} in "
             f"let o := Layout {cipher(name)} {case['s']} {literal(case['salt'])} (length m) in")
    stored, read = evaluate(
        model, f"{given} Some (stored real K ad o m)",
        f"{given} read_stored real o K ad {literal(case['tag'])} (stored real K ad o m) {at} 9")
    assert hashlib.sha256(stored).hexdigest() == case["sha256"]
    assert read == message[at:]


def same_tag(one, other):
    """Decrypts one (AD, message) against the tag of another."""
    return (f"let k := repeat zero 16 in onetime_decrypt real SHA256 k ({one[0]}) "
            f"(onetime_ciphertext real SHA256 k ({one[0]}) ({one[1]}) 32) 32 "
            f"(onetime_tag real SHA256 k ({other[0]}) ({other[1]}) 32)")


CUT_OBJECT = """let K := repeat zero 16 in let o := Layout (Serial SHA256) 11 K in
    let m := text "ab" in read real K [] (o 1) (binding_tag real K [] (o 2) m) (top real K (o 2) m)
    (fun _ _ => ciphertext real (part real K (o 2) m 0 0)) 0 2"""

# What is left out of the model, the file whose proof then fails, and a forgery that then opens.
LEFT_OUT = {
    "terminator": (('ad ++ ["128"%char]', "ad"), "Encoding",
                   same_tag(("[]", "[]"), ("[zero]", "[]"))),
    "padding tweak": ((" || ((i =? n + tails) && padded)", ""), "Encoding",
                      same_tag(("[]", "repeat zero 31"), ("[]", "repeat zero 31 ++ [byte_of 31]"))),
    "tail tweak": (("((i =? n) && (0 <? tails)) || ", ""), "Encoding",
                   same_tag(("repeat zero 112", "[zero]"), ("repeat zero 127 ++ [one]", "[]"))),
    "offset": (("length ad <? stream_read h fields", "false"), "Encoding",
               same_tag(("repeat zero 63", "[]"), ("repeat zero 63 ++ [byte_of 128]", "[]"))),
    "object length": ((" ++ big_endian 8 (N.of_nat (total o))", ""), "Objects", CUT_OBJECT),
}


@pytest.mark.parametrize("what", [
    pytest.param(what, marks=[pytest.mark.long] * (what != "offset")) for what in LEFT_OUT])
def test_the_proof_breaks_and_a_forgery_opens_without_the(model, tmp_path, what):
    change, broken, forgery = LEFT_OUT[what]
    weakened = compile_model(tmp_path / "coq", change)
    assert first_unproved(weakened) == broken
    assert evaluate(model, forgery) == [None]
    assert evaluate(weakened, forgery) != [None]


# Mistakes that let no forgery in, but lose data or empty the theorems; and what then fails.
MISTAKES = {
    "a segment's position": ("24 + i * segment_len o + 32 * W o", "24 + i * segment_len o + W o",
                             "Places"),
    "a node's position": ("(seq 1 (j - 1))", "(seq 1 j)", "Places"),
    "the size": ("32 * (1 + list_sum", "32 * (list_sum", "Places"),
    "a decryption's field": ("stream) (field h m) rest", "stream) (field h x) rest", "Decryption"),
    "a hash, which ignores its block": ("(words (chain x), words (block x))",
                                        "(words (chain x), words (chain x))", "Honest"),
}


@pytest.mark.parametrize("what", [
    pytest.param(what, marks=[pytest.mark.long] * (what != "a node's position"))
    for what in MISTAKES])
def test_the_proof_breaks_with_a_mistake_in(tmp_path, what):
    *change, broken = MISTAKES[what]
    assert first_unproved(compile_model(tmp_path / "coq", change)) == broken
