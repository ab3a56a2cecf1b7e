"""The numbers that installers meet, and their explanations."""

import pytest

from tagwire_tb.golden import match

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
