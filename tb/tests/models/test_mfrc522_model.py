"""The MFRC522 model's registers, traps, rules and faults, with no simulator."""

import json

import pytest

from tagwire_tb.models import (
    Card,
    ClassicCard,
    CollPos,
    Damage,
    Iso14443_4Card,
    Mfrc522,
    Phone,
    Reg,
    Rule,
    RuleViolation,
)
from tagwire_tb.models.air import with_crc
from tagwire_tb.pins.faults import DEAFNESSES

KEY = bytes.fromhex("a0a1a2a3a4a5")
RX, IDLE, TIMER = 0x20, 0x10, 0x01
LEVEL = bytes.fromhex("1ea686714f")


class Driver:
    def __init__(self, *cards, **options):
        self.chip = Mfrc522(**options)
        self.read, self.write = self.chip.read, self.chip.write
        self.configure()
        self.chip.field.add(*cards)

    def configure(self):
        self.write(Reg.T_MODE, 0x80)
        self.write(Reg.T_PRESCALER, 0xA9)
        self.write(Reg.T_RELOAD_LOW, 39)
        self.write(Reg.TX_ASK, 0x40)
        self.write(Reg.TX_CONTROL, 0x83)

    def wait(self, seconds):
        self.chip.advance(self.chip.now + seconds)

    def start(self, data, framing=0, command=0x0C):
        self.write(Reg.COMMAND, 0x00)
        self.write(Reg.COM_IRQ, 0x7F)
        self.write(Reg.FIFO_LEVEL, 0x80)
        self.chip.transfer(bytes([Reg.FIFO_DATA << 1]) + data)
        self.write(Reg.COMMAND, command)
        self.write(Reg.BIT_FRAMING, 0x80 | framing)

    def fifo(self):
        return bytes(self.read(Reg.FIFO_DATA) for _ in range(self.read(Reg.FIFO_LEVEL)))

    def exchange(self, data, framing=0, command=0x0C):
        self.start(data, framing, command)
        self.wait(4e-3)
        return self.fifo() if self.read(Reg.COM_IRQ) & RX else None

    def wake(self):
        return self.exchange(b"\x52", 0x07)

    def authenticate(self, key, block=4):
        self.wake()
        self.exchange(with_crc(b"\x93\x70" + LEVEL))
        self.exchange(bytes([0x60, block]) + key + LEVEL[:4], command=0x0E)
        return bool(self.read(Reg.STATUS2) & 0x08)


def breaks(rule):
    return pytest.raises(RuleViolation, check=lambda error: error.rule is rule)


@pytest.mark.parametrize("stays", [True, False])
def test_the_timer_does_not_stop_the_receiver(stays):
    driver = Driver(Iso14443_4Card("1EA68671", whole_fwt=True))
    driver.wake()
    for block in b"\x93\x70" + LEVEL, b"\xe0\x50", b"\x02\x60":
        driver.exchange(with_crc(block))
        driver.wait(4e-3)
    assert driver.read(Reg.COM_IRQ) & (RX | TIMER) == TIMER
    if stays:
        driver.wait(73e-3)
        assert driver.fifo() == with_crc(b"\x02\x6d\x00")
    else:  # The reply that never came owes the next frame no distance.
        driver.chip.field.remove()
        assert driver.wake() is None


def test_transceive_raises_rx_but_never_idle():
    driver = Driver(Card("1EA68671"))
    assert driver.wake() == b"\x04\x00"
    assert driver.read(Reg.COM_IRQ) == 0x64
    assert driver.read(Reg.COMMAND) == 0x0C


def test_the_timer_runs_from_the_end_of_sending():
    driver = Driver()
    driver.start(b"\x52", 0x07)
    driver.wait(1073e-6)
    assert not driver.read(Reg.COM_IRQ) & TIMER
    driver.wait(1e-6)
    assert driver.read(Reg.COM_IRQ) & TIMER


def test_flags_take_the_value_of_bit_80():
    chip = Mfrc522()
    for value, flags in ((0x00, 0x14), (0xFF, 0x7F), (0x7F, 0x04)):
        chip.write(Reg.COM_IRQ, value)
        assert chip.read(Reg.COM_IRQ) == flags


@pytest.mark.parametrize(
    ("address", "flip"),
    [(Reg.TX_ASK, 0x40), (Reg.TX_CONTROL, 0x01), (Reg.TX_SEL, 0x30), (Reg.STATUS2, 0x08)],
)
def test_one_changed_bit_makes_it_deaf(address, flip):
    driver = Driver(Card("1EA68671"))
    driver.chip.upset(address, flip)
    assert driver.wake() is None
    assert driver.read(Reg.COM_IRQ) & TIMER


def test_nothing_is_received_with_rcv_off():
    assert Driver(Card("1EA68671")).exchange(b"\x52", 0x07, command=0x2C) is None


def test_a_brown_out_looks_like_idle():
    driver = Driver(Card("1EA68671"))
    driver.start(b"\x52", 0x07)
    driver.chip.brown_out()
    driver.wait(0.1)
    assert driver.read(Reg.COM_IRQ) == 0x14
    assert [on for _, on in driver.chip.field.history] == [True, False]
    assert driver.chip.resets == []


def test_a_wedged_chip_needs_a_reset():
    driver = Driver(Card("1EA68671"))
    driver.chip.wedge()
    assert driver.wake() is None
    assert driver.read(Reg.COM_IRQ) == 0x04
    driver.write(Reg.COMMAND, 0x0F)
    driver.wait(1e-3)
    driver.configure()
    assert driver.wake() == b"\x04\x00"
    assert len(driver.chip.resets) == 1


def test_each_reset_restarts_a_slow_crystal():
    driver = Driver(crystal_start=40e-3, version=0xB2)
    for _ in range(2):
        driver.chip.set_reset_pin(0)
        driver.wait(1e-6)
        driver.chip.set_reset_pin(1)
        driver.wait(39e-3)
        driver.write(Reg.TX_ASK, 0x40)
        assert driver.read(Reg.VERSION) == 0
    driver.wait(2e-3)
    assert (driver.read(Reg.VERSION), driver.read(Reg.TX_ASK)) == (0xB2, 0)


@pytest.mark.parametrize("wired", [False, True])
def test_restart_time_is_that_of_the_reset_that_works(wired):
    driver = Driver(crystal_start=3e-3, soft_reset_time=1e-3, reset_wired=wired)
    driver.chip.set_reset_pin(0)
    driver.wait(1e-6)
    driver.chip.set_reset_pin(1)
    driver.write(Reg.COMMAND, 0x0F)
    driver.wait(driver.chip.restart_time - 1e-6)
    assert not driver.chip.ready
    driver.wait(2e-6)
    assert driver.chip.ready


def test_the_fifo_overflows():
    chip = Mfrc522()
    chip.transfer(b"\x12" + bytes(65))
    assert (chip.read(Reg.FIFO_LEVEL), chip.read(Reg.ERROR)) == (64, 0x10)


def test_the_chip_adds_and_checks_crcs():
    driver = Driver(Card("1EA68671"))
    driver.wake()
    driver.write(Reg.TX_MODE, 0x80)
    driver.write(Reg.RX_MODE, 0x80)
    assert driver.exchange(b"\x93\x70" + LEVEL) == b"\x08"
    assert driver.read(Reg.ERROR) == 0


def test_a_card_needs_time_to_power_up():
    driver = Driver(Card("1EA68671", power_up=5e-3))
    assert [driver.wake() for _ in range(3)] == [None, None, b"\x04\x00"]


def test_a_phone_changes_when_the_field_returns():
    driver = Driver(phone := Phone())
    before = phone.uid
    driver.write(Reg.TX_CONTROL, 0x80)
    driver.write(Reg.TX_CONTROL, 0x83)
    assert phone.uid != before


def test_a_leaving_card_cuts_its_reply():
    driver = Driver(Card("1EA68671"))
    driver.wake()
    driver.start(b"\x93\x20")
    driver.wait(268e-6 + 23.5 * 9.44e-6)
    driver.chip.field.remove()
    driver.wait(10e-6)
    assert driver.read(Reg.COM_IRQ) & RX
    assert (driver.fifo(), driver.read(Reg.CONTROL) & 7) == (b"\x1e\xa6\x06", 4)


def test_a_published_collision(vectors):
    published = json.loads((vectors / "iso14443a-traces.json").read_text())
    (seen,) = published["mfrc522_register_observations"]
    driver = Driver(*map(Card, seen["cards"]))
    driver.chip.receiver.flags_collided_parity = False
    driver.write(Reg.COLL, 0x00)
    driver.wake()
    driver.exchange(bytes.fromhex(seen["sent"]))
    for name, address in (("ComIrq", Reg.COM_IRQ), ("Error", Reg.ERROR), ("Coll", Reg.COLL)):
        assert driver.read(address) == int(seen[f"{name}Reg"], 16)


@pytest.mark.parametrize(
    ("reading", "position"),
    [(CollPos.FIRST_RECEIVED, 6), (CollPos.FIFO_BYTE, 9), (CollPos.CASCADE_LEVEL, 17)],
)
@pytest.mark.parametrize("bit", [0, 1])
def test_a_collision_after_eleven_known_bits(reading, position, bit):
    driver = Driver(Card("1EA686FF"), Card("1EA687FF"))
    driver.chip.receiver.coll_pos, driver.chip.receiver.collided_bit = reading, bit
    driver.write(Reg.COLL, 0x00)
    driver.wake()
    reply = driver.exchange(b"\x93\x33\x1e\x06", 0x33)
    assert (reply[0] & 0xF8, reply[1:]) == (0xA0, bytes([bit, 0, 0]))
    assert driver.read(Reg.COLL) == position


def damaged_replies(damage):
    driver = Driver(Card("1EA68671"), seed=5)
    driver.wake()
    driver.chip.receiver.damage_rate, driver.chip.receiver.damage_kinds = 1.0, (damage,)
    return [(driver.exchange(b"\x93\x20"), driver.read(Reg.ERROR)) for _ in range(20)]


@pytest.mark.parametrize(
    ("damage", "flips", "error"), [(Damage.ONE_FLIP, 1, 0x02), (Damage.TWO_FLIPS, 2, 0x00)]
)
def test_parity_sees_one_flip_but_not_two(damage, flips, error):
    replies = damaged_replies(damage)
    assert replies == damaged_replies(damage)
    for reply, errors in replies:
        changes = [(a ^ b).bit_count() for a, b in zip(reply, LEVEL, strict=True) if a != b]
        assert (changes, errors) == ([flips], error)


def test_lost_replies():
    assert damaged_replies(Damage.LOST) == [(None, 0)] * 20


def test_a_secured_block_opens_and_the_cipher_stays_on():
    driver = Driver(ClassicCard("1EA68671", key=KEY, blocks={4: b"code"}))
    assert driver.authenticate(KEY)
    assert driver.read(Reg.COM_IRQ) & 0x71 == IDLE
    assert driver.exchange(with_crc(b"\x30\x04")) == with_crc(b"code" + bytes(12))
    assert driver.exchange(with_crc(b"\x30\x08")) == b"\x04"
    assert driver.wake() is None
    driver.write(Reg.STATUS2, 0x00)
    assert driver.wake() == b"\x04\x00"
    assert not any(KEY in sent.frame.data for sent in driver.chip.field.frames)


@pytest.mark.parametrize("card", [Card, ClassicCard])
def test_a_wrong_key_or_card_leaves_mfauthent_running(card):
    driver = Driver(card("1EA68671"))
    assert not driver.authenticate(KEY)
    assert (driver.read(Reg.COMMAND), driver.read(Reg.COM_IRQ) & 0x71) == (0x0E, TIMER)
    with breaks(Rule.FIFO_DURING_AUTH):
        driver.write(Reg.FIFO_LEVEL, 0x80)


def test_the_request_guard():
    driver = Driver()
    driver.start(b"\x26", 0x07)
    driver.wait(516.3e-6)
    driver.start(b"\x52", 0x07)
    driver.wait(516.2e-6)
    with breaks(Rule.REQUEST_GUARD):
        driver.start(b"\x52", 0x07)


def test_the_wait_after_a_reply():
    driver = Driver(Card("1EA68671"))
    driver.start(b"\x52", 0x07)
    driver.wait(430e-6)
    with breaks(Rule.TURNAROUND):
        driver.start(b"\x93\x20")
    driver.wait(0.2e-6)
    assert driver.exchange(b"\x93\x20") == LEVEL


@pytest.mark.parametrize(
    ("transfer", "rule"),
    [
        ("2a41", Rule.RESERVED_BITS),
        ("2c16", Rule.RESERVED_BITS),
        ("0205", Rule.COMMAND),
        ("8888", Rule.FRAMING),
    ],
)
def test_bad_transfers(transfer, rule):
    with breaks(rule):
        Mfrc522().transfer(bytes.fromhex(transfer))


def test_each_request_restarts_a_cards_quiet_time():
    driver = Driver(Card("1EA68671", quiet=5e-3))
    assert [driver.wake() for _ in range(3)] == [None] * 3
    driver.wait(1.1e-3)
    assert driver.wake() == b"\x04\x00"


def test_a_hung_card_needs_the_field_off_for_long_enough():
    driver = Driver(Card("1EA68671", hung=True, hold_up=5.1e-3))
    for off, reply in (5.0e-3, None), (5.2e-3, b"\x04\x00"):
        driver.write(Reg.TX_CONTROL, 0x80)
        driver.wait(off)
        driver.write(Reg.TX_CONTROL, 0x83)
        assert driver.wake() == reply


@pytest.mark.parametrize("fault", DEAFNESSES)
def test_a_deaf_chip_reads_no_uid_until_it_is_reset(fault):
    driver = Driver(Card("1EA68671"), reset_wired=False)
    DEAFNESSES[fault](driver.chip)
    driver.chip.set_reset_pin(0)
    driver.wake()
    assert driver.exchange(b"\x93\x20") != LEVEL
    driver.write(Reg.COMMAND, 0x0F)
    driver.wait(1e-3)
    driver.configure()
    driver.wake()
    assert driver.exchange(b"\x93\x20") == LEVEL


@pytest.mark.parametrize(("early", "flags"), [(False, [0x00, 0x02]), (True, [0x02, 0x02])])
def test_a_collision_may_raise_err_alone_and_before_the_frame_ends(early, flags):
    driver = Driver(Card("1EA68671"), Card("1FA68671"))
    driver.wake()
    driver.chip.receiver.errors_end_in_rx, driver.chip.receiver.errors_show_early = False, early
    driver.start(b"\x93\x20")
    for wanted in flags:
        driver.wait(400e-6)
        assert driver.read(Reg.COM_IRQ) & 0x22 == wanted


def test_a_block_may_start_5_ms_after_read():
    driver = Driver(ClassicCard("1EA68671", key=KEY, read_delay=5e-3))
    assert driver.authenticate(KEY)
    assert driver.exchange(with_crc(b"\x30\x04")) is None
    command, reply = driver.chip.field.frames[-2:]
    assert reply.start - command.end == pytest.approx(5e-3)
