"""The manual's rolling deploys, and the released recipes to run beside today's."""
import itertools
import re

import pytest

from . import docs
from .release import COMMITS, GIT, IN_HISTORY
from .tools import run


def stock_steps():
    """The environment of each deploy that brings a recipe in."""
    values = re.findall(r"^\| \d\. .*`ETS_STOCK=(\w*)`", docs.text("docs/guides/apps.md"), re.M)
    assert len(values) == 3
    return [{"ETS_STOCK": value} for value in values]


def key_steps(old, new):
    """The environment before the key is changed, and that of each deploy."""
    keys = {"old": old, "new": new, "none": ""}
    rows = re.findall(r"^\| \d\. .*\| (\w+) \| (\w+) \|$", docs.text("docs/guides/key-leak.md"),
                      re.M)
    assert len(rows) == 3
    return [{"KEY": keys[key], "OTHER_KEY": keys[other]} for key, other in [("old", "none"), *rows]]


def check_nobody_is_logged_out(machines, log_in, is_logged_in):
    """Each machine runs one deploy. Returns whether the last takes a cookie of the first."""
    cookies = [log_in(machine) for machine in machines]
    for step, pair in enumerate(itertools.pairwise(zip(machines, cookies))):
        for (machine, _), (_, cookie) in itertools.product(pair, repeat=2):
            assert is_logged_in(machine, cookie), f"during deploy {step + 1}"
    # A user who stays away during the first deploy still has their cookie from before it.
    assert len(machines) < 3 or is_logged_in(machines[2], cookies[0])
    return is_logged_in(machines[-1], cookies[0])


def released(path):
    """The text of a file under examples/apps, as ets 0.4.0 had it."""
    if not IN_HISTORY:
        pytest.skip("this copy of the sources has no history")
    return run(*GIT, "show", f"{COMMITS['0.4.0']}:examples/apps/{path}").text


def refusals(machine, log):
    """The lines that the manual's commands find in an app's log."""
    (machine.folder / "app.log").write_text(log.read_text())
    found = machine(docs.blocks("docs/guides/key-leak.md", "How you know")[0], cwd=machine.folder,
                    check=False)
    assert not found.errors
    return [line for line in found.text.splitlines() if "tag store refused" in line]


def development(machine, folder):
    """The environment that the manual's commands for development leave."""
    lines = machine(docs.blocks("docs/guides/apps.md", "Development and CI")[0] + "env",
                    before="unset OPENSSL_CONF\n", cwd=folder).text
    return dict(re.findall(r"^(OPENSSL_CONF|SESSION_TAGS)=(.*)", lines, re.M))
