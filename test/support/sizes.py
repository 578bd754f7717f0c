"""The tests in two sizes, as a pytest plugin.

The small size needs no privilege, server, framework or network. A test that asks for one of those
is left out of it at that moment, so no list of such tests is kept.
"""
import collections
import itertools
import os
import re
import shutil
import textwrap
from pathlib import Path

import pytest

# The programs that scripts/test installs for the small size, and those that it uses if present.
INSTALLED = {"cc", "cmake", "faketime", "jq", "nm", "openssl", "readelf", "sqlite3", "strace",
             "time"}
HOSTS = {"node": "Node.js", "php": "PHP", "ruby": "Ruby"}
SERVERS = {"redis-server": "Redis", "initdb": "PostgreSQL", "nginx": "nginx", "openvpn": "OpenVPN"}
FOLDERS = {"apps": "the recipes for frameworks", "install": "installing and packaging"}
PREFIX = "left out: "

is_small = False


def leave_out(kind, what=""):
    """Ends the test here, if this is the small size. The summary lists `what` under its kind."""
    if is_small:
        pytest.skip(f"{PREFIX}{kind}|{what}")


def require(condition, reason):
    """Skips the test unless the condition holds, but fails it in CI."""
    if not condition:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def require_program(program):
    name, found = Path(program).name, shutil.which(program)
    if name in SERVERS:
        leave_out("need a server", SERVERS[name])
    elif name in HOSTS and not found:
        leave_out("need a language that is not installed", HOSTS[name])
    elif name not in {*INSTALLED, *HOSTS}:
        leave_out("need other software", name)
    require(found, f"{program} is not installed")


def require_privilege(what, is_held):
    leave_out("need a privilege", what)
    require(is_held(), f"this needs a privilege that is lacking here: {what}")


def pytest_addoption(parser):
    parser.addoption("--small", action="store_true",
                     help="leave out what is slow, or needs a privilege, server or framework")
    parser.addoption("--rest", action="store_true",
                     help="leave out what passed in the last run with --small")
    parser.addoption("--sample", action="store_true",
                     help="run every fifth case of each test, starting with the first")


def pytest_configure(config):
    global is_small
    is_small = config.getoption("--small")
    if is_small and not hasattr(config, "workerinput"):
        config.pluginmanager.register(Summary(config))


def pytest_ignore_collect(collection_path, config):
    return is_small and any(collection_path.is_relative_to(config.rootpath / "test" / folder)
                            for folder in FOLDERS) or None


def without_group(test_id):
    """xdist appends the name of a test's group to its ID."""
    return re.sub(r"@[^]@]*$", "", test_id)


def beyond_the_sample(items):
    """Five shares no factor with most lists' lengths, so each parameter still varies."""
    numbers = collections.defaultdict(itertools.count)
    return [item for item in items if next(numbers[item.path, item.originalname]) % 5]


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    if config.getoption("--sample"):
        others = {*beyond_the_sample(items)}
        config.hook.pytest_deselected(items=[*others])
        items[:] = [item for item in items if item not in others]
    if config.getoption("--rest"):
        passed = set(config.cache.get("ets/small", []))
        items[:] = [item for item in items if without_group(item.nodeid) not in passed]


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item):
    if item.get_closest_marker("root"):
        require_privilege("root", lambda: os.geteuid() == 0)
    if item.get_closest_marker("slow"):
        leave_out("are slow")


def why_left_out(report):
    reason = report.longrepr[2] if report.skipped and isinstance(report.longrepr, tuple) else ""
    return reason.partition(PREFIX)[2]


class Summary:
    """Ends a small run by saying what it left out, and notes what passed for --rest."""

    def __init__(self, config):
        self.config, self.passed, self.left_out = config, set(), collections.defaultdict(list)

    def pytest_report_teststatus(self, report):
        return ("", "", "") if why_left_out(report) else None

    def pytest_runtest_logreport(self, report):
        if reason := why_left_out(report):
            kind, what = reason.split("|")
            self.left_out[kind].append(what)
        elif report.passed and report.when == "call":
            self.passed.add(without_group(report.nodeid))
        elif report.failed:
            self.passed.discard(without_group(report.nodeid))

    def pytest_unconfigure(self):
        if hasattr(self.config, "cache"):
            self.config.cache.set("ets/small", sorted(self.passed))
        lines = [f"tests that {kind} ({len(whats)}): {', '.join(sorted(set(whats)))}".rstrip(": ")
                 for kind, whats in sorted(self.left_out.items())]
        lines += [f"test/{folder}: {what}" for folder, what in FOLDERS.items()]
        print("\nLeft out:")
        for line in lines:
            print(textwrap.fill(line, 100, initial_indent="  ", subsequent_indent="    "))
        print("To run those too: scripts/test --all    (it installs several hundred packages)")
