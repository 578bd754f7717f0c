"""Measures the ciphers beside their peers, and writes performance.md and performance.svg."""
import argparse
import html
import platform
import re
import subprocess
from pathlib import Path

import chart
import measure
import plan
import tables

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build"
BEGIN, END = "<!-- scripts/bench writes from here -->", "<!-- to here -->"


def cpu_name() -> str:
    path = Path("/proc/cpuinfo")
    info = dict(re.findall(r"^(.*?)\s*: (.*)", path.read_text() if path.exists() else "", re.M))
    if "model name" not in info:
        return platform.machine()
    return f"{info['model name']} (family {info.get('cpu family')}, model {info.get('model')})"


def build_description() -> str:
    cache = dict(re.findall(r"^(\w+):\w+=(.*)", (BUILD / "CMakeCache.txt").read_text(), re.M))
    version = subprocess.check_output([cache["CMAKE_C_COMPILER"], "--version"], text=True)
    return f"{version.splitlines()[0]}, {cache['CMAKE_BUILD_TYPE']} build"


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("--quick", action="store_true",
                        help="a few seconds: rough figures, written to build/bench by default")
    parser.add_argument("--output", type=Path, help="the folder to write to (default: docs)")
    options = parser.parse_args()
    rounds, milliseconds, mib, file_rounds = (2, 1, 16, 1) if options.quick else (61, 3, 1024, 3)
    output = options.output or (BUILD / "bench" if options.quick else ROOT / "docs")
    output.mkdir(parents=True, exist_ok=True)

    results = measure.time_messages(BUILD, plan.cases(), rounds, milliseconds)
    file_runs = measure.time_files(BUILD, plan.FILE_CIPHERS, mib, file_rounds)
    ciphers = [*plan.OURS, *plan.PEERS]
    figures = "\n".join([
        f"- CPU: {cpu_name()}\n- Kernels: {results.kernels}\n"
        f"- OpenSSL {results.openssl}; {build_description()}\n"
        f"- {rounds} rounds of {milliseconds} ms a case; {file_rounds} for the file\n",
        tables.comparisons(results), "![Encryption speed by message size](performance.svg)\n",
        tables.by_size(results, "encrypt", [*ciphers, *plan.HASH_OF.values()]),
        tables.by_size(results, "decrypt", ciphers), tables.kernels(results),
        tables.pieces(results), tables.files(file_runs, mib)])

    before, rest = (ROOT / "docs/performance.md").read_text().split(BEGIN)
    (output /
     "performance.md").write_text(f"{before}{BEGIN}\n\n{figures}\n{rest[rest.index(END):]}")
    (output / "performance.svg").write_text(
        chart.draw(results, html.escape(f"Encryption in GB/s on {cpu_name()}")))
    print(f"{tables.comparisons(results)}\nAll figures are in {output / 'performance.md'}")


if __name__ == "__main__":
    main()
