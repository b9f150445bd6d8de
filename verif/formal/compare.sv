// Ranking a request compares its whole key with every other phy's: the IGNORE AWT mark, the wait
// time, the source address and the connection rate, in that order. The jobs and grants are any.

module compare (
    input clk,
    input [2:0] holds, any_mark,
    input [2:0][31:0] any_word,
    input [2:0][15:0] any_wait_time,
    input [2:0][1:0] any_rate
);
  `include "common.svh"

  localparam PHYS = 3;
  localparam [3:0] SOURCE_HIGH = 3, SOURCE_LOW = 4;

  // While a phy `holds` its OPEN it shows these. The rest of its frame is anything.
  (* anyconst *) reg [PHYS-1:0] mark;
  (* anyconst *) reg [PHYS-1:0][15:0] wait_time;
  (* anyconst *) reg [PHYS-1:0][63:0] source;
  (* anyconst *) reg [PHYS-1:0][1:0] rate;

  // All phys show their wait time on one clock, three before the outcome. So they may tick on others.
  wire [3:0] read_address;
  reg [3:0] address;
  reg [4:0][PHYS-1:0] held = 0;
  always @(posedge clk) {address, held} <= {read_address, held[3:0], rst ? 3'b0 : holds};

  reg [PHYS-1:0] shown_mark;
  reg [PHYS-1:0][31:0] shown_word;
  reg [PHYS-1:0][1:0] shown_rate;
  reg [2:0][PHYS-1:0] timed;
  reg [PHYS-1:0][82:0] key;
  always @* for (int i = 0; i < PHYS; i++) begin
    {shown_mark[i], shown_rate[i]} = holds[i] ? {mark[i], rate[i]} : {any_mark[i], any_rate[i]};
    shown_word[i] = any_word[i];
    if (holds[i] && address == SOURCE_HIGH) shown_word[i] = source[i][63:32];
    if (holds[i] && address == SOURCE_LOW) shown_word[i] = source[i][31:0];
    key[i] = {mark[i], mark[i] ? 16'd0 : wait_time[i], source[i], rate[i]};
  end
  always @(posedge clk) begin
    timed[2:1] <= timed[1:0];
    for (int i = 0; i < PHYS; i++) timed[0][i] <= any_wait_time[i] == wait_time[i];
  end

  sasx_ecm dut (
      .clk_i(clk), .rst_i(rst), .opens_ignore_awt_i(shown_mark), .opens_wait_time_i(any_wait_time),
      .opens_stored_word_i(shown_word), .opens_rate_i(shown_rate), .shared_read_address_o(read_address));

  `INSIDE(dut)
    `PROBE [PHYS-1:0] reader_ranked, beaten, queue_head_subject;
    `INSIDE(u_reader)
      `PROBE [2:0] key_step_q, job_q;
      `PROBE [3:0] path_step_q;
      `PROBE [5:0] identify_step_q;
      `PROBE reading_q, more_q;
    end
    `INSIDE(u_sender)
      `PROBE [11:0] steps_q;
      `PROBE sending_q, reading_q, withdrawn_q;
    end
  end

  // The two phys that are watched.
  (* anyconst *) reg [1:0] subject, rival;
  always @* assume (subject < PHYS && rival < PHYS);
  wire [PHYS-1:0] known = held[4] & held[3] & held[2] & timed[2];
  wire judged = !rst && dut.reader_ranked[subject] && known[subject] && known[rival];

  wire [12:0] reads = {dut.u_reader.identify_step_q, dut.u_reader.path_step_q, dut.u_reader.key_step_q};
  wire [11:0] sends = dut.u_sender.steps_q;
  localparam [2:0] JOB_CROSS = 1, JOB_INTRODUCE = 3;
  wire crosses = dut.u_reader.job_q == JOB_CROSS;

  always @* begin
    if (judged) the_higher_key_wins : assert (dut.beaten[rival] == (key[subject] > key[rival]));
    if (judged) only_the_rate_decides : cover (dut.beaten[rival] && key[subject][82:2] == key[rival][82:2]);
  end

  // For the induction: the bus has one user at a time.
  always @* if (!rst) begin
    assert ($onehot0(dut.queue_head_subject) && $onehot0({reads, sends[5:0]}));
    assert (dut.u_reader.reading_q == |reads);
    assert (dut.u_reader.more_q == |(reads & {6'b011111, 4'b0111, crosses, 2'b11}));
    assert (!reads[6:3] || crosses);
    assert (!reads || (dut.u_reader.job_q == JOB_INTRODUCE) == |reads[12:7]);
    assert ($onehot0(sends[9:0]) && dut.u_sender.sending_q == |sends[8:0]);
    assert (dut.u_sender.reading_q == |sends[4:0] && (!dut.u_sender.withdrawn_q || sends[2]));
  end
endmodule
