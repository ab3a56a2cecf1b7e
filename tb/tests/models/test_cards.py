"""The card models, alone and against exchanges that others have captured."""

import json

import pytest

from tagwire_tb.models import AirFrame, Card, CardState, Phone
from tagwire_tb.models.air import CARRIER, HLTA, REQA, WUPA, crc_a, with_crc


def frame(text, length=None):
    return AirFrame.of(bytes.fromhex(text), length)


def select(text):
    return AirFrame.of(with_crc(bytes.fromhex(text)))


def ready(uid="1EA68671", **options):
    card = Card(uid, **options)
    card.hear(WUPA)
    return card


def test_crc_examples():
    assert with_crc(b"\x00\x00").hex() == "0000a01e"
    assert with_crc(b"\x12\x34").hex() == "123426cf"
    assert crc_a(HLTA.data) == 0


def test_a_ten_byte_uid_takes_three_levels():
    card = Card("00112233445566778899", saks=[0x24, 0x04, 0x20])
    assert card.hear(REQA) == frame("8400")
    levels = {"93": "88001122bb", "95": "88334455aa", "97": "6677889900"}
    for (sel, level), sak in zip(levels.items(), card.saks, strict=True):
        assert card.state is CardState.READY
        assert card.hear(frame(f"{sel}20")) == frame(level)
        assert card.hear(select(f"{sel}70{level}")).data == with_crc(bytes([sak]))
    assert card.state is CardState.ACTIVE


def test_a_halted_card_hears_only_wupa_and_returns_to_halt():
    card = ready()
    card.hear(select("93701ea686714f"))
    assert card.hear(HLTA) is None
    assert card.hear(REQA) is None
    assert card.hear(WUPA) == frame("0400")
    assert card.hear(WUPA) is None
    assert card.state is CardState.HALT
    card.power_on()
    assert card.hear(REQA) == frame("0400")


def test_a_split_byte_gets_the_rest_of_the_level():
    assert ready().hear(frame("932306", 19)) == AirFrame(0x4F7186A61E >> 3, 37, skipped=3)


@pytest.mark.parametrize(("drops", "state"), [(False, CardState.READY), (True, CardState.IDLE)])
def test_both_readings_of_a_mismatch(drops, state):
    card = ready(drops_on_mismatch=drops)
    assert card.hear(frame("932101", 17)) is None
    assert card.state is state


@pytest.mark.parametrize(
    "bad",
    [frame("9520"), frame("9321"), frame("93701ea686714f0000"), select("93701ea686704e"), HLTA],
    ids=["level", "nvb", "crc", "uid", "hlta"],
)
def test_a_bad_frame_sends_a_ready_card_to_idle(bad):
    card = ready()
    assert card.hear(bad) is None
    assert card.state is CardState.IDLE


def test_a_wrong_bcc():
    assert ready(wrong_bcc=True).hear(frame("9320")) == frame("1ea686714e")


def test_a_phone_redraws_its_uid():
    phone = Phone(seed=1)
    first = phone.uid
    phone.power_on()
    assert phone.uid != first
    assert phone.uid[0] == first[0] == 0x08


def test_a_uid_of_another_length_is_refused():
    with pytest.raises(ValueError, match="not 5"):
        Card("0102030405")


@pytest.fixture
def traces(vectors):
    return json.loads((vectors / "iso14443a-traces.json").read_text())["traces"]


def exchanges(trace):
    """Each reader frame, with the card frame after it or None."""
    frames = trace["frames"]
    return [
        (sent, after if after and after["dir"] == "card" else None)
        for sent, after in zip(frames, [*frames[1:], None], strict=True)
        if sent["dir"] == "reader"
    ]


def test_published_traces_replay(traces):
    single = [trace for trace in traces if trace["uid"]]
    assert len(single) >= 13
    for trace in single:
        replies = [bytes.fromhex(reply["hex"]) for _, reply in exchanges(trace) if reply]
        saks = [reply[0] for reply in replies if len(reply) == 3][: len(trace["uid"]) // 6]
        card = Card(trace["uid"], atqa=replies[0], saks=saks)
        for sent, reply in exchanges(trace):
            answer = card.hear(frame(sent["hex"], sent["bits"]))
            assert answer == (reply and frame(reply["hex"])), (trace["id"], sent)


def test_the_published_partial_anticollision(traces):
    sent, reply = exchanges(next(t for t in traces if t["id"] == "two-cards-proxmark"))[-1]
    assert ready("99ba16e9").hear(frame(sent["hex"])).data == bytes.fromhex(reply["hex"])


def test_air_time_matches_a_sniffed_trace(traces):
    for sent, reply in exchanges(next(t for t in traces if t["id"] == "7b-ultralight")):
        command = frame(sent["hex"], sent["bits"])
        delay = reply["start_fc"] - sent["start_fc"] - sent["duration_fc"]
        assert command.command_time / CARRIER == pytest.approx(sent["duration_fc"])
        assert command.reply_delay / CARRIER == pytest.approx(delay)
        # The capture ends at the last modulation, which may be half a bit early.
        assert round(frame(reply["hex"]).reply_time / CARRIER) - reply["duration_fc"] in (0, 64)
