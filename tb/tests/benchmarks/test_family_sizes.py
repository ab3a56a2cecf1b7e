"""The datasheet's table counts every primitive."""

import pytest

from benchmarks.families import totals


def test_primitives_go_to_their_columns():
    assert totals({"LUT4": 5, "CCU2C": 2, "PFUMX": 9, "TRELLIS_FF": 3, "DP16KD": 1}) == [9, 3, 0, 1]
    assert totals({"LUT6": 1, "FDRE": 2, "RAM64M": 3, "RAMB36E1": 2}) == [1, 2, 3, 4]
    with pytest.raises(ValueError, match="no column counts DSP48E1"):
        totals({"LUT6": 1, "DSP48E1": 1})
