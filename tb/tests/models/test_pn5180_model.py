"""The PN5180 model's commands, readings, rules and faults, with no simulator."""

import random
from dataclasses import fields

import pytest

from tagwire_tb.models import (
    Card,
    ClassicCard,
    Damage,
    FelicaCard,
    Iso14443_4Card,
    Mfrc522,
    Pn5180,
    Readings,
    Rule,
    RuleViolation,
    StartUpBusy,
    TypeBCard,
    VicinityCard,
)
from tagwire_tb.models.packets import crc_holds
from tagwire_tb.models.pn5180 import Counted
from tagwire_tb.pins.faults import PN5180_DEAFNESSES, PN5180_GLITCHES

# Written out again, so that a slip in the model's own register map shows.
CONFIG, IRQ, RX_STATUS, RF_STATUS = 0x00, 0x02, 0x13, 0x1D
RX, TX, IDLE, OFF, ON, FOREIGN, TIMER, SOF, HOT, ERROR = (
    1 << bit for bit in (0, 1, 2, 8, 9, 10, 12, 14, 16, 17)
)
INTEGRITY, FRAMING, COLLISION = 1 << 16, 1 << 17, 1 << 18
LOADS = {"a": "0080", "b": "0484", "15693": "0d8d", "felica": "0888"}
REQUESTS = {"a": "0752", "b": "00050008", "15693": "00260100", "felica": "000600ffff0000"}
KEY, LEVEL = "a0a1a2a3a4a5", "1ea686714f"
PUPI, UID, IDM = "11223344", "e004010203040536", "0114a1a2a3a4a5a6"
KINDS = [(Card, LEVEL[:8]), (TypeBCard, PUPI), (VicinityCard, UID), (FelicaCard, IDM)]


class Driver:
    def __init__(self, *cards, family=None, **readings):
        self.chip = Pn5180(readings=Readings(**readings))
        self.family = family or (cards[0].family if cards else "a")
        self.configure()
        self.chip.field.add(*cards)

    def configure(self):
        self.frame("1601")
        self.load(self.family)

    def load(self, family):
        self.family = family
        self.frame("11" + LOADS[family])
        self.crc(family != "a")

    def reset(self):
        self.chip.set_reset_pin(0)
        self.wait(10e-6)
        self.chip.set_reset_pin(1)

    def wait(self, seconds):
        self.chip.advance(self.chip.now + seconds)

    def until(self, time):
        self.chip.advance(time)

    def frame(self, text):
        deadline = self.chip.now + 50e-3
        while self.chip.busy:
            self.wait(5e-6)
            if self.chip.now > deadline:
                raise TimeoutError
        return self.chip.transfer(bytes.fromhex(text))

    def ask(self, text, count):
        self.frame(text)
        return self.frame("ff" * count)

    def write(self, address, value, op=0):
        self.frame(f"{op:02x}{address:02x}" + (value % 2**32).to_bytes(4, "little").hex())

    def change(self, address, mask, value):
        self.write(address, ~mask, op=2)
        self.write(address, value, op=1)

    def read(self, address):
        return int.from_bytes(self.ask(f"04{address:02x}", 4), "little")

    def crc(self, on):
        self.change(0x12, 1, on)
        self.change(0x19, 1, on)

    def arm(self):
        self.change(CONFIG, 7, 3)
        self.write(0x03, 0xFFFFF)
        self.wait(self.chip.readings.busy_time + 1e-6)

    def start(self, text=None):
        self.arm()
        self.frame("09" + (text or REQUESTS[self.family]))

    def exchange(self, text=None, wait=7e-3):
        self.start(text)
        self.wait(wait)
        self.flags, self.status = self.read(IRQ), self.read(RX_STATUS)
        return self.ask("0a00", self.status & 0x1FF).hex() if self.flags & RX else None

    def authenticate(self, key=KEY, block=4):
        self.exchange()
        self.crc(True)
        self.exchange("009370" + LEVEL)
        self.write(0x03, 0xFFFFF)
        return self.ask(f"0c{key}60{block:02x}{LEVEL[:8]}", 1)[0]

    @property
    def state(self):
        return self.chip.register(RF_STATUS) >> 24

    @property
    def last(self):
        return self.chip.field.frames[-1]


def breaks(rule):
    return pytest.raises(RuleViolation, check=lambda error: error.rule is rule)


@pytest.mark.parametrize("seed", range(12))
def test_one_driver_reads_every_family_under_any_readings(seed):
    cards = [kind(name, quiet=5e-3, guard=5e-3) for kind, name in KINDS]
    driver = Driver(*cards, **vars(Readings.draw(random.Random(seed))))
    for card in cards:
        driver.load(card.family)
        driver.wait(5.1e-3)
        reply = driver.exchange()
        assert card.sent.hex() in (driver.exchange("009320") if card.family == "a" else reply)
        assert driver.status >> 9 == driver.chip.readings.counts_single_frame


def test_draws_vary_every_reading():
    draws = [Readings.draw(random.Random(seed)) for seed in range(40)]
    for field in fields(Readings):
        assert len({getattr(draw, field.name) for draw in draws}) > 1, field.name


def test_an_mfrc522_never_sees_the_other_families():
    chip = Mfrc522()
    chip.field.add(*(kind(name) for kind, name in KINDS[1:]))
    for transfer in "2a40", "2883", "1252", "020c", "1a87":
        chip.transfer(bytes.fromhex(transfer))
    chip.advance(10e-3)
    assert [sent.card for sent in chip.field.frames] == [None]


def test_the_registers_match_a_logged_read():
    driver = Driver(VicinityCard(UID))
    assert driver.exchange() == "000036050403020104e0"
    assert (driver.flags | IDLE, driver.status, driver.state) == (0x4007, 0x0A, 1)


def test_the_states_of_an_exchange():
    driver, seen = Driver(TypeBCard(PUPI)), []
    assert driver.state == 0
    driver.start()
    for _ in range(300):
        seen.append(driver.state)
        driver.wait(10e-6)
    assert list(dict.fromkeys(seen)) == [2, 3, 4, 5, 1]


def test_silence_lasts_until_idle_and_a_send_is_then_an_error():
    driver = Driver()
    assert (driver.exchange(), driver.state) == (None, 4)
    driver.frame("090752")
    assert driver.read(IRQ) == TX | ERROR


def test_transceive_needs_a_load():
    driver = Driver()
    driver.reset()
    driver.arm()
    assert driver.state == 0


@pytest.mark.parametrize(
    ("card", "silence", "more"),
    [
        (Card(PUPI), 101, 38),
        (TypeBCard(PUPI, slow=True), 670, 47),
        (VicinityCard(UID, slow=True), 474, 151),
        (FelicaCard(IDM, slow=True), 2794, 19),
    ],
)
@pytest.mark.parametrize(("margin", "flag"), [(-1.5, TIMER), (1.5, 0)])
def test_the_least_time_outs(card, silence, more, margin, flag):
    driver = Driver(card)
    driver.write(0x0C, round((silence + more + margin) * 13.56))
    driver.write(0x0F, 0x00100801)
    driver.start("0752" if card.family == "a" else None)
    while not driver.chip.field.frames:
        driver.wait(10e-6)
    driver.until(driver.chip.field.frames[0].end + (silence + margin) * 1e-6)
    assert bool(driver.chip.register(IRQ) & SOF) == (margin > 0)
    driver.wait(7e-3)
    assert driver.read(IRQ) == TX | SOF | RX | flag


@pytest.mark.parametrize("stops", [False, True])
@pytest.mark.parametrize("raises", [False, True])
def test_what_idle_does_to_the_timer_and_the_flags(stops, raises):
    driver = Driver(idle_stops_timer=stops, idle_raises_flag=raises)
    driver.write(0x0C, 13560)
    driver.write(0x0F, 0x00100801)
    driver.exchange(wait=200e-6)
    driver.write(CONFIG, 0)
    driver.wait(1e-3)
    assert driver.read(IRQ) == TX | IDLE * raises | TIMER * (not stops)


def test_a_reply_may_come_after_the_timer_has_run_out():
    driver = Driver(Iso14443_4Card(LEVEL[:8], whole_fwt=True))
    driver.write(0x0C, 135600)
    driver.write(0x0F, 0x00100801)
    driver.exchange()
    driver.crc(True)
    driver.exchange("009370" + LEVEL)
    driver.exchange("00e050")
    assert driver.exchange("000260", wait=80e-3) == "026d00" and driver.flags & TIMER


def test_a_slow_crystal_stretches_the_air():
    lengths = []
    for crystal in 27.12e6, 27e6:
        driver = Driver(VicinityCard(UID), crystal=crystal)
        driver.exchange()
        lengths.append(driver.last.end - driver.chip.field.frames[0].start)
    assert lengths[1] / lengths[0] == pytest.approx(1.00444, abs=1e-5)


@pytest.mark.parametrize("flag", [False, True])
def test_the_field_comes_on_after_a_look_around(flag):
    driver = Driver(field_busy_time=5e-6, field_on_flag=flag)
    driver.arm()
    driver.frame("1700")
    driver.frame("1600")
    assert not driver.read(RF_STATUS) & 1 << 17
    driver.wait(303e-6)
    assert driver.read(RF_STATUS) & 1 << 17
    assert driver.read(IRQ) == OFF | ON * flag


def test_a_foreign_field_keeps_ours_off():
    chip = Pn5180()
    chip.foreign_field = True
    chip.transfer(b"\x16\x00")
    chip.advance(1e-3)
    assert (chip.field.is_on, chip.register(IRQ)) == (False, IDLE | FOREIGN)
    chip.transfer(b"\x16\x01")
    assert chip.field.is_on


@pytest.mark.parametrize("dips", [False, True])
def test_a_load_may_restart_the_cards_unseen(dips):
    driver = Driver(card := TypeBCard(random_pupi=True), load_dips_field=dips)
    before = card.printed
    driver.frame("110484")
    assert driver.read(RF_STATUS) & 1 << 17
    assert (card.printed != before) == dips


@pytest.mark.parametrize("sets", [False, True])
def test_a_load_may_leave_the_crcs_off(sets):
    driver = Driver(load_sets_crc=sets)
    driver.frame("110484")
    assert driver.read(0x12) & 1 == driver.read(0x19) & 1 == sets


@pytest.mark.parametrize(("kind", "name"), KINDS[1:])
@pytest.mark.parametrize("checked", [False, True])
@pytest.mark.parametrize("delivered", [False, True])
def test_when_the_crc_is_delivered(kind, name, checked, delivered):
    driver = Driver(kind(name), checked_crc_delivered=delivered)
    driver.change(0x12, 1, checked)
    assert crc_holds(kind.family, bytes.fromhex(driver.exchange())) == (delivered or not checked)


@pytest.mark.parametrize("checked", [False, True])
def test_felica_may_end_at_its_length_byte(checked):
    driver = Driver(FelicaCard(IDM), felica_ends_at_length=True, checked_crc_delivered=True)
    driver.change(0x12, 1, checked)
    assert (driver.exchange()[:20], driver.status) == ("1201" + IDM, 18)
    driver.chip.receiver.damage_rate, driver.chip.receiver.damage_kinds = 1.0, (Damage.ONE_FLIP,)
    driver.exchange()
    assert bool(driver.status & INTEGRITY) == checked


@pytest.mark.parametrize(("kind", "name"), KINDS)
def test_the_sof_flag_may_be_for_15693_alone(kind, name):
    driver = Driver(kind(name), sof_only_for_15693=True)
    driver.exchange()
    assert driver.flags == TX | RX | SOF * (kind is VicinityCard)


@pytest.mark.parametrize(
    ("readings", "times"),
    [
        ({}, [0, 74, 130, 174, 354]),
        ({"receiver_delay": 48e-6}, [0, 74, 130, 222, 402]),
        ({"long_receive_guard": True}, [0, 74, 165, 174, 354]),
        ({"sends_after_busy": True, "busy_time": 30e-6}, [30, 104, 160, 204, 384]),
    ],
)
def test_when_each_state_shows(readings, times):
    driver, first_seen = Driver(Card(PUPI), **readings), {}
    driver.start()
    for microseconds in range(500):
        if first_seen or driver.state != 1:
            first_seen.setdefault(driver.state, microseconds)
        driver.wait(1e-6)
    assert list(first_seen) == [2, 3, 4, 5, 1]
    assert list(first_seen.values()) == pytest.approx(times, abs=1)


def test_the_parity_switches():
    driver = Driver(Card(LEVEL[:8]))
    driver.change(0x12, 1 << 10, 0)
    assert (driver.exchange(), driver.status >> 13) == ("040002", 2)
    driver.change(0x12, 3 << 10, 1 << 10)
    assert (driver.exchange("009320"), driver.status >> 13 << 13) == (LEVEL, INTEGRITY)
    driver.change(0x18, 1 << 11, 0)
    assert driver.exchange("009320") is None


def test_the_receiver_must_be_loaded_for_the_same_protocol():
    driver = Driver(FelicaCard(IDM))
    driver.frame("1109ff")
    assert driver.exchange() is None
    driver.frame("11ff89")
    assert IDM in driver.exchange()


@pytest.mark.parametrize("clears", [False, True])
def test_reading_may_clear_the_flags(clears):
    driver = Driver(irq_clears_on_read=clears)
    driver.exchange()
    assert (driver.flags, driver.read(IRQ)) == (TX, 0 if clears else TX)


@pytest.mark.parametrize("bit", [0, 1])
def test_a_type_a_collision_counts_from_0_and_includes_rx_align(bit):
    driver = Driver(Card("1EA686FF"), Card("1EA687FF"))
    driver.chip.receiver.collided_bit = bit
    driver.exchange()
    driver.change(0x12, 7 << 6, 3 << 6)
    reply = bytes.fromhex(driver.exchange("0393331e06"))
    assert (reply[0] & 0xF8, reply[1:]) == (0xA0, bytes([bit, 0, 0]))
    assert driver.status >> 18 == 8 << 1 | 1


@pytest.mark.parametrize(("header", "position"), [(True, 25), (False, 9)])
def test_a_vicinity_collision_has_a_position(header, position):
    cards = VicinityCard(UID), VicinityCard(UID[:12] + "0736", slow=True)
    driver = Driver(*cards, position_includes_header=header)
    assert driver.exchange()[:6] == "000036"
    assert driver.status >> 18 == position << 1 | 1


@pytest.mark.parametrize(("kind", "name"), [KINDS[1], KINDS[3]])
def test_other_collisions_give_garbage(kind, name):
    driver = Driver(kind(name), kind(name[:-1] + "f", slow=True))
    assert name[:6] not in driver.exchange()
    assert driver.status >> 16 == 1


def test_a_lone_eof_opens_the_next_slot():
    driver = Driver(VicinityCard(UID))
    replies = [driver.exchange("00060100")]
    driver.write(0x18, 0xFFFFFB3F, op=2)
    replies += [driver.exchange("00") for _ in range(15)]
    assert [slot for slot, reply in enumerate(replies) if reply] == [6]
    assert driver.exchange() is None  # TX_CONFIG has not been put back.


def test_felica_replies_collect_in_records():
    driver = Driver(FelicaCard(IDM), FelicaCard(IDM[:-1] + "7"))
    driver.change(0x04, 2, 2)
    data = bytes.fromhex(driver.exchange("000600ffff000f", wait=25e-3))
    assert driver.status == 2 << 9 | 64
    assert {data[2:10].hex(), data[34:42].hex()} == {IDM, IDM[:-1] + "7"}
    assert data[28:30] == data[60:62] == b"\x12\x00"


@pytest.mark.parametrize(
    ("counted", "status"),
    [(Counted.FRAMES, 2 << 9), (Counted.BYTES, 64), (Counted.FRAMES_AND_LAST_LENGTH, 2 << 9 | 18)],
)
@pytest.mark.parametrize("at_idle", [False, True])
def test_how_several_frames_are_reported(counted, status, at_idle):
    cards = FelicaCard(IDM), FelicaCard(IDM[:-1] + "7")
    driver = Driver(*cards, several_frames_count=counted, several_frames_end_at_idle=at_idle)
    driver.change(0x04, 2, 2)
    driver.start("000600ffff000f")
    driver.wait(25e-3)
    assert (driver.read(IRQ) & RX, driver.read(RX_STATUS)) == (not at_idle, status)
    driver.write(CONFIG, 0)
    assert (driver.read(IRQ) & RX, driver.read(RX_STATUS)) == (RX, status)


@pytest.mark.parametrize("keeps", [False, True])
def test_a_load_may_keep_collided_bits(keeps):
    assert Driver(load_keeps_collided_bits=keeps).read(0x12) >> 9 & 1 == keeps


@pytest.mark.parametrize(("kind", "name"), KINDS)
@pytest.mark.parametrize("ends", [False, True])
def test_a_torn_reply_may_never_end(kind, name, ends):
    driver = Driver(kind(name), torn_reply_ends=ends)
    driver.start()
    while driver.state != 5:
        driver.wait(5e-6)
    driver.until((driver.last.start + driver.last.end) / 2)
    driver.chip.field.remove()
    driver.wait(20e-6)
    assert (driver.read(IRQ), driver.state) == ((TX | SOF | RX, 1) if ends else (TX | SOF, 5))
    assert bool(driver.read(RX_STATUS) & FRAMING) == (ends and kind is not Card)


@pytest.mark.parametrize("wrong", [False, True])
def test_the_byte_count_before_rx_done(wrong):
    driver = Driver(VicinityCard(UID), early_count_wrong=wrong)
    assert driver.exchange(wait=3e-3) is None
    assert bool(driver.status) == wrong


@pytest.mark.parametrize("sticks", [False, True])
def test_reading_too_much_may_stick_busy(sticks):
    driver = Driver(Card(PUPI), overread_sticks_busy=sticks)
    assert driver.exchange() == "0400"
    driver.ask("0a00", 3)
    driver.wait(1.0)
    assert driver.chip.busy == sticks


@pytest.mark.parametrize(("kind", "name"), KINDS[1:])
@pytest.mark.parametrize("damage", [Damage.ONE_FLIP, Damage.TWO_FLIPS, Damage.CUT_SHORT])
def test_damage_shows_in_rx_status(kind, name, damage):
    driver = Driver(kind(name))
    driver.chip.receiver.damage_rate, driver.chip.receiver.damage_kinds = 1.0, (damage,)
    for _ in range(10):
        driver.exchange()
        assert driver.status & (INTEGRITY | FRAMING)
    assert driver.chip.receiver.damaged == 10


@pytest.mark.parametrize("shows", [False, True])
@pytest.mark.parametrize("flags", [False, True])
def test_a_secured_block_opens(shows, flags):
    card = ClassicCard(LEVEL[:8], key=bytes.fromhex(KEY), blocks={4: b"code"}, auth_delay=1e-3)
    driver = Driver(card, auth_shows_cipher=shows, auth_raises_flags=flags)
    assert driver.authenticate() == 0
    assert (driver.read(CONFIG) >> 6, driver.read(IRQ)) == (shows, (TX | SOF | RX) * flags)
    driver.wait(87e-6)
    assert driver.exchange("003004") == (b"code" + bytes(12)).hex()
    assert driver.exchange("005000") is None
    driver.crc(False)
    assert driver.exchange() is None
    driver.write(CONFIG, ~0x40, op=2)
    assert [driver.exchange("0726"), driver.exchange()] == [None, "0400"]


@pytest.mark.parametrize(("key", "block", "answer"), [(KEY, 4, 0), (KEY, 64, 1), ("00" * 6, 4, 2)])
@pytest.mark.parametrize("crcs", [False, True])
def test_what_an_authentication_leaves_behind(key, block, answer, crcs):
    card = ClassicCard(LEVEL[:8], key=bytes.fromhex(KEY))
    driver = Driver(card, auth_leaves_crcs=crcs, auth_ends_transceive=True)
    driver.exchange()
    driver.change(0x19, 1, 1)
    driver.exchange("009370" + LEVEL)
    assert driver.ask(f"0c{key}60{block:02x}{LEVEL[:8]}", 1)[0] == answer
    assert (driver.read(0x12) & 1, driver.read(0x19) & 1, driver.state) == (crcs, crcs, 0)


def test_busy_covers_the_time_out_after_a_wrong_key():
    driver = Driver(ClassicCard(LEVEL[:8]), auth_timeout=20e-3)
    assert driver.authenticate() == 2
    assert driver.chip.now - driver.last.end == pytest.approx(20e-3, abs=20e-6)
    assert not driver.read(CONFIG) & 0x40


def test_a_card_refuses_a_block_that_it_lacks():
    assert Driver(ClassicCard(LEVEL[:8])).authenticate(block=64) == 1


@pytest.mark.parametrize(
    ("style", "busy"),
    [(StartUpBusy.HIGH, [1, 1]), (StartUpBusy.LOW, [0, 0]), (StartUpBusy.HANDSHAKE, [0, 1])],
)
def test_start_up(style, busy):
    driver = Driver(start_up=12e-3, start_up_busy=style, dormant_byte=0x5A)
    chip = driver.chip
    chip.waived.add(Rule.FRAME_WHILE_BUSY)
    driver.reset()
    driver.wait(chip.restart_time - 20e-6)
    assert [chip.busy, chip.transfer(b"\x16\x01"), chip.busy] == [busy[0], b"\x5a\x5a", busy[1]]
    driver.wait(21e-6)
    assert (driver.read(IRQ), chip.field.is_on) == (IDLE, False)


def test_the_firmware_version():
    assert Driver().ask("071202", 2) == b"\x00\x04"


@pytest.mark.parametrize("frame", ["112080", "1602", "003000000000", "001300000000", "090852"])
def test_a_bad_parameter_raises_the_general_error(frame):
    driver = Driver()
    driver.arm()
    driver.frame(frame)
    assert driver.read(IRQ) == ERROR


@pytest.mark.parametrize(
    ("frames", "rule"),
    [
        ("0000030000", Rule.COMMAND_LENGTH),
        ("0402ffffffff", Rule.COMMAND_LENGTH),
        ("09", Rule.COMMAND_LENGTH),
        ("ffffffff", Rule.COMMAND),
        ("000005000000", Rule.COMMAND),
        ("000f09081000", Rule.COMMAND),
        ("061700", Rule.EEPROM_WRITE),
        ("12000000000000", Rule.EEPROM_WRITE),
        ("0a00", Rule.EMPTY_BUFFER),
        ("0402 ffff", Rule.ANSWER_LENGTH),
        ("0402 00000000", Rule.ANSWER_FILL),
    ],
)
def test_bad_frames(frames, rule):
    driver = Driver()
    with breaks(rule):
        for frame in frames.split():
            driver.frame(frame)


def test_a_frame_while_busy_and_a_short_reset():
    chip = Pn5180()
    chip.transfer(b"\x11\x00\x80")
    chip.advance(199e-6)
    with breaks(Rule.FRAME_WHILE_BUSY):
        chip.transfer(b"\x16\x00")
    chip.set_reset_pin(0)
    chip.advance(208.9e-6)
    with breaks(Rule.PN5180_RESET_WIDTH):
        chip.set_reset_pin(1)


@pytest.mark.parametrize(
    ("card", "gap", "rule"),
    [
        (Card(PUPI), 86.5, Rule.TURNAROUND),
        (TypeBCard(PUPI), 500.1, Rule.REPLY_GAP),
        (VicinityCard(UID), 309.2, Rule.REPLY_GAP),
        (FelicaCard(IDM), 151 + 501.6, Rule.REPLY_GAP),  # from the end of the slot
    ],
)
def test_the_gap_after_a_reply(card, gap, rule):
    driver = Driver(card)
    driver.start()
    while driver.state != 1:
        driver.wait(5e-6)
    driver.until(driver.last.end + (gap - 0.5) * 1e-6)
    with breaks(rule):
        driver.frame("09009320")
    driver.wait(0.5e-6)
    driver.chip.execute(b"\x09\x00\x93\x20")
    assert driver.state == 2


def test_no_gap_is_owed_to_a_reply_that_was_not_heard():
    driver = Driver(VicinityCard(UID))
    driver.chip.deafen()
    assert [driver.exchange(wait=2.2e-3) for _ in range(2)] == [None, None]


@pytest.mark.parametrize(("crystal", "guard"), [(27.12e6, 516.3e-6), (27e6, 518.6e-6)])
def test_the_request_guard(crystal, guard):
    driver = Driver(crystal=crystal)

    def request_after(gap):
        last = driver.chip.now
        driver.arm()
        driver.until(last + gap)
        driver.frame("090726")

    driver.start()
    request_after(guard)
    with breaks(Rule.REQUEST_GUARD):
        request_after(guard - 0.2e-6)


@pytest.mark.parametrize("fault", [*PN5180_GLITCHES, *PN5180_DEAFNESSES])
def test_a_fault_stops_reading_until_a_reset(fault):
    driver = Driver(TypeBCard(PUPI))
    {**PN5180_GLITCHES, **PN5180_DEAFNESSES}[fault](driver.chip)
    if fault == "busy_stuck":
        with pytest.raises(TimeoutError):
            driver.exchange()
    else:
        assert driver.exchange() is None or driver.status & INTEGRITY
    driver.reset()
    driver.configure()
    assert (driver.exchange()[2:10], driver.status) == (PUPI, 12)


def test_overheating_shows_and_keeps_the_field_off():
    driver = Driver()
    driver.arm()
    driver.chip.overheat()
    driver.frame("1601")
    assert (driver.read(IRQ), driver.read(RF_STATUS) & 1 << 17) == (HOT, 0)
