//! The whole core, between registers.

use sasx_hdl::common::*;
use sasx_hdl::{Expander, Features, TableShape};
use sasx_protocol::Rate;

use super::Border;

hardware! {
    /// The core with a register on each of its ports.
    pub struct CoreAlone(shape: TableShape, phys: usize, max_rate: Rate, features: Features) {
        pub reset: Signal<In, Bit>,
        pub chain_in: Signal<In, Bits<3>>,
        pub chain_out: Signal<Out, Bits<3>>,
        rst: Signal<Local, Bit>,
        resets: DataReg<Bits<2>>,
        core: Expander = Expander::new(shape, max_rate, features),
        settings: Border = Border::new(76, 1),
        apb: Border = Border::new(47, 34),
        phy: Vec<Border> = many(phys, || Border::new(44, 43)),
        extended: Switch = Switch(features.extended()),
        zoning: Switch = Switch(features.zoning()),
        /// The ports that the options add: the expander's, and then each phy's.
        added: With<Border> = with(features.extended(), Border::new(79 + usize::from(features.zoning()), 5)),
        added_to_phy: With<Vec<Border>> = with(features.extended(), many(phys, || Border::new(1, 1))),
        /// What enters each phy's border, and last what leaves them all.
        chain: Vec<Signal<Local, Bits<3>>> = many(phys + 1, Signal::default),
    }
}

impl Logic for CoreAlone {
    #[hdl_gen]
    #[rustfmt::skip]
    fn update(&mut self) {
        self.resets.next = (self.resets.val() << 1) | self.reset.val().to_bits();
        self.rst.next = self.resets.val().get_bit(1);

        self.settings.chain_in.next = self.chain_in.val();
        self.core.sas_address.next = self.settings.to_block.val().get_bits::<64>(0);
        self.core.clocks_per_us.next = self.settings.to_block.val().get_bits::<10>(64);
        self.core.self_configuring.next = self.settings.to_block.val().get_bit(74);
        self.core.private_phy.next = self.settings.to_block.val().get_bit(75);
        self.settings.from_block.next = self.core.ready.val().to_bits();

        self.apb.chain_in.next = self.settings.chain_out.val();
        self.core.pwdata.next = self.apb.to_block.val().get_bits::<32>(0);
        self.core.paddr.next = self.apb.to_block.val().get_bits::<12>(32);
        self.core.psel.next = self.apb.to_block.val().get_bit(44);
        self.core.penable.next = self.apb.to_block.val().get_bit(45);
        self.core.pwrite.next = self.apb.to_block.val().get_bit(46);
        self.apb.from_block.next = self.core.prdata.val().to_bits::<160>()
            | (self.core.pready.val().to_bits::<160>() << 32)
            | (self.core.pslverr.val().to_bits::<160>() << 33);

        if self.extended.val() {
            self.added.chain_in.next = self.apb.chain_out.val();
            self.core.enclosure_identifier.next = self.added.to_block.val().get_bits::<64>(0);
            self.core.spinup_interval.next = self.added.to_block.val().get_bits::<14>(64);
            self.core.sgpio_data_in.next = self.added.to_block.val().get_bit(78);
            if self.zoning.val() {
                self.core.physical_presence.next = self.added.to_block.val().get_bit(79);
            }
            self.added.from_block.next = self.core.phy_test_rate.val().to_bits::<160>()
                | (self.core.sgpio_clock.val().to_bits::<160>() << 2)
                | (self.core.sgpio_load.val().to_bits::<160>() << 3)
                | (self.core.sgpio_data_out.val().to_bits::<160>() << 4);
            self.chain[0].next = self.added.chain_out.val();
        } else {
            self.chain[0].next = self.apb.chain_out.val();
        }
        for i in 0..self.phy.len() {
            self.phy[i].chain_in.next = self.chain[i].val();
            if self.extended.val() {
                self.added_to_phy[i].chain_in.next = self.phy[i].chain_out.val();
                self.chain[i + 1].next = self.added_to_phy[i].chain_out.val();
                self.core.elasticity_overflow.bit[i].next = self.added_to_phy[i].to_block.val().get_bit(0);
                self.added_to_phy[i].from_block.next = self.core.phy_test.val().get_bit(i).to_bits();
            } else {
                self.chain[i + 1].next = self.phy[i].chain_out.val();
            }

            self.core.rx_data[i].next = self.phy[i].to_block.val().get_bits::<32>(0);
            self.core.rx_primitive.next = self.core.rx_primitive.val().replace_bit(i, self.phy[i].to_block.val().get_bit(32));
            self.core.rx_invalid.next = self.core.rx_invalid.val().replace_bit(i, self.phy[i].to_block.val().get_bit(33));
            self.core.rx_strobe.next = self.core.rx_strobe.val().replace_bit(i, self.phy[i].to_block.val().get_bit(34));
            self.core.tx_strobe.next = self.core.tx_strobe.val().replace_bit(i, self.phy[i].to_block.val().get_bit(35));
            self.core.link_ready.next = self.core.link_ready.val().replace_bit(i, self.phy[i].to_block.val().get_bit(36));
            self.core.link_rate[i].next = self.phy[i].to_block.val().get_bits::<2>(37);
            self.core.routing_attribute[i].next = self.phy[i].to_block.val().get_bits::<2>(39);
            self.core.rx_disparity_error.next = self.core.rx_disparity_error.val().replace_bit(i, self.phy[i].to_block.val().get_bit(41));
            self.core.sync_lost.next = self.core.sync_lost.val().replace_bit(i, self.phy[i].to_block.val().get_bit(42));
            self.core.reset_problem.next = self.core.reset_problem.val().replace_bit(i, self.phy[i].to_block.val().get_bit(43));

            self.phy[i].from_block.next = self.core.tx_data[i].val().to_bits::<160>()
                | (self.core.tx_primitive.val().get_bit(i).to_bits::<160>() << 32)
                | (self.core.phy_reset.val().get_bit(i).to_bits::<160>() << 33)
                | (self.core.phy_disable.val().get_bit(i).to_bits::<160>() << 34)
                | (self.core.min_rate[i].val().to_bits::<160>() << 35)
                | (self.core.max_rate[i].val().to_bits::<160>() << 37)
                | (self.core.phy_state[i].val().to_bits::<160>() << 39);
        }
        for last in self.phy.len()..self.chain.len() {
            self.chain_out.next = self.chain[last].val();
        }
    }
}
