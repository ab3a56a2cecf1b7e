"""Where each reader's ports are on the iCEBreaker."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from tagwire import ConfigError

CLOCK = 12e6


@dataclass(frozen=True)
class Pin:
    """One pin of the SG48 package.

    Attributes:
        site: where to find it on the board.
        inverted: the pin carries the opposite of the port's level.
        pull_up: as an input, it gets the FPGA's pull-up.
    """

    site: str
    number: int
    inverted: bool = False
    pull_up: bool = True


def _pmod(name: str, *numbers: int) -> dict[int, Pin]:
    positions = (1, 2, 3, 4, 7, 8, 9, 10)
    return {at: Pin(f"{name} pin {at}", n) for at, n in zip(positions, numbers, strict=True)}


_1A = _pmod("PMOD1A", 4, 2, 47, 45, 3, 48, 46, 44)
_1B = _pmod("PMOD1B", 43, 38, 34, 31, 42, 36, 32, 28)
_2 = _pmod("PMOD2", 27, 25, 21, 19, 26, 23, 20, 18)

_OSCILLATOR = Pin("12 MHz oscillator", 35, pull_up=False)

# The SPI wires are in the order of the Pmod standard.
_MODULE = {"cs_n": _1A[1], "mosi": _1A[2], "miso": _1A[3], "sck": _1A[4], "rst_n": _1A[7]}

_FRONT_ENDS = {
    "mfrc522": {f"rc522_{wire}": pin for wire, pin in _MODULE.items()},
    # PMOD1A is full. Of PMOD1B's pins, this one is missed least: `rs232_tx` only mirrors `data0`.
    "pn5180": {f"pn5180_{wire}": pin for wire, pin in (_MODULE | {"busy": _1B[10]}).items()},
}

_BUTTON = Pin("main board's button", 10)
GREEN_LED = Pin("main board's green LED", 37, inverted=True)
USB_UART_RX = Pin("USB UART", 6)
USB_UART_TX = Pin("USB UART", 9)

_BEEPER = {"beeper": _1A[8]}
_FAULT = {"fault": Pin("main board's red LED", 11, inverted=True)}
_COMMON = _BEEPER | {"data0": _1A[9], "data1": _1A[10]} | _FAULT

_FLASH = {
    "flash_cs_n": Pin("flash CS", 16),
    "flash_sck": Pin("flash SCK", 15),
    "flash_mosi": Pin("flash IO0", 14),
    "flash_miso": Pin("flash IO1", 17),
}

_DIP_READER = {
    **_COMMON,
    **{f"dip_n[{bit}]": _1B[at] for bit, at in enumerate((1, 2, 3, 4, 7, 8))},
    "present_n": _1B[9],
    "rs232_tx": _1B[10],
    "led_red": _2[7],
    "led_yellow": _2[1],
    "led_green": _2[2],
    "red_n": _2[9],
    "yellow_n": _2[4],
    "green_n": _2[10],
    "beep_n": _2[3],
}

_READERS = {
    "714-52": _DIP_READER,
    "717-53": _DIP_READER,
    "713-52": {
        **_COMMON,
        **{f"select[{bit}]": _1B[bit + 1] for bit in range(4)},
        "invert_n": _1B[7],
        # The iCE40 has no pull-downs, and the reader must run with this pin left open.
        "shutdown": replace(_1B[8], inverted=True),
        "present_n": _1B[9],
    },
    "lecmi-wdt": {
        **_COMMON,
        "led_red": _2[7],
        "led_blue": _2[1],
        "led_green": _2[2],
        "red_n": _2[9],
        "format_strap_n": _2[4],
        "green_n": _2[10],
        "read_strap_n": _2[3],
        **_FLASH,
    },
    "osdp": {
        **_BEEPER,
        **_FAULT,
        "rs485_tx": _1B[2],
        "rs485_rx": _1B[3],
        "rs485_de": _1B[4],
        "led_red": _2[7],
        "led_green": _2[2],
        # Pulled up, so that a cut wire counts as an open case.
        "tamper": _2[9],
        # It erases the key, so it is on no pin that a wire or the snap-off section could hold low.
        "install_n": _BUTTON,
        **_FLASH,
    },
}

# The USB serial port needs no driver enable, so that shows the replies.
_USB_LINE = {"rs485_tx": USB_UART_TX, "rs485_rx": USB_UART_RX, "rs485_de": GREEN_LED}

# What the snap-off section makes of PMOD2. Its buttons are active high, and a pull-up would fight
# their pull-down resistors. It has only three, so the fourth input moves to the main board.
_SNAP_OFF = {
    _2[7]: Pin("LED1", 26),
    _2[1]: Pin("LED2", 27),
    _2[2]: Pin("LED3", 25),
    _2[9]: Pin("BTN1", 20, inverted=True, pull_up=False),
    _2[4]: Pin("BTN2", 19, inverted=True, pull_up=False),
    _2[10]: Pin("BTN3", 18, inverted=True, pull_up=False),
    _2[3]: _BUTTON,
}

_SUBSTITUTES: Mapping[str, Mapping[Pin, Pin]] = {"icebreaker": {}, "icebreaker-stock": _SNAP_OFF}

BOARDS = tuple(_SUBSTITUTES)

# For a port whose pin the front end takes. The snap-off section has an LED on this one.
_SPARE = {"icebreaker": _2[8]}

# Pins that the top level drives although they are not ports of a reader.
FLASH_WP_N = Pin("flash WP", 12)
FLASH_HOLD_N = Pin("flash HOLD", 13)


def pin_map(
    board: str,
    reader: str,
    front_end: str = "mfrc522",
    *,
    usb_line: bool = False,
    desfire: bool = False,
) -> dict[str, Pin]:
    """Return the pin of every port but `rst` and those `left_off`.

    Bits of a bus are named like `dip_n[0]`. `usb_line` puts the OSDP reader's line on the USB
    serial port. `desfire` adds the flash, which such a build has on every model.
    """
    if board not in BOARDS:
        raise ConfigError(f"unknown board {board!r}; choose from {', '.join(BOARDS)}")
    if reader not in _READERS:
        raise ConfigError(f"unknown reader {reader!r}; choose from {', '.join(_READERS)}")
    if front_end not in _FRONT_ENDS:
        raise ConfigError(f"unknown front end {front_end!r}; choose from {', '.join(_FRONT_ENDS)}")
    if usb_line and reader != "osdp":
        raise ConfigError("only the osdp reader has a line to move; leave usb_line out")
    pins = {"clk": _OSCILLATOR} | _FRONT_ENDS[front_end]
    for port, pin in _READERS[reader].items():
        if pin not in _FRONT_ENDS[front_end].values():
            pins[port] = _SUBSTITUTES[board].get(pin, pin)
        elif board in _SPARE:
            pins[port] = _SPARE[board]
    if "tamper" in pins:
        # Unlike the other inputs it is active high, as the snap-off section's buttons are.
        pins["tamper"] = replace(pins["tamper"], inverted=False)
    return pins | (_FLASH if desfire else {}) | (_USB_LINE if usb_line else {})


def left_off(board: str, reader: str, front_end: str = "mfrc522") -> list[str]:
    """Return the ports for which the board has no pin to spare."""
    pins = pin_map(board, reader, front_end)
    return [port for port in _READERS[reader] if port not in pins]
