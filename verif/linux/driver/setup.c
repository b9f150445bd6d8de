// SPDX-License-Identifier: MIT OR GPL-2.0
/* Makes the adapter and its phys, and registers them. */
#include <linux/dma-mapping.h>
#include <linux/platform_device.h>
#include <linux/pm_runtime.h>

#include "hba.h"

#define MAX_PHYS 32 /* libsas keeps a port's phys in a u32 */

static unsigned long long address;
module_param(address, ullong, 0444);
MODULE_PARM_DESC(address, "The host's SAS address");

static unsigned int phys = 1;
module_param(phys, uint, 0444);
MODULE_PARM_DESC(phys, "The number of phys");

struct Scsi_Host *sasx_host;
struct sas_ha_struct sasx_ha;
static __be64 own_address;
static struct asd_sas_phy phy_array[MAX_PHYS], *phy_pointers[MAX_PHYS];
static struct asd_sas_port port_array[MAX_PHYS], *port_pointers[MAX_PHYS];
static u8 first_frames[MAX_PHYS][SASX_FIRST_FRAME_LEN];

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
	sasx_ha.sas_ha_name = DRV_NAME;
	sasx_ha.dev = parent;
	sasx_ha.sas_addr = (u8 *)&own_address;
	sasx_ha.sas_phy = phy_pointers;
	sasx_ha.sas_port = port_pointers;
	sasx_ha.num_phys = phys;
#ifdef HA_HAS_CORE
	sasx_ha.core.shost = sasx_host;
#else
	sasx_ha.shost = sasx_host;
#endif
	SHOST_TO_SAS_HA(sasx_host) = &sasx_ha;
	sasx_host->max_id = ~0;
	sasx_host->max_lun = ~0;
	sasx_host->max_cmd_len = 16;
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

	platform = platform_device_register_full(&info);
	if (IS_ERR(platform))
		return PTR_ERR(platform);
	/* libsas resumes the adapter for each request from /dev/bsg, which fails without this. */
	pm_runtime_set_active(&platform->dev);
	pm_runtime_get_noresume(&platform->dev);
	pm_runtime_enable(&platform->dev);

	transport = sas_domain_attach_transport(&sasx_domain_functions);
	if (!transport)
		goto unregister_platform;
	sasx_host = scsi_host_alloc(&host_template, sizeof(struct sas_ha_struct *));
	if (!sasx_host)
		goto release_transport;
	sasx_host->transportt = transport;
	describe_adapter(&platform->dev);
	error = scsi_add_host(sasx_host, &platform->dev);
	if (error)
		goto put_host;
	error = sas_register_ha(&sasx_ha);
	if (error)
		goto remove_host;
	error = sasx_open_channel();
	if (!error)
		return 0;

	sas_unregister_ha(&sasx_ha);
remove_host:
	sas_remove_host(sasx_host);
put_host:
	scsi_host_put(sasx_host);
release_transport:
	sas_release_transport(transport);
unregister_platform:
	platform_device_unregister(platform);
	return error;
}
module_init(sasx_hba_init);

MODULE_DESCRIPTION("A libsas host adapter in a SAS domain that sasx simulates");
MODULE_LICENSE("Dual MIT/GPL");
