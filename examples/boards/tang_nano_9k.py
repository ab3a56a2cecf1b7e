"""A reader on the Sipeed Tang Nano 9K, with the RC522 on pins 25 to 29. Needs the [gowin] extra.

Writes tang_nano_9k.fs, to load with openFPGALoader. Cards print on the USB serial port.
"""

from pathlib import Path

from amaranth_boards.tang_nano_9k import TangNano9kPlatform

from tagwire_boards import OnBoard, Site, build_on_board

PINS: dict[str, Site] = {
    "rc522_cs_n": "25",
    "rc522_sck": "26",
    "rc522_mosi": "27",
    "rc522_miso": "28",
    "rc522_rst_n": "29",
    "serial": ("uart", 0, "tx"),
}

if __name__ == "__main__":
    top = OnBoard(TangNano9kPlatform(), PINS, "714-52", "rs232-32")
    Path("tang_nano_9k.fs").write_bytes(build_on_board(top))
