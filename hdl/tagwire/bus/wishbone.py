"""The register map on Wishbone."""

from typing import ClassVar

from amaranth.hdl import Module, Signal, Value
from amaranth.lib.wiring import In, Member, Out

from .peripheral import Access, Peripheral
from .register_map import ADDRESS_BITS


class Wishbone(Peripheral):
    """A Wishbone B4 classic slave, 32 bits wide, that answers in the second cycle.

    Ports:
        wb_cyc, wb_stb, wb_we: CYC and STB together request a transfer; WE makes it a write
        wb_adr: the word address, which is bits 4 to 2 of the byte address
        wb_sel, wb_dat_w: the byte selects and the write data
        wb_dat_r, wb_ack: the read data, and the acknowledge that ends the transfer
    """

    BUS: ClassVar[dict[str, Member]] = (
        dict.fromkeys(("wb_cyc", "wb_stb", "wb_we"), In(1))
        | {"wb_adr": In(ADDRESS_BITS), "wb_sel": In(4), "wb_dat_w": In(32)}
        | {"wb_dat_r": Out(32), "wb_ack": Out(1)}
    )

    def _serve(self, m: Module, word: Value) -> tuple[Access, Access, Value]:
        request = self.wb_cyc & self.wb_stb
        answering = Signal()
        starting = request & ~answering
        m.d.sync += answering.eq(starting)
        m.d.comb += [self.wb_ack.eq(request & answering), self.wb_dat_r.eq(word)]
        return (
            Access(starting, self.wb_adr),
            Access(self.wb_ack & self.wb_we & self.wb_sel[0], self.wb_adr),
            self.wb_dat_w[:8],
        )
