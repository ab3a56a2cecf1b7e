"""What holds for every format and every UID."""

from hypothesis import assume, given, settings
from hypothesis import strategies as st

import tagwire
from tagwire_tb.golden import FORMATS, decode, encode, match

uids = st.sampled_from([4, 7, 10]).flatmap(lambda size: st.binary(min_size=size, max_size=size))
formats = st.sampled_from(list(FORMATS))
unhurried = settings(deadline=None)


def reading(format, bits):
    return next((found for found in decode(bits) if found.format == format), None)


@unhurried
@given(formats, uids)
def test_decode_undoes_encode(format, uid):
    bits = encode(format, uid)
    assert len(bits) == FORMATS[format].for_id(len(uid)).length
    low_bits = int.from_bytes(uid[:7], "little") % 2 ** FORMATS[format].card_width
    assert reading(format, bits).fields["card"] == low_bits


@unhurried
@given(formats, uids, st.data())
def test_checks_catch_one_flipped_bit(format, uid, data):
    assume(FORMATS[format].line != "serial" and not format.endswith("-raw"))
    bits = encode(format, uid)
    at = data.draw(st.integers(0, len(bits) - 1))
    assert reading(format, bits[:at] + "10"[int(bits[at])] + bits[at + 1 :]) is None


@unhurried
@given(st.sampled_from([name for name in FORMATS if FORMATS[name].facility_width]), uids, st.data())
def test_a_fixed_facility_replaces_only_its_field(format, uid, data):
    facility = data.draw(st.integers(0, 2 ** FORMATS[format].facility_width - 1))
    card = reading(format, encode(format, uid)).fields["card"]
    fields = reading(format, encode(format, uid, facility=facility)).fields
    assert fields == {"facility": facility, "card": card}


@unhurried
@given(uids)
def test_genscan_digits_pass_the_luhn_test(uid):
    bits = encode("genscan-32", uid)[25:120]
    digits = [int(bits[at : at + 4][::-1], 2) for at in range(0, len(bits), 5)][::-1]
    doubled = [0, 2, 4, 6, 8, 1, 3, 5, 7, 9]
    assert (sum(digits[0::2]) + sum(doubled[digit] for digit in digits[1::2])) % 10 == 0


@unhurried
@given(st.text("01", max_size=160))
def test_decode_accepts_only_frames_of_the_right_length(bits):
    for found in decode(bits):
        assert len(bits) in [form.length for form in FORMATS[found.format].forms]


@settings(deadline=None, max_examples=40)
@given(formats, uids, st.booleans(), st.sampled_from([None, 4]), st.sampled_from(["d", "#x", "X"]))
def test_match_finds_the_format_that_was_sent(format, uid, reverse_bytes, uid_bytes, notation):
    bits = encode(format, uid, uid_bytes=uid_bytes, reverse_bytes=reverse_bytes)
    shown = f"{reading(format, bits).number:{notation}}"
    assert format in [found.format for found in match(uid, shown)]


@unhurried
@given(formats, uids, st.booleans(), st.booleans())
def test_the_cores_own_fields_are_read_as_the_same_format(format, uid, reverse, mirror):
    options = {"reverse_bytes": reverse, "reverse_bits": mirror}
    if FORMATS[format].facility_width:
        options["facility"] = uid[0]
    assert encode(tagwire.FORMATS[format], uid, **options) == encode(format, uid, **options)
