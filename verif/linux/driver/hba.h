/* SPDX-License-Identifier: MIT OR GPL-2.0 */
/*
 * A libsas host adapter whose phys are those of a host in a simulated SAS domain.
 *
 * Discovery, route tables and error handling are all left to libsas.
 */
#ifndef SASX_HBA_H
#define SASX_HBA_H

#define DRV_NAME "sasx_hba"

#include <linux/module.h>
#include <scsi/libsas.h>
#include <scsi/sas_ata.h>
#include <scsi/scsi_host.h>

#include "message.h"

/* The room for the IDENTIFY, or the first FIS, that a phy receives. */
#define SASX_FIRST_FRAME_LEN 32

/* setup.c */
extern struct Scsi_Host *sasx_host;
extern struct sas_ha_struct sasx_ha;

/* callbacks.c */
extern struct sas_domain_function_template sasx_domain_functions;

/* channel.c */
int sasx_open_channel(void);
int sasx_send_task(struct sasx_header header, struct sas_task *task, gfp_t gfp);
void sasx_forget_task(struct sas_task *task);
int sasx_tell(enum sasx_kind kind, u8 phy, u32 tag);
void sasx_await_rest(void);

/* task.c */
int sasx_start_header(struct sasx_header *header, struct sas_task *task);
void sasx_write_task(struct sasx_header *header, u8 *body, struct sas_task *task);
void sasx_read_result(struct sas_task *task, const struct sasx_header *asked,
		      struct sasx_message *answer);

#endif
