"""The hardware that runs the DESFire listing."""

from typing import Any

from amaranth.hdl import Cat, Module, ResetInserter
from amaranth.lib import wiring
from amaranth.lib.crc.catalog import CRC32_JAMCRC
from amaranth.lib.wiring import In, Out

from ...common.spi import SPI_BUS
from ...common.timers import Timebase
from ...crypto.engines import Engines, Offer
from ...crypto.listing import MoverListing
from ...microcode import Program, assemble
from .. import mailbox
from ..mailbox import APPLICATION, APPLICATION_FLAGS, Mail, MailSource
from ..protocols.desfire import keys, session, starts
from ..protocols.desfire.instructions import MEMORY, Crc32, Credentials


def program(credentials: Credentials) -> Program:
    p = MoverListing(MEMORY)
    starts.count_this_start(p)
    p.load(starts.RECORD)
    keys.make_the_challenge_key(p, credentials.key)
    p.set(Mail.READY)
    idle = p.label("idle")
    p.jump(idle, ~Mail.APPLICATIONS_TURN)
    session.step(p, credentials)
    p.jump(idle)
    return assemble(p)


def serve_cards(m: Module, engines: Engines, cards: Any) -> Offer:
    """Add what the listing needs beside the engines. `cards` is the front end's APPLICATION."""
    seq = engines.seq
    mailbox.drive(m, seq, cards.side)
    crc = CRC32_JAMCRC(data_width=1).create()  # This is CRC-32 without the final inversion.
    m.submodules.crc32 = ResetInserter(seq.strobe(Crc32.PRESET_CRC32))(crc)
    m.d.comb += [
        crc.data.eq(seq.masked),
        crc.valid.eq(seq.strobe(Crc32.FEED_CRC32)),
        cards.flags.eq(Cat(engines.flags[it] for it in APPLICATION_FLAGS)),
    ]
    return {
        Mail.AT_END: cards.at_end,
        Mail.APPLICATIONS_TURN: cards.turn,
        Mail.NEW_CARD: cards.new_card,
        Crc32.CRC32_GOOD: crc.match_detected,
    }, {MailSource.MAIL: cards.mail}


class Authenticator(wiring.Component):
    """Counts this start in the `flash`, and then serves a front end. `fault` is the flash's."""

    def __init__(self, clock: float, credentials: Credentials, timebase: Timebase) -> None:
        self._clock = clock
        self._timebase = timebase
        self.listing = program(credentials)
        super().__init__({"cards": In(APPLICATION), "flash": Out(SPI_BUS), "fault": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        engines = Engines(m, self.listing, MEMORY, self._timebase)
        engines.supply(
            engines.flash(self._clock, self.flash, starts.RING),
            engines.noise(self.cards.noise),
            serve_cards(m, engines, self.cards),
        )
        m.d.comb += self.fault.eq(engines.flags[starts.Scan.FAULT])
        return m
