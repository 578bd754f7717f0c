"""What is left of a damaged file."""
import re

import pytest

from support.ets_file import MESSAGE, NOT_AUTHENTIC, ledger_line, sealed_object, strace
from support.vectors import flip

SALVAGE = "open", "-k", "k", "--salvage"
OBJECT, SEGMENT = sealed_object(s=12), 4096


@pytest.fixture
def desk_with_line(keyed):
    keyed["k.ledger"] = ledger_line("g.ets", OBJECT.stored)
    return keyed


def without(*gaps):
    data = bytearray(MESSAGE)
    for first, last in gaps:
        data[first:last + 1] = bytes(last + 1 - first)
    return data


@pytest.mark.parametrize("places, segments", [
    ([(0, 0)], [(0, 1)]), ([(0, 5), (0, 6), (0, 9)], [(5, 7), (9, 10)]), ([(0, 73)], [(73, 74)]),
    ([(1, 2)], [(8, 12)]), ([(2, 1), (0, 32)], [(16, 33)])])
def test_zeros_for_damage_and_the_rest_as_it_was(desk_with_line, places, segments):
    desk, stored = desk_with_line, OBJECT.stored
    for place in places:
        stored = flip(stored, OBJECT.places[place].start)
    desk["g.ets"] = stored
    gaps = [(a * SEGMENT, min(b * SEGMENT, len(MESSAGE)) - 1) for a, b in segments]
    result = desk.run(*SALVAGE, "-q", "g.ets", check=False)
    assert result.returncode == NOT_AUTHENTIC and desk["g"] == without(*gaps)
    assert [(int(a), int(b)) for a, b in re.findall(r"(\d+) to (\d+)", result.errors)] == gaps
    piped = desk.run(*SALVAGE, "-", "--name=g.ets", "-o-", "--offset=99", input=stored, check=False)
    assert (piped.returncode, piped.stdout) == (NOT_AUTHENTIC, without(*gaps)[99:])


def test_a_thiefs_segment_is_zeros_too(desk_with_line):
    forged, where = sealed_object(flip(MESSAGE, 0), 12).stored, OBJECT.places[0, 0]
    desk_with_line["g.ets"] = forged[:where.stop] + OBJECT.stored[where.stop:]
    desk_with_line.run(*SALVAGE, "g.ets", check=False)
    assert desk_with_line["g"] == without((0, SEGMENT - 1))
    desk_with_line["g.ets"] = forged
    desk_with_line.fails(NOT_AUTHENTIC, "a different file", *SALVAGE, "-f", "g.ets")


def test_a_bad_sector(desk_with_line):
    desk = desk_with_line
    desk["g.ets"] = OBJECT.stored
    result = desk.run(*SALVAGE, "g.ets", check=False, under=strace(
        desk, "-P", desk.path / "g.ets", "-e", "inject=read:error=EIO:when=8"))
    assert result.returncode == NOT_AUTHENTIC and desk["g"] == without((SEGMENT, 2 * SEGMENT - 1))


def test_the_copy_of_the_tag_costs_nothing_but_the_header_or_top_all(desk_with_line):
    desk = desk_with_line
    for at in 10, len(OBJECT.stored) - 40:
        desk["g.ets"] = flip(OBJECT.stored, at)
        desk.fails(NOT_AUTHENTIC, "NOT AUTHENTIC", *SALVAGE, "g.ets")
    desk["g.ets"] = flip(OBJECT.stored, len(OBJECT.stored) - 1)
    assert "loses no data" in desk.run(*SALVAGE, "g.ets").errors and desk["g"] == MESSAGE
