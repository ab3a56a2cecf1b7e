"""Listing: how the PN5180 starts, changes family, authenticates, and shows a reply."""

from ...sequencer.assembler import Secret
from ...sequencer.words import Condition
from ..cascade import UID_SLOTS
from ..classic import AUTH_KEY_A
from ..instructions import BOOT_OVER, GAP_OVER, QUIET_OVER, Cond, Flag, Op, after
from . import registers as bits
from .commands import FILL, LOCATE, Status
from .exchange import WATCHDOG, Exchanges, Mode
from .port import Do, Get
from .registers import Command, Irq, Reg

START_UP = WATCHDOG  # the chip is left alone for at least 10 ms
IDLE_MISSED = after(44.2e-3)
PATTERN = bytes([0xC3, 0xA5])


class Pn5180Driver(Exchanges):
    QUIET_OVER = QUIET_OVER
    RECORD_BYTES = bits.RECORD_BYTES

    # Start-up and health

    def begin(self) -> None:
        with self.when(Status.TIMED_OUT):
            with self.when(Mode.KNOCKING):
                self.jump("knock", ~BOOT_OVER)  # BUSY may not stir until the chip has started
            self.note_fault()
            self.jump("pull reset")  # a command would only time out again

    def stop(self) -> None:
        with self.when(Mode.UP):
            self.set_bits(Reg.SYSTEM_CONFIG, bits.SOFT_RESET)
        self.label("pull reset")
        self.clear(*Mode)

    def start(self) -> None:
        self.set(Flag.RUN, Mode.KNOCKING)
        self.wait(START_UP)
        self.label("knock")
        self.assign(Reg.TIMER1_RELOAD, 0)  # it has no answer, so it can simply be repeated
        self.clear(Mode.KNOCKING)
        self.label("booting")
        self.jump("reset", ~Cond.POWER)
        with self.when(~IDLE_MISSED):  # reading the flag may clear it, and noise may hide it
            self.fetch(Reg.IRQ_STATUS)
            self.jump("booting", ~self.has(Irq.IDLE))
            self.jump("booting", ~self.read(3, expect=0))  # MISO is high

        self.label("probe")
        self.jump("reset", ~Cond.POWER)
        self.jump("fault", BOOT_OVER)
        self.assign(Reg.TIMER1_RELOAD, int.from_bytes(PATTERN, "little"))
        self.fetch(Reg.TIMER1_RELOAD)
        for byte, value in enumerate(PATTERN.ljust(4, b"\0")):
            self.jump("probe", ~self.read(byte, expect=value))

    def field_off(self) -> None:
        self.command(Command.FIELD_OFF, 0)

    def configure(self) -> None:
        self.set(Mode.UP)
        self.switch("a")
        self.command(Command.FIELD_ON, bits.IGNORE_OTHER_FIELDS)
        self.do(Op.RESTART)
        rising = self.watch_state()  # the flag for this is not to be relied on
        self.jump(rising, ~self.has(bits.FIELD_IS_ON))

    def check(self) -> None:
        """Every exchange checks the field and the state."""

    def switch(self, family: str) -> None:
        self.clear_bits(Reg.SYSTEM_CONFIG, bits.ANY_COMMAND)
        self.command(Command.LOAD, *bits.PROTOCOLS[family])
        self.await_completion()
        self.do(Op.RESTART)  # the field may have dipped
        self.call("adjust")
        if family == "15693":
            self.set_bits(Reg.CRC_RX_CONFIG, bits.KEEP_AFTER_COLLISION)
        if family == "felica":  # Reception may end at the length byte's count, before the CRC.
            self.set_bits(Reg.CRC_RX_CONFIG, bits.CRC_ON)

    def routines(self) -> None:
        super().routines()
        with self.routine("adjust"):  # A load or an authentication may change the CRC enables.
            self.clear_bits(Reg.CRC_RX_CONFIG, bits.CRC_ON | bits.RX_ALIGN)
            self.set_bits(Reg.CRC_TX_CONFIG, bits.CRC_ON)
            self.set(Mode.ADDS_CRC)
            self.clear(Mode.ARMED, Mode.ALIGNED)

    # The reply, whose RX_STATUS is the register last fetched

    def take(self) -> None:
        self.read(Get.REPLY)

    def literal(self, value: int) -> None:
        self.write(Do.ECHO, value)

    def take_ones(self, *, unless: Condition) -> None:
        self.literal(0xFF)
        with self.when(unless):
            self.literal(0x00)

    def was(self, value: int) -> Condition:
        return self.read(Get.AGAIN, expect=value)

    def remaining(self, count: int) -> Condition:
        return self.read(Get.LEVEL, expect=count)

    def ragged(self) -> Condition:
        return self.has(bits.LAST_BITS)

    def flawed(self) -> Condition:
        return self.has(bits.ERRORS)

    def collided(self) -> Condition:
        return self.has(bits.COLLISION)

    def locate_collision(self) -> Condition:
        self.do(LOCATE)
        return Status.IN_LEVEL

    def checks_crc(self) -> Condition:
        self.fetch(Reg.CRC_RX_CONFIG)
        return self.has(bits.CRC_ON)

    def begin_rereading(self) -> None:
        self.command(Command.READ_REPLY, 0)

    def end_rereading(self) -> None:
        self.end_frame()

    def retake(self, *, expect: int | None = None) -> Condition:
        self.write(Do.SHIFT | Do.KEEP, FILL)
        return self.read(3, expect=expect)

    # MIFARE Classic

    def authenticate(self, key: bytes, block: int, *, otherwise: str) -> None:
        self.wait(GAP_OVER)
        self.send(Command.AUTHENTICATE, *map(Secret, key), AUTH_KEY_A, block)
        for slot in UID_SLOTS:
            self.send_slot(slot)
        self.end_frame()
        self.keep_answer(1)
        self.do(Op.RESTART)
        self.call("adjust")
        self.jump(otherwise, ~self.read(3, expect=0))
        # The chip is armed here, since the next frame's own way to do so would clear the cipher.
        self.clear_bits(Reg.SYSTEM_CONFIG, bits.ANY_COMMAND)
        self.arm()
        self.set(Mode.ARMED)

    def abandon(self) -> None:
        self.cipher_off()

    def cipher_off(self) -> None:
        self.clear(Mode.ARMED)  # the next frame then starts from Idle, without the cipher
