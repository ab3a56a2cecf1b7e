"""The assembler refuses what does not fit in a word."""

import pytest

from tagwire.cards.instructions import Op, Source
from tagwire.sequencer.assembler import AssemblerError, Listing


@pytest.mark.parametrize(
    "add",
    [
        lambda p: p.write(3, 0x1FF),
        lambda p: p.write(3, -1),
        lambda p: p.write(64, 0),
        lambda p: p.write(32, Source.SUM),
        lambda p: p.read(70),
        lambda p: p.read(-1),
        lambda p: p.read(3, expect=0x100),
        lambda p: p.do(Op.TEST, 0x100),
    ],
)
def test_what_does_not_fit_is_refused(add):
    with pytest.raises(AssemblerError):
        add(Listing())


def test_the_largest_values_fit():
    p = Listing()
    p.write(63, 0xFF)
    p.read(63, expect=0xFF)
    assert p.assemble() == [0xBFFF, 0x7FFF]
