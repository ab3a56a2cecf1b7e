"""A reader inside your own Amaranth design. Running this writes gate.v."""

from pathlib import Path
from typing import Any

from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from tagwire import Options, make_reader
from tagwire.export import to_verilog

CLOCK = 1e6
OUTPUTS = ("rc522_sck", "rc522_mosi", "rc522_cs_n", "rc522_rst_n", "data0", "data1")


class Gate(wiring.Component):
    """Sends cards to a panel as H10301, and counts them."""

    def __init__(self) -> None:
        super().__init__(dict.fromkeys(OUTPUTS, Out(1)) | {"rc522_miso": In(1), "visitors": Out(8)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # With only 16 bits for the card, the maker's code must not take 8 of them.
        options = Options(facility=77, skip_maker_byte=True)
        # Inputs left alone keep their resting level: switches OFF, so each card is sent once.
        m.submodules.reader = reader = make_reader("717-53", CLOCK, "h10301", options)
        m.d.comb += reader.rc522_miso.eq(self.rc522_miso)
        m.d.comb += [getattr(self, name).eq(getattr(reader, name)) for name in OUTPUTS]

        with m.FSM():
            with m.State("IDLE"), m.If(~reader.present_n):
                m.d.sync += self.visitors.eq(self.visitors + 1)
                m.next = "FRAME"
            with m.State("FRAME"), m.If(reader.present_n):
                m.next = "IDLE"
        return m


if __name__ == "__main__":
    Path("gate.v").write_text(to_verilog(Gate(), name="gate"), encoding="utf-8")
    print("Wrote gate.v")
