"""The front end and presence together: each tap, once."""

from typing import Any

from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...common.clock import check_clock
from ...common.spi import forward_pins
from ...common.streams import uid_stream
from ...common.timers import Timebase
from ..chip import Chip, ChipHost
from ..policy import Policy
from .front_end import FrontEnd
from .presence import Presence


class CardReader(ChipHost):
    """Offers a card's checked UID once, and again only after it has been away for a second.

    With a key, it tries that on MIFARE Classic cards, as in read mode 2, unless the mode is fixed.

    Ports:
        power: 0 holds the reader chip powered down; tie to 1 if unused
        field: 0 switches the RF field off; tie to 1 if unused
        fault: high while the reader chip does not work
        family: of the UID on offer: 0 type A, 1 type B, 2 ISO 15693, 3 FeliCa
        uid_data: the UID's 4 to 10 bytes as the card sends them; a FeliCa IDm last byte first
        uid_last: marks the last byte
        uid_secured: the bytes are a secured card's code, least significant first
        uid_valid, uid_ready: a byte moves when both are high; polling waits for it
    """

    def __init__(self, clock: float, chip: Chip, policy: Policy) -> None:
        self._keyed = policy.keyed
        self._timebase = Timebase(check_clock(clock))
        self._front_end = FrontEnd(clock, chip, policy, self._timebase)
        self.pins = self._front_end.pins
        super().__init__(
            self.pins
            | {"power": In(1, init=1), "field": In(1, init=1), "fault": Out(1), "family": Out(2)}
            | {"uid": Out(uid_stream(secured=policy.secured))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.timebase = self._timebase
        m.submodules.front_end = front_end = self._front_end
        m.submodules.presence = presence = Presence(self._timebase)
        forward_pins(m, self.pins, front_end, self)
        wiring.connect(m, front_end.uid, wiring.flipped(self.uid))
        uid = self.uid
        m.d.comb += [
            # While a UID waits to be taken, nothing looks for its card. That is no absence.
            presence.seen.eq(front_end.seen | uid.valid),
            presence.starting.eq(uid.valid),
            presence.free.eq(1),
            front_end.again.eq(presence.again),
            front_end.power.eq(self.power),
            front_end.field.eq(self.field),
            self.fault.eq(front_end.fault),
            self.family.eq(front_end.family),
        ]
        if self._keyed:
            m.d.comb += front_end.want_secured.eq(1)
        return m
