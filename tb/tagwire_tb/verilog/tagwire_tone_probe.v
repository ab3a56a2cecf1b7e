// Measures a square wave for tagwire_tb.monitors.BeeperMonitor, so that Python need not see
// every edge. The figures cover the current burst; a millisecond of quiet starts a new one.
`timescale 1ps / 1ps

module tagwire_tone_probe (
    input wire tone
);
  localparam [63:0] QUIET = 64'd1_000_000_000;

  reg [31:0] rises     /*verilator public_flat_rd*/ = 0;
  reg [63:0] last_edge /*verilator public_flat_rd*/ = 0;
  reg [63:0] shortest  /*verilator public_flat_rd*/ = 0;  // half periods
  reg [63:0] longest   /*verilator public_flat_rd*/ = 0;

  // A burst may start and stop in mid-wave, so its first and last halves are not measured.
  reg [63:0] half = 0;

  always @(posedge tone, negedge tone) begin
    if (tone === 1'b1 && (rises == 0 || $time - last_edge > QUIET)) begin
      {rises, longest, half} = 0;
      shortest = QUIET;
    end
    if (half != 0 && half < shortest) shortest = half;
    if (half > longest) longest = half;
    if (rises + {31'b0, tone} > 1) half = $time - last_edge;
    if (tone === 1'b1) rises = rises + 1;
    last_edge = $time;
  end
endmodule
