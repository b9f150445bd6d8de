// SPDX-License-Identifier: MIT OR GPL-2.0
/* /dev/sasx_hba: tasks leave through it, and their results and the phys' events come in. */
#include <linux/miscdevice.h>
#include <linux/uaccess.h>

#include "hba.h"

#define FIS_REGISTER_TO_HOST 0x34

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

int sasx_send_task(struct sasx_header header, struct sas_task *task, gfp_t gfp)
{
	header.tag = atomic_inc_return(&last_tag);
	return queue_errand(header, task, gfp);
}

int sasx_tell(enum sasx_kind kind, u8 phy, u32 tag)
{
	return queue_errand((struct sasx_header){ .kind = kind, .phy = phy, .tag = tag }, NULL,
			    GFP_KERNEL);
}

/* Returns once no link of the domain is being reset. */
void sasx_await_rest(void)
{
	u32 tag = atomic_inc_return(&last_tag);

	if (!sasx_tell(SASX_AWAIT_REST, 0, tag))
		wait_event_timeout(wakeup, (s32)(READ_ONCE(rest_tag) - tag) >= 0, 30 * HZ);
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

void sasx_forget_task(struct sas_task *task)
{
	mutex_lock(&task_mutex);
	kfree(take_errand(&unsent, task, 0));
	kfree(take_errand(&unanswered, task, 0));
	mutex_unlock(&task_mutex);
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
			sasx_write_task(&errand->header, outward.message.body, errand->task);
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
			sasx_read_result(task, &errand->header, answer);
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
	phy->frame_rcvd_size = min_t(u32, header->head_len, SASX_FIRST_FRAME_LEN);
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
		wait_event(sasx_host->host_wait, !scsi_host_in_recovery(sasx_host));
		sas_drain_work(&sasx_ha);
		wait_for_device_probe();
	} while (scsi_host_in_recovery(sasx_host));
	sasx_tell(SASX_SETTLED, 0, 0);
}
static DECLARE_WORK(settle_work, settle);

static void receive(struct sasx_message *message)
{
	struct asd_sas_phy *phy = sasx_ha.sas_phy[message->header.phy];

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
		sasx_tell(SASX_PONG, 0, 0);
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
		    header->phy >= sasx_ha.num_phys) {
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

int sasx_open_channel(void)
{
	mutex_init(&outward.lock);
	mutex_init(&inward.lock);
	return misc_register(&device);
}
