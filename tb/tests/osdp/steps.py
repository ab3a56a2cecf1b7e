"""What the OSDP reader's pin-level tests share."""

from tagwire import Options
from tagwire_tb.bench import OsdpBench, reader_design
from tagwire_tb.golden.osdp import Command, Nak, Reply
from tagwire_tb.simtime import now, sleep

KEY = bytes.fromhex("8F1C52E07A9B34D6C5E80B71A2463FD9")
OTHER_KEY = bytes.fromhex("5D0247B9E3A168FC90D47E2B15C6838A")
UID, OTHER_UID = "1EA68671", "04405F092C1C80"
ADDRESS = 5

QUICK = {"address": ADDRESS, "baud": 38400}


def quick_design(format=None, **options):
    """The fastest rate at the slowest clock takes the fewest cycles."""
    return reader_design("osdp", 1e6, format, options=Options(**QUICK | options))


async def settled(dut, **how):
    """A bench whose panel knows of the power-up, so that a POLL gets an ACK."""
    bench = await OsdpBench.start(dut, **how)
    if bench.panel.key:
        await bench.panel.handshake()
    await bench.panel.expect(Reply.LSTATR, Command.POLL)
    await bench.panel.expect(Reply.ACK, Command.POLL)
    return bench


async def nak(panel, code, data=None, **changes):
    """The reason of the NAK that a command must get."""
    return (await panel.expect(Reply.NAK, code, data, **changes)).nak


async def assert_no_session(panel, session):
    """A command that is right for the old session is refused, in clear."""
    panel.session = session
    reply = await panel.expect(Reply.NAK, Command.POLL)
    assert (reply.nak, reply.block) == (Nak.ENCRYPTION_REQUIRED, b"")


async def keep_polling(panel, seconds):
    """The codes of the replies, to a POLL each half second."""
    end, codes = now() + seconds, []
    while now() < end:
        codes.append((await panel.command(Command.POLL)).code)
        await sleep(min(0.5, end - now()))
    return codes
