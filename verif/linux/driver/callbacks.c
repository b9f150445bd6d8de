// SPDX-License-Identifier: MIT OR GPL-2.0
/* What libsas calls. */
#include "hba.h"

static bool cascade_workaround = true;
module_param(cascade_workaround, bool, 0444);
MODULE_PARM_DESC(cascade_workaround, "Mark the expander phys that led to a new device");

static int execute_task(struct sas_task *task, gfp_t gfp)
{
	struct sasx_header header = {};
	int error = sasx_start_header(&header, task);

	return error ? error : sasx_send_task(header, task, gfp);
}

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
	sasx_forget_task(task);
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

	/* libsas would take the loss of a host phy's link for the loss of the device. */
	if (!dev->parent)
		return TMF_RESP_FUNC_COMPLETE;
	phy = sas_get_local_phy(dev);
	error = sas_phy_reset(phy, !dev_is_sata(dev));
	sas_put_local_phy(phy);
	if (error)
		return error == -ENODEV ? error : TMF_RESP_FUNC_FAILED;

	/* The domain's time is not the guest's, so no fixed sleep would do. */
	sasx_await_rest();
	return TMF_RESP_FUNC_COMPLETE;
}

static int control_phy(struct asd_sas_phy *phy, enum phy_func function, void *argument)
{
	switch (function) {
	case PHY_FUNC_LINK_RESET:
	case PHY_FUNC_HARD_RESET:
		return sasx_tell(SASX_RESET_PHY, phy->id, 0);
	case PHY_FUNC_GET_EVENTS:
		return 0; /* A host phy counts no errors. */
	default:
		return -EOPNOTSUPP;
	}
}

struct sas_domain_function_template sasx_domain_functions = {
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
