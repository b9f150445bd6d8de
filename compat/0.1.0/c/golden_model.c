/* The golden model from C: ask it about routes, then let it judge a core.
 *
 * The "core" here is a list of what one did. With --fault it forwards to the wrong phy.
 * Exit status: 0 if the model agrees with everything, 1 if not, 2 if a call is refused.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "sasx.h"

#define EXPANDER UINT64_C(0x5000000000000100)
#define NEXT_EXPANDER UINT64_C(0x5000000000000200)
#define HOST UINT64_C(0x5000000000000001)
#define FAR_DISK UINT64_C(0x5000000000000002)

enum { PHYS = 4, ROUTE_INDEXES = 8, HOST_PHY = 0, TABLE_PHY = 3 };

static void check(int status) {
    if (status != SASX_OK) {
        fprintf(stderr, "%s\n", sasx_message());
        exit(status == SASX_VIOLATION ? 1 : 2);
    }
}

static void put_address(uint8_t *field, uint64_t address) {
    for (int byte = 0; byte < 8; byte++) field[byte] = (uint8_t)(address >> (56 - 8 * byte));
}

static sasx_model *new_expander(void) {
    const uint8_t routing[PHYS] = {[TABLE_PHY] = SASX_TABLE};
    sasx_model *model;
    check(sasx_create(EXPANDER, PHYS, ROUTE_INDEXES, routing, 0, &model));
    return model;
}

static void expect_route(sasx_model *model, int outcome, uint32_t reject, uint32_t phys) {
    int found;
    uint32_t found_reject, found_phys[SASX_PHY_SET_WORDS];
    check(sasx_route(model, HOST_PHY, FAR_DISK, SASX_SSP, SASX_RATE_6G, &found, &found_reject,
                     found_phys));
    printf("host to far disk: %s\n", sasx_message());
    if (found != outcome || found_reject != reject || found_phys[0] != phys) exit(1);
}

/* Sets links, programs a route through SMP, and asks for the decision before and after. */
static void ask(void) {
    sasx_model *model = new_expander();
    check(sasx_link_up(model, HOST_PHY, SASX_RATE_6G, SASX_END_DEVICE, HOST));
    check(sasx_link_up(model, TABLE_PHY, SASX_RATE_6G, SASX_EXPANDER, NEXT_EXPANDER));
    expect_route(model, SASX_ROUTE_REJECT, sasx_primitive("OPEN_REJECT (NO DESTINATION)"), 0);

    uint8_t configure_route[40] = {0x40, 0x90, [9] = TABLE_PHY};
    uint8_t response[SASX_SMP_FRAME_BYTES];
    int length;
    put_address(configure_route + 16, FAR_DISK);
    check(sasx_smp(model, HOST_PHY, HOST, configure_route, sizeof configure_route, response,
                   sizeof response, &length));
    printf("CONFIGURE ROUTE INFORMATION: %d bytes, result %02xh\n", length, response[2]);
    expect_route(model, SASX_ROUTE_TABLE, 0, 1u << TABLE_PHY);
    sasx_destroy(model);
}

static uint64_t clock_now;

static void primitive(sasx_model *model, int phy, int direction, const char *name) {
    check(sasx_step_primitive(model, clock_now += 4, phy, direction, sasx_primitive(name)));
}

static void identify(sasx_model *model, int phy, int device_type, uint64_t address) {
    uint8_t theirs[SASX_ADDRESS_FRAME_BYTES] = {(uint8_t)(device_type << 4)};
    uint8_t ours[SASX_ADDRESS_FRAME_BYTES] = {SASX_EXPANDER << 4, [3] = 0x02, [20] = (uint8_t)phy};
    put_address(theirs + 12, address);
    put_address(ours + 4, EXPANDER);
    put_address(ours + 12, EXPANDER);
    check(sasx_step_link(model, clock_now, phy, SASX_RATE_6G));
    check(sasx_step_address_frame(model, clock_now += 10, phy, SASX_OUT, ours));
    check(sasx_step_address_frame(model, clock_now, phy, SASX_IN, theirs));
}

/* Tells the model of one connection, from the links coming up to CLOSE. */
static void judge(int fault) {
    sasx_model *model = new_expander();
    check(sasx_write_route(model, TABLE_PHY, 0, FAR_DISK, 1));
    check(sasx_start_checking(model, 150, 0));
    identify(model, HOST_PHY, SASX_END_DEVICE, HOST);
    identify(model, 1, SASX_EXPANDER, NEXT_EXPANDER + 1);
    identify(model, TABLE_PHY, SASX_EXPANDER, NEXT_EXPANDER);
    primitive(model, HOST_PHY, SASX_OUT, "BROADCAST (CHANGE)");
    primitive(model, 1, SASX_OUT, "BROADCAST (CHANGE)");

    uint8_t open[SASX_ADDRESS_FRAME_BYTES] = {0x80 | SASX_SSP << 4 | 1, SASX_RATE_6G, 0xff, 0xff};
    put_address(open + 4, FAR_DISK);
    put_address(open + 12, HOST);
    check(sasx_step_address_frame(model, clock_now += 10, HOST_PHY, SASX_IN, open));
    primitive(model, HOST_PHY, SASX_OUT, "AIP (WAITING ON DEVICE)");
    check(sasx_step_address_frame(model, clock_now += 10, fault ? 1 : TABLE_PHY, SASX_OUT, open));
    primitive(model, TABLE_PHY, SASX_IN, "OPEN_ACCEPT");
    primitive(model, HOST_PHY, SASX_OUT, "OPEN_ACCEPT");
    primitive(model, HOST_PHY, SASX_IN, "CLOSE (NORMAL)");
    primitive(model, TABLE_PHY, SASX_OUT, "CLOSE (NORMAL)");
    primitive(model, TABLE_PHY, SASX_IN, "CLOSE (NORMAL)");
    primitive(model, HOST_PHY, SASX_OUT, "CLOSE (NORMAL)");

    /* Let every deadline pass: the core must owe nothing. */
    check(sasx_step_clock(model, clock_now + 10000));
    puts("the connection kept every rule");
    sasx_destroy(model);
}

int main(int argc, char **argv) {
    if (sasx_abi_version() < SASX_ABI_VERSION) {
        fputs("the sasx library is older than its header\n", stderr);
        return 2;
    }
    ask();
    judge(argc > 1 && strcmp(argv[1], "--fault") == 0);
    return 0;
}
