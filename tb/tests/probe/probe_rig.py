"""The simulated bridge behind a pseudo-terminal, with wires that can go wrong.

The host runs in a thread. Simulated time stands still while the bridge waits for it, so no result
depends on the machine's speed, and the host gets no help from USB's delays in keeping the rules.
"""

import io
import json
import os
import select
import tty
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stderr, redirect_stdout
from functools import cache
from typing import NamedTuple

from amaranth import Array, Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tagwire.cards.chips.mfrc522.chip import Mfrc522
from tagwire.formats.codes import SerialCode
from tagwire.serializer.lines.uart import Uart
from tagwire.serializer.lines.uart_receiver import UartReceiver
from tagwire_boards.probe import Bridge
from tagwire_boards.probe.protocol import BAUD, FLAG
from tagwire_cli.main import main
from tagwire_cli.probe import connect
from tagwire_tb.pins import Mfrc522Pins
from tagwire_tb.sim import Design
from tagwire_tb.simtime import sleep

PATIENCE = 800  # seconds of wall clock: only a hang takes so long
QUICK_CLOCK = 4e6  # the slowest that can make the baud rate

OUTPUTS = {"RST": "rst_n", "SDA": "cs_n", "SCK": "sck", "MOSI": "mosi"}
SOURCES = (*OUTPUTS, "low", "high", "hum", "MISO", "late")
MANNERS = ("lets_go", "starts_low", "holds_on")
"""A chip may release MISO when deselected, also begin each transfer with 00, or never release."""

_RING = 32


class Bench(wiring.Component):
    """The bridge, a choice of source for each wire's far end, and the USB chip's two buffers."""

    def __init__(self, clock):
        self._clock = clock
        super().__init__(
            {"outbox": In(8 * _RING), "queued": In(8), "inbox": Out(8 * _RING), "heard": Out(8)}
            | {f"to_{wire.lower()}": In(4) for wire in (*OUTPUTS, "MISO")}
            | {"manner": In(2), "busy": Out(1)}
            | Mfrc522.PINS
        )

    def elaborate(self, platform):
        m = Module()
        m.submodules.bridge = bridge = Bridge(self._clock)
        m.submodules.uart = uart = Uart(self._clock, SerialCode(BAUD))
        m.submodules.receiver = receiver = UartReceiver(self._clock, BAUD)
        sent, lately = Signal(8), Signal(16)
        m.d.comb += [
            uart.bytes.payload.eq(self.outbox.word_select(sent[:5], 8)),
            uart.bytes.valid.eq(sent != self.queued),
            bridge.serial_in.eq(uart.tx),
            receiver.rx.eq(bridge.serial),
            self.busy.eq(lately.any()),
        ]
        m.d.sync += [
            sent.eq(sent + uart.bytes.ready),
            lately.eq(Cat(bridge.busy | uart.busy, lately)),
        ]
        with m.If(receiver.valid):
            m.d.sync += [
                self.inbox.eq(Cat(receiver.data, self.inbox)),
                self.heard.eq(self.heard + 1),
            ]
        self._wire_up(m, bridge)
        return m

    def _wire_up(self, m, bridge):
        hum, late = Signal(16), Signal(3)
        chip = self._chips_miso(m)
        m.d.sync += [hum.eq(hum + 1), late.eq(Cat(chip, late))]
        outputs = [getattr(bridge, f"rc522_{port}") for port in OUTPUTS.values()]
        sources = Cat(*outputs, 0, 1, hum[-1])
        m.d.comb += bridge.rc522_miso.eq(Cat(sources, chip, late[-1]).bit_select(self.to_miso, 1))
        for wire, port in OUTPUTS.items():
            source = sources.bit_select(getattr(self, f"to_{wire.lower()}"), 1)
            m.d.comb += getattr(self, f"rc522_{port}").eq(source)

    def _chips_miso(self, m):
        """MISO in each of the `MANNERS`, with the FPGA's pull-up."""
        cs_n, sck, miso = self.rc522_cs_n, self.rc522_sck, self.rc522_miso
        was_sck, falls = Signal(), Signal(4)
        so_far = falls + (was_sck & ~sck & ~falls[3])
        m.d.sync += [was_sck.eq(sck), falls.eq(Mux(cs_n, 0, so_far))]
        return Array([cs_n | miso, cs_n | miso & so_far[3], miso])[self.manner]


@cache
def design(clock=QUICK_CLOCK):
    return Design.from_component(Bench(clock), clock)


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


class Rig:
    @classmethod
    async def start(cls, dut, chip=None, *cards, manner="lets_go", **wires):
        """Each of `wires` names what reaches that wire's far end instead, such as SCK="low"."""
        dut.rst.value, dut.queued.value, dut.manner.value = 1, 0, MANNERS.index(manner)
        cls._rewire(dut, {})
        await sleep(10e-6)
        cls._rewire(dut, wires)
        await sleep(10e-6)
        rig = cls(dut, Mfrc522Pins(dut.rc522, chip))
        rig.chip.field.add(*cards)
        dut.rst.value = 0
        await sleep(10e-6)
        return rig

    @staticmethod
    def _rewire(dut, wires):
        for wire in (*OUTPUTS, "MISO"):
            getattr(dut, f"to_{wire.lower()}").value = SOURCES.index(wires.get(wire, wire))

    def __init__(self, dut, pins):
        self.pins, self.chip, self.batches = pins, pins.chip, 0
        self._dut, self._outbox = dut, bytearray(_RING)
        self._queued = self._heard = 0
        self._unsent = b""

    def inject(self, data):
        """Bytes that reach the bridge before the next host's do."""
        self._unsent += data

    async def probe(self, *options):
        def command(port):
            with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
                status = main(["probe", "--port", port, "--timeout", str(PATIENCE), *options])
            return Outcome(status, out.getvalue(), err.getvalue())

        return await self._serve(command)

    async def call(self, function):
        """Give `function` a link to the bridge."""

        def host(port):
            with connect(port, PATIENCE) as link:
                return function(link)

        return await self._serve(host)

    async def _serve(self, host):
        master, slave = os.openpty()
        tty.setraw(slave)
        pool = ThreadPoolExecutor(1)
        result = pool.submit(host, os.ttyname(slave))
        try:
            while not result.done():
                # Injected bytes wait for the host's, so that these arrive hard on their heels.
                if select.select([master], [], [], 0.002)[0]:
                    data = os.read(master, 4096)
                    self.batches += data.count(FLAG) / 2
                    self._unsent += data
                    await self._run_until_idle(master)
        finally:
            os.close(master)
            pool.shutdown()
            os.close(slave)
        return result.result()

    async def _run_until_idle(self, master):
        dut = self._dut
        while self._unsent or dut.busy.value:
            chunk, self._unsent = self._unsent[:28], self._unsent[28:]
            if chunk:
                for byte in chunk:
                    self._outbox[self._queued % _RING] = byte
                    self._queued += 1
                dut.outbox.value = int.from_bytes(self._outbox, "little")
                dut.queued.value = self._queued % 256
            await sleep(300e-6)  # 30 bytes' time
            if fresh := (int(dut.heard.value) - self._heard) % 256:
                self._heard += fresh
                os.write(master, int(dut.inbox.value).to_bytes(_RING)[-fresh:])
