// SPDX-License-Identifier: MIT OR GPL-2.0
/* A libsas task as a message to the domain, and the answer as its result. */
#include "hba.h"

#define CRC_LEN 4
#define LUN_LEN 8

int sasx_start_header(struct sasx_header *header, struct sas_task *task)
{
	struct domain_device *dev = task->dev;
	size_t len = task->total_xfer_len;

	if (dev_is_expander(dev->dev_type)) {
		header->kind = SASX_SMP;
		len = task->smp_task.smp_req.length;
	} else if (dev_is_sata(dev)) {
		header->kind = SASX_ATA;
	} else {
		header->kind = task->tmf ? SASX_TMF : SASX_SSP;
	}
	if (len > SASX_MAX_DATA || (header->kind == SASX_SMP && len < CRC_LEN))
		return -EINVAL;
	memcpy(header->address, dev->sas_addr, SAS_ADDR_SIZE);
	header->port_phys = dev->port->phy_mask;
	return 0;
}

void sasx_write_task(struct sasx_header *header, u8 *body, struct sas_task *task)
{
	switch (header->kind) {
	case SASX_SMP:
		/* libsas counts the CRC in its sizes, and leaves it to the adapter. */
		header->data_len = sg_copy_to_buffer(&task->smp_task.smp_req, 1, body,
						     task->smp_task.smp_req.length - CRC_LEN);
		header->room = task->smp_task.smp_resp.length;
		return;
	case SASX_TMF:
		memcpy(body, task->ssp_task.LUN, LUN_LEN);
		body[LUN_LEN] = task->tmf->tmf;
		memcpy(body + LUN_LEN + 1, &task->tmf->tag_of_task_to_be_managed, 2);
		header->head_len = LUN_LEN + 3;
		return;
	case SASX_SSP:
		memcpy(body, task->ssp_task.LUN, LUN_LEN);
		memcpy(body + LUN_LEN, task->ssp_task.cmd->cmnd, task->ssp_task.cmd->cmd_len);
		header->head_len = LUN_LEN + task->ssp_task.cmd->cmd_len;
		break;
	case SASX_ATA:
		header->head_len = sizeof(task->ata_task.fis);
		memcpy(body, &task->ata_task.fis, sizeof(task->ata_task.fis));
		break;
	}
	if (task->data_dir == DMA_TO_DEVICE)
		header->data_len = sg_copy_to_buffer(task->scatter, task->num_scatter,
						     body + header->head_len, task->total_xfer_len);
	else if (task->data_dir == DMA_FROM_DEVICE)
		header->room = task->total_xfer_len;
}

void sasx_read_result(struct sas_task *task, const struct sasx_header *asked,
		      struct sasx_message *answer)
{
	struct task_status_struct *status = &task->task_status;
	struct ata_task_resp *ata = (struct ata_task_resp *)status->buf;
	const struct sasx_header *header = &answer->header;
	u8 *data = answer->body + header->head_len;
	u32 len = min(header->data_len, asked->room);

	status->resp = SAS_TASK_COMPLETE;
	if (header->result == SASX_REJECTED) {
		status->stat = SAS_OPEN_REJECT;
		status->open_rej_reason = header->status;
		return;
	}
	if (header->result != SASX_DELIVERED) {
		status->stat = SAS_DEV_NO_RESPONSE;
		return;
	}

	status->stat = header->status;
	if (asked->kind == SASX_SMP) {
		/* A short response is no underrun: libsas would drop an expander with a vacant phy. */
		sg_copy_from_buffer(&task->smp_task.smp_resp, 1, data, len);
		if (header->data_len > asked->room)
			status->stat = SAS_DATA_OVERRUN;
		return;
	}
	if (len)
		sg_copy_from_buffer(task->scatter, task->num_scatter, data, len);
	if (asked->kind == SASX_ATA) {
		status->stat = SAS_PROTO_RESPONSE;
		status->buf_valid_size = sizeof(*ata);
		ata->frame_len = min_t(u32, header->head_len, sizeof(ata->ending_fis));
		memcpy(ata->ending_fis, answer->body, ata->frame_len);
	} else if (header->status == SAM_STAT_CHECK_CONDITION) {
		status->buf_valid_size = min_t(u32, header->head_len, sizeof(status->buf));
		memcpy(status->buf, answer->body, status->buf_valid_size);
	} else if (header->status == SAM_STAT_GOOD && len < asked->room) {
		status->stat = SAS_DATA_UNDERRUN;
		status->residual = asked->room - len;
	}
}
