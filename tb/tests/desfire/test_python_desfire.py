"""PyPI's python-desfire, unmodified, authenticating and reading through our card model."""

from types import SimpleNamespace

import pytest
from desfire import DESFire, DESFireKey, diversify_key
from desfire.exceptions import DESFireCommunicationError

from tagwire_tb.models import DesfireCard

KEY, UID = bytes(range(16)), bytes.fromhex("04782E21801D80")
SITE = {"aid": 0xF51BC0, "file": 2, "key_number": 1, "length": 5}


def read(card, key):
    reader = DESFire(SimpleNamespace(transceive=lambda data: list(card.respond(bytes(data))[0])))
    reader.select_application("C01BF5")  # It sends the bytes as typed.
    reader.authenticate(1, DESFireKey(reader.get_key_setting(), key))
    return bytes(reader.read_file_data(2, reader.get_file_settings(2)))


@pytest.mark.parametrize("mode", ["enciphered", "maced"])
@pytest.mark.parametrize("diversify", [None, b"", b"site", bytes(range(24))])
def test_it_reads_the_number(mode, diversify):
    card = DesfireCard.issued(UID, 0x0102030405, KEY, mode=mode, diversify=diversify, **SITE)
    key = KEY if diversify is None else diversify_key(list(KEY), [1, *UID, *diversify])
    assert read(card, key)[:5] == bytes([1, 2, 3, 4, 5])


def test_it_is_refused_with_another_key():
    with pytest.raises(DESFireCommunicationError, match="AuthentError"):
        read(DesfireCard.issued(UID, 1, KEY, mode="maced", **SITE), bytes(16))
