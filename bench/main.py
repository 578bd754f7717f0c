"""Measures ets beside its peers, and writes performance.md and performance.svg.

It first installs the peers with apt-get, and unpacks servers and OpenSSL 3.5 in build/.
"""
import argparse
import importlib.metadata
import os
import platform
import re
import subprocess
from pathlib import Path

import chart
import plan
import tables
from backlog import time_backlogs
from files import time_files
from folders import time_folders
from messages import time_messages
from stores import time_stores

ROOT = Path(__file__).resolve().parents[1]
BUILD = ROOT / "build"
BEGIN, END = "<!-- scripts/bench writes from here -->", "<!-- to here -->"
PAGE = ROOT / "docs/performance.md"
PREFACE = ("A ratio is our speed divided by the peer's, so above 1 ets is faster. Its quartiles\n"
           "follow in brackets. docs/performance.md gives the method.\n")
ROUGH = "These figures are rough, because `--quick` times each case only twice.\n"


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
                        help="rough figures, in about a minute once all is installed and built")
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--output", type=Path, default=BUILD / "bench",
                       help="the folder to write to (default: build/bench)")
    where.add_argument("--docs", action="store_const", dest="output", const=ROOT / "docs",
                       help="rewrite the figures in docs/")
    where.add_argument("--backlog", action="store_true",
                       help="only print the table of encryption beside a backlog of expired tags")
    options = parser.parse_args()
    rounds, milliseconds, mib, file_rounds = (2, 1, 16, 2) if options.quick else (151, 3, 1024, 5)
    cores = sorted(os.sched_getaffinity(0))[:2]
    if options.backlog:
        os.sched_setaffinity(0, cores)
        print(tables.backlogs(time_backlogs(BUILD, options.quick)))
        return
    options.output.mkdir(parents=True, exist_ok=True)

    # Messages stay on one core, so that C and Python share its fortunes.
    os.sched_setaffinity(0, cores[:1])
    messages = time_messages(BUILD, cores, plan.cases, rounds, milliseconds)
    os.sched_setaffinity(0, cores)
    files = time_files(BUILD, mib, file_rounds)
    folders = time_folders(BUILD, 50 if options.quick else 5000, file_rounds)
    stores = time_stores(BUILD, options.quick)
    backlogs = time_backlogs(BUILD, options.quick)

    age = subprocess.check_output(["age", "--version"], text=True).strip()
    setting = (
        f"- CPU: {cpu_name()}\n- Kernels: {messages.kernels}\n"
        f"- OpenSSL {' and '.join(filter(None, [messages.openssl, messages.current]))}; "
        f"age {age}; `cryptography` "
        f"{importlib.metadata.version('cryptography')}; {build_description()}\n"
        f"- Messages: {rounds} rounds of {milliseconds} ms a case. Files: {file_rounds} rounds, "
        f"{'in memory' if files.in_memory else 'on disk'}, on {len(cores)} cores.\n")
    all_tables = [
        tables.comparisons(messages, files), tables.new_contexts(messages),
        tables.beside_age(files), tables.beside_rclone(folders), tables.python(messages),
        tables.tag_store(stores), tables.backlogs(backlogs), tables.by_size(messages),
        tables.lesser_cpus(messages)]
    figures = "\n".join([
        setting, "![Speed by message size, and ets-file beside age](performance.svg)\n",
        *all_tables])

    # The manual's text describes the machine that it was measured on, and no other.
    page = options.output / "performance.md"
    preface = PREFACE + ROUGH * options.quick
    if page.resolve() == PAGE:
        before, rest = PAGE.read_text().split(BEGIN)
        page.write_text(f"{before}{BEGIN}\n\n{figures}\n{rest[rest.index(END):]}")
    else:
        page.write_text(f"# Performance on this machine\n\n{preface}\n{figures}")
    page.with_suffix(".svg").write_text(chart.draw(messages, files, cpu_name()))
    print(preface, setting, *all_tables, f"These figures are also in {page}", sep="\n")


if __name__ == "__main__":
    main()
