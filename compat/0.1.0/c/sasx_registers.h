/* The APB registers of the sasx core. Generated from hdl/src/registers.rs. */
/* SPDX-License-Identifier: MIT OR Apache-2.0 */

#ifndef SASX_REGISTERS_H
#define SASX_REGISTERS_H

/* The state of the expander. */
#define SASX_REG_STATUS 0x00u
/* The expander change count. */
#define SASX_REG_STATUS_CHANGE_COUNT_SHIFT 16
#define SASX_REG_STATUS_CHANGE_COUNT_MASK 0xffff0000u
/* The `private_phy` pin. */
#define SASX_REG_STATUS_PRIVATE_PHY_SHIFT 2
#define SASX_REG_STATUS_PRIVATE_PHY_MASK 0x00000004u
/* The `self_configuring` pin. */
#define SASX_REG_STATUS_SELF_CONFIGURING_SHIFT 1
#define SASX_REG_STATUS_SELF_CONFIGURING_MASK 0x00000002u
/* The `ready` pin: the route table has been cleared. */
#define SASX_REG_STATUS_READY_SHIFT 0
#define SASX_REG_STATUS_READY_MASK 0x00000001u

/* The size that the core was built with. */
#define SASX_REG_SIZE 0x04u
/* Route indexes a phy. */
#define SASX_REG_SIZE_ROUTE_INDEXES_SHIFT 16
#define SASX_REG_SIZE_ROUTE_INDEXES_MASK 0xffff0000u
/* Phys, the private one included. */
#define SASX_REG_SIZE_PHYS_SHIFT 0
#define SASX_REG_SIZE_PHYS_MASK 0x000000ffu

/* What firmware controls. */
#define SASX_REG_CONTROL 0x08u
/* While set, RETRY replaces NO DESTINATION. Clearing it sends BROADCAST (CHANGE). */
#define SASX_REG_CONTROL_CONFIGURING_SHIFT 0
#define SASX_REG_CONTROL_CONFIGURING_MASK 0x00000001u

/* Chooses a phy, and an entry of its route table. One that does not exist is refused. */
#define SASX_REG_SELECT 0x0cu
/* The route index. */
#define SASX_REG_SELECT_INDEX_SHIFT 16
#define SASX_REG_SELECT_INDEX_MASK 0xffff0000u
/* The phy. */
#define SASX_REG_SELECT_PHY_SHIFT 0
#define SASX_REG_SELECT_PHY_MASK 0x000000ffu

/* Bits 63:32 of the expander's SAS address. */
#define SASX_REG_ADDRESS_HIGH 0x10u

/* Bits 31:0 of the expander's SAS address. */
#define SASX_REG_ADDRESS_LOW 0x14u

/* Bits 63:32 of the address attached to the selected phy, or zero. */
#define SASX_REG_ATTACHED_HIGH 0x18u

/* Bits 31:0 of the address attached to the selected phy, or zero. */
#define SASX_REG_ATTACHED_LOW 0x1cu

/* What is attached to the selected phy: bytes 12 to 15 of its DISCOVER response. */
#define SASX_REG_ATTACHED 0x20u
/* 0 nothing, 1 an end device, 2 or 3 an expander. */
#define SASX_REG_ATTACHED_DEVICE_TYPE_SHIFT 28
#define SASX_REG_ATTACHED_DEVICE_TYPE_MASK 0x70000000u
/* The reason given in its IDENTIFY. */
#define SASX_REG_ATTACHED_REASON_SHIFT 24
#define SASX_REG_ATTACHED_REASON_MASK 0x0f000000u
/* 8 to 11 for 1.5 to 12 Gbit/s; 0 unknown, 1 disabled, 2 reset problem, 5 being reset. */
#define SASX_REG_ATTACHED_RATE_SHIFT 16
#define SASX_REG_ATTACHED_RATE_MASK 0x000f0000u
/* Its initiator ports: SSP, STP and SMP, from the high bit down. */
#define SASX_REG_ATTACHED_INITIATOR_SHIFT 9
#define SASX_REG_ATTACHED_INITIATOR_MASK 0x00000e00u
/* Its target ports, in the same order. */
#define SASX_REG_ATTACHED_TARGET_SHIFT 1
#define SASX_REG_ATTACHED_TARGET_MASK 0x0000000eu

/* More about the selected phy. */
#define SASX_REG_PHY 0x24u
/* The identifier of the attached phy, or zero. */
#define SASX_REG_PHY_ATTACHED_PHY_SHIFT 24
#define SASX_REG_PHY_ATTACHED_PHY_MASK 0xff000000u
/* The phy change count. */
#define SASX_REG_PHY_CHANGE_COUNT_SHIFT 8
#define SASX_REG_PHY_CHANGE_COUNT_MASK 0x0000ff00u
/* 0 direct, 1 subtractive, 2 table. */
#define SASX_REG_PHY_ROUTING_ATTRIBUTE_SHIFT 0
#define SASX_REG_PHY_ROUTING_ATTRIBUTE_MASK 0x00000003u

/* Bits 63:32 of the address in the selected route entry. */
#define SASX_REG_ROUTE_HIGH 0x28u

/* Bits 31:0 of the address in the selected route entry. */
#define SASX_REG_ROUTE_LOW 0x2cu

/* The state of the selected route entry. */
#define SASX_REG_ROUTE 0x30u
/* The entry is disabled. */
#define SASX_REG_ROUTE_DISABLED_SHIFT 31
#define SASX_REG_ROUTE_DISABLED_MASK 0x80000000u

/* Bits 63:32 of the address for WRITE_ROUTE. */
#define SASX_REG_NEW_ROUTE_HIGH 0x34u

/* Bits 31:0 of the address for WRITE_ROUTE. */
#define SASX_REG_NEW_ROUTE_LOW 0x38u

/* Replaces the selected route entry. The table has changed when the transfer ends. */
#define SASX_REG_WRITE_ROUTE 0x3cu
/* Store the entry as disabled. */
#define SASX_REG_WRITE_ROUTE_DISABLED_SHIFT 31
#define SASX_REG_WRITE_ROUTE_DISABLED_MASK 0x80000000u

#endif
