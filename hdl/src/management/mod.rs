//! The ports of the management block, tied off.

use crate::kit::*;
type I = Signal<In, Bit>;
type O = Signal<Out, Bit>;
hardware! { pub struct Management(n: usize, m: usize) {
pub sas_address: Signal<In,Bits<64>>, pub routing_attribute: Vec<Signal<In,Bits<2>>>=many(n,Signal::default), pub link_rate: Vec<Signal<In,Bits<2>>>=many(n,Signal::default),
pub self_configuring:I,pub private_phy:I,pub ready:I,pub microsecond:I,pub millisecond:I,
pub link_ready:Bus<In>=Bus::new(n),pub identified:Bus<In>=Bus::new(n),pub attached_expander:Bus<In>=Bus::new(n),pub resetting:Bus<In>=Bus::new(n),pub invalid_dword:Bus<In>=Bus::new(n),pub disparity_error:Bus<In>=Bus::new(n),pub sync_lost:Bus<In>=Bus::new(n),pub reset_problem:Bus<In>=Bus::new(n),
pub identify_write:I,pub identify_phy:Bus<In>=Bus::new(n),pub identify_word:Signal<In,Bits<3>>,pub identify_data:Signal<In,Bits<32>>,
pub connected:I,pub source:Bus<In>=Bus::new(n),pub rx_valid:I,pub rx_primitive:I,pub rx_invalid:I,pub rx_data:Signal<In,Bits<32>>,pub tx_room:I,pub tx_valid:O,pub tx_primitive:O,pub tx_data:Signal<Out,Bits<32>>,pub responded:O,pub abort:O,pub free:O,
pub route_request:O,pub route_write:O,pub route_phy:Bus<Out>=Bus::new(clog2(n)),pub route_index:Bus<Out>=Bus::new(clog2(m).max(1)),pub route_address:Signal<Out,Bits<64>>,pub route_enable:O,pub route_done:I,pub route_read_address:Signal<In,Bits<64>>,pub route_read_enable:I,
pub restart:Bus<Out>=Bus::new(n),pub hard_reset:Bus<Out>=Bus::new(n),pub disabled:Bus<Out>=Bus::new(n),pub min_rate:Vec<Signal<Out,Bits<2>>>=many(n,Signal::default),pub max_rate:Vec<Signal<Out,Bits<2>>>=many(n,Signal::default),pub pathway_timeout:Vec<Signal<Out,Bits<4>>>=many(n,Signal::default),pub configuring:O,
pub psel:I,pub penable:I,pub pwrite:I,pub paddr:Signal<In,Bits<12>>,pub pwdata:Signal<In,Bits<32>>,pub prdata:Signal<Out,Bits<32>>,pub pready:O,pub pslverr:O, r: Reg<Bits<64>>, }}
impl Logic for Management {
    #[hdl_gen]
    fn update(&mut self) {
        self.r.next = 0.into();
        self.tx_valid.next = self.r.val().get_bit(0);
        self.tx_primitive.next = self.r.val().get_bit(1);
        self.tx_data.next = self.rx_data.val();
        self.responded.next = self.r.val().get_bit(2);
        self.abort.next = self.r.val().get_bit(3);
        self.free.next = self.r.val().get_bit(4);
        self.route_request.next = self.r.val().get_bit(5);
        self.route_write.next = self.r.val().get_bit(6);
        self.route_phy.next = self.r.val().to_bits();
        self.route_index.next = (self.r.val() >> 9).to_bits();
        self.route_address.next = self.r.val();
        self.route_enable.next = self.r.val().get_bit(7);
        self.restart.next = self.r.val().to_bits();
        self.hard_reset.next = (self.r.val() >> 12).to_bits();
        self.disabled.next = (self.r.val() >> 24).to_bits();
        self.configuring.next = self.r.val().get_bit(8);
        for i in 0..self.min_rate.len() {
            self.min_rate[i].next = 0.into();
            self.max_rate[i].next = 3.into();
            self.pathway_timeout[i].next = 7.into();
        }
        self.prdata.next = self.route_read_address.val().to_bits();
        self.pready.next = true;
        self.pslverr.next = self.route_read_enable.val();
    }
}
