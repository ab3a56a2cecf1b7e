"""The MFRC522 UID reader alone, without a key and with one."""

import random
from functools import cache

import cocotb
from block_ports import receive, reset
from cocotb.triggers import First, RisingEdge

from tagwire import Options, make_block
from tagwire_tb.bench.reader import TURN
from tagwire_tb.models import Card, ClassicCard, Damage
from tagwire_tb.pins import Mfrc522Pins
from tagwire_tb.sim import Design
from tagwire_tb.simtime import now, sleep

KEY, BLOCK = bytes.fromhex("A0B1C2D3E4F5"), 9


@cache
def design(options):
    block = make_block("uid-reader", 1e6, reader="lecmi-wdt", options=options)
    return Design.from_component(block, 1e6)


def test_uid_reader(simulate):
    simulate(design(Options()), tests="plain_")


def test_uid_reader_under_icarus(simulate):
    simulate(design(Options()), "icarus", tests="plain_each_length")


def test_uid_reader_with_a_key(simulate):
    simulate(design(Options(key=KEY, secure_block=BLOCK)), tests="keyed_")


class Bench:
    """Takes UIDs with random back-pressure. A secured card's code is listed as a number."""

    def __init__(self, dut):
        self.dut, self.rng, self.offered = dut, random.Random(0), []
        self.chip = Mfrc522Pins(dut.rc522).chip
        self.field = self.chip.field
        cocotb.start_soon(self._collect())

    @classmethod
    async def start(cls, dut, **inputs):
        await reset(dut, power=1, field=1, keep=0, again=0, uid_ready=0, **inputs)
        bench = cls(dut)
        await sleep(15e-3)
        return bench

    async def _collect(self):
        fields = ["data", "last"] + ["secured"] * hasattr(self.dut, "uid_secured")
        while True:
            uid, last = bytearray(), False
            while not last:
                byte, last, *secured = await receive(self.dut, "uid", fields, self.rng)
                uid.append(byte)
            self.offered.append(int.from_bytes(uid, "little") if any(secured) else bytes(uid))

    async def during(self, seconds):
        await sleep(seconds)
        offered, self.offered = self.offered, []
        return offered

    async def read(self, card, within=TURN):
        self.field.add(card)
        deadline = now() + within
        while not (offered := await self.during(1e-3)):
            assert now() < deadline, f"{card} was not read"
        self.field.remove(card)
        return offered

    def secured_card(self, length):
        code = self.rng.randbytes(4)
        card = ClassicCard(self.rng.randbytes(length), key=KEY, blocks={BLOCK: code + b"\x55" * 12})
        return card, int.from_bytes(code, "big")


@cocotb.test
async def plain_each_length(dut):
    bench = await Bench.start(dut)
    for length in 4, 7, 10:
        card = Card(bench.rng.randbytes(length))
        assert await bench.read(card) == [card.uid]


@cocotb.test
async def plain_uids_that_differ_in_one_bit_or_in_length(dut):
    bench = await Bench.start(dut)
    base = int.from_bytes(bench.rng.randbytes(10))
    uids = [(base := base ^ 1 << bit).to_bytes(10) for bit in range(0, 80, 7)]
    uids += map(bytes.fromhex, ["88010203", "01020388040506", "01020304050607080900", "88010203"])
    for uid in uids:
        assert await bench.read(Card(uid)) == [uid]


@cocotb.test
async def plain_again_keep_and_seen(dut):
    bench = await Bench.start(dut)
    card, other = Card("1EA68671"), Card("04A1B288C3D4E5")
    bench.field.add(card)
    assert await bench.during(0.05) == [card.uid]
    assert await First(seen := RisingEdge(dut.seen), sleep(0.02)) is seen
    dut.again.value = 1
    offered = await bench.during(0.05)
    assert len(offered) > 2 and set(offered) == {card.uid}

    dut.keep.value = 1
    bench.field.remove(card)
    await bench.during(5e-3)
    bench.field.add(other)
    assert await First(timer := sleep(TURN), RisingEdge(dut.seen)) is timer
    assert bench.offered == []
    dut.keep.value = dut.again.value = 0
    assert await bench.during(TURN) == [other.uid]


@cocotb.test
@cocotb.parametrize(port=["field", "power"])
async def plain_switched_off_and_on(dut, port):
    bench = await Bench.start(dut)
    assert bench.field.is_on
    getattr(dut, port).value = 0
    await sleep(0.02)
    bench.field.add(card := Card("1EA68671"))
    assert await bench.during(0.15) == []
    assert (bench.field.is_on, dut.rc522_rst_n.value, dut.fault.value) == (0, port == "field", 0)
    getattr(dut, port).value = 1
    assert await bench.during(0.05) == [card.uid]


@cocotb.test
@cocotb.parametrize((("only", "length"), [(0, 4), (1, 7)]))
async def keyed_card_pulled_away_at_every_moment(dut, only, length):
    bench = await Bench.start(dut, want_secured=1, only_secured=only)
    dwell, outcomes = 2e-3, []
    while outcomes[-4:] != [True] * 4:
        card, code = bench.secured_card(length)
        bench.field.add(card)
        await sleep(dwell := dwell + 0.3e-3)
        bench.field.remove(card)
        follower, next_code = bench.secured_card(4)
        offered = await bench.during(0) + await bench.read(follower)
        if offered == [code]:
            offered += await bench.read(follower)
        assert offered in ([next_code], [code, next_code]), f"after {dwell * 1e3:.1f} ms"
        outcomes.append(len(offered) == 2)
        assert dwell < 0.05
        await sleep(0.02)
    assert outcomes.count(False) > 10


@cocotb.test
async def keyed_noise_never_makes_a_secured_card_plain(dut):
    bench = await Bench.start(dut, want_secured=1, only_secured=0)
    receiver = bench.chip.receiver
    receiver.damage_rate, receiver.damage_kinds = 0.2, tuple(Damage)
    for length in [4, 7] * 30:
        card, code = bench.secured_card(length)
        assert await bench.read(card, within=1.0) == [code]
    assert receiver.damaged > 100
