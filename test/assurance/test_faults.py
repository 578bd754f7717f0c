"""Each allocation fails in turn."""
from types import SimpleNamespace

import pytest

from support import names, variants
from support.evp import VERSION
from support.tools import run


def attempts(*scenario):
    folder = variants.build("gcc", "faults", "ets_provider")
    text = run(folder / "faults", *scenario, env={"ETS_BUILD": folder}, cwd=folder).text
    *lines, baseline = [line.split(" ") for line in text.splitlines()]
    assert baseline[:3] == ["none", "ok", "0"]
    print(scenario, len(lines), "allocations")
    return [SimpleNamespace(source=source, own=source.startswith("provider/"), result=result,
                            own_leak=own_live != "0", leak=int(live) > int(baseline[3]))
            for source, result, own_live, live in lines]


@pytest.mark.parametrize("scenario, own_allocations", [(["load"], 1),
                                                       (["config", "openssl.cnf"], 1)])
def test_load(scenario, own_allocations):
    found = attempts(*scenario)
    # Loading from a config empties the error queue.
    error = "reason" if scenario == ["load"] else "failed"
    assert [(a.result, a.leak) for a in found if a.own] == [(error, False)] * own_allocations
    # Some faults are libcrypto's. It can crash reading a config, before the module is loaded; 3.5
    # does if OBJ_create() cannot grow its table...
    crashes = [a.source.split("/")[-1] for a in found[[a.own for a in found].index(True):]
               if a.result == "crashed"]
    assert not crashes or (VERSION >= (3, 1) and set(crashes) == {"lhash.c"})
    # ...and if it cannot store a started provider's reason texts, it never tears that one down.
    leaks = [a.source.split("/")[-1] for a in found if a.own_leak]
    assert set(leaks) <= {"provider_core.c"} and len(leaks) <= len(scenario)


@pytest.mark.only_if(VERSION < (4, 0))
def test_the_first_use_of_a_legacy_name():
    found = attempts("legacy", "openssl.cnf")
    # The private context's record, its instance of the provider, a cipher context, and its AD.
    assert [(a.result in ("failed", "reason"), a.leak) for a in found] == [(True, False)] * 4


@pytest.mark.parametrize("name", names.CORE)
def test_new_copy_and_ad_growth(name):
    found = attempts("message", name)
    # New, three growths of the AD, the copy, and the copy's AD.
    assert [a.result for a in found if a.own] == ["reason"] * 6
    assert not [a for a in found if a.leak or a.result == "crashed"]
