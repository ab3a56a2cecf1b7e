// A top level for cocotb: a design, and on its SPI pins the shim of Tagwire's MFRC522 model.
// The design is ../plain_verilog/knocker.v, whose clock is 1 MHz.
`timescale 1ns / 1ns

module door_bench (
    input  wire clk,
    input  wire rst,
    output wire d0,
    output wire d1
);
  wire sck, mosi, miso, cs_n, chip_on;

  knocker core (.*);

  // While `host_reset` is high, a transfer may be cut short. Tie it to 0 if none ever is.
  tagwire_mfrc522_pins rc522 (.sck, .mosi, .miso, .cs_n, .rst_n(chip_on), .host_reset(rst));
endmodule
