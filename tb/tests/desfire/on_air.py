"""Changes a card's blocks on their way, and shows what the reader sends in return."""

from sites import until

from tagwire_tb.models import AirFrame
from tagwire_tb.models.air import with_crc

WUPA, HLTA = 0x52, 0x50
I_BLOCK, CHAINING, R_ACK, R_NAK, DESELECT, WTX, RATS = 0x02, 0x10, 0xA2, 0xB2, 0xC2, 0xF2, 0xE0


def sound(block):
    return AirFrame.of(with_crc(block))


def with_a_bad_crc(block):
    return (frame := sound(block))._replace(value=frame.value ^ 1 << frame.length - 1)


def change_reply(card, number, change):
    """`change` turns the answer to the reader's block of this number, less CRC, into a frame."""
    hear = card.hear

    def hear_and_change(frame, ciphered):
        before, reply = card.blocks, hear(frame, ciphered)
        return change(reply.data[:-2]) if reply and before == number < card.blocks else reply

    card.hear = hear_and_change


def sent_since(bench, time):
    return [it for it in bench.field.frames if it.card is None and it.start > time]


def blocks_sent(bench):
    """The reader's frames from its first RATS on, numbered as `Iso14443_4Card.blocks` counts."""
    frames = sent_since(bench, 0)
    first_bytes = [it.frame.data[0] for it in frames]
    return frames[first_bytes.index(RATS) :] if RATS in first_bytes else []


def pcbs(frames):
    return [it.frame.data[0] for it in frames]


async def await_blocks(bench, count, within=0.2):
    await until(lambda: len(blocks_sent(bench)) >= count, within, f"block {count - 1}")
    return blocks_sent(bench)[:count]


def field_dropped(bench, since):
    return any(not on for time, on in bench.field.history if time > since)
