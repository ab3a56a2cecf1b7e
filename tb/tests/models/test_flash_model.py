"""The flash model, with no simulator."""

import pytest

from tagwire_tb.models import Flash, Rule, RuleViolation


def send(flash, text, now):
    replies = bytes(flash.exchange(byte, now) for byte in bytes.fromhex(text))
    flash.deselect(now)
    return replies


@pytest.fixture
def flash():
    flash = Flash()
    flash.load(0x1000, bytes(64))
    send(flash, "ab", -1)
    return flash


def test_it_sleeps_until_woken_and_after_a_power_cut(flash):
    assert send(flash, "03001000", 0)[-1] == 0x00
    flash.cut_power(0)
    assert send(flash, "03001000", 1)[-1] == 0xFF
    send(flash, "ab", 1)
    assert send(flash, "03001000", 2)[-1] == 0x00
    send(flash, "b9", 2)
    assert send(flash, "03001000", 3)[-1] == 0xFF


def test_an_erase_takes_time_and_one_sector(flash):
    flash.load(0x2000, b"\x12")
    send(flash, "06", 0)
    send(flash, "20001234", 0)
    assert [send(flash, "05", now)[0] for now in (0.044, 0.046)] == [0x03, 0x00]
    assert flash.contents(0x1000, 4097) == b"\xff" * 4096 + b"\x12"
    assert flash.writes == [(0, 0.045, 0x1000, None)]


def test_programming_only_clears_bits_and_wraps_in_its_page(flash):
    flash.load(0x30FF, b"\x0f")
    send(flash, "06", 0)
    send(flash, "020030ff 3c55", 0)
    assert flash.contents(0x30FF, 2) + flash.contents(0x3000, 1) == b"\x0c\xff\x55"


@pytest.mark.parametrize("command", ["20001000", "02002000" + "00" * 64])
def test_a_power_cut_leaves_a_write_half_done(flash, command):
    send(flash, "06", 0)
    send(flash, command, 0)
    (write,) = flash.writes
    flash.cut_power(write.end / 2)
    assert 200 < int.from_bytes(flash.contents(write.address, 64)).bit_count() < 312


def test_an_absent_flash_floats(flash):
    flash.present = False
    assert send(flash, "03001000", 0) == b"\xff" * 4


@pytest.mark.parametrize(
    ("commands", "rule"),
    [
        (["20001000"], Rule.FLASH_WRITE_ENABLE),
        (["06", "20001000", "06"], Rule.FLASH_BUSY),
        (["b9", "ab", "05"], Rule.FLASH_ASLEEP),
    ],
)
def test_rules(flash, commands, rule):
    with pytest.raises(RuleViolation, check=lambda error: error.rule is rule):
        for command in commands:
            send(flash, command, 0)


def test_each_flash_has_a_number_of_its_own(flash):
    assert send(flash, "4b" + "00" * 11, 0)[4:] == flash.unique_id != Flash(seed=1).unique_id
