"""The commands in the docs, so that tests run what users paste."""
import re

from .tools import ROOT

# A line before the docs' `ctest`, so that it runs one test of each part.
FEW_TESTS = """export PYTEST_ADDOPTS="-k 'test_selecting_kernels or test_an_unknown_kernel \\
    or test_loaded_by_flags'" """


def text(page):
    return (ROOT / page).read_text()


def all_blocks(page, language="sh"):
    found = re.findall(r"^```(\w*)\n(.*?)^```$", text(page), re.M | re.S)
    return [code for kind, code in found if kind == language]


def blocks(page, heading, language="sh"):
    """The code blocks under a heading, up to the next heading."""
    whole = text(page)
    section = whole[re.search(rf"^#+ {re.escape(heading)}\n", whole, re.M).end():]
    found = []
    for match in re.finditer(r"^```(\w*)\n(.*?)^```$|^#+ ", section, re.M | re.S):
        if match[2] is None:
            break
        if match[1] == language:
            found.append(match[2])
    assert found
    return found
