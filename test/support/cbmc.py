"""Builds and runs the harnesses in test/proof/cbmc. Its proof.h describes their conventions."""
import re
import shutil
from dataclasses import dataclass

from . import downloads
from .tools import ROOT, need, run

HARNESSES = ROOT / "test/proof/cbmc"
PROGRAMS = ["goto-cc", "goto-instrument", "cbmc"]
# On top of CBMC's own: pointers, array bounds, signed overflow, shifts, division, and unwinding.
OPTIONS = ["--pointer-overflow-check", "--no-pointer-primitive-check", "--slice-formula",
           "--drop-unused-functions", "--object-bits", 10, "--max-field-sensitivity-array-size", 24]
MARK = "/* has a contract */"


@dataclass(frozen=True)
class Proof:
    harness: str
    name: str
    unwind: int
    case: int

    def __str__(self):
        return f"{self.harness[:-2]}-{self.name}-{self.case}"

    @property
    def function(self):
        return self.name.split("__")[0]


def proofs():
    return [Proof(path.name, name, int(unwind), case)
            for path in sorted(HARNESSES.glob("*.c"))
            for name, unwind, first, last in re.findall(
                r"^PROOF(?:_FOR)?\((\w+), (\d+)(?:, (\d+), (\d+))?\)", path.read_text(), re.M)
            for case in range(int(first or 0), int(last or 0) + 1)]


def harness_text():
    return "".join(path.read_text() for path in sorted(HARNESSES.glob("*.[ch]")))


def tools():
    """Debian 12's CBMC is too old."""
    need("gcc")
    return downloads.debian("cbmc", ["trixie"], ["cbmc", "minisat"],
                            {name: f"usr/bin/{name}" for name in PROGRAMS}) / "on-path"


def with_contract(text, function, number):
    """Puts the macro LOOP_function_number after the head of that loop."""
    start = re.search(rf"^\w.*[ *]{function}\([^;{{]*\)\n{{", text, re.M)
    if start is None:
        return text
    loops = re.compile(r"\b(?:for|while) \(").finditer(text, start.end(),
                                                       text.index("\n}", start.end()))
    head = list(loops)[number - 1]
    at, depth = head.end(), 1
    while depth > 0:
        depth += {"(": 1, ")": -1}.get(text[at], 0)
        at += 1
    return (f"{text[:head.start()]}{MARK}{text[head.start():at]} LOOP_{function}_{number}"
            f"{text[at:]}")


def compile_proof(proof, folder, core, *defines):
    """A goto program: the harness and `core`, with stubs and loop contracts in place."""
    def tool(name, *arguments):
        return run(tools() / name, *arguments, cwd=folder).text

    shutil.copytree(core, folder / "core")
    flags = ["-std=c11", "-Icore", "-DCBMC", "-DETS_KERNELS_X86_64", f"-DCASE={proof.case}",
             *defines, HARNESSES / proof.harness]
    macros = run("gcc", "-E", "-dM", *flags, cwd=folder).text
    contracts = re.findall(r"^#define LOOP_(\w+)_(\d+) ", macros, re.M)
    included = re.findall(r"\bcore/\S+", run("gcc", "-MM", *flags, cwd=folder).text)
    for path in {(folder / name).resolve() for name in included}:
        text = path.read_text()
        for function, number in contracts:
            text = with_contract(text, function, int(number))
        path.write_text(text)
    tool("goto-cc", *flags, "--function", f"prove_{proof.name}", "-o", "0.goto")

    functions = set(re.findall(r"^(\w+) /\*", tool("goto-instrument", "--list-goto-functions",
                                                   "0.goto"), re.M))
    stubbed = sorted(name for name in functions - {proof.function} if f"stub_{name}" in functions)
    tool("goto-instrument", "0.goto", "1.goto",
         *(word for name in stubbed for word in ("--replace-calls", f"{name}:stub_{name}")))

    loops = re.findall(r"^Loop (\S+):\n +file (\S+) line (\d+)",
                       tool("goto-instrument", "--show-loops", "1.goto"), re.M)
    unwound = [f"{loop}:{proof.unwind}" for loop, path, line in loops
               if MARK not in (folder / path).read_text().splitlines()[int(line) - 1]]
    tool("goto-instrument", "1.goto", "2.goto",
         *(["--unwindset", ",".join(unwound), "--unwinding-assertions"] if unwound else []))
    tool("goto-instrument", "2.goto", "3.goto", "--apply-loop-contracts",
         "--disable-loop-contracts-side-effect-check")
    return folder / "3.goto"


def faults(proof, folder):
    """The checks that can fail, and the conditions of REACH that cannot come about."""
    result = run(tools() / "cbmc", compile_proof(proof, folder, ROOT / "core"), *OPTIONS,
                 cwd=folder, check=False, timeout=3600)
    assert result.returncode in (0, 10), result.text[-3000:] + result.errors[-3000:]
    found = dict(re.findall(r"^(\[.*): (SUCCESS|FAILURE|UNKNOWN)$", result.text, re.M))
    reaches = [what for what in found if " reach: " in what]
    assert reaches, "a proof must show that its assumptions can be met"
    wrong = [what for what in found if found[what] != ("FAILURE" if what in reaches else "SUCCESS")]
    # What follows undefined behaviour is unknown.
    return [what for what in wrong if found[what] != "UNKNOWN"] or wrong


def first_fault(proof, folder, core):
    """Of other sources: a check that can fail, or None."""
    result = run(tools() / "cbmc", compile_proof(proof, folder, core, "-DWITHOUT_REACH"), *OPTIONS,
                 "--stop-on-fail", cwd=folder, check=False, timeout=3600)
    assert result.returncode in (0, 10), result.text[-3000:] + result.errors[-3000:]
    return result.text.partition("Violated property:")[2].strip() or None
