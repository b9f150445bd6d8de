// SPDX-License-Identifier: MIT OR GPL-2.0
/*
 * A libsas host adapter whose phys are those of a host in a simulated SAS domain.
 *
 * Tasks leave through /dev/sasx_hba, and their results and the phys' events come in through it.
 * Discovery, route tables and error handling are all left to libsas.
 */
#define DRV_NAME "sasx_hba"

#include <linux/dma-mapping.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/pm_runtime.h>
#include <linux/uaccess.h>
#include <scsi/libsas.h>
#include <scsi/sas_ata.h>
#include <scsi/scsi_host.h>

#include "message.h"

#define MAX_PHYS 32 /* libsas keeps a port's phys in a u32 */
#define CRC_LEN 4
#define LUN_LEN 8
#define FIS_REGISTER_TO_HOST 0x34

static unsigned long long address;
module_param(address, ullong, 0444);
MODULE_PARM_DESC(address, "The host's SAS address");

static unsigned int phys = 1;
module_param(phys, uint, 0444);
MODULE_PARM_DESC(phys, "The number of phys");

static bool cascade_workaround = true;
module_param(cascade_workaround, bool, 0444);
MODULE_PARM_DESC(cascade_workaround, "Mark the expander phys that led to a new device");

/* Something to tell the domain. One with a task is kept until its result comes. */
struct errand {
	struct list_head node;
	struct sasx_header header;
	struct sas_task *task;
};

/* One direction of the character device: a message, and how much of it has crossed. */
struct stream {
	struct mutex lock;
	struct sasx_message message;
	size_t crossed;
	size_t len;
};

static struct Scsi_Host *shost;
static struct sas_ha_struct ha;
static __be64 own_address;
static struct asd_sas_phy phy_array[MAX_PHYS], *phy_pointers[MAX_PHYS];
static struct asd_sas_port port_array[MAX_PHYS], *port_pointers[MAX_PHYS];
static u8 first_frames[MAX_PHYS][32];

static struct stream outward, inward;
static DECLARE_WAIT_QUEUE_HEAD(wakeup);
static atomic_t last_tag;
static u32 rest_tag;

/* Tasks are queued in atomic context, so the lists have a spinlock. */
static DEFINE_SPINLOCK(list_lock);
static LIST_HEAD(unsent);
static LIST_HEAD(unanswered);
/* Held while a task is used. An abort takes it, since libsas then frees the task. */
static DEFINE_MUTEX(task_mutex);

/* ---- To the domain ---- */

static int queue_errand(struct sasx_header header, struct sas_task *task, gfp_t gfp)
{
	struct errand *errand = kmalloc(sizeof(*errand), gfp);
	unsigned long flags;

	if (!errand)
		return -ENOMEM;
	errand->header = header;
	errand->task = task;
	spin_lock_irqsave(&list_lock, flags);
	list_add_tail(&errand->node, &unsent);
	spin_unlock_irqrestore(&list_lock, flags);
	wake_up(&wakeup);
	return 0;
}

static int tell(enum sasx_kind kind, u8 phy, u32 tag)
{
	return queue_errand((struct sasx_header){ .kind = kind, .phy = phy, .tag = tag }, NULL,
			    GFP_KERNEL);
}

/* Takes the errand of this task off a list; or, given no task, the one with this tag. */
static struct errand *take_errand(struct list_head *list, struct sas_task *task, u32 tag)
{
	struct errand *errand, *found = NULL;

	spin_lock_irq(&list_lock);
	list_for_each_entry(errand, list, node) {
		if (task ? errand->task == task : errand->header.tag == tag) {
			found = errand;
			list_del(&found->node);
			break;
		}
	}
	spin_unlock_irq(&list_lock);
	return found;
}

static int execute_task(struct sas_task *task, gfp_t gfp)
{
	struct domain_device *dev = task->dev;
	struct sasx_header header = {
		.tag = atomic_inc_return(&last_tag),
		.port_phys = dev->port->phy_mask,
	};
	size_t len = task->total_xfer_len;

	if (dev_is_expander(dev->dev_type)) {
		header.kind = SASX_SMP;
		len = task->smp_task.smp_req.length;
	} else if (dev_is_sata(dev)) {
		header.kind = SASX_ATA;
	} else {
		header.kind = task->tmf ? SASX_TMF : SASX_SSP;
	}
	if (len > SASX_MAX_DATA || (header.kind == SASX_SMP && len < CRC_LEN))
		return -EINVAL;
	memcpy(header.address, dev->sas_addr, SAS_ADDR_SIZE);
	return queue_errand(header, task, gfp);
}

static void write_task(struct sasx_header *header, u8 *body, struct sas_task *task)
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

/* Makes the next errand the outward message, unless an abort took it first. */
static void load_next_errand(void)
{
	struct sasx_header *header = &outward.message.header;
	struct errand *errand;

	mutex_lock(&task_mutex);
	spin_lock_irq(&list_lock);
	errand = list_first_entry_or_null(&unsent, struct errand, node);
	if (errand && errand->task)
		list_move_tail(&errand->node, &unanswered);
	else if (errand)
		list_del(&errand->node);
	spin_unlock_irq(&list_lock);

	if (errand) {
		if (errand->task)
			write_task(&errand->header, outward.message.body, errand->task);
		*header = errand->header;
		if (!errand->task)
			kfree(errand);
		outward.crossed = 0;
		outward.len = sizeof(*header) + header->head_len + header->data_len;
	}
	mutex_unlock(&task_mutex);
}

static ssize_t device_read(struct file *file, char __user *to, size_t room, loff_t *position)
{
	ssize_t done = 0;

	if (mutex_lock_interruptible(&outward.lock))
		return -ERESTARTSYS;
	while (!done && outward.crossed == outward.len) {
		done = wait_event_interruptible(wakeup, !list_empty(&unsent));
		if (!done)
			load_next_errand();
	}
	if (!done) {
		done = min(room, outward.len - outward.crossed);
		if (copy_to_user(to, (u8 *)&outward.message + outward.crossed, done))
			done = -EFAULT;
		else
			outward.crossed += done;
	}
	mutex_unlock(&outward.lock);
	return done;
}

/* ---- From the domain ---- */

static void read_result(struct sas_task *task, const struct sasx_header *asked,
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

static void finish_task(struct sasx_message *answer)
{
	struct errand *errand;
	struct sas_task *task;
	bool aborted;

	mutex_lock(&task_mutex);
	errand = take_errand(&unanswered, NULL, answer->header.tag);
	if (errand) {
		task = errand->task;
		spin_lock_irq(&task->task_state_lock);
		aborted = task->task_state_flags & SAS_TASK_STATE_ABORTED;
		if (!aborted) {
			task->task_state_flags &= ~SAS_TASK_STATE_PENDING;
			task->task_state_flags |= SAS_TASK_STATE_DONE;
		}
		spin_unlock_irq(&task->task_state_lock);
		if (!aborted) {
			read_result(task, &errand->header, answer);
			task->task_done(task);
		}
		kfree(errand);
	}
	mutex_unlock(&task_mutex);
}

static void link_up(struct asd_sas_phy *phy, const struct sasx_message *message)
{
	const struct sasx_header *header = &message->header;

	spin_lock_irq(&phy->frame_rcvd_lock);
	phy->frame_rcvd_size = min_t(u32, header->head_len, sizeof(first_frames[0]));
	memcpy(phy->frame_rcvd, message->body, phy->frame_rcvd_size);
	spin_unlock_irq(&phy->frame_rcvd_lock);
	memcpy(phy->attached_sas_addr, header->address, SAS_ADDR_SIZE);
	phy->oob_mode = message->body[0] == FIS_REGISTER_TO_HOST ? SATA_OOB_MODE : SAS_OOB_MODE;
	phy->linkrate = header->status;
	phy->phy->negotiated_linkrate = header->status;
	sas_notify_phy_event(phy, PHYE_OOB_DONE, GFP_KERNEL);
	sas_notify_port_event(phy, PORTE_BYTES_DMAED, GFP_KERNEL);
}

static void link_down(struct asd_sas_phy *phy)
{
	sas_phy_disconnected(phy);
	phy->phy->negotiated_linkrate = SAS_LINK_RATE_UNKNOWN;
	sas_notify_phy_event(phy, PHYE_LOSS_OF_SIGNAL, GFP_KERNEL);
}

/* Error handling puts discovery off, and discovery starts error handling and disk probes. */
static void settle(struct work_struct *work)
{
	do {
		wait_event(shost->host_wait, !scsi_host_in_recovery(shost));
		sas_drain_work(&ha);
		wait_for_device_probe();
	} while (scsi_host_in_recovery(shost));
	tell(SASX_SETTLED, 0, 0);
}
static DECLARE_WORK(settle_work, settle);

static void receive(struct sasx_message *message)
{
	struct asd_sas_phy *phy = &phy_array[message->header.phy];

	switch (message->header.kind) {
	case SASX_DONE:
		finish_task(message);
		break;
	case SASX_LINK_UP:
		link_up(phy, message);
		break;
	case SASX_LINK_DOWN:
		link_down(phy);
		break;
	case SASX_BROADCAST:
		sas_notify_port_event(phy, PORTE_BROADCAST_RCVD, GFP_KERNEL);
		break;
	case SASX_AT_REST:
		WRITE_ONCE(rest_tag, message->header.tag);
		wake_up(&wakeup);
		break;
	case SASX_SETTLE:
		queue_work(system_long_wq, &settle_work);
		break;
	case SASX_PING:
		tell(SASX_PONG, 0, 0);
		break;
	}
}

/* Takes no more than the rest of a header, or the rest of a body, in one call. */
static ssize_t device_write(struct file *file, const char __user *from, size_t len,
			    loff_t *position)
{
	struct sasx_header *header = &inward.message.header;
	ssize_t done;

	if (mutex_lock_interruptible(&inward.lock))
		return -ERESTARTSYS;
	if (!inward.crossed)
		inward.len = sizeof(*header);
	done = min(len, inward.len - inward.crossed);
	if (copy_from_user((u8 *)&inward.message + inward.crossed, from, done)) {
		done = -EFAULT;
		goto out;
	}
	inward.crossed += done;
	if (inward.crossed == sizeof(*header)) {
		if (header->head_len > SASX_MAX_HEAD || header->data_len > SASX_MAX_DATA ||
		    header->phy >= phys) {
			inward.crossed = 0;
			done = -EINVAL;
			goto out;
		}
		inward.len = sizeof(*header) + header->head_len + header->data_len;
	}
	if (inward.crossed == inward.len) {
		receive(&inward.message);
		inward.crossed = 0;
	}
out:
	mutex_unlock(&inward.lock);
	return done;
}

/* ---- What libsas calls ---- */

static bool leads_to(const struct ex_phy *phy, const struct domain_device *dev)
{
	return !memcmp(phy->attached_sas_addr, dev->sas_addr, SAS_ADDR_SIZE);
}

/*
 * libsas does not mark the phys that led to a new device. When it passes them again in a cascade,
 * it takes the device for a duplicate and disables them. So mark them here, and give every lane
 * the port that libsas made for the first.
 */
static void mark_lanes(struct domain_device *dev)
{
	struct expander_device *parent = &dev->parent->ex_dev;
	struct ex_phy *phy, *end = parent->ex_phy + parent->num_phys, *first = NULL;

	for (phy = parent->ex_phy; phy < end && !first; phy++)
		if (leads_to(phy, dev) && phy->port)
			first = phy;
	for (phy = parent->ex_phy; phy < end && first; phy++) {
		if (leads_to(phy, dev)) {
			phy->phy_state = PHY_DEVICE_DISCOVERED;
			phy->port = first->port;
		}
	}
	dev->lldd_dev = first;
}

static int dev_found(struct domain_device *dev)
{
	/* With no STP/SATA bridge to report a reset's end, libata would wait for a minute. */
	if (dev_is_sata(dev) && !(dev->tproto & SAS_PROTOCOL_SATA))
		return -ENODEV;
	if (cascade_workaround && dev->parent)
		mark_lanes(dev);
	return 0;
}

/* When libsas refuses an expander it deletes the port, and clears only the first lane's pointer. */
static void dev_gone(struct domain_device *dev)
{
	struct ex_phy *phy, *first = dev->lldd_dev;
	struct expander_device *parent;

	if (!first || !dev_is_expander(dev->dev_type) || test_bit(SAS_DEV_DESTROY, &dev->state))
		return;
	parent = &dev->parent->ex_dev;
	for (phy = parent->ex_phy; phy < parent->ex_phy + parent->num_phys; phy++)
		if (phy != first && leads_to(phy, dev))
			phy->port = NULL;
}

/* A target holds no task between exchanges, so it is enough to forget it here. */
static int abort_task(struct sas_task *task)
{
	mutex_lock(&task_mutex);
	kfree(take_errand(&unsent, task, 0));
	kfree(take_errand(&unanswered, task, 0));
	mutex_unlock(&task_mutex);
	return TMF_RESP_FUNC_COMPLETE;
}

static int query_task(struct sas_task *task)
{
	return TMF_RESP_FUNC_COMPLETE;
}

static int nexus_reset(struct domain_device *dev)
{
	struct sas_phy *phy;
	int error;
	u32 tag;

	/* libsas would take the loss of a host phy's link for the loss of the device. */
	if (!dev->parent)
		return TMF_RESP_FUNC_COMPLETE;
	phy = sas_get_local_phy(dev);
	error = sas_phy_reset(phy, !dev_is_sata(dev));
	sas_put_local_phy(phy);
	if (error)
		return error == -ENODEV ? error : TMF_RESP_FUNC_FAILED;

	/* The domain's time is not the guest's, so no fixed sleep would do. */
	tag = atomic_inc_return(&last_tag);
	if (!tell(SASX_AWAIT_REST, 0, tag))
		wait_event_timeout(wakeup, (s32)(READ_ONCE(rest_tag) - tag) >= 0, 30 * HZ);
	return TMF_RESP_FUNC_COMPLETE;
}

static int control_phy(struct asd_sas_phy *phy, enum phy_func function, void *argument)
{
	switch (function) {
	case PHY_FUNC_LINK_RESET:
	case PHY_FUNC_HARD_RESET:
		return tell(SASX_RESET_PHY, phy->id, 0);
	case PHY_FUNC_GET_EVENTS:
		return 0; /* A host phy counts no errors. */
	default:
		return -EOPNOTSUPP;
	}
}

static struct sas_domain_function_template domain_functions = {
	.lldd_dev_found = dev_found,
	.lldd_dev_gone = dev_gone,
	.lldd_execute_task = execute_task,
	.lldd_abort_task = abort_task,
	.lldd_query_task = query_task,
	.lldd_abort_task_set = sas_abort_task_set,
	.lldd_clear_task_set = sas_clear_task_set,
	.lldd_lu_reset = sas_lu_reset,
	.lldd_I_T_nexus_reset = nexus_reset,
	.lldd_control_phy = control_phy,
};

/* ---- Set-up ---- */

static struct scsi_host_template host_template = {
#ifdef LIBSAS_SHT_BASE
	LIBSAS_SHT_BASE
#else
	.module = THIS_MODULE,
	.name = DRV_NAME,
	.proc_name = DRV_NAME,
	.this_id = -1,
	.queuecommand = sas_queuecommand,
	.target_alloc = sas_target_alloc,
	.target_destroy = sas_target_destroy,
	.slave_alloc = sas_slave_alloc,
	.slave_configure = sas_slave_configure,
	.change_queue_depth = sas_change_queue_depth,
	.eh_device_reset_handler = sas_eh_device_reset_handler,
	.eh_target_reset_handler = sas_eh_target_reset_handler,
	.ioctl = sas_ioctl,
#endif
	/* The domain serves one task at a time. Behind a long queue, an SMP request would time out. */
	.can_queue = 2,
	.cmd_per_lun = 2,
	.sg_tablesize = SG_ALL,
	.max_sectors = SASX_MAX_DATA / SECTOR_SIZE,
};

static const struct file_operations device_operations = {
	.owner = THIS_MODULE,
	.open = stream_open,
	.read = device_read,
	.write = device_write,
};

static struct miscdevice device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = DRV_NAME,
	.fops = &device_operations,
};

static void __init describe_adapter(struct device *parent)
{
	unsigned int id;

	own_address = cpu_to_be64(address);
	for (id = 0; id < phys; id++) {
		phy_array[id] = (struct asd_sas_phy){
			.id = id,
			.enabled = 1,
			.role = PHY_ROLE_INITIATOR,
			.iproto = SAS_PROTOCOL_ALL,
			.sas_addr = (u8 *)&own_address,
			.frame_rcvd = first_frames[id],
		};
		phy_pointers[id] = &phy_array[id];
		port_pointers[id] = &port_array[id];
	}
	ha.sas_ha_name = DRV_NAME;
	ha.dev = parent;
	ha.sas_addr = (u8 *)&own_address;
	ha.sas_phy = phy_pointers;
	ha.sas_port = port_pointers;
	ha.num_phys = phys;
#ifdef HA_HAS_CORE
	ha.core.shost = shost;
#else
	ha.shost = shost;
#endif
	SHOST_TO_SAS_HA(shost) = &ha;
	shost->max_id = ~0;
	shost->max_lun = ~0;
	shost->max_cmd_len = 16;
}

/* The module has no exit: it lasts as long as the guest. */
static int __init sasx_hba_init(void)
{
	const struct platform_device_info info = {
		.name = DRV_NAME,
		.id = PLATFORM_DEVID_NONE,
		.dma_mask = DMA_BIT_MASK(64), /* libata maps its buffers */
	};
	struct scsi_transport_template *transport;
	struct platform_device *platform;
	int error = -ENOMEM;

	if (!address || !phys || phys > MAX_PHYS)
		return -EINVAL;
	mutex_init(&outward.lock);
	mutex_init(&inward.lock);

	platform = platform_device_register_full(&info);
	if (IS_ERR(platform))
		return PTR_ERR(platform);
	/* libsas resumes the adapter for each request from /dev/bsg, which fails without this. */
	pm_runtime_set_active(&platform->dev);
	pm_runtime_get_noresume(&platform->dev);
	pm_runtime_enable(&platform->dev);

	transport = sas_domain_attach_transport(&domain_functions);
	if (!transport)
		goto unregister_platform;
	shost = scsi_host_alloc(&host_template, sizeof(struct sas_ha_struct *));
	if (!shost)
		goto release_transport;
	shost->transportt = transport;
	describe_adapter(&platform->dev);
	error = scsi_add_host(shost, &platform->dev);
	if (error)
		goto put_host;
	error = sas_register_ha(&ha);
	if (error)
		goto remove_host;
	error = misc_register(&device);
	if (!error)
		return 0;

	sas_unregister_ha(&ha);
remove_host:
	sas_remove_host(shost);
put_host:
	scsi_host_put(shost);
release_transport:
	sas_release_transport(transport);
unregister_platform:
	platform_device_unregister(platform);
	return error;
}
module_init(sasx_hba_init);

MODULE_DESCRIPTION("A libsas host adapter in a SAS domain that sasx simulates");
MODULE_LICENSE("Dual MIT/GPL");
