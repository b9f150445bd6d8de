//! The requests of the ten zoning functions.

use super::layout::{Rows, in_one_row, layout};
use super::shape::Shape;
use super::{
    BroadcastType, Function, REQUEST_FRAME, Save, SmpError, ZoneValues, ZoningSwitch,
    finish_request, frame_size, header, written,
};
use crate::{PhyZone, ZoneGroupCount, ZoneGroupSet};

layout! {
    /// The fields of a REPORT ZONE PERMISSION TABLE request.
    pub struct PermissionQuery {
        /// Which table.
        values: ZoneValues = 4[1, 0],
        /// The source group of the first row wanted.
        first_row: u8 = 6,
        /// The most rows wanted.
        max_rows: u8 = 7,
    }
}

layout! {
    /// The fields of an ENABLE DISABLE ZONING request.
    pub struct EnableZoning {
        /// Refuse unless the expander change count is this; zero skips the check.
        expected_change_count: u16 = 4,
        /// Which values to write.
        save: Save = 6[1, 0],
        /// What to write.
        switch: ZoningSwitch = 8[1, 0],
    }
}

layout! {
    /// The fields of a ZONE LOCK request.
    pub struct ZoneLock {
        /// Refuse unless the expander change count is this; zero skips the check.
        expected_change_count: u16 = 4,
        /// In units of 100 ms; zero for none.
        inactivity_limit: u16 = 6,
        /// The zone manager password.
        password: [u8; 32] = 8,
    }
}

layout! {
    /// The fields of a CONFIGURE ZONE MANAGER PASSWORD request.
    pub struct PasswordChange {
        /// Refuse unless the expander change count is this; zero skips the check.
        expected_change_count: u16 = 4,
        /// Which values to write. The current password stands for the shadow one.
        save: Save = 6[1, 0],
        /// The password as it is.
        old: [u8; 32] = 8,
        /// The password as it is to be.
        new: [u8; 32] = 40,
    }
}

layout! {
    struct PasswordQuery {
        values: ZoneValues = 4[1, 0],
    }
}

layout! {
    struct BroadcastHeader {
        broadcast_type: BroadcastType = 6[3, 0],
        group_count: u8 = 7,
    }
}

layout! {
    struct Activate {
        expected_change_count: u16 = 4,
    }
}

layout! {
    struct Unlock {
        activate_required: bool = 6[0],
    }
}

layout! {
    struct PhysHeader {
        expected_change_count: u16 = 4,
        descriptor_dwords: u8 = 6[7, 2],
        save: Save = 6[1, 0],
        phy_count: u8 = 7,
    }
}

layout! {
    struct PhyDescriptor {
        phy: u8 = 0,
        inside_persistent: bool = 1[5],
        requested_inside: bool = 1[4],
        group_persistent: bool = 1[2],
        group: u8 = 3,
    }
}

layout! {
    struct RowsHeader {
        expected_change_count: u16 = 4,
        first_row: u8 = 6,
        size: u8 = 8[7, 6],
        save: Save = 8[1, 0],
    }
}

/// Where the list starts in ZONED BROADCAST and in CONFIGURE ZONE PHY INFORMATION.
const LIST: usize = 8;
const PHY_DESCRIPTOR: usize = 4;
const ROWS: Shape = Shape {
    count_at: 7,
    dwords_at: 9,
    start: 16,
};

/// A request of a zoning function. Reserved bits are not kept, and a list is encoded only as far
/// as one frame holds it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ZoneRequest {
    /// REPORT ZONE PERMISSION TABLE.
    ReportPermissions(PermissionQuery),
    /// REPORT ZONE MANAGER PASSWORD.
    ReportPassword {
        /// Which password.
        values: ZoneValues,
    },
    /// ENABLE DISABLE ZONING.
    Enable(EnableZoning),
    /// ZONED BROADCAST.
    Broadcast {
        /// What to broadcast.
        kind: BroadcastType,
        /// The source groups.
        groups: Vec<u8>,
    },
    /// ZONE LOCK.
    Lock(ZoneLock),
    /// ZONE ACTIVATE.
    Activate {
        /// Refuse unless the expander change count is this; zero skips the check.
        expected_change_count: u16,
    },
    /// ZONE UNLOCK.
    Unlock {
        /// Refuse unless there has been an activation under this lock.
        activate_required: bool,
    },
    /// CONFIGURE ZONE MANAGER PASSWORD.
    ConfigurePassword(PasswordChange),
    /// CONFIGURE ZONE PHY INFORMATION.
    ConfigurePhys {
        /// Refuse unless the expander change count is this; zero skips the check.
        expected_change_count: u16,
        /// Which values to write.
        save: Save,
        /// Each phy, and what it is to have.
        phys: Vec<(u8, PhyZone)>,
    },
    /// CONFIGURE ZONE PERMISSION TABLE.
    ConfigurePermissions {
        /// Refuse unless the expander change count is this; zero skips the check.
        expected_change_count: u16,
        /// Which values to write.
        save: Save,
        /// How many groups each row has.
        size: ZoneGroupCount,
        /// The source group of the first row.
        first_row: u8,
        /// The rows.
        rows: Vec<ZoneGroupSet>,
    },
}

impl ZoneRequest {
    /// The function code.
    pub const fn function(&self) -> Function {
        match self {
            Self::ReportPermissions(_) => Function::REPORT_ZONE_PERMISSIONS,
            Self::ReportPassword { .. } => Function::REPORT_ZONE_PASSWORD,
            Self::Enable(_) => Function::ENABLE_DISABLE_ZONING,
            Self::Broadcast { .. } => Function::ZONED_BROADCAST,
            Self::Lock(_) => Function::ZONE_LOCK,
            Self::Activate { .. } => Function::ZONE_ACTIVATE,
            Self::Unlock { .. } => Function::ZONE_UNLOCK,
            Self::ConfigurePassword(_) => Function::CONFIGURE_ZONE_PASSWORD,
            Self::ConfigurePhys { .. } => Function::CONFIGURE_ZONE_PHYS,
            Self::ConfigurePermissions { .. } => Function::CONFIGURE_ZONE_PERMISSIONS,
        }
    }

    /// The frame without its CRC, with room for the whole response.
    pub fn encode(&self) -> Vec<u8> {
        let frame = match *self {
            Self::ReportPermissions(query) => written(1, &query, PermissionQuery::write),
            Self::ReportPassword { values } => {
                written(1, &PasswordQuery { values }, PasswordQuery::write)
            }
            Self::Enable(request) => written(2, &request, EnableZoning::write),
            Self::Broadcast { kind, ref groups } => {
                let groups = &groups[..groups.len().min(u8::MAX.into())];
                let header = BroadcastHeader {
                    broadcast_type: kind,
                    group_count: groups.len() as u8,
                };
                let mut frame = written(1, &header, BroadcastHeader::write);
                frame.extend(groups);
                frame.resize(frame.len().next_multiple_of(4), 0);
                frame
            }
            Self::Lock(request) => written(9, &request, ZoneLock::write),
            Self::Activate {
                expected_change_count,
            } => {
                let request = Activate {
                    expected_change_count,
                };
                written(1, &request, Activate::write)
            }
            Self::Unlock { activate_required } => {
                written(1, &Unlock { activate_required }, Unlock::write)
            }
            Self::ConfigurePassword(request) => written(17, &request, PasswordChange::write),
            Self::ConfigurePhys {
                expected_change_count,
                save,
                ref phys,
            } => {
                let phys = &phys[..phys
                    .len()
                    .min((frame_size(u8::MAX) - LIST) / PHY_DESCRIPTOR)];
                let header = PhysHeader {
                    expected_change_count,
                    descriptor_dwords: 1,
                    save,
                    phy_count: phys.len() as u8,
                };
                let mut frame = written(1, &header, PhysHeader::write);
                frame.extend(phys.iter().flat_map(PhyDescriptor::bytes_of));
                frame
            }
            Self::ConfigurePermissions {
                expected_change_count,
                save,
                size,
                first_row,
                ref rows,
            } => {
                let mut frame = ROWS.build_rows(rows, size);
                let header = RowsHeader {
                    expected_change_count,
                    first_row,
                    size: size.code(),
                    save,
                };
                header.write(&mut frame);
                frame
            }
        };
        finish_request(frame, self.function())
    }

    /// Reads a frame without its CRC. Its byte 3 must give its true length.
    pub fn decode(frame: &[u8]) -> Result<Self, SmpError> {
        let [_, function, _, dwords] = header(frame, REQUEST_FRAME)?;
        let function = Function(function);
        let group_count = BroadcastHeader::read(frame).group_count;
        let has_its_length = match function {
            Function::REPORT_ZONE_PERMISSIONS | Function::REPORT_ZONE_PASSWORD => dwords == 1,
            Function::ZONE_ACTIVATE | Function::ZONE_UNLOCK => dwords == 1,
            Function::ENABLE_DISABLE_ZONING => dwords == 2,
            Function::ZONED_BROADCAST => dwords == 1 + group_count.div_ceil(4),
            Function::ZONE_LOCK => dwords == 9,
            Function::CONFIGURE_ZONE_PASSWORD => dwords == 17,
            Function::CONFIGURE_ZONE_PHYS => dwords >= 1,
            Function::CONFIGURE_ZONE_PERMISSIONS => dwords >= 3,
            _ => return Err(SmpError::UnknownFunction(function)),
        };
        if !has_its_length || frame.len() != frame_size(dwords) {
            return Err(SmpError::Length(function));
        }
        Ok(match function {
            Function::REPORT_ZONE_PERMISSIONS => {
                Self::ReportPermissions(PermissionQuery::read(frame))
            }
            Function::REPORT_ZONE_PASSWORD => Self::ReportPassword {
                values: PasswordQuery::read(frame).values,
            },
            Function::ENABLE_DISABLE_ZONING => Self::Enable(EnableZoning::read(frame)),
            Function::ZONED_BROADCAST => Self::Broadcast {
                kind: BroadcastHeader::read(frame).broadcast_type,
                groups: listed_groups(frame).collect(),
            },
            Function::ZONE_LOCK => Self::Lock(ZoneLock::read(frame)),
            Function::ZONE_ACTIVATE => Self::Activate {
                expected_change_count: Activate::read(frame).expected_change_count,
            },
            Function::ZONE_UNLOCK => Self::Unlock {
                activate_required: Unlock::read(frame).activate_required,
            },
            Function::CONFIGURE_ZONE_PASSWORD => {
                Self::ConfigurePassword(PasswordChange::read(frame))
            }
            Function::CONFIGURE_ZONE_PHYS => Self::read_phys(frame)?,
            _ => Self::read_rows(frame)?,
        })
    }

    fn read_phys(frame: &[u8]) -> Result<Self, SmpError> {
        let (function, header) = (Function::CONFIGURE_ZONE_PHYS, PhysHeader::read(frame));
        // Early clients leave the length of a descriptor zero.
        if header.descriptor_dwords > 1 {
            return Err(SmpError::DescriptorLength(function));
        }
        let phys = Vec::from_iter(listed_phys(frame));
        if phys.len() < header.phy_count.into() {
            return Err(SmpError::IncompleteList(function));
        }
        Ok(Self::ConfigurePhys {
            expected_change_count: header.expected_change_count,
            save: header.save,
            phys,
        })
    }

    fn read_rows(frame: &[u8]) -> Result<Self, SmpError> {
        let function = Function::CONFIGURE_ZONE_PERMISSIONS;
        let header = RowsHeader::read(frame);
        let size = ZoneGroupCount::from_code(header.size)
            .filter(|size| size.get() == 32 * usize::from(frame[ROWS.dwords_at]))
            .ok_or(SmpError::DescriptorLength(function))?;
        let rows = (ROWS.complete(frame, 0)).ok_or(SmpError::IncompleteList(function))?;
        Ok(Self::ConfigurePermissions {
            expected_change_count: header.expected_change_count,
            save: header.save,
            size,
            first_row: header.first_row,
            rows: rows.into_iter().map(ZoneGroupSet::from_row).collect(),
        })
    }
}

impl PhyDescriptor {
    fn bytes_of(&(phy, zone): &(u8, PhyZone)) -> [u8; PHY_DESCRIPTOR] {
        let descriptor = Self {
            phy,
            inside_persistent: zone.inside_persistent,
            requested_inside: zone.requested_inside,
            group_persistent: zone.group_persistent,
            group: zone.group,
        };
        let mut bytes = [0; PHY_DESCRIPTOR];
        descriptor.write(&mut bytes);
        bytes
    }
}

fn listed_groups(frame: &[u8]) -> impl Iterator<Item = u8> {
    let count = BroadcastHeader::read(frame).group_count;
    frame.iter().skip(LIST).take(count.into()).copied()
}

fn phy_descriptors(frame: &[u8]) -> impl Iterator<Item = &[u8]> {
    let list = frame.get(LIST..).unwrap_or_default();
    let count = PhysHeader::read(frame).phy_count;
    list.chunks_exact(PHY_DESCRIPTOR).take(count.into())
}

fn listed_phys(frame: &[u8]) -> impl Iterator<Item = (u8, PhyZone)> {
    phy_descriptors(frame).map(PhyDescriptor::read).map(|it| {
        let zone = PhyZone {
            group: it.group,
            requested_inside: it.requested_inside,
            inside_persistent: it.inside_persistent,
            group_persistent: it.group_persistent,
        };
        (it.phy, zone)
    })
}

/// The fields after the header of a request.
pub(super) fn rows(function: Function, frame: &[u8]) -> Rows {
    match function {
        Function::REPORT_ZONE_PERMISSIONS => PermissionQuery::rows(frame),
        Function::REPORT_ZONE_PASSWORD => PasswordQuery::rows(frame),
        Function::ENABLE_DISABLE_ZONING => EnableZoning::rows(frame),
        Function::ZONED_BROADCAST => {
            let groups = ZoneGroupSet::from_iter(listed_groups(frame));
            let groups = vec![("source groups".into(), groups.to_string())];
            [BroadcastHeader::rows(frame), groups].concat()
        }
        Function::ZONE_LOCK => ZoneLock::rows(frame),
        Function::ZONE_ACTIVATE => Activate::rows(frame),
        Function::ZONE_UNLOCK => Unlock::rows(frame),
        Function::CONFIGURE_ZONE_PASSWORD => PasswordChange::rows(frame),
        Function::CONFIGURE_ZONE_PHYS => {
            let phys = phy_descriptors(frame).map(|bytes| in_one_row(PhyDescriptor::rows(bytes)));
            PhysHeader::rows(frame).into_iter().chain(phys).collect()
        }
        Function::CONFIGURE_ZONE_PERMISSIONS => {
            let rows = ROWS.describe_rows(frame, RowsHeader::read(frame).first_row);
            [RowsHeader::rows(frame), rows].concat()
        }
        _ => Rows::new(),
    }
}
