"""The pi-rc522 driver, unmodified, reading cards through our chip model."""

import sys
from importlib.util import find_spec
from unittest.mock import Mock

import pytest

from tagwire_tb.models import Card, ClassicCard, Mfrc522

CALL_TIME = 30e-6  # a system call on a Raspberry Pi
BYTE_TIME = 8e-6


@pytest.fixture
def chip():
    return Mfrc522()


@pytest.fixture
def driver(chip, monkeypatch):
    if not find_spec("pirc522"):
        pytest.skip("pi-rc522 is not installed: pip install --no-deps pi-rc522==2.3.0")

    def xfer2(data):
        chip.advance(chip.now + CALL_TIME + BYTE_TIME * len(data))
        return list(chip.transfer(bytes(data)))

    pi = Mock()
    for name, module in {"spidev": Mock(), "RPi": pi, "RPi.GPIO": pi.GPIO}.items():
        monkeypatch.setitem(sys.modules, name, module)
    from pirc522 import rfid

    monkeypatch.setattr(rfid, "SPIClass", lambda: Mock(xfer2=xfer2))
    return rfid.RFID()


@pytest.mark.parametrize("uid", ["1EA68671", "00000000", "04405F092C1C80"])
def test_it_reads_a_uid(chip, driver, uid):
    chip.field.add(Card(uid))
    assert bytes(driver.read_id()) == bytes.fromhex(uid)


def test_it_finds_an_empty_field(driver):
    assert driver.read_id() is None


def test_it_refuses_a_wrong_bcc(chip, driver):
    chip.field.add(Card("1EA68671", wrong_bcc=True))
    assert driver.read_id() is None


def test_it_authenticates_and_reads_a_block(chip, driver):
    key, block = bytes(range(6)), bytes(range(16, 32))
    chip.field.add(ClassicCard("1EA68671", key=key, blocks={5: block}))
    driver.request()
    _, uid = driver.anticoll()
    assert not driver.select_tag(uid)
    assert not driver.card_auth(driver.auth_a, 5, key, uid)
    assert driver.read(5) == (False, list(block))
