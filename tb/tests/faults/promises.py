"""The limits that the fault tests hold the 714-52 to, and the settings that they use."""

from tagwire_tb.monitors import Wire

LONGEST_FAULT = 0.6

# rs232-56 is quick, and shows all of the ID.
SERIAL, SERIAL_CONTINUOUS = "110010", "110011"
WIEGAND, MAGSTRIPE, FAST_MAGSTRIPE = "001010", "011010", "011110"


class FaultOutput(Wire):
    def __init__(self, dut):
        super().__init__(dut.fault, rest=0)

    def assert_never_raised(self):
        assert self.last_edge < 0, f"fault moved at {self.last_edge * 1e3:.1f} ms"


def senders(bench, frames):
    return [bench.scoreboard.senders(frame)[0] for frame in frames]
