"""A sequencer that runs a program from ROM, and the tools that make one. They know no card or chip.

A `Listing` collects instructions. `assemble` checks it on its `FlowGraph` and gives a `Program`,
which a `Sequencer` runs.
"""

from .assembler import assemble
from .flow_graph import FlowGraph
from .instructions import (
    AssemblerError,
    Condition,
    Constant,
    Label,
    Named,
    Register,
    Result,
    Secret,
)
from .listing import Listing, subroutine
from .program import Program
from .sequencer import ACCESS, Sequencer

__all__ = [
    "ACCESS",
    "AssemblerError",
    "Condition",
    "Constant",
    "FlowGraph",
    "Label",
    "Listing",
    "Named",
    "Program",
    "Register",
    "Result",
    "Secret",
    "Sequencer",
    "assemble",
    "subroutine",
]
