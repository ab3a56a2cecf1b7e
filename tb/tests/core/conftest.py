"""These tests make designs only to see whether they are refused."""

import gc
import warnings

import pytest
from amaranth.hdl import UnusedElaboratable


@pytest.fixture(autouse=True)
def quiet_about_unused_designs():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UnusedElaboratable)
        gc.freeze()  # keeps the collection below quick
        yield
        # Amaranth warns when a design is freed, which would otherwise be during some later test.
        gc.collect()
        gc.unfreeze()
