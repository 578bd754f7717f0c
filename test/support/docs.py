"""The commands in the docs, so that tests run what users paste."""
import re

from .tools import ROOT

# A line before the docs' `ctest`, so that it runs one test of each part.
FEW_TESTS = """export PYTEST_ADDOPTS="-k 'test_selecting_kernels or test_an_unknown_kernel \\
    or test_loaded_by_flags'" """


def all_blocks(page, language="sh"):
    found = re.findall(r"^```(\w*)\n(.*?)^```$", (ROOT / page).read_text(), re.M | re.S)
    return [text for kind, text in found if kind == language]


def blocks(page, heading, language="sh"):
    """The code blocks under a heading, up to the next heading."""
    text = (ROOT / page).read_text()
    section = text[re.search(rf"^#+ {re.escape(heading)}\n", text, re.M).end():]
    found = []
    for match in re.finditer(r"^```(\w*)\n(.*?)^```$|^#+ ", section, re.M | re.S):
        if match[2] is None:
            break
        if match[1] == language:
            found.append(match[2])
    assert found
    return found
