"""Identifiers that need no escape in Verilog or SystemVerilog."""

import re

# The last few are reserved only by Icarus or Verilator.
_RESERVED = """
accept_on alias always always_comb always_ff always_latch and assert assign assume automatic before
begin bind bins binsof bit break buf bufif0 bufif1 byte case casex casez cell chandle checker class
clocking cmos config const constraint context continue cover covergroup coverpoint cross deassign
default defparam design disable dist do edge else end endcase endchecker endclass endclocking
endconfig endfunction endgenerate endgroup endinterface endmodule endpackage endprimitive
endprogram endproperty endsequence endspecify endtable endtask enum event eventually expect export
extends extern final first_match for force foreach forever fork forkjoin function generate genvar
global highz0 highz1 if iff ifnone ignore_bins illegal_bins implements implies import incdir
include initial inout input inside instance int integer interconnect interface intersect join
join_any join_none large let liblist library local localparam logic longint macromodule matches
medium modport module nand negedge nettype new nexttime nmos nor noshowcancelled not notif0 notif1
null or output package packed parameter pmos posedge primitive priority program property protected
pull0 pull1 pulldown pullup pulsestyle_ondetect pulsestyle_onevent pure rand randc randcase
randsequence rcmos real realtime ref reg reject_on release repeat restrict return rnmos rpmos rtran
rtranif0 rtranif1 s_always s_eventually s_nexttime s_until s_until_with scalared sequence shortint
shortreal showcancelled signed small soft solve specify specparam static string strong strong0
strong1 struct super supply0 supply1 sync_accept_on sync_reject_on table tagged task this
throughout time timeprecision timeunit tran tranif0 tranif1 tri tri0 tri1 triand trior trireg type
typedef union unique unique0 unsigned until until_with untyped use uwire var vectored virtual void
wait wait_order wand weak weak0 weak1 while wildcard wire with within wor xnor xor bool wone wreal
mailbox process semaphore
"""
KEYWORDS = frozenset(_RESERVED.split())


def verbatim(name: str) -> str:
    """For a name that others depend on: escaped if need be, but never changed."""
    plain = re.fullmatch(r"[A-Za-z_]\w*", name, re.ASCII) and name not in KEYWORDS
    return name if plain else f"\\{name} "


def is_nameless(name: str) -> bool:
    """Whether Amaranth made this RTLIL name up, for a wire or for a port between modules."""
    return bool(re.fullmatch(r"\$\d+|\\(io)?port\$\d+\$\d+", name))


class Scope:
    """Hands out each identifier once."""

    def __init__(self, reserved: str = "") -> None:
        self._reserved = KEYWORDS | {reserved}
        self._taken = set(self._reserved)
        self._nameless = 0

    def keep(self, name: str) -> str:
        self._taken.add(name)
        return verbatim(name)

    def plain(self, name: str) -> str:
        # After a `$` comes the number by which Amaranth tells namesakes apart.
        stem = re.sub(r"\W", "_", re.sub(r"\$\d+|\]", "", name), flags=re.ASCII)
        if not stem or stem[0].isdigit():
            stem = f"n{stem}"
        identifier, count = f"{stem}_" if stem in self._reserved else stem, 1
        while identifier in self._taken:
            count += 1
            identifier = f"{stem}_{count}"
        return self.keep(identifier)

    def nameless(self) -> str:
        self._nameless += 1
        return self.plain(f"_{self._nameless}_")
