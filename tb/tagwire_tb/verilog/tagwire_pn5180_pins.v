// The PN5180's pins, for tagwire_tb.pins.Pn5180Pins.
//
// Waking Python costs as much as hundreds of clock cycles, so this module checks the SPI rules and
// runs the BUSY handshake itself. It logs register writes and short sends with their times, and
// answers polls of the three status registers from a mirror. It asks for the model at the end of
// any other command, and when the log is full.
//
// There are no delays here, since we compile without them. Whatever BUSY does after a wait
// shows at the next fall of `clk`; the rules go by the exact times.
`timescale 1ps / 1ps

module tagwire_pn5180_pins (
    input  wire clk,
    input  wire sck,
    input  wire mosi,
    output wire miso,
    input  wire cs_n,
    input  wire rst_n,
    output wire busy,
    input  wire host_reset  // excuses a frame or a reset pulse that is cut short
);
  localparam DEPTH = 12, ENTRY = 144, HEAD = 8, LONGEST = 256;
  localparam [63:0] NEVER = ~64'd0;
  localparam [7:0] WRITE = 8'h00, OR = 8'h01, AND = 8'h02, READ = 8'h04, READ_EEPROM = 8'h07,
      SEND = 8'h09, READ_BUFFER = 8'h0A, AUTHENTICATE = 8'h0C, LOAD = 8'h11;
  localparam [7:0] SYSTEM_CONFIG = 8'h00, IRQ_STATUS = 8'h02, RX_STATUS = 8'h13, RF_STATUS = 8'h1D;
  localparam [1:0] COMMAND = 0, OVERREAD = 1, RESET_PIN = 2, VIOLATION = 3;
  localparam [13:0] SCK_WIDTH = 0, MOSI_TIMING = 1, SELECT_TIMING = 2, SELECT_SETUP = 3,
      UNKNOWN = 4, RESET_WIDTH = 5, RESET_WHILE_SELECTED = 6, WHOLE_BYTES = 7, ANSWER_LENGTH = 8,
      ANSWER_FILL = 9, FRAME_WHILE_BUSY = 10, EARLY_DESELECT = 11;

  // To Python. An entry is {time, a command's first bytes, kind, number}; the newest is the lowest.
  wire [            7:0] request   /*verilator public_flat_rd*/;
  reg  [ENTRY*DEPTH-1:0] log       /*verilator public_flat_rd*/ = 0;
  reg  [            7:0] logged    /*verilator public_flat_rd*/ = 0;
  reg  [  8*LONGEST-1:0] rest      /*verilator public_flat_rd*/ = 0;  // its bytes after those
  reg                    was_rst_n /*verilator public_flat_rd*/ = 0;

  // From Python
  reg [        273:0] mirror          /*verilator public_flat_rw*/ = 0;
  reg [8*LONGEST-1:0] long_answer     /*verilator public_flat_rw*/ = 0;
  reg [         63:0] ready_at        /*verilator public_flat_rw*/ = NEVER;
  reg [         63:0] handshakes_from /*verilator public_flat_rw*/ = NEVER;
  reg [         63:0] busy_until      /*verilator public_flat_rw*/ = 0;
  reg [         63:0] alarm_at        /*verilator public_flat_rw*/ = NEVER;
  reg [         63:0] busy_time       /*verilator public_flat_rw*/ = 0;
  reg [         63:0] busy_lag        /*verilator public_flat_rw*/ = 0;  // 0: it rises early
  reg [         63:0] select_setup    /*verilator public_flat_rw*/ = 0;
  reg [          7:0] dormant_byte    /*verilator public_flat_rw*/ = 0;
  reg [          1:0] busy_stuck      /*verilator public_flat_rw*/ = 0;  // {stuck, level}
  reg [          1:0] stuck           /*verilator public_flat_rw*/ = 0;  // the same for MISO
  reg [         31:0] flip_odds       /*verilator public_flat_rw*/ = 0;  // out of 2**32
  reg [         31:0] noise           /*verilator public_flat_rw*/ = 1;
  reg                 failure         /*verilator public_flat_rw*/ = 0;  // toggles: the model raised, or woke a task

  `define TAGWIRE_PN_TAKEN mirror[7:0]
  `define TAGWIRE_PN_ARRIVED mirror[16:8]
  `define TAGWIRE_PN_READ_CLEARS_IRQ mirror[17]
  `define TAGWIRE_PN_ANSWER mirror[49:18]
  `define TAGWIRE_PN_IRQ_STATUS mirror[81:50]
  `define TAGWIRE_PN_RX_STATUS mirror[113:82]
  `define TAGWIRE_PN_RF_STATUS mirror[145:114]
  `define TAGWIRE_PN_NEXT_CHANGE mirror[209:146]
  `define TAGWIRE_PN_NEXT_STATE_CHANGE mirror[273:210]

  reg was_sck = 0, was_mosi = 0, was_cs_n = 1;
  reg [63:0] now, rose_at = 0, fell_at = 0, mosi_at = 0, selected_at = 0, deselected_at = 0;
  reg [63:0] reset_at = NEVER, tick = 0, busy_from = NEVER, free_at = 0, head = 0;
  reg [31:0] bits = 0, count = 0, word = 0;
  reg [ 7:0] shift_in = 0, shift_out = 8'hFF, waiting;
  reg [ 7:0] asked = 0, answer_length = 0;  // the command that has an answer due
  reg [ 3:0] calls = 0, alarms = 0;
  reg answer_due = 0, from_model = 0, asleep = 1, handshaking = 0, lost = 1, cut = 0;
  reg flip = 0, wake;

  assign request = {calls, alarms};
  assign miso = stuck[1] ? stuck[0] : shift_out[7] ^ flip;
  assign busy = busy_stuck[1] ? busy_stuck[0]
                              : tick >= busy_from || tick < free_at || tick < busy_until;

  always @(negedge clk) begin
    tick <= $time;
    if ($time >= alarm_at) alarms <= alarms + 1;
  end

  task note(input [1:0] kind, input [13:0] number);
    begin
      log = {log[ENTRY*(DEPTH-1)-1:0], now, head, kind, number};
      logged = logged + 1;
      waiting = waiting + 1;
      // Leave room for all that one instant can add.
      if (waiting >= DEPTH - 5 || kind != COMMAND) wake = 1;
    end
  endtask

  task check(input ok, input [13:0] rule);
    if (!ok && host_reset === 1'b0 && !cut && waiting < DEPTH - 2) note(VIOLATION, rule);
  endtask

  // The fewest bytes that make a whole frame of this command
  function [7:0] length_of(input [7:0] command);
    case (command)
      WRITE, OR, AND: length_of = 6;
      READ_EEPROM, LOAD: length_of = 3;
      AUTHENTICATE: length_of = 13;
      default: length_of = 2;
    endcase
  endfunction

  task next_byte_out;
    if (asleep) shift_out = dormant_byte;
    else if (!answer_due || lost || count >= LONGEST) shift_out = 8'hFF;
    else if (count < 4) shift_out = word[8*count[1:0]+:8];
    else shift_out = from_model ? long_answer[8*count[7:0]+:8] : 8'hFF;
  endtask

  task begin_frame;
    begin
      check(!sck && !was_sck && now - deselected_at >= 72_000, SELECT_TIMING);
      asleep = now < ready_at;
      handshaking = now >= handshakes_from;
      lost = now < free_at || now < busy_until;
      check(!lost, FRAME_WHILE_BUSY);
      lost = lost || asleep;
      {bits, count, head} = 0;
      selected_at = now;
      if (from_model) word = `TAGWIRE_PN_ANSWER;
      next_byte_out;
    end
  endtask

  task take_bit;
    begin
      check(now - fell_at >= 72_000, SCK_WIDTH);
      check(now - mosi_at >= 25_000, MOSI_TIMING);
      if (bits == 0) check(now - selected_at >= select_setup, SELECT_SETUP);
      if (handshaking && now < busy_from) busy_from = busy_lag == 0 ? 0 : NEVER;
      rose_at = now;
      shift_in = {shift_in[6:0], mosi};
      bits = bits + 1;
      if (bits[2:0] == 0) begin
        if (answer_due) check(shift_in == 8'hFF, ANSWER_FILL);
        else if (count < HEAD) head[8*count[2:0]+:8] = shift_in;
        else if (count < HEAD + LONGEST) rest[8*(count-HEAD)+:8] = shift_in;
        count = count + 1;
      end
    end
  endtask

  // A late BUSY waits for a pause in the clock at a point where the frame could end.
  task end_byte;
    begin
      next_byte_out;
      if (handshaking && busy_from == NEVER
          && count >= {24'd0, answer_due ? answer_length : length_of(head[7:0])})
        busy_from = now + busy_lag;
    end
  endtask

  task end_command;
    reg polled, can_wait;
    begin
      asked = head[7:0];
      case (asked)
        READ: answer_length = 4;
        READ_EEPROM: answer_length = head[23:16];
        READ_BUFFER, AUTHENTICATE: answer_length = 1;
        default: answer_length = 0;
      endcase
      // An answer is due even to a lost command, or its FF bytes would count as a bad command.
      answer_due = answer_length != 0 && count == {24'd0, length_of(asked)};

      polled = answer_due && asked == READ && waiting == 0 && now < `TAGWIRE_PN_NEXT_CHANGE;
      case (head[15:8])
        IRQ_STATUS: begin
          word   = `TAGWIRE_PN_IRQ_STATUS;
          polled = polled && !(`TAGWIRE_PN_READ_CLEARS_IRQ && word != 0);
        end
        RX_STATUS: word = `TAGWIRE_PN_RX_STATUS;
        RF_STATUS: begin
          word   = `TAGWIRE_PN_RF_STATUS;
          polled = polled && now < `TAGWIRE_PN_NEXT_STATE_CHANGE;
        end
        default: polled = 0;
      endcase
      if (lost) word = asleep ? {4{dormant_byte}} : ~32'd0;

      // A soft reset cannot wait, since it changes how the next frame is treated.
      can_wait = asked == SEND ? count >= 2 && count <= HEAD
          : asked <= AND && count == 6 && !(asked != AND && head[15:8] == SYSTEM_CONFIG && head[24]);
      from_model = !lost && !polled;
      if (from_model) begin
        note(COMMAND, count[13:0]);
        wake = wake || !can_wait;
      end
    end
  endtask

  task end_answer;
    begin
      check(asked == READ_BUFFER ? count != 0 : count == {24'd0, answer_length}, ANSWER_LENGTH);
      if (asked == READ_BUFFER && from_model && !lost && count > `TAGWIRE_PN_ARRIVED)
        note(OVERREAD, 0);
      answer_due = 0;
    end
  endtask

  task end_frame;
    begin
      check(!sck && now != fell_at, SELECT_TIMING);
      check(bits[2:0] == 0, WHOLE_BYTES);
      if (cut || host_reset === 1'b1 || bits[2:0] != 0) answer_due = 0;
      else if (answer_due) end_answer;
      else end_command;
      if (handshaking) begin
        check(now >= busy_from, EARLY_DESELECT);
        free_at = now + busy_time;
      end
      busy_from = NEVER;
      deselected_at = now;
      shift_out = 8'hFF;
      cut = 0;
    end
  endtask

  task follow_reset;
    begin
      if (rst_n) check(reset_at == NEVER || now - reset_at >= 10_000_000, RESET_WIDTH);
      else begin
        check(cs_n && now != deselected_at, RESET_WHILE_SELECTED);
        {answer_due, handshaking, free_at} = 0;
        {asleep, lost, cut} = {2'b11, !cs_n};
        busy_from = NEVER;
        reset_at  = now;
      end
      note(RESET_PIN, {13'b0, rst_n});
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
    waiting = logged - `TAGWIRE_PN_TAKEN;

    if (^{sck, mosi, cs_n, rst_n} === 1'bx) check(now == 0, UNKNOWN);
    else begin
      if (mosi != was_mosi) begin
        if (!was_cs_n && bits != 0) check(now - rose_at >= 25_000, MOSI_TIMING);
        mosi_at = now;
      end

      if (!cs_n && was_cs_n) begin_frame;
      if (sck && !was_sck && !cs_n) take_bit;

      if (!sck && was_sck && !was_cs_n) begin
        check(now - rose_at >= 72_000, SCK_WIDTH);
        fell_at = now;
        shift_out = shift_out << 1;
        if (bits[2:0] == 0 && bits != 0) end_byte;
        if (flip_odds != 0 || flip) draw_flip;
      end

      if (cs_n && !was_cs_n) end_frame;
      if (rst_n != was_rst_n) follow_reset;

      {was_sck, was_mosi, was_cs_n, was_rst_n} = {sck, mosi, cs_n, rst_n};
    end
    if (wake) calls = calls + 1;
  end
endmodule
