//! What the tests share.

use std::path::Path;
use std::sync::{LazyLock, Mutex};

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use sasx_hdl::{Config, VerilogFile};
use sasx_phy_bench::link::Link;
use sasx_phy_bench::model::{Abilities, SasPhy};
use sasx_phy_bench::rtl::RtlPhy;
use sasx_phy_bench::times::{Ns, Times};
use sasx_phy_bench::verilated::Design;
use sasx_protocol::{Dword, Primitive, Rate};

pub const RATES: [Rate; 3] = [Rate::G1_5, Rate::G3, Rate::G6];
pub const US: Ns = 1_000.0;
/// With the short times: longer than one attempt at a link, and less than two.
pub const ATTEMPT: Ns = 180.0 * US;

pub type SasLink = Link<RtlPhy, SasPhy>;

pub static FILES: LazyLock<Vec<VerilogFile>> =
    LazyLock::new(|| sasx_hdl::phy_verilog(&Config::reference()));
pub static PHY: LazyLock<Design> = LazyLock::new(|| build(&FILES));

pub fn build(files: &[VerilogFile]) -> Design {
    // The first build compiles Verilator's own library for all the others.
    static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
    let _turn = ONE_AT_A_TIME.lock();
    let verilog: String = files.iter().map(|file| file.text.as_str()).collect();
    let cache = Path::new(env!("CARGO_TARGET_TMPDIR")).join("phy");
    Design::build(&verilog, &cache).unwrap_or_else(|why| panic!("{why}"))
}

pub fn count(quick: u64, full: u64) -> u64 {
    match std::env::var_os("SASX_PHY_FULL") {
        Some(_) => full,
        None => quick,
    }
}

pub fn random(seed: u64) -> SmallRng {
    SmallRng::seed_from_u64(seed)
}

/// The seven sets of rates.
pub fn rate_sets() -> impl Iterator<Item = Vec<Rate>> + Clone {
    let has = |set: u8| move |rate: &Rate| set >> rate.index() & 1 == 1;
    (1..8).map(move |set| RATES.into_iter().filter(has(set)).collect())
}

pub fn phy(rates: &[Rate], seed: u64) -> RtlPhy {
    RtlPhy::new(&PHY, rates, Times::SHORT, seed as u16)
}

/// The phy and the model, both just switched on, with the short times.
pub fn sas_link(rates: &[Rate], neighbour: Abilities, seed: u64) -> SasLink {
    Link::new(phy(rates, seed), SasPhy::new(neighbour, Times::SHORT), seed)
}

/// Both ends agree that the link is up, and the phy takes dwords.
pub fn is_up(link: &SasLink) -> bool {
    let (near, far) = (&link.near.station, &link.far.station);
    near.link_rate().is_some() && near.link_rate() == far.link_rate() && near.get("tx_strobe") == 1
}

/// Runs until the link is up and the last of its training has passed, and forgets what has arrived.
#[track_caller]
pub fn bring_up(link: &mut SasLink, limit: Ns) {
    assert!(link.run_until(limit, is_up), "no link");
    link.run(3.0 * US);
    link.near.station.inbox.clear();
    link.far.station.inbox.clear();
    link.near.station.disparity_errors = 0;
}

/// A link that is up at `rate`.
pub fn link_at(rate: Rate, seed: u64) -> SasLink {
    let mut link = sas_link(&RATES, Abilities::sas2(&[rate]), seed);
    bring_up(&mut link, ATTEMPT);
    link
}

/// Data, with now and then any primitive that a phy must pass on.
pub fn traffic(random: &mut SmallRng, dwords: u64) -> Vec<Dword> {
    let mut dword = || match Primitive::ALL.get(random.random_range(0..16 * Primitive::ALL.len())) {
        Some(&primitive) if !primitive.is_deletable() => primitive.into(),
        _ => Dword::Data(random.random()),
    };
    (0..dwords).map(|_| dword()).collect()
}

/// Sends dwords both ways, and asserts that exactly those arrive.
#[track_caller]
pub fn exchange(link: &mut SasLink, random: &mut SmallRng, dwords: u64) {
    let (out, back) = (traffic(random, dwords), traffic(random, dwords));
    link.near.station.outbox.extend(&out);
    link.far.station.transmitter.outbox.extend(&back);
    let is_sent = |link: &SasLink| {
        link.near.station.outbox.is_empty() && link.far.station.transmitter.outbox.is_empty()
    };
    assert!(link.run_until(30.0 * dwords as Ns + US, is_sent), "stalled");
    link.run(US);
    assert_same(&std::mem::take(&mut link.far.station.inbox), &out);
    assert_same(&std::mem::take(&mut link.near.station.inbox), &back);
}

#[track_caller]
pub fn assert_same(got: &[Dword], sent: &[Dword]) {
    let place = (0..=sent.len()).find(|&place| got.get(place) != sent.get(place));
    if let Some(place) = place {
        let (got, sent) = (got.get(place), sent.get(place));
        panic!("dword {place} is {got:?}, and not {sent:?}");
    }
}
