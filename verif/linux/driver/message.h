/* SPDX-License-Identifier: MIT OR GPL-2.0 */
/* What crosses /dev/sasx_hba. ../src/adapter/message.rs is the other side. */
#ifndef SASX_MESSAGE_H
#define SASX_MESSAGE_H

#include <linux/types.h>

#define SASX_MAX_HEAD 256
#define SASX_MAX_DATA (128 * 1024)

enum sasx_kind {
	/* To the domain. Each task gets a SASX_DONE with its tag. */
	SASX_SMP = 1,		/* data: the request, without its CRC */
	SASX_SSP = 2,		/* head: LUN, then CDB; data: data out */
	SASX_TMF = 3,		/* head: LUN, function, managed tag */
	SASX_ATA = 4,		/* head: register FIS; data: data out */
	SASX_RESET_PHY = 5,
	SASX_AWAIT_REST = 6,	/* asks for a SASX_AT_REST once no link is being reset */
	SASX_SETTLED = 7,
	SASX_PONG = 8,

	/* From the domain. */
	SASX_DONE = 16,		/* head: sense data or register FIS; data: data in */
	SASX_LINK_UP = 17,	/* status: rate code; head: IDENTIFY, or a SATA drive's first FIS */
	SASX_LINK_DOWN = 18,
	SASX_BROADCAST = 19,
	SASX_AT_REST = 20,
	SASX_SETTLE = 21,	/* asks for a SASX_SETTLED once libsas has nothing left to do */
	SASX_PING = 22,
};

enum sasx_result {
	SASX_DELIVERED = 0,
	SASX_REJECTED = 1,	/* status: an enum sas_open_rej_reason */
	SASX_NO_RESPONSE = 2,
};

/* The head and then the data follow it. Numbers are in the guest's order: little-endian. */
struct sasx_header {
	u8 kind;
	u8 phy;
	u8 result;
	u8 status;
	u32 tag;
	u32 port_phys;		/* a bit for each phy of the port that a task leaves by */
	u32 head_len;
	u32 data_len;
	u32 room;		/* how much data in a task can take */
	u8 address[8];
};

struct sasx_message {
	struct sasx_header header;
	u8 body[SASX_MAX_HEAD + SASX_MAX_DATA];
};

#endif
