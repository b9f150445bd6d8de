// The sasx golden model of a SAS expander, through DPI-C. Link with libsasx_capi.
// sasx.h describes each function and constant. SPDX-License-Identifier: MIT OR Apache-2.0

package sasx_pkg;
  // A bench uses only some of the constants.
  // verilator lint_off UNUSEDPARAM
  localparam int SASX_ABI_VERSION = 4;

  localparam int SASX_OK = 0;
  localparam int SASX_VIOLATION = 1;
  localparam int SASX_ERROR_ARGUMENT = -1;
  localparam int SASX_ERROR_STATE = -2;
  localparam int SASX_ERROR_INTERNAL = -3;

  localparam int SASX_SELF_CONFIGURING = 1;
  localparam int SASX_PRIVATE_PHY = 2;
  localparam int SASX_FULL_SAS2 = 4;

  localparam int SASX_MID_RUN = 1;
  localparam int SASX_SEE_FIRMWARE = 2;

  localparam int SASX_DIRECT = 0;
  localparam int SASX_SUBTRACTIVE = 1;
  localparam int SASX_TABLE = 2;

  localparam int SASX_LINK_DOWN = 0;
  localparam int SASX_RATE_1G5 = 8;
  localparam int SASX_RATE_3G = 9;
  localparam int SASX_RATE_6G = 10;
  localparam int SASX_RATE_12G = 11;

  localparam int SASX_END_DEVICE = 1;
  localparam int SASX_EXPANDER = 2;

  localparam int SASX_SMP = 0;
  localparam int SASX_SSP = 1;
  localparam int SASX_STP = 2;

  localparam int SASX_ROUTE_REJECT = 0;
  localparam int SASX_ROUTE_SMP_TARGET = 1;
  localparam int SASX_ROUTE_DIRECT = 2;
  localparam int SASX_ROUTE_TABLE = 3;
  localparam int SASX_ROUTE_SUBTRACTIVE = 4;

  localparam int SASX_INVALID_DWORD = 0;
  localparam int SASX_DISPARITY_ERROR = 1;
  localparam int SASX_SYNC_LOST = 2;
  localparam int SASX_RESET_PROBLEM = 3;

  localparam int SASX_IN = 0;
  localparam int SASX_OUT = 1;

  localparam int SASX_DATA = 0;
  localparam int SASX_PRIMITIVE = 1;
  localparam int SASX_INVALID = 2;

  localparam int SASX_ADDRESS_FRAME_BYTES = 28;
  localparam int SASX_SMP_FRAME_BYTES = 1028;
  localparam int SASX_PHY_SET_WORDS = 8;
  // verilator lint_on UNUSEDPARAM

  // Frames are bytes in wire order, without their CRC; a length says how many are used.
  typedef byte unsigned sasx_frame_t[SASX_SMP_FRAME_BYTES];
  // A frame's dwords and its CRC.
  typedef int unsigned sasx_dwords_t[SASX_SMP_FRAME_BYTES/4+1];
  // The routing attribute of each phy.
  typedef byte unsigned sasx_routing_t[32*SASX_PHY_SET_WORDS];
  // Bit n is phy n.
  typedef bit [32*SASX_PHY_SET_WORDS-1:0] sasx_phys_t;

  import "DPI-C" function int sasx_abi_version();
  import "DPI-C" function string sasx_message();

  import "DPI-C" function int sasx_create(
    input longint unsigned address, input int phys, input int route_indexes,
    input sasx_routing_t routing, input int flags, output chandle model);
  import "DPI-C" function int sasx_create_described(
    input string description, output chandle model);
  import "DPI-C" function void sasx_destroy(input chandle model);
  import "DPI-C" function int sasx_link_up(
    input chandle model, input int phy, input int rate, input int device_type,
    input longint unsigned address);
  import "DPI-C" function int sasx_link_identify(
    input chandle model, input int phy, input int rate, input sasx_frame_t identify);
  import "DPI-C" function int sasx_link_down(input chandle model, input int phy);
  import "DPI-C" function int sasx_count_error(input chandle model, input int phy, input int error);
  import "DPI-C" function int sasx_write_route(
    input chandle model, input int phy, input int index, input longint unsigned address,
    input int enabled);
  import "DPI-C" function int sasx_set_max_rate(input chandle model, input int rate);
  import "DPI-C" function int sasx_set_configuring(input chandle model, input int configuring);
  import "DPI-C" function int sasx_set_physical_presence(input chandle model, input int present);
  import "DPI-C" function int sasx_advance(input chandle model, input int unsigned microseconds);
  import "DPI-C" function int sasx_smp(
    input chandle model, input int phy, input longint unsigned requester,
    input sasx_frame_t request, input int length,
    output sasx_frame_t response, input int capacity, output int response_length);
  import "DPI-C" function int sasx_route(
    input chandle model, input int phy, input longint unsigned destination, input int protocol,
    input int rate, output int outcome, output int unsigned reject, output sasx_phys_t phys);

  import "DPI-C" function int sasx_start_checking(
    input chandle model, input int clocks_per_us, input int allowance);
  import "DPI-C" function int sasx_start_checking_strictly(
    input chandle model, input int clocks_per_us, input int clocks_per_dword);
  import "DPI-C" function int sasx_check_links(input chandle model);
  import "DPI-C" function int sasx_get_bound(
    input chandle model, input string rule, output int clocks);
  import "DPI-C" function int sasx_set_bound(
    input chandle model, input string rule, input int clocks);
  import "DPI-C" function int sasx_step_phy_reset(
    input chandle model, input longint unsigned clock, input int phy);
  import "DPI-C" function int sasx_step_link(
    input chandle model, input longint unsigned clock, input int phy, input int rate);
  import "DPI-C" function int sasx_step_dword(
    input chandle model, input longint unsigned clock, input int phy, input int direction,
    input int kind, input int unsigned dword);
  import "DPI-C" function int sasx_step_primitive(
    input chandle model, input longint unsigned clock, input int phy, input int direction,
    input int unsigned dword);
  import "DPI-C" function int sasx_step_address_frame(
    input chandle model, input longint unsigned clock, input int phy, input int direction,
    input sasx_frame_t frame);
  import "DPI-C" function int sasx_step_smp_frame(
    input chandle model, input longint unsigned clock, input int phy, input int direction,
    input sasx_frame_t frame, input int length);
  import "DPI-C" function int sasx_step_clock(input chandle model, input longint unsigned clock);
  import "DPI-C" function int sasx_excuse_overrun(
    input chandle model, input int phy, input int excused);
  import "DPI-C" function int sasx_is_idle(input chandle model, input int phy, output int idle);
  import "DPI-C" function string sasx_broken_rule(input chandle model);

  import "DPI-C" function int sasx_judge_create(
    input string description, input int flags, output chandle judge);
  import "DPI-C" function int sasx_judge_load(
    input string path, input int flags, output chandle judge);
  import "DPI-C" function void sasx_judge_destroy(input chandle judge);
  import "DPI-C" function int sasx_judge_link(input chandle judge, input int phy, input int rate);
  import "DPI-C" function int sasx_judge_dword(
    input chandle judge, input int phy, input int direction, input int kind,
    input int unsigned dword);
  import "DPI-C" function int sasx_judge_phy_reset(input chandle judge, input int phy);
  import "DPI-C" function int sasx_judge_clock(
    input chandle judge, input longint unsigned picoseconds);
  import "DPI-C" function int sasx_judge_next_violation(
    input chandle judge, output int phy, output longint unsigned picoseconds, output int waived);
  import "DPI-C" function string sasx_judge_rule(input chandle judge);
  import "DPI-C" function int sasx_judge_summary(
    input chandle judge, output longint unsigned violations, output longint unsigned waived,
    output longint unsigned opens);
  import "DPI-C" function int sasx_judge_restart(input chandle judge, input int flags);
  import "DPI-C" function int sasx_judge_is_idle(
    input chandle judge, input int phy, output int idle);
  import "DPI-C" function int sasx_judge_write_route(
    input chandle judge, input int phy, input int index, input longint unsigned address,
    input int enabled);
  import "DPI-C" function int sasx_judge_set_configuring(
    input chandle judge, input int configuring);
  import "DPI-C" function int sasx_judge_set_physical_presence(
    input chandle judge, input int present);

  import "DPI-C" function int unsigned sasx_primitive(input string name);
  import "DPI-C" function int sasx_scramble_frame(
    input sasx_frame_t frame, input int length, output sasx_dwords_t dwords, input int capacity);
endpackage
