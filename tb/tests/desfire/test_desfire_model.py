"""The DESFire card and its block protocol, with no simulator."""

import json

import pytest

from tagwire_tb.golden.desfire import card_key
from tagwire_tb.models import (
    AirFrame,
    CardState,
    DesfireApplication,
    DesfireCard,
    DesfireFile,
    Rule,
    RuleViolation,
)
from tagwire_tb.models.air import HLTA, WUPA, with_crc

UID = "04782E21801D80"
SELECT = "5a 000000"


@pytest.fixture
def published(vectors):
    return json.loads((vectors / "desfire-vectors.json").read_text())


def test_published_sessions(published):
    assert len(published["sessions_aa"]) >= 6
    for session in published["sessions_aa"]:
        files = {15: DesfireFile(bytes(100), rights=0x1254)} if session["wrapped"] else {}
        card = DesfireCard(UID, {0: DesfireApplication([bytes.fromhex(session["key"])] * 6, files)})
        card.random.randbytes = lambda size, session=session: bytes.fromhex(session["rnd_b"])
        for step in session["exchanges"]:
            assert card.respond(bytes.fromhex(step["command"]))[0].hex(" ") == step["reply"]
        assert card.challenges == [bytes.fromhex(session["rnd_a"])]


def test_published_diversified_keys(published):
    assert published["diversification"]
    for row in published["diversification"]:
        master, data = bytes.fromhex(row["master_key"]), bytes.fromhex(row["input"])
        assert card_key(master, data[:7], data[7:]).hex() == row["key"]


def test_a_sniffed_activation(published):
    frames = [bytes.fromhex(frame["hex"]) for frame in published["layer_4"][0]["frames"]]
    reader = Reader(DesfireCard(UID, {0xD3494F: DesfireApplication()}), rats=None)
    replies = [with_crc(bytes.fromhex(reader.send(frame[:-2].hex()))) for frame in frames[:8:2]]
    # The third command is ISO SELECT, which the model lacks.
    assert [replies[n] for n in (0, 1, 3)] == [frames[n] for n in (1, 3, 7)]


class Reader:
    def __init__(self, card, rats="e050"):
        self.card, self.now = card, 0.0
        card.state = CardState.ACTIVE
        if rats:
            self.send(rats)

    def send(self, block, after=1.0):
        frame = AirFrame.of(with_crc(bytes.fromhex(block))) if isinstance(block, str) else block
        self.now += after
        self.card.notice(self.now, self.now)
        reply = self.card.hear(frame)
        self.delay = frame.reply_delay + self.card.lateness(frame)
        return reply and reply.data[:-2].hex()


def test_only_deselect_ends_the_protocol():
    reader = Reader(DesfireCard(UID))
    assert [reader.send(frame) for frame in (WUPA, HLTA, "e050", "b2")] == [None] * 3 + ["a3"]
    assert reader.send("c2") == "c2"
    assert reader.card.state is CardState.HALT


def test_lost_blocks_are_made_good():
    reader = Reader(DesfireCard(UID, lost_commands={1}, lost_replies={3}))
    blocks = ["02" + SELECT, "b2", "02" + SELECT, "b2"]
    assert [reader.send(block) for block in blocks] == [None, "a3", None, "0200"]
    assert len(reader.card.log) == 1


def test_more_time_and_chaining():
    reader = Reader(DesfireCard(UID, wtx=[0x43], chain=2, whole_fwt=True))
    assert reader.delay == pytest.approx(4.833e-3, 1e-3)
    steps = [(reader.send(block), reader.delay) for block in ("0245", "f203", "a3")]
    fwt = reader.card.fwt
    assert steps == [("f243", fwt), ("12000f", pytest.approx(3 * fwt)), ("0381", fwt)]


@pytest.mark.parametrize(
    ("ats", "fwt", "sfgt"),
    [("067577810280", 77.33, 0.604), ("0325a4", 309.3, 4.833), ("04557702", 4.833, 0)],
)
def test_the_ats_sets_the_times(ats, fwt, sfgt):
    card = DesfireCard(UID, ats=bytes.fromhex(ats))
    assert (card.fwt * 1e3, card.sfgt * 1e3) == pytest.approx((fwt, sfgt), 1e-3)


@pytest.mark.parametrize(
    ("options", "blocks", "after", "rule"),
    [
        ({}, ["02" + SELECT], 1.3e-3, Rule.SFGT),
        ({"whole_fwt": True}, ["02" + SELECT, "b2"], 77e-3, Rule.FWT),
        ({"lost_commands": {1}}, ["02" + SELECT, "b2"], 77e-3, Rule.FWT),
        ({}, ["03" + SELECT], 1, Rule.BLOCK_NUMBER),
        ({"lost_replies": {1}}, ["02" + SELECT] * 2, 1, Rule.BLOCK_NUMBER),
        ({}, ["02" + SELECT, "a3"], 1, Rule.BLOCK),
        ({"wtx": [0x41]}, ["02" + SELECT, "f241"], 1, Rule.BLOCK),
        ({"chain": 1}, ["0245", "b3"], 1, Rule.BLOCK),
        ({"chain": 1}, ["0245", "0345"], 1, Rule.BLOCK),
        ({}, ["02" * 63], 1, Rule.BLOCK),
    ],
)
def test_a_broken_rule_is_noticed(options, blocks, after, rule):
    reader = Reader(DesfireCard(UID, **options))
    for block in blocks[:-1]:
        reader.send(block)
    with pytest.raises(RuleViolation, check=lambda error: error.rule is rule):
        reader.send(blocks[-1], after)
