"""The rules hold for every listing, and fail for one that is broken on purpose."""

import gc
from itertools import combinations, product

import pytest
from control_flow import ControlFlow
from rules import breaches, falls

from tagwire import Options
from tagwire.readers import parts

FAMILIES = ("a", "b", "15693", "felica")
FRONT_ENDS = [("mfrc522", ("a",))] + [
    ("pn5180", cards) for count in range(1, 5) for cards in combinations(FAMILIES, count)
]
KEY = bytes(6)


@pytest.fixture(autouse=True)
def no_collector():
    """It would keep going over these graphs' many small tuples, and find nothing."""
    gc.disable()
    yield
    gc.enable()


def flow_for(**options):
    options = Options(**options)
    return ControlFlow(parts.chip(options, raw_data=False), parts.policy(options))


@pytest.mark.parametrize(("chip", "cards"), FRONT_ENDS, ids=lambda it: "".join(it))
def test_every_listing(chip, cards):
    choices = {"poll_period": (None, 0.1), "reject_random_uids": (False, True)}
    if "a" in cards:
        choices |= {"key": (None, KEY), "cascade_tag": (False, True)}
    for values in product(*choices.values()):
        options = dict(zip(choices, values, strict=True))
        assert breaches(flow_for(front_end=chip, cards=cards, **options).explore()) == [], options


MFRC522 = {"key": KEY}
PN5180 = {"front_end": "pn5180", "cards": ("b", "felica")}
PN5180_A = {"front_end": "pn5180", "cards": ("a", "b")}
PADDING = "nothing"
UNCHECKED, ENDLESS = "can follow an unchecked reply", "may never end"
NO_BCC, UNSELECTED = "whose BCC was not checked", "without a SELECT of each level"


@pytest.mark.parametrize(
    ("options", "word", "replacement", "complaint"),
    [
        (MFRC522, 'jump to "garbled" unless CRC_GOOD', PADDING, UNCHECKED),
        (MFRC522, 'jump to "halt" unless CRC_GOOD', PADDING, UNCHECKED),
        (MFRC522, 'jump to "garbled" unless EQUAL', PADDING, UNCHECKED),
        (MFRC522, "CLEAR_0 SEARCHING", PADDING, UNCHECKED),
        (PN5180, 'jump to "b crowded" unless CRC_GOOD', PADDING, UNCHECKED),
        (PN5180, 'jump to "felica damaged" unless EQUAL', PADDING, UNCHECKED),
        (PN5180, 'jump to "felica damaged" if HIT', PADDING, UNCHECKED),
        (PN5180, 'jump to "felica damaged" unless HIT', PADDING, UNCHECKED),
        (PN5180, 'jump to "felica differs" unless SUM_IS_00', PADDING, UNCHECKED),
        (PN5180, "STORE slot 7", PADDING, UNCHECKED),
        (MFRC522, 'jump to "stalled" if', PADDING, ENDLESS),
        (MFRC522, "LEARN_BIT", PADDING, ENDLESS),
        (MFRC522, "NEXT_LEVEL", PADDING, ENDLESS),
        (PN5180, 'jump to "fault" if AFTER_11063_US', PADDING, ENDLESS),
        (PN5180, 'jump to "answered" if EQUAL', "RESTART", ENDLESS),
        (MFRC522, 'CALL "receive"', PADDING, "is never reached"),
        (MFRC522, "write FIFO_LEVEL", 'CALL "receive"', "has no call to return to"),
        (MFRC522, 'jump to "reset"', PADDING, "has no call to return to"),
        (MFRC522, "write FIFO_LEVEL", 'CALL "receive"', "is nested"),
        (MFRC522, 'jump to "reset"', PADDING, "falls through"),
        (MFRC522, 'jump to "miss" unless SUM_IS_00', PADDING, NO_BCC),
        (PN5180_A, 'jump to "miss" unless SUM_IS_00', PADDING, NO_BCC),
        (MFRC522, "FOLD slot 4", PADDING, NO_BCC),
        (MFRC522, "STORE slot 4", PADDING, NO_BCC),
        (MFRC522, 'jump to "compare" if HIT', 'jump to "select"', NO_BCC),
        (PN5180_A, 'jump to "BCCs collide" unless', 'jump to "BCCs collide" if HIT', NO_BCC),
        (MFRC522, 'jump to "compare" if VETTING', 'jump to "select"', NO_BCC),
        (MFRC522, "write FIFO_DATA, 0x70", PADDING, UNSELECTED),
        (PN5180_A, "FOLD slot 2", "FOLD slot 1", UNSELECTED),
        (MFRC522, "COMMIT", PADDING, UNSELECTED),
        (MFRC522, 'jump to "level"', "NEXT_LEVEL", UNSELECTED),
    ],
)
def test_a_broken_listing(options, word, replacement, complaint):
    flow = flow_for(**options)
    other = next(it for it in flow.words if it.text == replacement)
    broken = [address for address, it in enumerate(flow.words) if it.text.startswith(word)]
    assert broken
    for address in broken:
        flow.words[address] = other
    assert any(complaint in breach for breach in breaches(flow.explore()))


def test_a_last_routine_without_its_return():
    flow = flow_for()
    assert flow.words.pop().text == "RETURN"
    assert "the listing runs past its end" in breaches(flow.explore())


@pytest.mark.parametrize("options", [MFRC522, PN5180_A], ids=["mfrc522", "pn5180"])
def test_any_routine_without_its_return(options):
    routines = flow_for(**options).routines
    assert len(routines) >= 3
    for routine in routines:
        flow = flow_for(**options)
        flow.words[routine[-1]] = next(it for it in flow.words if it.text == PADDING)
        assert f"{routine[-1]}: {PADDING} falls through" in falls(flow.explore())
