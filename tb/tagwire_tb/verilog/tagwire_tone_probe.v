// Measures a square wave for tagwire_tb.monitors.BeeperMonitor, so that Python need not see
// every edge. The figures cover the current burst; a millisecond of quiet starts a new one.
`timescale 1ps / 1ps

module tagwire_tone_probe (
    input wire sound  /*verilator public_flat_rd*/
);
  localparam [63:0] QUIET = 64'd1_000_000_000;

  reg [31:0] cycles    /*verilator public_flat_rd*/ = 0;
  reg [63:0] high_time /*verilator public_flat_rd*/ = 0;
  reg [63:0] last_edge /*verilator public_flat_rd*/ = 0;

  always @(posedge sound, negedge sound) begin
    if (sound === 1'b1) begin
      if ($time - last_edge >= QUIET) {cycles, high_time} = 0;
      cycles = cycles + 1;
    end else high_time = high_time + $time - last_edge;
    last_edge = $time;
  end
endmodule
