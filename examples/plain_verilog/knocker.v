// Not a Tagwire design. After reset it sends one REQA through an MFRC522, and then the first byte
// of the card's answer as 8 Wiegand bits. The clock is 1 MHz, and each step takes 2 ms.
module knocker (
    input  wire clk,
    input  wire rst,
    output reg  sck = 0,
    output reg  mosi = 0,
    input  wire miso,
    output reg  cs_n = 1,
    output reg  chip_on = 0,
    output reg  d0 = 1,
    output reg  d1 = 1
);
  reg [10:0] tick = 0;
  reg [4:0] step = 0;
  reg [7:0] answer = 0;

  // The step's SPI transfer, as {address, data}. The gaps let the crystal and the card start.
  wire [15:0] word =
      step == 2  ? 16'h2A40 :  // TxASK: 100 % modulation
      step == 3  ? 16'h2883 :  // TxControl: field on
      step == 7  ? 16'h1226 :  // FIFOData: REQA
      step == 8  ? 16'h020C :  // Command: Transceive
      step == 9  ? 16'h1A87 :  // BitFraming: send 7 bits
      step == 10 ? 16'h9200 :  // read FIFOData
      16'h0000;
  wire shifting = word != 0 && tick < 64;
  wire pulse = step >= 11 && step < 19 && tick < 100;

  always @(posedge clk) begin
    tick <= rst || tick == 1999 ? 11'd0 : tick + 11'd1;
    if (rst) step <= 0;
    else if (tick == 1999 && step != 19) step <= step + 5'd1;

    chip_on <= step != 0;
    cs_n <= !(word != 0 && tick < 66);
    sck <= shifting && tick[1];
    mosi <= shifting && word[~tick[5:2]];
    if (shifting && tick[1:0] == 3) answer <= {answer[6:0], miso};
    else if (pulse && tick == 99) answer <= answer << 1;

    d0 <= !(pulse && !answer[7]);
    d1 <= !(pulse && answer[7]);
  end
endmodule
