//! What the SMP target says in each report.

use sasx_protocol::Rate;
use sasx_protocol::smp::{
    Descriptor, DescriptorType, DiscoverList, ErrorLog, FunctionResult, General, ListQuery,
    Manufacturer, PhyFilter, PhyInfo, RouteInfo, RouteTable, RouteTableQuery, RoutedAddress, Text,
};

use super::Expander;
use super::phy::Link;
use super::smp_target::require;

impl Expander {
    pub(super) fn report_general(&self) -> General {
        let mut report = General::default();
        report.change_count = self.change_count;
        report.phys = self.config.visible_phys();
        report.configuring = self.configuring;
        if !self.config.self_configuring && !self.table_phys.is_empty() {
            report.externally_configurable = true;
            report.route_indexes = self.config.route_indexes;
        }
        if !self.config.profile.is_sas1() {
            report.long_response = true;
            report.open_reject_retry = true;
            report.self_configuring = self.configuring;
            report.table_to_table = self.config.self_configuring;
            report.configures_others = self.config.self_configuring;
        }
        report
    }

    pub(super) fn report_manufacturer(&self) -> Manufacturer {
        let mut report = Manufacturer::default();
        report.change_count = self.change_count;
        report.sas_1_1_format = true;
        report.vendor = Text::new("SASX");
        report.product = Text::new("SAS EXPANDER");
        report.revision = Text::new("0001");
        report.component_vendor = report.vendor;
        report
    }

    pub(super) fn discover(&self, phy: u8) -> PhyInfo {
        let state = self.phy(phy);
        let mut info = PhyInfo::default();
        match state.link {
            Link::Down(_) => {}
            Link::Sas(attached) => info.set_attached(&attached.identify),
            Link::Sata(sata) => sata.fill(&state.bridge, &mut info),
        }
        info.change_count = self.change_count;
        info.address = self.config.address;
        info.phy = phy;
        info.phy_change_count = state.change_count;
        info.negotiated_rate = state.negotiated_rate();
        info.physical_rate = info.negotiated_rate;
        info.programmed_min_rate = state.min_rate.into();
        info.programmed_max_rate = state.max_rate.into();
        info.hardware_min_rate = Rate::G1_5.into();
        info.hardware_max_rate = self.config.profile.max_rate().into();
        info.partial_pathway_timeout = state.partial_pathway_timeout;
        info.virtual_phy = self.config.virtual_phys.contains(phy);
        info.routing = self.config.attribute(phy);
        info
    }

    pub(super) fn discover_list(&self, query: ListQuery) -> Result<DiscoverList, FunctionResult> {
        let ListQuery {
            starting_phy,
            max_descriptors,
            filter,
            descriptor_type,
        } = query;
        let known_type = DescriptorType::ALL.contains(&descriptor_type);
        require(known_type, FunctionResult::UNKNOWN_DESCRIPTOR_TYPE)?;
        require(
            PhyFilter::ALL.contains(&filter),
            FunctionResult::UNKNOWN_PHY_FILTER,
        )?;
        let wanted = |descriptor: &Descriptor| match filter {
            PhyFilter::EXPANDERS => descriptor.info.has_expander(),
            PhyFilter::ATTACHED => descriptor.info.attached_device_type != 0,
            _ => true,
        };
        let most = DiscoverList::capacity(descriptor_type).min(max_descriptors.into());
        let phys = (starting_phy..self.config.visible_phys()).map(|phy| self.descriptor(phy));
        let descriptors: Vec<_> = phys.filter(wanted).take(most).collect();

        let general = self.report_general();
        let mut header = DiscoverList::default().header;
        header.change_count = self.change_count;
        header.starting_phy = descriptors
            .first()
            .map_or(starting_phy, |first| first.info.phy);
        header.filter = filter;
        header.descriptor_type = descriptor_type;
        header.self_configuring = general.self_configuring;
        header.configuring = general.configuring;
        header.externally_configurable = general.externally_configurable;
        Ok(DiscoverList {
            header,
            descriptors,
        })
    }

    fn descriptor(&self, phy: u8) -> Descriptor {
        let Err(result) = self.check_phy(phy) else {
            return Descriptor {
                result: FunctionResult::ACCEPTED,
                info: self.discover(phy),
            };
        };
        let mut info = PhyInfo::default();
        info.phy = phy;
        Descriptor { result, info }
    }

    pub(super) fn report_error_log(&self, phy: u8) -> ErrorLog {
        let mut report = self.phy(phy).errors;
        report.change_count = self.change_count;
        report.phy = phy;
        report
    }

    pub(super) fn report_route(&self, phy: u8, index: u16) -> Result<RouteInfo, FunctionResult> {
        let entry = self.read_route(phy, index)?;
        let mut report = RouteInfo::default();
        report.change_count = self.change_count;
        report.index = index;
        report.phy = phy;
        report.disabled = entry.disabled;
        report.routed_address = entry.address;
        Ok(report)
    }

    pub(super) fn report_route_table(&self, query: RouteTableQuery) -> RouteTable {
        let RouteTableQuery {
            max_descriptors,
            starting_index,
            starting_phy,
        } = query;
        let addresses = self.table.addresses().iter().skip(starting_index.into());
        // Zipped with the indexes, so that the list ends where they run out.
        let page = (starting_index..=u16::MAX).zip(addresses);
        let mut list = RouteTable::default();
        list.header.last_index = starting_index;
        for (index, &address) in page.take(RouteTable::CAPACITY.min(max_descriptors.into())) {
            let phys = self.table.phys_for(address).iter();
            list.routes
                .push(RoutedAddress::new(address, starting_phy, phys));
            list.header.last_index = index;
        }
        list.header.first_index = starting_index;
        list.header.starting_phy = starting_phy;
        list.header.change_count = self.change_count;
        list.header.table_change_count = self.table_change_count;
        list.header.self_configuring = self.configuring;
        list.header.configuring = self.configuring;
        list
    }
}
