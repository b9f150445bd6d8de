//! The APB port, as firmware uses it.

use sasx_hdl::registers as map;
use sasx_model::Expander;
use sasx_protocol::smp::{Form, Request, RouteEntry};
use sasx_protocol::{CoreOption, SasAddress, bytes_to_dwords};

use super::manner::Manner;
use super::{Checked, Scoreboard, Stimulus};
use crate::apb::selection;

impl Scoreboard {
    /// Writes a route entry through APB. The phy may have any routing attribute.
    pub fn write_route(&mut self, phy: u8, index: u16, entry: RouteEntry) -> Checked {
        self.begin(Stimulus::Other(format!(
            "by APB, {entry:?} to index {index} of phy {phy}"
        )));
        self.select(phy, index)?;
        self.write(
            map::new_route_high::OFFSET,
            (entry.address.0 >> 32) as u32,
            true,
        )?;
        self.write(map::new_route_low::OFFSET, entry.address.0 as u32, true)?;
        self.write(
            map::write_route::OFFSET,
            map::write_route::DISABLED.encode(entry.disabled.into()),
            true,
        )?;
        if self
            .change(|model| model.write_route(phy, index, entry))
            .is_err()
        {
            self.idle_routes.insert((phy, index), entry);
        }
        Ok(())
    }

    /// Sets or clears CONFIGURING through APB.
    pub fn set_configuring(&mut self, configuring: bool) -> Checked {
        self.begin(Stimulus::Other(format!(
            "by APB, CONFIGURING = {}",
            u8::from(configuring)
        )));
        // The monitor must expect the broadcast by the time that it starts.
        self.change(|model| model.set_configuring(configuring));
        self.write(
            map::control::OFFSET,
            map::control::CONFIGURING.encode(configuring.into()),
            true,
        )?;
        self.follow_actions(0)
    }

    /// Sets and clears CONFIGURING so many times, which is the quickest way to count changes. No
    /// link may be up.
    pub(crate) fn clear_configuring_often(&mut self, times: u16) -> Checked {
        self.begin(Stimulus::Other(format!(
            "by APB, CONFIGURING set and cleared {times} times"
        )));
        let values = || (0..times).flat_map(|_| [true, false]);
        for configuring in values() {
            let value = map::control::CONFIGURING.encode(configuring.into());
            self.write(map::control::OFFSET, value, true)?;
        }
        self.change(|model| values().for_each(|value| model.set_configuring(value)));
        self.follow_actions(0)
    }

    /// Selects a phy and an index, which need not exist, and compares every register.
    pub fn read_registers(&mut self, phy: u8, index: u16) -> Checked {
        self.begin(Stimulus::Other(format!(
            "by APB, every register for index {index} of phy {phy}"
        )));
        self.select(phy, index)?;
        self.registers()
            .into_iter()
            .try_for_each(|(offset, value)| self.read(offset, Some(value)))
    }

    /// Makes a transfer that the map does not allow. It must be refused, and change nothing.
    pub(crate) fn misuse_register(&mut self, manner: u64) -> Checked {
        let manner = &mut Manner::new(manner);
        self.begin(Stimulus::Other(
            "an APB transfer that the register map does not allow".into(),
        ));
        let options = self.model.config().options;
        let lists = [
            (true, map::ALL),
            (options.has(CoreOption::Extended), map::EXTENDED),
            (options.has(CoreOption::Zoning), map::ZONING),
        ];
        let registers = lists.iter().filter(|list| list.0).flat_map(|list| list.1);
        let last = registers.clone().map(|register| register.offset).max();
        let dwords = usize::from(last.unwrap_or(0) / 4 + 1).next_power_of_two();
        loop {
            let offset =
                (4 * manner.below(dwords) as u16) ^ (manner.pick(&[0, 1]) << manner.below(12));
            let register = registers.clone().find(|it| it.offset == offset);
            match (
                manner.one_in(2),
                register.is_some_and(|it| it.readable),
                register.is_some_and(|it| it.writable),
            ) {
                (true, false, _) => break self.read(offset, None)?,
                (false, _, false) => break self.write(offset, manner.bits(), false)?,
                _ => {}
            }
        }
        self.read(map::select::OFFSET, Some(selection(self.selected)))
    }

    /// Now and then reads a register while the frame just queued on `phy` arrives and is dealt
    /// with, since firmware shares a datapath with the SMP target and the table with lookups.
    pub(super) fn meddle(
        &mut self,
        phy: u8,
        table_is_steady: bool,
        manner: &mut Manner,
    ) -> Checked {
        if !manner.one_in(16) || self.design().is_some() {
            return Ok(());
        }
        self.run(manner.below(self.clocks_for(phy, 14) as usize + 8) as u64)?;
        match table_is_steady && manner.one_in(2) {
            true => self.read(
                map::route_low::OFFSET,
                Some(self.selected_route().address.0 as u32),
            ),
            false => self.read(
                map::address_low::OFFSET,
                Some(self.model.address().0 as u32),
            ),
        }
    }

    /// Changes the model in a way that the harness's monitor cannot see on the links.
    pub(super) fn change<T>(&mut self, change: impl Fn(&mut Expander) -> T) -> T {
        self.harness.change_model(0, |model| drop(change(model)));
        change(&mut self.model)
    }

    fn selected_route(&self) -> RouteEntry {
        let (phy, index) = self.selected;
        let idle = self.idle_routes.get(&self.selected).copied();
        self.model
            .read_route(phy, index)
            .ok()
            .or(idle)
            .unwrap_or(RouteEntry::DISABLED)
    }

    /// Each register that can be read, and what the model says it holds.
    fn registers(&mut self) -> Vec<(u16, u32)> {
        let config = self.model.config().clone();
        let status = map::status::CHANGE_COUNT.encode(self.model.change_count().into())
            | map::status::PRIVATE_PHY.encode(config.private_phy.into())
            | map::status::SELF_CONFIGURING.encode(config.self_configuring.into())
            | map::status::READY.encode(1);
        let size = map::size::ROUTE_INDEXES.encode(config.route_indexes.into())
            | map::size::PHYS.encode(config.phys.into());
        let route = self.selected_route();
        let mut registers = vec![
            (map::status::OFFSET, status),
            (map::size::OFFSET, size),
            (
                map::control::OFFSET,
                map::control::CONFIGURING.encode(self.model.is_self_configuring().into()),
            ),
            (map::select::OFFSET, selection(self.selected)),
            (map::address_high::OFFSET, (config.address.0 >> 32) as u32),
            (map::address_low::OFFSET, config.address.0 as u32),
            (map::route_high::OFFSET, (route.address.0 >> 32) as u32),
            (map::route_low::OFFSET, route.address.0 as u32),
            (
                map::route::OFFSET,
                map::route::DISABLED.encode(route.disabled.into()),
            ),
        ];
        let phy = self.selected.0;
        let discover = Request::Discover { phy }.encode(Form::Short);
        let response = self
            .model
            .smp(Expander::INTERNAL_PHY, SasAddress::ZERO, &discover)
            .unwrap_or_default();
        // The model does not describe the private phy.
        if let [_, _, _, attached, _, _, high, low, ..] = bytes_to_dwords(&response)[..] {
            let more = map::phy::ATTACHED_PHY.encode(response[32].into())
                | map::phy::CHANGE_COUNT.encode(response[42].into())
                | map::phy::ROUTING_ATTRIBUTE.encode(response[44].into());
            registers.extend([
                (map::attached::OFFSET, attached),
                (map::attached_high::OFFSET, high),
                (map::attached_low::OFFSET, low),
                (map::phy::OFFSET, more),
            ]);
        }
        registers
    }

    pub(super) fn select(&mut self, phy: u8, index: u16) -> Checked {
        let exists = phy < self.model.config().phys && index < self.model.config().route_indexes;
        if exists {
            self.selected = (phy, index);
        }
        self.write(map::select::OFFSET, selection((phy, index)), exists)
    }

    pub(super) fn write(&mut self, offset: u16, value: u32, allowed: bool) -> Checked {
        let taken = self
            .harness
            .apb_write(0, offset, value)
            .map_err(|fault| self.broken_rule(fault))?;
        let text = |taken| {
            format!(
                "{} {value:08x} at {offset:03x}h",
                if taken { "takes" } else { "refuses" }
            )
        };
        (taken == allowed)
            .then_some(())
            .ok_or_else(|| self.mismatch(text(allowed), text(taken)))
    }

    /// `None` stands for a refusal.
    pub(super) fn read(&mut self, offset: u16, wanted: Option<u32>) -> Checked {
        let found = self
            .harness
            .apb_read(0, offset)
            .map_err(|fault| self.broken_rule(fault))?;
        let text = |value: Option<u32>| match value {
            Some(value) => format!("register {offset:03x}h reads {value:08x}"),
            None => format!("refuses a read at {offset:03x}h"),
        };
        (found == wanted)
            .then_some(())
            .ok_or_else(|| self.mismatch(text(wanted), text(found)))
    }
}
