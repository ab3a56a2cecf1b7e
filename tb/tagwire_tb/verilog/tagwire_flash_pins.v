// An SPI flash's pins in mode 0, for tagwire_tb.pins.FlashPins. It wakes Python once per byte.
`timescale 1ps / 1ps

module tagwire_flash_pins (
    input  wire sck,
    input  wire mosi,
    output wire miso,
    input  wire cs_n
);
  reg        request  /*verilator public_flat_rd*/ = 0;
  reg [ 9:0] message  /*verilator public_flat_rd*/ = 0;  // {deselected, whole bytes, data}
  reg [ 7:0] reply    /*verilator public_flat_rw*/ = 8'hFF;
  reg [63:0] alive_at /*verilator public_flat_rw*/ = 0;  // a transfer that starts earlier is lost
  reg        floating /*verilator public_flat_rw*/ = 1;  // MISO meanwhile
  reg        failure  /*verilator public_flat_rw*/ = 0;  // toggles: the model raised, or woke a task

  reg [7:0] shift_in = 0, shift_out = 8'hFF;
  reg [2:0] bits = 0;
  reg       started = 0, alive = 1;

  assign miso = alive ? shift_out[7] : floating;

  always @(negedge cs_n) alive = $time >= alive_at;

  always @(posedge sck, negedge sck, posedge cs_n)
    if (cs_n !== 1'b0 || !alive) begin
      if (started) begin
        message = {1'b1, bits == 0, 8'h00};
        request = !request;
      end
      {started, bits} = 0;
      shift_out = 8'hFF;
    end else if (sck) begin
      shift_in = {shift_in[6:0], mosi};
      bits = bits + 1;
      started = 1;
      if (bits == 0) begin
        message = {2'b01, shift_in};
        request = !request;
      end
    end else shift_out = started && bits == 0 ? reply : {shift_out[6:0], 1'b1};
endmodule
