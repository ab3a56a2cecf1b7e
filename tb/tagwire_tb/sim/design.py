"""What the runner needs to know about a design."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any


@dataclass(frozen=True)
class Design:
    """The module `module` in the text `verilog`, with its ports and their widths.

    Tests find each port as `dut.<name>`, or under the name that `aliases` gives it. The name also
    decides what drives it:

    - `clk` runs at `clock` hertz, unless that is None. A clock with another name needs an alias;
    - `rc522_sck`, `_mosi`, `_miso`, `_cs_n` and `_rst_n` go to the shim `dut.rc522`;
    - `pn5180_sck`, `_mosi`, `_miso`, `_cs_n`, `_rst_n` and `_busy` go to the shim `dut.pn5180`,
      which needs a `clock` to time BUSY;
    - `flash_sck`, `_mosi`, `_miso` and `_cs_n` go to the shim `dut.flash`;
    - `beeper` goes to the probe `dut.tone`;
    - any other input starts at 0, or all ones if it is `rst` or `rs485_rx` or ends in `_n`, or
      at the value that `Simulation.run` is given for it.

    The build of a `secret` design is private, and is deleted after use. `env` reaches the tests.
    """

    verilog: str = field(repr=False)
    module: str
    inputs: Mapping[str, int]
    outputs: Mapping[str, int]
    clock: float | None = None
    aliases: Mapping[str, str] = field(default_factory=dict)
    secret: bool = False
    env: Mapping[str, str] = field(default_factory=dict, repr=False)

    @classmethod
    def from_component(cls, component: Any, clock: float, **fields: Any) -> "Design":
        """Export an Amaranth component just as `tagwire verilog` does."""
        from tagwire.export import ports, to_verilog  # Plain Verilog need not wait for Amaranth.

        listed = ports(component)
        return cls(
            to_verilog(component, name="tagwire_reader"),
            "tagwire_reader",
            inputs={port.name: port.width for port in listed if port.direction == "input"},
            outputs={port.name: port.width for port in listed if port.direction == "output"},
            clock=clock,
            **fields,
        )

    def with_netlist(self, verilog: str, **extra_inputs: int) -> "Design":
        """The same design from other Verilog, such as a netlist with a mutation-select input."""
        return replace(self, verilog=verilog, inputs={**self.inputs, **extra_inputs})
