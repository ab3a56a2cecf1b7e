"""The numbers that installers meet, and their explanations."""

import random

import pytest

from tagwire_tb.guesswork import Sighting, explain, match

UID = bytes.fromhex("1EA68671")
LONG_UID = bytes.fromhex("04405F092C1C80")


@pytest.mark.parametrize(
    ("uid", "shown", "expected"),
    [
        (UID, "1904649758", {"format": "wiegand-34", "reverse_bytes": False}),
        (UID, "1,904,649,758", {"format": "wiegand-34", "reverse_bytes": False}),
        (UID, "0514229873", {"format": "wiegand-34", "reverse_bytes": True}),
        (UID, "7186a61e", {"format": "wiegand-34", "notation": "hex"}),
        (UID, "1E:A6:86:71", {"format": "wiegand-34", "reverse_bytes": True}),
        (UID, "134,42526", {"format": "wiegand-26", "part": "facility and card"}),
        (UID, "13442526", {"format": "wiegand-26", "part": "facility and card"}),
        (UID, "29062 42526", {"format": "wiegand-34", "part": "facility and card"}),
        (UID, "42526", {"format": "wiegand-26", "part": "card"}),
        (UID, "077,42526", {"format": "h10301", "facility": 77}),
        (UID, "30D4C3D", {"format": "wiegand-26", "part": "whole frame"}),
        (UID, "121,23009", {"format": "wiegand-26", "swapped_wires": True}),
        (UID, "2390317537", {"format": "wiegand-34", "swapped_wires": True}),
        (LONG_UID, "04405F09", {"format": "wiegand-34", "uid_bytes": 4, "reverse_bytes": True}),
        (LONG_UID, "801C2C09", {"format": "lecmi-wiegand-34", "upper": True}),
    ],
)
def test_an_explanation_is_found(uid, shown, expected):
    found = next(found for found in match(uid, shown) if found.format == expected["format"])
    assert {name: getattr(found, name) for name in expected} == expected


def test_the_best_match_names_the_settings_that_need_no_build_option():
    assert match(UID, "1904649758")[0].settings == (
        ("714-52", "0001"),
        ("717-53", "0001"),
        ("713-52", 6),
        ("713-52", 14),
    )
    assert match(UID, "514229873")[0].settings == ()


def test_nothing_fits():
    assert match(UID, "123456789") == []


@pytest.mark.parametrize("shown", ["", "card 5", "1,2,3", "-5"])
def test_unreadable_numbers_are_refused(shown):
    with pytest.raises(ValueError, match="facility and card"):
        match(UID, shown)


@pytest.mark.parametrize(
    ("uid", "shown", "expected"),
    [
        ("1EA68671", "2388747640", {"reverse_bits": True, "reverse_bytes": False}),
        ("1EA68671", "2019910030", {"reverse_bits": True, "reverse_bytes": True}),
        ("04A3C6CAE26180", "8804A3C6", {"cascade_tag": True, "reverse_bytes": True}),
        ("04A3C6CAE26180", "3332572296", {"cascade_tag": True, "reverse_bytes": False}),
        ("04A3C6CAE26180", "13289123", {"format": "wiegand-26", "skip_maker_byte": True}),
        ("04A3C6CAE26180", "77,50851", {"facility": 77, "skip_maker_byte": True}),
        ("04A3C6CAE26180", "A3C6CA", {"uid_bytes": 4, "skip_maker_byte": False}),
        ("04A3C6CAE26180", "CAE26180", {"reverse_bytes": True, "skip_maker_byte": False}),
        ("5EBB5A09", "56941150", {"format": "wiegand-34", "part": "last 8 digits"}),
        ("5EBB5A09", "0056941150", {"format": "wiegand-34", "part": "last 8 digits"}),
        ("1EA68671", "30166134113", {"notation": "decimal bytes", "reverse_bytes": True}),
        ("1EA68671", "113.134.166.030", {"notation": "decimal bytes", "reverse_bytes": False}),
        ("ED0BA996", "-1767306259", {"format": "wiegand-34", "notation": "signed decimal"}),
        ("43067600", "2006ec0c86", {"format": "wiegand-26", "notation": "hex"}),
        ("43060000", "2006ec0c86", {"format": "h10301", "facility": 118}),
        ("1EA68671", "11000011010100110000111101", {"format": "wiegand-26", "part": "whole frame"}),
        ("1EA68671", "0 01001101 1010011000011110 1", {"format": "h10301", "facility": 77}),
        ("1EA68671", "07742526", {"format": "h10301", "facility": 77}),
        ("1EA68671", "5088798", {"format": "h10301", "facility": 77}),
        ("1EA68671", "17648701", {"format": "wiegand-26", "reverse_bytes": False}),
        ("1EA68671", "UID: 1E A6 86 71", {"format": "wiegand-34", "reverse_bytes": True}),
        ("1EA68671", "[+]  UID: 1E A6 86 71  ( ONUID, re-used )", {"reverse_bytes": True}),
        ("C92C0971", "4e2125993", {"format": "h10304", "facility": 20001}),
        ("03764D00", "FC 77 CN 30211", {"format": "wiegand-26", "facility": None}),
        ("03764D00", "Card: 30211, Site code: 77", {"format": "wiegand-26", "facility": None}),
        ("03764D00", "0005076483 077,30211", {"format": "wiegand-26", "facility": None}),
    ],
)
def test_the_likeliest_comes_first(uid, shown, expected):
    best = match(bytes.fromhex(uid), shown)[0]
    assert {name: getattr(best, name) for name in expected} == expected


@pytest.mark.parametrize(
    ("uid", "shown", "how", "in_a_file"),
    [
        ("DD17380A", "DD17380AF8", "the BCC", True),
        ("1EA68671", "186A61E", "low 28 bits", True),
        ("1EA68671", "A61E7186", "halves swapped", True),
        ("1EA68671", "3169,173598", "12 bits and a card of 18", True),
        ("1EA68671", "2008710", "first 3 bytes", False),
        ("1EA68671", "E16A6817", "nibbles swapped", False),
        ("04A3C6CAE26180", "8804A3C6CAE26180", "cascade tags", False),
        ("00112233445566778899", "99887766554433221100", "whole UID, last byte first", False),
    ],
)
def test_a_number_that_no_setting_sends_is_explained(uid, shown, how, in_a_file):
    answer = explain([Sighting(bytes.fromhex(uid), shown)])
    assert answer.matches == []
    assert how in answer.lead.how
    assert (answer.lead.layout is not None) == in_a_file


def test_a_second_card_narrows_the_answer():
    first, second = Sighting(UID, "1904649758"), Sighting(LONG_UID, str(0x095F4004))
    alone = {found.format: found for found in explain([first]).matches}
    both = {found.format: found for found in explain([first, second]).matches}
    assert (alone["wiegand-58"].uid_bytes, both["wiegand-58"].uid_bytes) == (None, 4)
    assert explain([first, Sighting(LONG_UID, str(0x04405F09))]).matches == []


def test_two_cards_reveal_a_wide_facility_code():
    cards = [Sighting(uid, str(4000 << 16 | uid[1] << 8 | uid[0])) for uid in (UID, LONG_UID)]
    assert explain(cards[:1]).matches == []
    answer = explain(cards)
    assert [(found.format, found.facility) for found in answer.matches] == [("h10306", 4000)]
    assert not answer.doubtful


@pytest.mark.parametrize(
    ("shown", "doubtful"), [("42526", True), ("077,42526", True), ("8824350", False)]
)
def test_little_evidence_is_doubted(shown, doubtful):
    assert explain([Sighting(UID, shown)]).doubtful == doubtful


def test_random_numbers_are_not_explained():
    rng = random.Random(1)
    for digits in (8, 9, 10) * 20:
        shown = str(rng.randrange(10 ** (digits - 1), 10**digits))
        answer = explain([Sighting(rng.randbytes(rng.choice([4, 7])), shown)])
        assert (answer.matches, answer.lead) == ([], None), shown
