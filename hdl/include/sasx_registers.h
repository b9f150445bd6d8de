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

/* Starts and ends reduced functionality. */
#define SASX_REG_REDUCED 0x40u
/* Read only: the time until ACTIVE is set, in 100 ms. */
#define SASX_REG_REDUCED_TIME_LEFT_SHIFT 8
#define SASX_REG_REDUCED_TIME_LEFT_MASK 0x0000ff00u
/* Read only: the marked phys are out of reach. */
#define SASX_REG_REDUCED_ACTIVE_SHIFT 1
#define SASX_REG_REDUCED_ACTIVE_MASK 0x00000002u
/* Reduced functionality is to come, or has begun. It clears by itself after MAX_SECONDS of ACTIVE. */
#define SASX_REG_REDUCED_REQUESTED_SHIFT 0
#define SASX_REG_REDUCED_REQUESTED_MASK 0x00000001u

/* Prepares reduced functionality. */
#define SASX_REG_REDUCED_SETUP 0x44u
/* The longest that it lasts. */
#define SASX_REG_REDUCED_SETUP_MAX_SECONDS_SHIFT 8
#define SASX_REG_REDUCED_SETUP_MAX_SECONDS_MASK 0x0000ff00u
/* It puts the SMP target out of reach. */
#define SASX_REG_REDUCED_SETUP_SMP_TARGET_SHIFT 0
#define SASX_REG_REDUCED_SETUP_SMP_TARGET_MASK 0x00000001u

/* The selected phy's part in reduced functionality. */
#define SASX_REG_REDUCED_PHY 0x48u
/* It puts the phy out of reach. */
#define SASX_REG_REDUCED_PHY_MARKED_SHIFT 0
#define SASX_REG_REDUCED_PHY_MARKED_MASK 0x00000001u

/* Adds a descriptor to REPORT SELF-CONFIGURATION STATUS, with the address in NEW_ROUTE_HIGH and NEW_ROUTE_LOW. */
#define SASX_REG_LOG_STATUS 0x4cu
/* What went wrong, as SAS-2 codes it. */
#define SASX_REG_LOG_STATUS_STATUS_SHIFT 24
#define SASX_REG_LOG_STATUS_STATUS_MASK 0xff000000u
/* Firmware will not try that again. */
#define SASX_REG_LOG_STATUS_FINAL_SHIFT 16
#define SASX_REG_LOG_STATUS_FINAL_MASK 0x00010000u
/* Empty the log, and add nothing. */
#define SASX_REG_LOG_STATUS_CLEAR_SHIFT 8
#define SASX_REG_LOG_STATUS_CLEAR_MASK 0x00000100u
/* The phy by which it happened. */
#define SASX_REG_LOG_STATUS_PHY_SHIFT 0
#define SASX_REG_LOG_STATUS_PHY_MASK 0x000000ffu

/* The state of zoning. */
#define SASX_REG_ZONING 0x80u
/* The number of zone groups: 128 or 256. */
#define SASX_REG_ZONING_GROUP_COUNT_SHIFT 16
#define SASX_REG_ZONING_GROUP_COUNT_MASK 0x01ff0000u
/* SMP has changed the saved values since the last SAVE_TAKEN. */
#define SASX_REG_ZONING_SAVE_PENDING_SHIFT 3
#define SASX_REG_ZONING_SAVE_PENDING_MASK 0x00000008u
/* The expander is locked, and some shadow value differs from the current one. */
#define SASX_REG_ZONING_ZONE_CONFIGURING_SHIFT 2
#define SASX_REG_ZONING_ZONE_CONFIGURING_MASK 0x00000004u
/* A zone manager holds the lock. */
#define SASX_REG_ZONING_LOCKED_SHIFT 1
#define SASX_REG_ZONING_LOCKED_MASK 0x00000002u
/* Zoning is enabled. */
#define SASX_REG_ZONING_ENABLED_SHIFT 0
#define SASX_REG_ZONING_ENABLED_MASK 0x00000001u

/* What firmware offers to zone managers. */
#define SASX_REG_ZONE_CONTROL 0x84u
/* Firmware keeps the saved values, and SMP says so. */
#define SASX_REG_ZONE_CONTROL_OFFER_SAVING_SHIFT 0
#define SASX_REG_ZONE_CONTROL_OFFER_SAVING_MASK 0x00000001u

/* Commands. The transfer ends when they are done, which can take some thousand clocks. */
#define SASX_REG_ZONE_COMMAND 0x88u
/* Clear SAVE_PENDING. */
#define SASX_REG_ZONE_COMMAND_SAVE_TAKEN_SHIFT 1
#define SASX_REG_ZONE_COMMAND_SAVE_TAKEN_MASK 0x00000002u
/* End any lock, and make the saved values current. */
#define SASX_REG_ZONE_COMMAND_RESTORE_SHIFT 0
#define SASX_REG_ZONE_COMMAND_RESTORE_MASK 0x00000001u

/* Chooses a dword of the saved password or permission table. */
#define SASX_REG_SAVED_SELECT 0x8cu
/* The row of the table. With 128 groups its top bit is ignored. */
#define SASX_REG_SAVED_SELECT_ROW_SHIFT 8
#define SASX_REG_SAVED_SELECT_ROW_MASK 0x0000ff00u
/* The dword of that row, or of the password. A row of 128 groups ignores its top bit. */
#define SASX_REG_SAVED_SELECT_DWORD_SHIFT 0
#define SASX_REG_SAVED_SELECT_DWORD_MASK 0x00000007u

/* Whether zoning is enabled in the saved values. After reset, all saved values are the default ones. */
#define SASX_REG_SAVED_ENABLED 0x90u
/* It is. */
#define SASX_REG_SAVED_ENABLED_ENABLED_SHIFT 0
#define SASX_REG_SAVED_ENABLED_ENABLED_MASK 0x00000001u

/* The chosen dword of the saved password, with its first byte highest. */
#define SASX_REG_SAVED_PASSWORD 0x94u

/* The saved zone phy information of the selected phy. */
#define SASX_REG_SAVED_PHY 0x98u
/* INSIDE ZPSDS PERSISTENT. */
#define SASX_REG_SAVED_PHY_INSIDE_PERSISTENT_SHIFT 13
#define SASX_REG_SAVED_PHY_INSIDE_PERSISTENT_MASK 0x00002000u
/* REQUESTED INSIDE ZPSDS. */
#define SASX_REG_SAVED_PHY_REQUESTED_INSIDE_SHIFT 12
#define SASX_REG_SAVED_PHY_REQUESTED_INSIDE_MASK 0x00001000u
/* ZONE GROUP PERSISTENT. */
#define SASX_REG_SAVED_PHY_GROUP_PERSISTENT_SHIFT 10
#define SASX_REG_SAVED_PHY_GROUP_PERSISTENT_MASK 0x00000400u
/* The zone group. With 128 groups its top bit is ignored. */
#define SASX_REG_SAVED_PHY_GROUP_SHIFT 0
#define SASX_REG_SAVED_PHY_GROUP_MASK 0x000000ffu

/* Bit b is the saved permission between groups ROW and 32 DWORD + b. A write sets it both ways, unless it is fixed. */
#define SASX_REG_SAVED_PERMISSIONS 0x9cu

/* The current zoning of the selected phy. */
#define SASX_REG_PHY_ZONE 0xa0u
/* Byte 60 of its DISCOVER response. */
#define SASX_REG_PHY_ZONE_FLAGS_SHIFT 8
#define SASX_REG_PHY_ZONE_FLAGS_MASK 0x0000ff00u
/* Its group: 1 while it is inside the ZPSDS. */
#define SASX_REG_PHY_ZONE_GROUP_SHIFT 0
#define SASX_REG_PHY_ZONE_GROUP_MASK 0x000000ffu

/* Takes the oldest of up to 256 notes of broadcasts that firmware is to pass on within the ZPSDS. */
#define SASX_REG_ZONED_BROADCAST 0xa4u
/* There was a note. Otherwise the fields from ZONE_ACTIVATE down are zero. */
#define SASX_REG_ZONED_BROADCAST_VALID_SHIFT 31
#define SASX_REG_ZONED_BROADCAST_VALID_MASK 0x80000000u
/* Notes were dropped since the last read, for lack of room. */
#define SASX_REG_ZONED_BROADCAST_LOST_SHIFT 30
#define SASX_REG_ZONED_BROADCAST_LOST_MASK 0x40000000u
/* Pass on a ZONED BROADCAST of type 8. */
#define SASX_REG_ZONED_BROADCAST_ZONE_ACTIVATE_SHIFT 24
#define SASX_REG_ZONED_BROADCAST_ZONE_ACTIVATE_MASK 0x01000000u
/* A bit for each of the types 0 to 7 to pass on. */
#define SASX_REG_ZONED_BROADCAST_TYPES_SHIFT 16
#define SASX_REG_ZONED_BROADCAST_TYPES_MASK 0x00ff0000u
/* The source zone group. */
#define SASX_REG_ZONED_BROADCAST_GROUP_SHIFT 8
#define SASX_REG_ZONED_BROADCAST_GROUP_MASK 0x0000ff00u
/* The phy that it came from. Leave that port out. */
#define SASX_REG_ZONED_BROADCAST_PHY_SHIFT 0
#define SASX_REG_ZONED_BROADCAST_PHY_MASK 0x000000ffu

/* The zone group that each later WRITE_ROUTE gives its entry. */
#define SASX_REG_NEW_ROUTE_GROUP 0xa8u
/* The entry has a group. */
#define SASX_REG_NEW_ROUTE_GROUP_VALID_SHIFT 8
#define SASX_REG_NEW_ROUTE_GROUP_VALID_MASK 0x00000100u
/* The group. With 128 groups its top bit is ignored. */
#define SASX_REG_NEW_ROUTE_GROUP_GROUP_SHIFT 0
#define SASX_REG_NEW_ROUTE_GROUP_GROUP_MASK 0x000000ffu

/* The zone group of the selected route entry. */
#define SASX_REG_ROUTE_GROUP 0xacu
/* The entry has a group. */
#define SASX_REG_ROUTE_GROUP_VALID_SHIFT 8
#define SASX_REG_ROUTE_GROUP_VALID_MASK 0x00000100u
/* The group. */
#define SASX_REG_ROUTE_GROUP_GROUP_SHIFT 0
#define SASX_REG_ROUTE_GROUP_GROUP_MASK 0x000000ffu

#endif
