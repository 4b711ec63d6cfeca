// Plays beats.hex and requests.hex to an encoder named `dut`, and prints every beat that it sends.
// `LANES, `BEATS, `REQUESTS, `HARQ and `CODES describe the run; the plusargs are chances in 256 and cycle numbers.
module bench;
  reg clk = 0, rst = 1;
  always #1 clk = !clk;

  reg [48:0] beats [0:`BEATS-1];       // user, last, tag, data
  reg [31:0] requests [0:`REQUESTS];   // frames sent before it is made, tag, segment
  integer offer, accept, accept_harq, reset_at, cycles;
  integer seed = 1, cycle = 0, beat = 0, request = 0, sent = 0;

  reg s_valid = 0, m_ready = 0, nack_valid = 0, harq_ready = 0;
  reg [48:0] s_beat;
  reg [15:0] nack;
  wire s_ready, m_valid, m_last, nack_ready, harq_valid, harq_last, harq_user;
`ifdef CODES
  wire [2:0] m_user;
`else
  wire m_user;
`endif
  wire [`LANES-1:0] m_data, harq_data;
  wire [7:0] m_tag, harq_tag;

  dut dut (
`ifdef HARQ
    .s_nack_tvalid(nack_valid), .s_nack_tready(nack_ready), .s_nack_tid(nack[15:8]), .s_nack_tdata(nack[7:0]),
    .m_harq_tvalid(harq_valid), .m_harq_tready(harq_ready), .m_harq_tdata(harq_data),
    .m_harq_tlast(harq_last), .m_harq_tid(harq_tag), .m_harq_tuser(harq_user),
`endif
`ifdef CODES
    .s_axis_tuser(s_beat[48:41]),
`endif
    .clk(clk), .rst(rst),
    .s_axis_tvalid(s_valid), .s_axis_tready(s_ready), .s_axis_tdata(s_beat[31:0]),
    .s_axis_tlast(s_beat[40]), .s_axis_tid(s_beat[39:32]),
    .m_axis_tvalid(m_valid), .m_axis_tready(m_ready), .m_axis_tdata(m_data),
    .m_axis_tlast(m_last), .m_axis_tid(m_tag), .m_axis_tuser(m_user));
`ifndef HARQ
  assign {nack_ready, harq_valid, harq_last, harq_user, harq_data, harq_tag} = 0;
`endif

  function chance(input integer in_256);
    chance = ($random(seed) >> 8 & 255) < in_256;
  endfunction

  initial begin
    $readmemh("beats.hex", beats);
    $readmemh("requests.hex", requests);
    if (!($value$plusargs("offer=%d", offer) && $value$plusargs("accept=%d", accept)
        && $value$plusargs("accept_harq=%d", accept_harq) && $value$plusargs("reset_at=%d", reset_at)
        && $value$plusargs("cycles=%d", cycles))) $finish;
  end

  // Inputs change on the falling edge, so an output that follows one of them shows before the next rise.
  wire [2*`LANES+25:0] outputs = {s_ready, m_valid, m_last, m_user, m_data, m_tag,
                                  nack_ready, harq_valid, harq_last, harq_user, harq_data, harq_tag};
  reg [2*`LANES+25:0] settled;
  reg s_taken = 0, nack_taken = 0, was_reset = 0;
  integer quiet = 0;

  always @(negedge clk) begin
    settled = outputs;
    rst = cycle == reset_at;
    m_ready = chance(accept);
    harq_ready = chance(accept_harq);
    if (!s_valid || s_taken) begin
      s_valid = beat < `BEATS && chance(offer);
      s_beat = s_valid ? beats[beat] : 49'bx;
    end
    if (!nack_valid || nack_taken) begin
      nack_valid = request < `REQUESTS && sent >= requests[request][31:16];
      nack = nack_valid ? requests[request][15:0] : 16'bx;
    end
  end

  always @(posedge clk) begin
    cycle = cycle + 1;
    s_taken = rst || s_valid && s_ready;
    nack_taken = rst || nack_valid && nack_ready;
    if (cycle > 1 && outputs !== settled) $display("combinational");
    if (cycle > 1 && ^outputs === 1'bx) $display("unknown");
    if (was_reset && (s_ready || nack_ready)) $display("ready too soon");
    was_reset = rst;
    if (rst) begin
      $display("reset");
      {beat, request, sent} = 0;
    end else begin
      beat = beat + s_taken;
      request = request + nack_taken;
      sent = sent + (m_valid && m_ready && m_last);
      if (m_valid && m_ready) $display("frame %0d %h %h %h %h", cycle, m_last, m_user, m_tag, m_data);
      if (harq_valid && harq_ready)
        $display("harq %0d %h %h %h %h", cycle, harq_last, harq_user, harq_tag, harq_data);
    end
    quiet = s_valid || m_valid || nack_valid || harq_valid ? 0 : quiet + 1;
    if (quiet == cycles || cycle == 1000 * cycles) $finish;
  end
endmodule
