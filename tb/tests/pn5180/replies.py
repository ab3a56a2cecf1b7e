"""Ways to see what a PN5180 has sent, and to change what comes back."""

from dataclasses import replace

from tagwire_tb.models.packets import crc_holds, crc_of
from tagwire_tb.models.pn5180.decoder import Decoded
from tagwire_tb.models.pn5180.registers import Bit
from tagwire_tb.simtime import now, sleep

_SEVEN_LAST_BITS = 7 << 13


def requests(bench, since):
    return [sent for sent in bench.field.frames if sent.card is None and sent.start >= since]


async def next_request(bench, wanted, within=0.2):
    """Return within half a millisecond of the end of a frame that is `wanted`."""
    began = now()
    while not any(wanted(sent.frame) for sent in requests(bench, began)):
        assert now() < began + within, "the request never came"
        await sleep(0.5e-3)


def change_replies(card, change):
    """`change` takes a request and the card's reply to it, and gives what goes on air."""
    hear = card.hear
    card.hear = lambda frame, ciphered=False: change(frame, hear(frame, ciphered))
    return card


def with_bad_crc(reply):
    return reply and replace(reply, data=reply.data[:-1] + bytes([reply.data[-1] ^ 1]))


def _with_another_first_byte(family, data):
    payload = bytes([data[0] ^ 1]) + data[1:]
    return payload[:-2] + crc_of(family, payload[:-2]) if crc_holds(family, data) else payload


FLAWS = {
    "a byte too long": lambda family, data: Decoded(data + b"\0", 0),
    "a byte short": lambda family, data: Decoded(data[:-1], 0),
    "a bit short": lambda family, data: Decoded(data, _SEVEN_LAST_BITS),
    "framing error": lambda family, data: Decoded(data, Bit.RX_STATUS_FRAMING),
    "another first byte": lambda family, data: Decoded(_with_another_first_byte(family, data), 0),
}
"""Each leaves all else about a reply sound, so that only one check can refuse it."""


def receive_with(chip, flaw, family, length=None):
    """Give this flaw to all replies, or to those of one length. Returns the list of them so far."""
    flawed = []

    def decode(config):
        sound = type(chip)._decode(chip, config)
        if flaw is None or length not in (None, len(sound.data)):
            return sound
        flawed.append(sound)
        return FLAWS[flaw](family, sound.data)

    chip._decode = decode
    return flawed
