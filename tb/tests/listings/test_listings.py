"""The rules hold for every listing, and fail for one that is broken on purpose."""

import gc
from dataclasses import replace
from itertools import combinations, product

import pytest
from rules import breaches

from tagwire import DesfireSite, Options
from tagwire.cards.front_end.program import program
from tagwire.microcode.instructions import Flow, Jump
from tagwire.readers import parts

FAMILIES = ("a", "b", "15693", "felica")
FRONT_ENDS = [("mfrc522", ("a",))] + [
    ("pn5180", cards) for count in range(1, 5) for cards in combinations(FAMILIES, count)
]
KEY = bytes(6)
MFRC522 = {"key": KEY}
PN5180 = {"front_end": "pn5180", "cards": ("b", "felica")}
PN5180_A = {"front_end": "pn5180", "cards": ("a", "b")}
SITE = DesfireSite(aid=1, file=2, key_number=1, mode="maced", length=5)
DESFIRE = {"desfire": SITE, "desfire_key": bytes(16)}


@pytest.fixture(autouse=True)
def no_collector():
    """It would keep going over these graphs' many small tuples, and find nothing."""
    gc.disable()
    yield
    gc.enable()


def program_for(**options):
    options = Options(**options)
    return program(parts.chip(options, raw_data=False), parts.policy(options))


@pytest.mark.parametrize(
    "options", [{}, MFRC522, DESFIRE, {**PN5180, "cards": FAMILIES, "key": KEY}]
)
def test_the_main_listings(options):
    assert breaches(program_for(**options)) == []


@pytest.mark.parametrize(("chip", "cards"), FRONT_ENDS, ids=lambda it: "".join(it))
def test_every_listing(chip, cards):
    keys, bytes_sent = [None], [{}]
    if "a" in cards:
        keys, bytes_sent = [None, KEY], [{}, {"cascade_tag": True}]
    if cards == ("a",):
        bytes_sent.append({"skip_maker_byte": True})
    for period, reject, key, sent in product((None, 0.1), (False, True), keys, bytes_sent):
        options = {"poll_period": period, "reject_random_uids": reject, "key": key, **sent}
        assert breaches(program_for(front_end=chip, cards=cards, **options)) == [], options


@pytest.mark.parametrize("chip", ["mfrc522", "pn5180"])
def test_every_listing_for_desfire(chip):
    for period, reject, diversify in product((None, 0.1), (False, True), (None, b"")):
        options = {"poll_period": period, "reject_random_uids": reject, **DESFIRE}
        options["desfire"] = replace(SITE, diversify=diversify)
        assert breaches(program_for(front_end=chip, **options)) == [], options


UNCHECKED, ENDLESS = "can follow an unchecked reply", "may never end"
NO_BCC, UNSELECTED = "whose BCC was not checked", "without a SELECT of each level"


@pytest.mark.parametrize(
    ("options", "word", "replacement", "complaint"),
    [
        (MFRC522, 'jump to "garbled SAK" unless CRC_GOOD', None, UNCHECKED),
        (MFRC522, 'jump to "halt" unless CRC_GOOD', None, UNCHECKED),
        (MFRC522, 'jump to "garbled SAK" unless FIFO_LEVEL', None, UNCHECKED),
        (MFRC522, "clear SEARCHING", None, UNCHECKED),
        (PN5180, 'jump to "b damaged" unless CRC_GOOD', None, UNCHECKED),
        (PN5180, 'jump to "felica damaged" unless LEVEL', None, UNCHECKED),
        (PN5180, 'jump to "felica damaged" if RX_ERROR', None, UNCHECKED),
        (PN5180, 'jump to "felica damaged" unless CHECKS_CRC', None, UNCHECKED),
        (PN5180, 'jump to "felica differs" unless SUM_IS_00', None, UNCHECKED),
        (PN5180, "STORE slot 7", None, UNCHECKED),
        (MFRC522, 'jump to "stalled" if', None, ENDLESS),
        (MFRC522, "ADD_VALID_BIT", None, ENDLESS),
        (MFRC522, "NEXT_LEVEL", None, ENDLESS),
        (PN5180, 'jump to "fault" if WATCHDOG', None, ENDLESS),
        (PN5180, 'jump to "answered" if STATE', "RESTART", ENDLESS),
        (MFRC522, 'call "receive"', None, "is never reached"),
        (MFRC522, 'jump to "reset"', None, "has no call to return to"),
        (MFRC522, "write FIFO_LEVEL", 'call "prepare"', "the subroutine that it calls"),
        (MFRC522, 'jump to "miss" unless SUM_IS_00', None, NO_BCC),
        (PN5180_A, 'jump to "miss" unless SUM_IS_00', None, NO_BCC),
        (MFRC522, "XOR slot 4", None, NO_BCC),
        (MFRC522, "STORE slot 4", None, NO_BCC),
        (MFRC522, 'jump to "BCC settled" if COLLIDED', 'jump to "select"', NO_BCC),
        (PN5180_A, 'jump to "BCCs collide" unless', 'jump to "BCC settled" if COLLIDED', NO_BCC),
        (MFRC522, 'jump to "compare" if AUTHENTICATING', 'jump to "select"', NO_BCC),
        (MFRC522, "write FIFO_DATA, NVB_SELECT", None, UNSELECTED),
        (PN5180_A, "XOR slot 2", "XOR slot 1", UNSELECTED),
        (MFRC522, "COMMIT", None, UNSELECTED),
        (DESFIRE, 'jump to "await the application" if', None, "was not granted"),
        (
            DESFIRE,
            'jump to "pass over" unless CAPABLE',
            'jump to "granted" if GRANTED',
            "was not granted",
        ),
        (DESFIRE, 'jump to "DESELECT" if OVERDUE', None, ENDLESS),
        (MFRC522, 'jump to "cascade level"', "NEXT_LEVEL", UNSELECTED),
    ],
)
def test_the_main_listings_broken(options, word, replacement, complaint):
    sound = program_for(**options)
    texts = {sound.text(at): it for at, it in enumerate(sound.instructions)}
    other = Jump(next(iter(sound.addresses)), Flow.ALWAYS, when=False)
    if replacement:
        other = texts[replacement]
    broken = [
        other if sound.text(at).startswith(word) else it for at, it in enumerate(sound.instructions)
    ]
    assert broken != sound.instructions
    assert any(complaint in breach for breach in breaches(replace(sound, instructions=broken)))
