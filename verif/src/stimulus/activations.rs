//! Activations that change groups, table and the enabled bit at once, while OPENs are under way.

use rand::Rng;
use sasx_model::Decision;
use sasx_protocol::smp::Save;
use sasx_protocol::{Open, PhyZone, Rate, ZoneGroupSet};

use super::Stimulus;
use super::zones::{activate_request, enable_request, phys_request, unlock_request};
use crate::scoreboard::{Ask, Checked, Requester};

/// In each set of values: whether zoning is enabled, and whether the table permits the OPEN.
/// Every kind of step between them occurs.
const STAGES: [(bool, bool); 9] = [
    (true, true),
    (true, true),
    (true, false),
    (true, false),
    (true, true),
    (false, false),
    (true, false),
    (false, false),
    (true, true),
];

/// The phys, and the groups that they go through: in stage `n`, each is `n` above its first.
#[derive(Clone, Copy)]
struct Cast {
    manager: Requester,
    source: u8,
    destination: u8,
    first_source_group: u8,
    first_destination_group: u8,
}

impl Stimulus<'_> {
    /// It does as much as the core has phys for: a waiter takes two, and a stream of OPENs three.
    pub fn activations(&mut self) -> Checked {
        let phys = self.a_dozen_phys();
        self.board.load_zoning(&self.zoning_with([]))?;
        self.board.set_configuring(true)?;
        for (at, &phy) in phys.iter().enumerate() {
            self.attach_side(phy, at == 3, Rate::G12)?;
        }
        self.each_stage(phys[1], &phys, |stimulus, cast, _| {
            let ask = stimulus.ask_for(cast.source, stimulus.board.address_on(cast.destination), 0);
            match stimulus.board.model().route(ask.phy, &ask.open) {
                Decision::Forward { .. } => stimulus.board.activate_past_waiter(cast.manager, ask),
                _ => stimulus
                    .board
                    .command(cast.manager, &activate_request())
                    .map(drop),
            }
        })?;
        let Some(&manager) = phys.get(2) else {
            return Ok(());
        };
        self.each_stage(manager, &phys, |stimulus, cast, stage| {
            let to = stimulus.board.address_on(cast.destination);
            // The inside phy names the source's old group or its new one.
            let zone_group = cast.first_source_group + stage - u8::from(stimulus.one_in(2));
            let asks = [cast.source].into_iter().chain(phys.get(3).copied());
            let asks = asks.map(|phy| {
                let Ask { open, .. } = stimulus.ask_for(phy, to, 0);
                let open = Open { zone_group, ..open };
                Ask { phy, open }
            });
            let (asks, manner) = (Vec::from_iter(asks), stimulus.manner());
            (stimulus.board).activate_under_fire(cast.manager, &asks, cast.destination, manner)
        })?;
        let manager = self.board.requester_on(manager);
        self.lock(manager, 0)?;
        let apart = vec![(phys[0], PhyZone::in_group(0))];
        self.board
            .command(manager, &phys_request(Save::SHADOW, apart))?;
        self.board
            .activate_past_connection(manager, [phys[0], phys[1]])
    }

    /// Prepares each stage in turn, and has `activate` activate it.
    fn each_stage(
        &mut self,
        manager: u8,
        phys: &[u8],
        mut activate: impl FnMut(&mut Self, Cast, u8) -> Checked,
    ) -> Checked {
        let half = self.last_group() / 2;
        let cast = Cast {
            manager: self.board.requester_on(manager),
            source: phys[0],
            destination: phys[1],
            first_source_group: self.random.random_range(9..half - 12),
            first_destination_group: self.random.random_range(half..2 * half - 12),
        };
        self.lock(cast.manager, 0)?;
        self.prepare_stage(cast, 0)?;
        self.board.command(cast.manager, &activate_request())?;
        for stage in 1..STAGES.len() as u8 {
            self.prepare_stage(cast, stage)?;
            self.note("activation-under-traffic");
            activate(self, cast, stage)?;
        }
        self.board
            .command(cast.manager, &unlock_request())
            .map(drop)
    }

    /// The table says the opposite for the groups of the stages before and after, so a core that
    /// changed table and groups at different times would show it.
    fn prepare_stage(&mut self, cast: Cast, stage: u8) -> Checked {
        let near = stage.saturating_sub(1)..=(stage + 1).min(STAGES.len() as u8 - 1);
        let row = |other: u8| {
            let is_set = STAGES[usize::from(other)].1 == (other == stage);
            ZoneGroupSet::from_iter(is_set.then_some(cast.first_destination_group + other))
        };
        let first_row = cast.first_source_group + near.start();
        let zones = [
            (cast.source, cast.first_source_group),
            (cast.destination, cast.first_destination_group),
        ];
        let zones = zones.map(|(phy, first)| (phy, PhyZone::in_group(first + stage)));
        let requests = [
            self.rows_request(Save::SHADOW, first_row, near.map(row).collect()),
            phys_request(Save::SHADOW, zones.into()),
            enable_request(Save::SHADOW, STAGES[usize::from(stage)].0),
        ];
        (requests.iter())
            .try_for_each(|request| self.board.command(cast.manager, request).map(drop))
    }
}
