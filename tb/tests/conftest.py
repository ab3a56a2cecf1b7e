"""Fixtures and options shared by all tests."""

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def vectors():
    """The folder of frames and card traces that others have published."""
    folder = os.environ.get("TAGWIRE_VECTORS")
    if not folder:
        pytest.skip("TAGWIRE_VECTORS does not name the folder of published vectors")
    return Path(folder).resolve()
