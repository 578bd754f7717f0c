"""The tree's rules, and what its pages say of it."""
import re
import sys

import pytest

from support import docs
from support.tools import ROOT, copy_sources, run


@pytest.mark.parametrize("path, include, saying", [
    ("tool/output/output.c", '"cli/options.h"', "against the layers"),
    ("tool/storage/ledger_copy.c", '"cli/context.h"', "against the layers"),
    ("core/kernels/x86/lanes_avx2.c", '"cipher/lanes.h"', "against the layers"),
    ("core/kernels/arm/lanes_neon.c", '"../x86/word_avx2.h"', "against the layers"),
    ("provider/aead.c", "<core/base/bytes.h>", "against the layers"),
    ("python/cipher.c", '"../store/settings.h"', "against the layers"),
    ("store/store.c", "<ets.h>", "against the layers"),
    ("store/backend.h", '"store.h"', "a circle"), ("store/registry.c", '"store.h"', "a circle"),
    ("provider/params.c", '"pipeline.h"', "a circle"), ("tool/stray.c", "<stdio.h>", "no layer")])
def test_the_lint_refuses_an_include_against_the_layers(tmp_path, path, include, saying):
    tree = copy_sources(tmp_path)
    assert run(sys.executable, ROOT / "scripts/layers.py", tree).errors == ""
    with (tree / path).open("a") as file:
        file.write(f"#include {include}\n")
    result = run(sys.executable, ROOT / "scripts/layers.py", tree, check=False)
    assert result.returncode == 1 and saying in result.errors


def test_libets_compiles_without_cmake(tmp_path):
    tree = copy_sources(tmp_path)
    run("bash", "-ec", docs.blocks("docs/guides/install.md", "Without CMake")[0].replace("-O2", ""),
        cwd=tree)
    assert run(tree / "app").text.endswith("replacement refused\n")


def test_the_map_names_what_is_there():
    paths = re.findall(r"`((?:admin|common|core|store|provider|tool|python|test|scripts)/[\w/.]*)`",
                       (ROOT / "CONTRIBUTING.md").read_text())
    assert len(paths) > 20 and not [path for path in paths if not (ROOT / path).exists()]
