"""The labels that several files share. Each comment names the file in which they stand."""

from ...microcode import Label
from ..protocol import Nak

# start_up.py
START = Label("start")
RECOVER = Label("recover a damaged record")
# storage.py: SAVE writes RECORD to the flash and goes on to SAVED. ERASE_AHEAD goes on to IDLE.
SAVE = Label("save the record")
ERASE_AHEAD = Label("erase ahead of need")
# settings.py
SAVED = Label("the record is saved")
APPLY_LINE = Label("apply the address and rate")
# packets.py
IDLE = Label("idle")
# commands.py: the command's CODE, SIZE and DATA are ready, and any MAC has passed.
OBEY = Label("obey")
# replies.py: REFUSE ends any session first, so its NAK goes in clear.
ACK = Label("ACK")
NAK = {reason: Label(f"NAK {reason.name}") for reason in Nak}
REFUSE = {reason: Label(f"end the session and NAK {reason.name}") for reason in Nak}
