// What the ECM counts on from a link. requests.sv asserts it, and the proofs of the ECM alone assume it.
module link_contract #(
    parameter ASSUMED = 1
) (
    input clk, rst, up, settled, requesting, available, has_job, job_done,
    input [2:0] job
);
  localparam [2:0] JOB_INTRODUCE = 3;
  wire introduces = job == JOB_INTRODUCE;

  reg has_run = 0, had_job = 0, was_up = 0, was_introducing = 0, may_introduce = 0;
  reg [1:0] was_introduced = 0;
  reg [2:0] was_settled = 0;
  always @(posedge clk) if (!rst) begin
    {has_run, had_job, was_up, was_introducing} <= {1'b1, has_job, up, introduces};
    was_settled <= {was_settled, settled};
    was_introduced <= {was_introduced, introduces && job_done};
    may_introduce <= !settled && (job_done ? !introduces : may_introduce && (introduces || !has_job && !was_introducing));
  end

  wire [4:0] promises = {
    // Reset leaves no request.
    has_run || !requesting,
    // A request has no job of the link's, and a clock with no job comes before it.
    !(settled && (has_job || job != 0 || requesting && had_job)),
    // A phy that has held a request is not idle at once.
    !(available && was_settled),
    // A phy that is down asks to be introduced, once, straight after another job: its own IDENTIFY.
    !introduces || may_introduce && !up,
    // Only that brings it up.
    !up || was_up || was_introduced[1]
  };
  always @* if (!rst) begin
    if (ASSUMED) assume (&promises);
    else the_link_keeps_its_promises : assert (&promises);
  end
endmodule
