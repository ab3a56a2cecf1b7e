"""Amaranth calls nextpnr-gowin, which nextpnr has replaced with its Himbaechel back end."""

import os
import re
import shutil


def for_himbaechel(script: str, clock: float) -> str:
    """Adapt a build script of Amaranth's, unless it is another vendor's or the old tool is here."""
    if "NEXTPNR_GOWIN" not in script or os.getenv("NEXTPNR_GOWIN") or shutil.which("nextpnr-gowin"):
        return script
    # Amaranth gives this flow no clock constraint, so nextpnr would check for 12 MHz.
    script = script.replace('"$NEXTPNR_GOWIN"', f'"$NEXTPNR_GOWIN" --freq {clock / 1e6:g}')
    script = script.replace("NEXTPNR_GOWIN", "NEXTPNR_HIMBAECHEL_GOWIN")
    script = script.replace("nextpnr-gowin", "nextpnr-himbaechel-gowin")
    return re.sub(r"--(family|cst) ", r"--vopt \1=", script)
