"""The register map on AXI4-Lite."""

from typing import ClassVar

from amaranth.hdl import Module, Value
from amaranth.lib.wiring import In, Member, Out

from .peripheral import Access, Peripheral
from .register_map import ADDRESS_BITS


class AxiLite(Peripheral):
    """An AXI4-Lite slave, 32 bits wide. No output depends on an input in the same cycle.

    Ports:
        axi_awaddr, axi_awvalid, axi_awready: a write's byte address
        axi_wdata, axi_wstrb, axi_wvalid, axi_wready: its data, which is taken with the address
        axi_bresp, axi_bvalid, axi_bready: its response, always OKAY
        axi_araddr, axi_arvalid, axi_arready: a read's byte address
        axi_rdata, axi_rresp, axi_rvalid, axi_rready: its data, always OKAY
    """

    BUS: ClassVar[dict[str, Member]] = (
        {"axi_awaddr": In(ADDRESS_BITS + 2), "axi_awvalid": In(1), "axi_awready": Out(1)}
        | {"axi_wdata": In(32), "axi_wstrb": In(4), "axi_wvalid": In(1), "axi_wready": Out(1)}
        | {"axi_bresp": Out(2), "axi_bvalid": Out(1), "axi_bready": In(1)}
        | {"axi_araddr": In(ADDRESS_BITS + 2), "axi_arvalid": In(1), "axi_arready": Out(1)}
        | {"axi_rdata": Out(32), "axi_rresp": Out(2), "axi_rvalid": Out(1), "axi_rready": In(1)}
    )

    def _serve(self, m: Module, word: Value) -> tuple[Access, Access, Value]:
        # AWREADY and WREADY wait for both AWVALID and WVALID, so neither channel needs a register.
        writing, reading = self.axi_awready, self.axi_arvalid & self.axi_arready
        m.d.sync += [
            writing.eq(self.axi_awvalid & self.axi_wvalid & ~writing & ~self.axi_bvalid),
            self.axi_bvalid.eq(writing | self.axi_bvalid & ~self.axi_bready),
            self.axi_rvalid.eq(reading | self.axi_rvalid & ~self.axi_rready),
        ]
        m.d.comb += [
            self.axi_wready.eq(writing),
            self.axi_arready.eq(~self.axi_rvalid),
            self.axi_rdata.eq(word),
        ]
        return (
            Access(reading, self.axi_araddr[2:]),
            Access(writing & self.axi_wstrb[0], self.axi_awaddr[2:]),
            self.axi_wdata[:8],
        )
