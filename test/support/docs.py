"""The commands in the docs, so that tests run what users paste."""
import re

from .tools import ROOT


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
