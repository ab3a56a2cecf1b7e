// The MFRC522's pins, for tagwire_tb.pins.Mfrc522Pins.
//
// Waking Python costs as much as hundreds of clock cycles, so this module checks the SPI rules
// itself, logs writes with their times, and answers reads from a mirror of the registers. It asks
// for the model only when a read finds the mirror out of date, or the log is full.
`timescale 1ps / 1ps

module tagwire_mfrc522_pins (
    input  wire sck,
    input  wire mosi,
    output wire miso,
    input  wire cs_n,
    input  wire rst_n,
    input  wire host_reset  // excuses a transfer that is cut short
);
  localparam DEPTH = 16;
  localparam [5:0] COMMAND = 6'h01, COM_IRQ = 6'h04, FIFO_DATA = 6'h09;
  localparam [3:0] SOFT_RESET = 4'hF;
  localparam [63:0] VOLATILE = 64'h0000_0006_0000_5772;  // registers that change by themselves
  localparam [1:0] WRITE = 0, POP = 1, RESET_PIN = 2, VIOLATION = 3;
  localparam [7:0] SCK_WIDTH = 0, MOSI_TIMING = 1, SELECT_TIMING = 2, FRAMING = 3, UNKNOWN = 4;

  // To Python. An entry is {time, kind, address, data}; the newest is the lowest.
  reg                request   /*verilator public_flat_rd*/ = 0;
  reg [80*DEPTH-1:0] log       /*verilator public_flat_rd*/ = 0;
  reg [         7:0] logged    /*verilator public_flat_rd*/ = 0;
  reg                was_rst_n /*verilator public_flat_rd*/ = 0;

  // From Python
  reg [       511:0] registers /*verilator public_flat_rw*/ = 0;
  reg [ 8*DEPTH-1:0] fifo      /*verilator public_flat_rw*/ = 0;
  reg [       264:0] outlook   /*verilator public_flat_rw*/ = 0;
  reg [         1:0] stuck     /*verilator public_flat_rw*/ = 0;  // {stuck, level}
  reg [        31:0] flip_odds /*verilator public_flat_rw*/ = 0;  // out of 2**32
  reg [        31:0] noise     /*verilator public_flat_rw*/ = 1;
  reg                failure   /*verilator public_flat_rw*/ = 0;  // toggles: the model raised, or woke a task

  `define TAGWIRE_TAKEN outlook[7:0]
  `define TAGWIRE_NEXT_CHANGE outlook[71:8]
  `define TAGWIRE_TX_FLAG_AT outlook[135:72]
  `define TAGWIRE_TIMER_FLAG_AT outlook[199:136]
  `define TAGWIRE_FLAGS_KNOWN_UNTIL outlook[263:200]
  `define TAGWIRE_TRUSTED outlook[264]

  reg was_sck = 0, was_mosi = 0, was_cs_n = 1;
  reg [63:0] now, rose_at = 0, fell_at = 0, mosi_at = 0, deselected_at = 0;
  reg [63:0] dirty = 0;  // registers that the entries still in the log may have changed
  reg [31:0] bits = 0;
  reg [ 7:0] shift_in = 0, shift_out = 0, waiting;
  reg [ 5:0] address = 0;
  reg reading = 0, closed = 0, flip = 0, wake;

  assign miso = stuck[1] ? stuck[0] : shift_out[7] ^ flip;

  task note(input [63:0] at, input [1:0] kind, input [7:0] data);
    begin
      log = {log[80*(DEPTH-1)-1:0], at, kind, address, data};
      logged = logged + 1;
      waiting = waiting + 1;
      // Leave room for all that one instant can add.
      if (waiting >= DEPTH - 4 || kind == RESET_PIN || kind == VIOLATION) wake = 1;
    end
  endtask

  task check(input ok, input [7:0] rule);
    if (!ok && host_reset === 1'b0 && waiting < DEPTH - 2) note(now, VIOLATION, rule);
  endtask

  task take_byte;
    begin
      if (bits == 8) reading = shift_in[7];
      if (bits == 8 || reading) begin
        check(!shift_in[0] && !closed && (shift_in[7] == reading || shift_in == 0), FRAMING);
        address = shift_in[6:1];
        closed  = reading && !shift_in[7];
      end
      if (reading && !closed && !stuck[1]) begin
        if (dirty[address] || !`TAGWIRE_TRUSTED) wake = 1;
        else if (address == COM_IRQ) wake = wake || now >= `TAGWIRE_FLAGS_KNOWN_UNTIL;
        else if (VOLATILE[address]) wake = wake || now >= `TAGWIRE_NEXT_CHANGE;
      end
    end
  endtask

  // Half a clock after take_byte, so Python has had its chance to refresh the mirror.
  task act_on_byte;
    if (!reading) begin
      if (bits > 8) begin
        note(rose_at, WRITE, shift_in);
        dirty = dirty | VOLATILE | 64'd1 << address;
        if (address == COMMAND && shift_in[3:0] == SOFT_RESET) dirty = ~64'd0;
      end
    end else if (address == FIFO_DATA) begin
      shift_out = fifo[8*waiting[3:0]+:8];  // only pops can be waiting
      note(rose_at, POP, 0);
      dirty = dirty | VOLATILE & ~(64'd1 << FIFO_DATA);
    end else begin
      shift_out = registers[8*address+:8];
      if (address == COM_IRQ)
        shift_out = shift_out | {1'b0, rose_at >= `TAGWIRE_TX_FLAG_AT, 5'b0,
                                 rose_at >= `TAGWIRE_TIMER_FLAG_AT};
    end
  endtask

  task draw_flip;
    begin
      noise = noise ^ noise << 13;
      noise = noise ^ noise >> 17;
      noise = noise ^ noise << 5;
      flip  = noise < flip_odds;
    end
  endtask

  // One process, so that edges at the same instant are judged alike by every simulator.
  always @(posedge sck, negedge sck, posedge mosi, negedge mosi,
           posedge cs_n, negedge cs_n, posedge rst_n, negedge rst_n) begin
    now = $time;
    wake = 0;
    waiting = logged - `TAGWIRE_TAKEN;
    if (waiting == 0) dirty = 0;

    if (^{sck, mosi, cs_n, rst_n} === 1'bx) check(now == 0, UNKNOWN);
    else begin
      if (rst_n != was_rst_n) note(now, RESET_PIN, {7'b0, rst_n});

      if (mosi != was_mosi) begin
        if (!was_cs_n && bits != 0) check(now - rose_at >= 25_000, MOSI_TIMING);
        mosi_at = now;
      end

      if (!cs_n && was_cs_n) begin
        check(!sck && !was_sck && now - deselected_at >= 50_000, SELECT_TIMING);
        {bits, closed} = 0;
        shift_out = 8'hA5;  // the first byte is junk
      end

      if (sck && !was_sck && !cs_n) begin
        check(now - fell_at >= 50_000, SCK_WIDTH);
        check(now - mosi_at >= 25_000, MOSI_TIMING);
        rose_at = now;
        shift_in = {shift_in[6:0], mosi};
        bits = bits + 1;
        if (bits[2:0] == 0) take_byte;
      end

      if (!sck && was_sck && !was_cs_n) begin
        check(now - rose_at >= 50_000, SCK_WIDTH);
        fell_at = now;
        shift_out = shift_out << 1;
        if (bits[2:0] == 0 && bits != 0) act_on_byte;
        if (flip_odds != 0 || flip) draw_flip;
      end

      if (cs_n && !was_cs_n) begin
        check(!sck && now != fell_at, SELECT_TIMING);
        check(bits[2:0] == 0 && bits != 8 && (closed || !reading || bits == 0), FRAMING);
        deselected_at = now;
      end

      {was_sck, was_mosi, was_cs_n, was_rst_n} = {sck, mosi, cs_n, rst_n};
    end
    if (wake) request = !request;
  end
endmodule
