"""Makes a reset leave a design in the state that initial values would have given it.

So nothing that the design does depends on how it powered up, even where it reads a RAM before it
has written there.
"""

from collections.abc import Iterator, Sequence

from amaranth.hdl import Const, Fragment, MemoryInstance, Module, Mux, ResetSignal, Signal, Value
from amaranth.hdl._xfrm import LHSMaskCollector
from amaranth.utils import ceil_log2

from ..common.errors import ConfigError
from ..common.reset import value_in_reset


def memories(fragment: Fragment) -> Iterator[tuple[MemoryInstance, str]]:
    for part, name, _ in fragment.subfragments:
        if isinstance(part, MemoryInstance):
            yield part, name or "memory"


def reset_registers(fragment: Fragment) -> None:
    for domain, body in list(fragment.statements.items()):
        driven = LHSMaskCollector()
        driven.visit_stmt(body)
        resets = []
        for signal, start, stop in driven.chunks():
            value = value_in_reset(signal)
            if value is None and domain != "comb" and signal.reset_less:
                value = Const(signal.init, signal.shape())
            if value is not None:
                whole = start == 0 and stop is None
                resets.append(
                    signal.eq(value) if whole else signal[start:stop].eq(value[start:stop])
                )
        if resets:
            m = Module()
            with m.If(ResetSignal("sync" if domain == "comb" else domain)):
                m.d[domain] += resets
            _add(fragment, m)


def reset_read_ports(fragment: Fragment) -> None:
    """A block RAM's output has no reset, so it is masked until the first read."""
    m = Module()
    for memory, name in memories(fragment):
        for port in memory._read_ports:
            if port._domain != "comb":
                word = Signal(len(port._data), name=f"{name}_word")
                was_read = Signal(name=f"{name}_was_read")
                m.d[port._domain] += was_read.eq(was_read | port._en)
                m.d.comb += port._data.eq(Mux(was_read, word, 0))
                port._data = word
    _add(fragment, m)


def clear_rams(m: Module, fragments: Sequence[Fragment], rst: Value) -> Value | None:
    """After `rst`, write a zero to each address in turn. Returns whether that is under way."""
    rams = [(it, *found) for it in fragments for found in memories(it) if found[0]._write_ports]
    if not rams:
        return None
    width = max(ceil_log2(ram._data.depth) for _, ram, _ in rams)
    count = Signal(width + 1, name="clear_count", reset_less=True)
    address, clearing = Signal(width, name="clear_address"), Signal(name="clearing_rams")
    m.d.comb += [address.eq(count), clearing.eq(~count[-1])]
    m.d.sync += count.eq(count + clearing)
    with m.If(rst):
        m.d.sync += count.eq(0)

    for owner, ram, name in rams:
        if any(ram._data._init._raw) or any(it._domain != "sync" for it in ram._write_ports):
            raise ConfigError(
                f"a reset-only export clears each RAM on clk, so {name!r} can have neither "
                "contents nor another clock; change it, or export with initial values"
            )
        first, *others = ram._write_ports
        for port in others:
            port._en = Mux(clearing, 0, port._en)
        inputs = Module()
        size, lanes = len(first._addr), len(first._en)
        for pin, forced in ("addr", address[:size]), ("data", 0), ("en", 2**lanes - 1):
            usual = getattr(first, f"_{pin}")
            chosen = Signal(len(usual), name=f"{name}_write_{pin}")
            inputs.d.comb += chosen.eq(Mux(clearing, forced, usual))
            setattr(first, f"_{pin}", chosen)
        _add(owner, inputs)
    return clearing


def _add(fragment: Fragment, m: Module) -> None:
    for domain, body in Fragment.get(m, platform=None).statements.items():
        fragment.add_statements(domain, body)
