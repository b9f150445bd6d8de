//! Random requests of the functions of `extended`. Each field is right, or now and then wrong.

use rand::Rng;
use sasx_protocol::smp::{
    BroadcastType, ExtendedRequest, Form, Function, GpioRange, GpioType, PhyEventSource, PhyTest,
    Request, RouteTableQuery, TestFunction, TestPattern,
};

use super::Stimulus;

impl Stimulus<'_> {
    /// A function that is not one of them gets CONFIGURE PHY EVENT.
    pub(super) fn random_extended_request(&mut self, function: Function) -> Vec<u8> {
        let phys = u16::from(self.board.model().config().phys);
        let (phy, enhanced) = (self.around(phys, 8) as u8, function.has_lengths());
        let request = match function {
            Function::READ_GPIO | Function::READ_GPIO_ENHANCED => {
                let range = self.gpio_range();
                ExtendedRequest::ReadGpio { enhanced, range }
            }
            Function::WRITE_GPIO | Function::WRITE_GPIO_ENHANCED => {
                let GpioRange { kind, index, count } = self.gpio_range();
                ExtendedRequest::WriteGpio {
                    enhanced,
                    kind,
                    index,
                    registers: (0..count).map(|_| self.random.random()).collect(),
                }
            }
            Function::REPORT_SELF_CONFIGURATION => ExtendedRequest::ReportSelfConfiguration {
                first_index: self.around(4, 16),
            },
            Function::REPORT_BROADCAST => {
                let any = BroadcastType(self.random.random_range(0..16));
                let kind = self.pick(&[any, BroadcastType::CHANGE, BroadcastType::EXPANDER]);
                ExtendedRequest::ReportBroadcast { kind }
            }
            Function::REPORT_PHY_EVENT => ExtendedRequest::ReportPhyEvent { phy },
            Function::REPORT_PHY_EVENT_LIST => ExtendedRequest::ReportPhyEventList {
                first_index: self.around(4 * phys + 1, 16),
            },
            Function::REPORT_ROUTE_TABLE => return self.random_route_list_request(phy),
            Function::CONFIGURE_GENERAL => ExtendedRequest::ConfigureGeneral(Default::default()),
            Function::PHY_TEST => ExtendedRequest::PhyTest(self.random_phy_test(phy)),
            _ => self.random_event_setup(phy),
        };
        let mut bytes = request.encode();
        if function == Function::CONFIGURE_GENERAL {
            self.random.fill(&mut bytes[8..]);
        }
        if matches!(function.0, 0x80 | 0x92 | 0x93) {
            bytes[4..6].copy_from_slice(&self.expected_change_count().to_be_bytes());
        }
        bytes
    }

    fn gpio_range(&mut self) -> GpioRange {
        let registers = u16::from(self.board.model().config().phys)
            .div_ceil(4)
            .max(2);
        let index = self.around(registers, 8) as u8;
        let index = self.pick(&[0, index]);
        GpioRange {
            kind: GpioType(self.around(5, 8) as u8),
            index,
            count: self.pick(&[0, 1, 1, 1, 2, (registers as u8).saturating_sub(index), 3]),
        }
    }

    fn random_route_list_request(&mut self, phy: u8) -> Vec<u8> {
        let (few, first) = (
            self.around(6, 16),
            self.around(self.written.len() as u16, 16),
        );
        let query = RouteTableQuery {
            max_descriptors: self.pick(&[few, 62, 63, u16::MAX]),
            starting_index: self.pick(&[0, first]),
            starting_phy: self.pick(&[0, phy]),
        };
        Request::ReportRouteTable(query).encode(Form::Long)
    }

    fn random_phy_test(&mut self, phy: u8) -> PhyTest {
        let tested = self.board.model().phy_under_test().map(|test| test.phy);
        let (pattern, flags) = (
            self.pick(TestPattern::ALL).0,
            self.pick(&[0, 0x08, 0x80, 0x88]),
        );
        PhyTest {
            expected_change_count: 0,
            phy: self.pick(&[phy, tested.unwrap_or(phy)]),
            function: TestFunction(self.around(2, 8) as u8),
            pattern: TestPattern(self.seldom_flipped(pattern)),
            sata: self.one_in(12),
            rate: self.programmed_rate(0xa),
            control_characters: self.seldom_flipped(flags),
            dwords: self.random.random(),
        }
    }

    fn seldom_flipped(&mut self, byte: u8) -> u8 {
        byte ^ u8::from(self.one_in(8)) << self.random.random_range(0..8)
    }

    fn random_event_setup(&mut self, phy: u8) -> ExtendedRequest {
        let event = |stimulus: &mut Self| {
            let counted = PhyEventSource(stimulus.random.random_range(0..6));
            let any = stimulus.pick(PhyEventSource::ALL);
            let source = stimulus.pick(&[counted, any]).0;
            let threshold = stimulus.random.random();
            (
                PhyEventSource(stimulus.seldom_flipped(source)),
                stimulus.pick(&[0, threshold]),
            )
        };
        let events: Vec<_> = (0..self.pick(&[0, 1, 2, 3, 4, 4, 5]))
            .map(|_| event(self))
            .collect();
        let mut request = ExtendedRequest::configure_phy_events(phy, &events);
        if let ExtendedRequest::ConfigurePhyEvent { setup, .. } = &mut request {
            setup.clear_peaks = self.one_in(3);
            setup.descriptor_dwords = self.seldom_flipped(setup.descriptor_dwords);
            setup.event_count += u8::from(self.one_in(6));
        }
        request
    }
}
