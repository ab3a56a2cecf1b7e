"""The pin maps, against the readers' ports and the board's published definition."""

import re

import pytest
from amaranth_boards.icebreaker import ICEBreakerPlatform

from tagwire import READERS, ConfigError, DesfireSite, Options, make_reader
from tagwire.export import ports
from tagwire_boards import BOARDS, CLOCK, left_off, pin_map
from tagwire_boards.icebreaker import prepare
from tagwire_boards.pins import FLASH_HOLD_N, FLASH_WP_N, USB_UART_TX

every_board = pytest.mark.parametrize("board", BOARDS)
every_reader = pytest.mark.parametrize("model", READERS)


@pytest.fixture
def published():
    """Looks up the package pin of one of the board's resources, and whether it is active low."""
    platform = ICEBreakerPlatform()
    platform.add_resources(platform.break_off_pmod)

    def look_up(name, number=0, part=None):
        resource = platform.lookup(name, number)
        (pins,) = next(it for it in resource.ios if it.name == part).ios if part else resource.ios
        return int(pins.map_names(platform._conn_pins, resource)[0]), pins.invert

    return look_up


@every_board
@every_reader
@pytest.mark.parametrize("front_end", ["mfrc522", "pn5180"])
def test_every_port_is_constrained_to_a_pin_of_its_own(board, model, front_end):
    reader = make_reader(model, CLOCK, options=Options(front_end=front_end))
    pins = pin_map(board, model, front_end)
    assert pins.keys() | {"rst", *left_off(board, model, front_end)} == {
        port.name if port.width == 1 else f"{port.name}[{bit}]"
        for port in ports(reader)
        for bit in range(port.width)
    }

    _, constraints = prepare(reader, pins)
    flash = [FLASH_WP_N, FLASH_HOLD_N]
    extra = {"lecmi-wdt": [USB_UART_TX, *flash], "osdp": flash}.get(model, [USB_UART_TX])
    placed = sorted(map(int, re.findall(r"set_io \S+ (\d+)", constraints)))
    assert placed == sorted({pin.number for pin in [*pins.values(), *extra]})
    assert len(placed) == len(pins) + len(extra)
    assert re.search(r"set_frequency \S+ 12\.0", constraints)


@every_board
@every_reader
def test_a_pn5180_moves_nothing_but_rs232_tx(board, model):
    usual = {name.replace("rc522", "pn5180"): pin for name, pin in pin_map(board, model).items()}
    pins = pin_map(board, model, "pn5180")
    assert len({pin.number for pin in pins.values()}) == len(pins)
    busy = pins.pop("pn5180_busy")
    assert (busy.site, busy.pull_up) == ("PMOD1B pin 10", True)

    displaced = usual.pop("rs232_tx", None)
    if displaced and board == "icebreaker":
        assert pins.pop("rs232_tx").site == "PMOD2 pin 8"
    assert pins == usual
    lost = ["rs232_tx"] if displaced and board == "icebreaker-stock" else []
    assert (left_off(board, model), left_off(board, model, "pn5180")) == ([], lost)


@every_reader
def test_a_desfire_build_has_the_flash_and_cannot_go_without(model):
    site = DesfireSite(aid=0x123456, file=1, key_number=1, mode="maced", length=3)
    reader = make_reader(model, CLOCK, options=Options(desfire=site, desfire_key=bytes(16)))
    flash = {name: pin for name, pin in pin_map(BOARDS[0], "osdp").items() if "flash" in name}
    assert flash.keys() <= reader.signature.members.keys()
    for board in BOARDS:
        pins = pin_map(board, model, desfire=True)
        assert pins == pin_map(board, model) | flash
        assert len({pin.number for pin in pins.values()}) == len(pins)
    del pins["flash_miso"]
    with pytest.raises(ConfigError, match="flash_miso has no pin"):
        prepare(reader, pins)


def test_the_other_chips_pins_are_refused():
    with pytest.raises(ConfigError, match="front end"):
        prepare(make_reader("714-52", CLOCK), pin_map("icebreaker", "714-52", "pn5180"))
    with pytest.raises(ConfigError, match="mfrc522, pn5180"):
        pin_map("icebreaker", "714-52", "pn532")


@every_board
def test_inputs_are_pulled_up_unless_the_board_pulls_them_down(board):
    netlist, _ = prepare(make_reader("714-52", CLOCK), pin_map(board, "714-52"))
    inputs = 6 + 4 + 1  # switches, controls and MISO
    buttons = 3 if board == "icebreaker-stock" else 0
    assert len(re.findall(r"parameter (?:signed )?\\PULLUP 1\b", netlist)) == inputs - buttons


@every_reader
def test_pmod_labels(model):
    connectors = dict(zip(("1A", "1B", "2"), ICEBreakerPlatform.connectors, strict=True))
    wires = [pin for port, pin in pin_map("icebreaker", model).items() if "PMOD" in pin.site]
    assert (
        len(wires) == {"714-52": 23, "717-53": 23, "713-52": 15, "lecmi-wdt": 15, "osdp": 12}[model]
    )
    for pin in wires:
        pmod, position = re.fullmatch(r"PMOD(\w+) pin (\d+)", pin.site).groups()
        assert connectors[pmod].mapping[position] == str(pin.number)


@every_reader
def test_the_stock_board_leaves_pmod2_to_its_snap_off_section(model):
    assert not [pin for pin in pin_map("icebreaker-stock", model).values() if "PMOD2" in pin.site]


def test_leds_light_and_buttons_assert(published):
    pins = pin_map("icebreaker-stock", "714-52")
    leds = {"fault": 0, "led_red": 2, "led_yellow": 3, "led_green": 4}
    for port, number in leds.items():
        assert (pins[port].number, pins[port].inverted) == published("led", number)
    for number, port in enumerate(["beep_n", "red_n", "yellow_n", "green_n"]):
        assert (pins[port].number, not pins[port].inverted) == published("button", number)


@every_board
def test_the_usb_line_moves_the_line_alone(board, published):
    pins = pin_map(board, "osdp", usb_line=True)
    line = {name: (it.number, it.inverted) for name, it in pins.items() if "rs485" in name}
    assert line == {
        "rs485_tx": published("uart", part="tx"),
        "rs485_rx": published("uart", part="rx"),
        "rs485_de": published("led_g"),
    }
    assert {name for name, pin in pin_map(board, "osdp").items() if pins[name] != pin} == set(line)
    with pytest.raises(ConfigError, match="only the osdp reader"):
        pin_map(board, "714-52", usb_line=True)


@every_board
def test_only_a_pressed_button_erases_the_key(board, published):
    pin = pin_map(board, "osdp")["install_n"]
    assert (pin.number, not pin.inverted) == published("button", 0) and pin.pull_up


def test_tamper_is_an_open_wire_or_a_pressed_button(published):
    wire, button = (pin_map(board, "osdp")["tamper"] for board in BOARDS)
    assert (wire.pull_up, wire.inverted) == (True, False)
    assert (button.number, button.inverted) == published("button", 1) and not button.pull_up


@pytest.mark.parametrize("model", ["lecmi-wdt", "osdp"])
def test_flash_and_uart(published, model):
    pins = pin_map("icebreaker", model)
    flash = {
        "cs": pins["flash_cs_n"],
        "clk": pins["flash_sck"],
        "copi": pins["flash_mosi"],
        "cipo": pins["flash_miso"],
        "wp": FLASH_WP_N,
        "hold": FLASH_HOLD_N,
    }
    for part, pin in flash.items():
        assert pin.number == published("spi_flash_1x", part=part)[0]
    assert USB_UART_TX.number == published("uart", part="tx")[0]
