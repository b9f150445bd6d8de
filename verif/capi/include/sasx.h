/* The sasx golden model of a SAS expander. SPDX-License-Identifier: MIT OR Apache-2.0
 *
 * A function that returns int gives SASX_OK, SASX_VIOLATION or a negative SASX_ERROR_*, and
 * sasx_message() says more. A call that is refused changes nothing. Null pointers are refused;
 * any other pointer must be valid for the length stated. A model or a judge may be used by one
 * thread at a time. Frames are bytes in wire order, without their CRC.
 */

#ifndef SASX_H
#define SASX_H

/* Written by cbindgen: `make header` writes it again. */

#include <stdint.h>

/**
 * Grows when functions are added. None is ever changed or removed.
 */
#define SASX_ABI_VERSION 4

/**
 * The call succeeded; for a step, the rules allow it.
 */
#define SASX_OK 0

/**
 * The core broke a rule. Every later step of a model returns this too; a judge goes on.
 */
#define SASX_VIOLATION 1

/**
 * An argument is null or out of range.
 */
#define SASX_ERROR_ARGUMENT -1

/**
 * The call needs a model that is checking, or one that is not.
 */
#define SASX_ERROR_STATE -2

/**
 * A bug in the library. Destroy the model.
 */
#define SASX_ERROR_INTERNAL -3

/**
 * Flag: the expander's own firmware fills its route tables.
 */
#define SASX_SELF_CONFIGURING 1

/**
 * Flag: the last phy is hidden from SMP.
 */
#define SASX_PRIVATE_PHY 2

/**
 * Flag: all the SMP functions of the model, not only those of the sasx core.
 */
#define SASX_FULL_SAS2 4

/**
 * Flag of a judge: it has not seen the expander's reset.
 */
#define SASX_MID_RUN 1

/**
 * Flag of a judge: it will be told of all that a self-configuring expander's firmware does.
 */
#define SASX_SEE_FIRMWARE 2

/**
 * Routing attribute: direct.
 */
#define SASX_DIRECT 0

/**
 * Routing attribute: subtractive.
 */
#define SASX_SUBTRACTIVE 1

/**
 * Routing attribute: table.
 */
#define SASX_TABLE 2

/**
 * In place of a rate: no link.
 */
#define SASX_LINK_DOWN 0

/**
 * 1.5 Gbit/s.
 */
#define SASX_RATE_1G5 8

/**
 * 3 Gbit/s.
 */
#define SASX_RATE_3G 9

/**
 * 6 Gbit/s.
 */
#define SASX_RATE_6G 10

/**
 * 12 Gbit/s.
 */
#define SASX_RATE_12G 11

/**
 * Device type: a host or a disk.
 */
#define SASX_END_DEVICE 1

/**
 * Device type: an expander.
 */
#define SASX_EXPANDER 2

/**
 * Protocol: SMP.
 */
#define SASX_SMP 0

/**
 * Protocol: SSP.
 */
#define SASX_SSP 1

/**
 * Protocol: STP.
 */
#define SASX_STP 2

/**
 * Outcome: OPEN_REJECT.
 */
#define SASX_ROUTE_REJECT 0

/**
 * Outcome: the expander's SMP target accepts.
 */
#define SASX_ROUTE_SMP_TARGET 1

/**
 * Outcome: forwarded by direct routing.
 */
#define SASX_ROUTE_DIRECT 2

/**
 * Outcome: forwarded by table routing.
 */
#define SASX_ROUTE_TABLE 3

/**
 * Outcome: forwarded by subtractive routing.
 */
#define SASX_ROUTE_SUBTRACTIVE 4

/**
 * Link error: an invalid dword.
 */
#define SASX_INVALID_DWORD 0

/**
 * Link error: a running disparity error.
 */
#define SASX_DISPARITY_ERROR 1

/**
 * Link error: loss of dword synchronization.
 */
#define SASX_SYNC_LOST 2

/**
 * Link error: a failed phy reset sequence.
 */
#define SASX_RESET_PROBLEM 3

/**
 * Direction: from the link into the core.
 */
#define SASX_IN 0

/**
 * Direction: from the core to the link.
 */
#define SASX_OUT 1

/**
 * Kind of dword: data, scrambled as on the wire.
 */
#define SASX_DATA 0

/**
 * Kind of dword: a primitive.
 */
#define SASX_PRIMITIVE 1

/**
 * Kind of dword: not valid 8b10b.
 */
#define SASX_INVALID 2

/**
 * The length of IDENTIFY and OPEN.
 */
#define SASX_ADDRESS_FRAME_BYTES 28

/**
 * The length of the longest SMP frame.
 */
#define SASX_SMP_FRAME_BYTES 1028

/**
 * The 32-bit words of a set of phys. Phy n is bit n % 32 of word n / 32.
 */
#define SASX_PHY_SET_WORDS 8

/**
 * Judges one expander, clock by clock.
 */
typedef struct sasx_judge sasx_judge;

/**
 * The model of one expander.
 */
typedef struct sasx_model sasx_model;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * The version of the library's interface, to compare with `SASX_ABI_VERSION`.
 */
int sasx_abi_version(void);

/**
 * This thread's last error, violation or routing decision, in words. Never null. The text is valid
 * until the thread's next call.
 */
const char *sasx_message(void);

/**
 * Makes the model of an expander just after reset, and stores it in `*model`.
 *
 * `phys` is 1 to 255, and `route_indexes` 0 to 65535 for each table phy. `routing` holds a
 * routing attribute for each phy, or is null if all are direct. `flags` is an OR of flags.
 */
int sasx_create(uint64_t address,
                int phys,
                int route_indexes,
                const uint8_t *routing,
                int flags,
                struct sasx_model **model);

/**
 * The same from the text of a core description, whose `[expander]` may have options and zones.
 */
int sasx_create_described(const char *description, struct sasx_model **model);

/**
 * Frees a model. Null is allowed.
 */
void sasx_destroy(struct sasx_model *model);

/**
 * Attaches a device to a phy, unless PHY CONTROL has disabled it. Not while checking.
 */
int sasx_link_up(struct sasx_model *model, int phy, int rate, int device_type, uint64_t address);

/**
 * The same from the device's whole IDENTIFY frame, all of which DISCOVER then reports.
 */
int sasx_link_identify(struct sasx_model *model, int phy, int rate, const uint8_t *identify);

/**
 * Takes a phy's link down. Not while checking.
 */
int sasx_link_down(struct sasx_model *model, int phy);

/**
 * Counts one link error in a phy's log.
 */
int sasx_count_error(struct sasx_model *model, int phy, int error);

/**
 * Writes a route entry of a table phy, as firmware does.
 */
int sasx_write_route(struct sasx_model *model, int phy, int index, uint64_t address, int enabled);

/**
 * Gives the `--max-rate` that the core was written with, if that is not 12 Gbit/s. The model is
 * then as just after reset, so call this first. Not while checking.
 */
int sasx_set_max_rate(struct sasx_model *model, int rate);

/**
 * Sets or clears CONFIGURING, as firmware does.
 */
int sasx_set_configuring(struct sasx_model *model, int configuring);

/**
 * Sets or clears the `physical_presence` pin of a zoning expander.
 */
int sasx_set_physical_presence(struct sasx_model *model, int present);

/**
 * Lets time pass for the model's timers, such as that of a zone lock. Not while checking.
 */
int sasx_advance(struct sasx_model *model, uint32_t microseconds);

/**
 * Applies an SMP request that came from `requester` through `phy`. Not while checking.
 *
 * `response` has room for `capacity` bytes, at least `SASX_SMP_FRAME_BYTES`. A `*response_length`
 * of zero means that the bytes are no request, and the target answers with BREAK.
 */
int sasx_smp(struct sasx_model *model,
             int phy,
             uint64_t requester,
             const uint8_t *request,
             int length,
             uint8_t *response,
             int capacity,
             int *response_length);

/**
 * Routes an OPEN that came in on `phy`. `protocol` and `rate` are the frame's fields, so reserved
 * codes are allowed.
 *
 * `*outcome` becomes a `SASX_ROUTE_*`; `*reject` the dword of the OPEN_REJECT, or zero; and `phys`,
 * `SASX_PHY_SET_WORDS` long, the phys that may carry it. `sasx_message` says why.
 */
int sasx_route(struct sasx_model *model,
               int phy,
               uint64_t destination,
               int protocol,
               int rate,
               int *outcome,
               uint32_t *reject,
               uint32_t *phys);

/**
 * Makes a judge from the text of a core description, which profile.md explains. `flags` is an OR
 * of `SASX_MID_RUN` and `SASX_SEE_FIRMWARE`.
 */
int sasx_judge_create(const char *description, int flags, struct sasx_judge **judge);

/**
 * The same, from a file.
 */
int sasx_judge_load(const char *path, int flags, struct sasx_judge **judge);

/**
 * Frees a judge. Null is allowed.
 */
void sasx_judge_destroy(struct sasx_judge *judge);

/**
 * From the coming clock on, a link is ready at `rate`, or is down with `SASX_LINK_DOWN`.
 */
int sasx_judge_link(struct sasx_judge *judge, int phy, int rate);

/**
 * This dword crosses the pins on the coming clock. A phy has at most one each way.
 */
int sasx_judge_dword(struct sasx_judge *judge, int phy, int direction, int kind, uint32_t dword);

/**
 * The expander asks for a link reset on the coming clock. Call it on every clock that it does.
 */
int sasx_judge_phy_reset(struct sasx_judge *judge, int phy);

/**
 * Judges one rising edge, at `picoseconds`. Call it on every clock outside reset.
 *
 * Gives `SASX_VIOLATION` if this clock brought one that no waiver forgives. Checking goes on.
 */
int sasx_judge_clock(struct sasx_judge *judge, uint64_t picoseconds);

/**
 * Takes the oldest violation that has not been read, waived or not, and gives `SASX_VIOLATION`; or
 * `SASX_OK` if there is none. `sasx_message` is then its text, and `sasx_judge_rule` its rule.
 */
int sasx_judge_next_violation(struct sasx_judge *judge,
                              int *phy,
                              uint64_t *picoseconds,
                              int *waived);

/**
 * The rule of the violation that was read last, or an empty string. Never null. The text is valid
 * until the next one is read.
 */
const char *sasx_judge_rule(const struct sasx_judge *judge);

/**
 * Stores the counts so far: violations that no waiver forgives, those waived, and OPENs received.
 * `sasx_message` then has a line for each thing that could not be judged or is still owed.
 */
int sasx_judge_summary(struct sasx_judge *judge,
                       uint64_t *violations,
                       uint64_t *waived,
                       uint64_t *opens);

/**
 * Begins again with every link down: after a reset, or with `SASX_MID_RUN` after a gap.
 */
int sasx_judge_restart(struct sasx_judge *judge, int flags);

/**
 * Stores in `*idle` whether a phy has no request, no connection and no BREAK to finish.
 */
int sasx_judge_is_idle(struct sasx_judge *judge, int phy, int *idle);

/**
 * Firmware has written a route entry.
 */
int sasx_judge_write_route(struct sasx_judge *judge,
                           int phy,
                           int index,
                           uint64_t address,
                           int enabled);

/**
 * Firmware has set or cleared CONFIGURING.
 */
int sasx_judge_set_configuring(struct sasx_judge *judge, int configuring);

/**
 * The `physical_presence` pin of a zoning expander has changed.
 */
int sasx_judge_set_physical_presence(struct sasx_judge *judge, int present);

/**
 * Makes a model follow a core from its reset on. Every link must be down: from here on, links and
 * SMP requests reach the model through its steps.
 *
 * `allowance` is the most clocks that the core may take from a cause to its effect; 0 means 512.
 */
int sasx_start_checking(struct sasx_model *model, int clocks_per_us, int allowance);

/**
 * As `sasx_start_checking`, but each rule has a bound of its own, linear in the model's phys, and
 * is judged strictly. connections.md states the bounds.
 *
 * `clocks_per_dword` is how long a dword takes at 1.5 Gbit/s, rounded up: 4 at 150 MHz.
 */
int sasx_start_checking_strictly(struct sasx_model *model, int clocks_per_us, int clocks_per_dword);

/**
 * Stores in `*clocks` how long the core may take under the rule of this name, such as "routing".
 */
int sasx_get_bound(struct sasx_model *model, const char *rule, int *clocks);

/**
 * Changes the bound of the rule of this name, for a core that is built otherwise.
 */
int sasx_set_bound(struct sasx_model *model, const char *rule, int clocks);

/**
 * Adds the rules of links to those of connections: primitive sequences, address frames, rate
 * matching and ALIGNs. Call it once checking has started, before any link is up, and then give
 * every dword with `sasx_step_dword`.
 */
int sasx_check_links(struct sasx_model *model);

/**
 * A link became ready at `rate`; or, with `SASX_LINK_DOWN`, was lost, reset or disabled.
 *
 * `clock` counts core clocks and never goes back. Within one clock, give links first, then what
 * came in, then what went out.
 */
int sasx_step_link(struct sasx_model *model, uint64_t clock, int phy, int rate);

/**
 * The core asked for the phy reset sequence. Give this before the loss of the link. If it is never
 * called, a link that the core resets counts as lost.
 */
int sasx_step_phy_reset(struct sasx_model *model, uint64_t clock, int phy);

/**
 * One dword crossed the pins. Give every one; the model finds the sequences and frames.
 */
int sasx_step_dword(struct sasx_model *model,
                    uint64_t clock,
                    int phy,
                    int direction,
                    int kind,
                    uint32_t dword);

/**
 * In place of `sasx_step_dword`, for a bench with monitors of its own: one primitive, or one
 * detected sequence of CLOSE, BREAK, BROADCAST or HARD_RESET.
 */
int sasx_step_primitive(struct sasx_model *model,
                        uint64_t clock,
                        int phy,
                        int direction,
                        uint32_t dword);

/**
 * In place of `sasx_step_dword`: a good IDENTIFY or OPEN, at the clock of its EOAF.
 */
int sasx_step_address_frame(struct sasx_model *model,
                            uint64_t clock,
                            int phy,
                            int direction,
                            const uint8_t *frame);

/**
 * In place of `sasx_step_dword`: a frame to or from the SMP target, at the clock of its EOF. A
 * `length` of zero stands for a damaged one.
 */
int sasx_step_smp_frame(struct sasx_model *model,
                        uint64_t clock,
                        int phy,
                        int direction,
                        const uint8_t *frame,
                        int length);

/**
 * Time has reached `clock`: says whether the core has left undone something that it owed.
 */
int sasx_step_clock(struct sasx_model *model, uint64_t clock);

/**
 * Says that a phy's neighbour may send faster than its connection's rate, so that dwords are lost.
 */
int sasx_excuse_overrun(struct sasx_model *model, int phy, int excused);

/**
 * Stores in `*idle` whether a phy has no request, no connection and no BREAK to finish.
 */
int sasx_is_idle(struct sasx_model *model, int phy, int *idle);

/**
 * The name of the rule that was broken, such as "routing", or an empty string. Never null. Once it
 * is not empty, it is valid as long as the model.
 */
const char *sasx_broken_rule(const struct sasx_model *model);

/**
 * The dword of the primitive with this name, such as "SOAF" or "OPEN_REJECT (NO DESTINATION)", in
 * either case. Zero if there is none.
 */
uint32_t sasx_primitive(const char *name);

/**
 * Writes the `length / 4 + 1` data dwords that carry a frame and its CRC, scrambled. `length` is a
 * multiple of four, and `dwords` has room for `capacity`.
 */
int sasx_scramble_frame(const uint8_t *frame, int length, uint32_t *dwords, int capacity);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* SASX_H */
