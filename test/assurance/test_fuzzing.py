import re

import pytest

from support import variants
from support.tools import run

RUNS = {"evp_calls": 150_000, "file_decrypt": 30_000, "kernels": 5000, "objects": 3000,
        "texts": 8000, "store_settings": 300_000}
EDGES = {"store_settings": 110}  # of a small parser


def fuzz(target, limit):
    program = variants.program("fuzz", f"fuzz_{target}")
    result = run("setarch", "-R", program, "-seed=1", "-max_len=200", "-len_control=20", limit,
                 "-close_fd_mask=2" if target == "texts" else "-verbosity=1",
                 f"-artifact_prefix={program}-", timeout=900)
    runs, edges = re.search(r"#(\d+)\s+DONE\s+cov: (\d+)", result.errors).groups()
    print(f"{target}: {runs} inputs, {edges} edges")
    return int(edges)


@pytest.mark.parametrize("target", RUNS)
def test_seeded(target):
    assert fuzz(target, f"-runs={RUNS[target]}") > EDGES.get(target, 200)


@pytest.mark.long
@pytest.mark.parametrize("target", RUNS)
def test_ten_minutes(target):
    assert fuzz(target, "-max_total_time=600") > EDGES.get(target, 200)
