"""What a module's wires and states are called in Verilog."""

from collections.abc import Mapping

from .names import Scope, is_nameless
from .netlist import Attributes, Bit, Bits, Netlist, runs, string


class Symbols:
    """With `keep_ports`, someone else instantiates the module, so its ports keep their names.

    Any other wire is named when it is first mentioned, so `names` also says which are needed.
    """

    def __init__(self, netlist: Netlist, better: Mapping[str, str], *, keep_ports: bool) -> None:
        # A signal with the name of the instance that it is in would hide that from its inside.
        self.scope = Scope(reserved=netlist.name[1:].rpartition(".")[2])
        self.states_used: dict[tuple[str, int, int], str] = {}  # by type, width and value
        self.names: dict[str, str] = {}
        self._better = better
        self._nets = nets = {name: net for name, net in netlist.nets.items() if net.bits}
        ports = [name for name, net in nets.items() if net.direction]
        for name in ports if keep_ports else ():
            self.names[name] = self.scope.keep(name[1:])
        for name in (*ports, *(name for name, net in nets.items() if net.pinned)):
            self.name(name)

        self._aliases: dict[Bits, str] = {}
        self._stand_ins: dict[Bit, Bit] = {}
        self._states: dict[Bits, Attributes] = {}
        sources = {target[0][0]: value for target, value in netlist.aliases if target}
        for name, net in nets.items():
            source = sources.get(name, net.bits)
            if not is_nameless(name):
                self._aliases[net.bits] = name
                self._note_alias(name, source)
            if "enum_base_type" in net.attributes:
                self._states[source] = self._states[net.bits] = net.attributes

    def _note_alias(self, name: str, source: Bits) -> None:
        """`ops_EMIT` says more than `ops[17]`, but `mosi` may say less than `received[7]`."""
        if not all(wire for wire, _ in source):
            return
        is_slice, is_field = len(list(runs(source))) == 1, "." in name or "[" in name
        of_nameless = is_nameless(source[0][0])
        if is_field or of_nameless or not is_slice:
            self._aliases.setdefault(source, name)
        if is_slice and of_nameless:
            self._stand_ins = (
                dict(zip(source, self._nets[name].bits, strict=True)) | self._stand_ins
            )

    def name(self, wire: str) -> str:
        if wire not in self.names:
            name = self._better.get(wire) or (not is_nameless(wire) and wire[1:])
            self.names[wire] = self.scope.plain(name) if name else self.scope.nameless()
        return self.names[wire]

    def best_name(self, bits: Bits) -> str | None:
        """That of a named wire which carries exactly these bits."""
        return self.name(self._aliases[bits]) if bits in self._aliases else None

    def stand_in(self, run: Bits) -> Bits | None:
        """The same bits of a nameless wire, as a slice of a named one."""
        bits = tuple(self._stand_ins.get(bit, bit) for bit in run)
        return bits if bits != run and len(list(runs(bits))) == 1 else None

    def slice(self, run: Bits) -> str:
        (wire, low), (_, high) = run[0], run[-1]
        if len(run) == len(self._nets[wire].bits):
            return self.name(wire)
        return f"{self.name(wire)}[{f'{high}:' if high > low else ''}{low}]"

    def has_states(self, bits: Bits) -> bool:
        return bits in self._states

    def literal(self, value: int, width: int, like: Bits = ()) -> str:
        states = self._states.get(like, {})
        if state := states.get(f"enum_value_{value:0{width}b}"):
            key = (string(states["enum_base_type"]), width, value)
            if key not in self.states_used:
                self.states_used[key] = self.scope.plain(f"{key[0]}_{string(state)}".upper())
            return self.states_used[key]
        return f"1'b{value}" if width == 1 else f"{width}'h{value:0{(width + 3) // 4}x}"
