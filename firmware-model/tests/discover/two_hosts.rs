//! Two initiators in one domain, with no coordination.

use std::sync::{Condvar, Mutex, MutexGuard};
use std::time::Duration;

use proptest::prelude::*;
use sasx_model::discover::{Discoverer, Discovery, Options, ProblemKind};
use sasx_model::topology::Node;
use sasx_model::{Attached, Domain, SmpTransport, TransportError};
use sasx_protocol::SasAddress;
use sasx_protocol::smp::{Function, FunctionResult, Request};

use crate::support::{Net, all_tables, seeded, unoptimized};

fn two_hosts() -> Net {
    Net::new(
        "r 4 table=1-3 route_indexes=12; a 5 subtractive=0-1 table=2-3 route_indexes=4; b 3 subtractive=0; c 3 subtractive=0",
        "h r:0; r:1-2 a:0-1; r:3 b:0; a:3 c:0; a:4 da; b:2 db; c:1 h2; c:2 dc",
    )
}

#[test]
fn tables_filled_without_optimization_turn_it_off() {
    let mut net = two_hosts();
    let plain = net.configure("h2", unoptimized());
    let found = net.run();
    assert_eq!(
        net.problems(&found),
        [
            "inconsistent-tables: another initiator filled the table of r:1 without optimization, so optimization is now off"
        ]
    );
    assert_eq!((found.optimized, found.restarts), (false, 1));
    assert_eq!(all_tables(&found), all_tables(&plain));

    let again = net.run();
    assert!(!again.optimized && !again.requests.contains_key(&Function::CONFIGURE_ROUTE));
    net.assert_sound(&again);
}

#[test]
fn a_second_host_finds_nothing_to_write() {
    let mut net = two_hosts();
    net.configure("h2", Options::default());
    let found = net.run();
    assert!(found.optimized && !found.requests.contains_key(&Function::CONFIGURE_ROUTE));
}

#[test]
fn a_host_that_does_not_optimize_writes_a_lost_entry_again() {
    let (mut net, mut lost) = (two_hosts().with(unoptimized()), false);
    let last = net.address("db");
    let found = net.run_through(|call| match call.request {
        Request::ConfigureRoute { entry, .. }
            if entry.address == last && !std::mem::replace(&mut lost, true) =>
        {
            call.refuse(FunctionResult::ACCEPTED)
        }
        _ => call.forward(),
    });
    assert_eq!(found.restarts, 1);
    net.assert_sound(&found);
}

#[test]
fn a_table_that_cannot_be_written_is_shown_as_the_other_host_left_it() {
    let mut net = Net::new("r 2 table=1; n 2 subtractive=0", "h r:0; r:1 n:0; n:1 d");
    net.configure("h", unoptimized());
    let found = net.run_through(|call| match call.request {
        Request::ConfigureRoute { .. } => call.refuse(FunctionResult::FAILED),
        _ => call.forward(),
    });
    assert_eq!(net.table(&found, "r", 1), "- d");
    assert_eq!(
        net.problems(&found),
        ["inconsistent-tables: the table of r:1 could not be filled: SMP FUNCTION FAILED"]
    );
}

/// The domain, and whose turn it is.
struct Shared {
    domain: Domain,
    /// Host 0 sends this many requests, then host 1 the next number, and so on round.
    bursts: Vec<usize>,
    burst: usize,
    sent: usize,
    done: [bool; 2],
}

struct Host<'a> {
    shared: &'a (Mutex<Shared>, Condvar),
    number: usize,
    node: Node,
    address: SasAddress,
}

impl Host<'_> {
    fn turn(&self) -> MutexGuard<'_, Shared> {
        let others_turn =
            |it: &mut Shared| it.burst % 2 != self.number && !it.done[1 - self.number];
        self.shared
            .1
            .wait_while(self.shared.0.lock().unwrap(), others_turn)
            .unwrap()
    }
}

impl Drop for Host<'_> {
    fn drop(&mut self) {
        self.shared.0.lock().unwrap().done[self.number] = true;
        self.shared.1.notify_all();
    }
}

impl SmpTransport for Host<'_> {
    fn address(&self) -> SasAddress {
        self.address
    }

    fn attached(&mut self) -> Result<Vec<Option<Attached>>, TransportError> {
        self.turn().domain.initiator(self.node).attached()
    }

    fn exchange(&mut self, target: SasAddress, request: &[u8]) -> Result<Vec<u8>, TransportError> {
        let mut shared = self.turn();
        shared.sent += 1;
        if shared.sent >= shared.bursts[shared.burst % shared.bursts.len()] {
            (shared.burst, shared.sent) = (shared.burst + 1, 0);
            self.shared.1.notify_all();
        }
        shared.domain.initiator(self.node).exchange(target, request)
    }

    fn wait(&mut self, time: Duration) {
        self.turn().domain.advance(time);
    }
}

/// Runs `h` and `h2` at once, in turns that `bursts` fixes.
fn interleave(net: &mut Net, options: [Options; 2], bursts: Vec<usize>) -> [Discovery; 2] {
    let state = Shared {
        domain: net.domain.clone(),
        bursts,
        burst: 0,
        sent: 0,
        done: [false; 2],
    };
    let shared = (Mutex::new(state), Condvar::new());
    let found = std::thread::scope(|scope| {
        let threads = [(0, "h"), (1, "h2")].map(|(number, name)| {
            let mut host = Host {
                shared: &shared,
                number,
                node: net.node(name),
                address: net.address(name),
            };
            scope.spawn(move || Discoverer::new(options[number]).run(&mut host).unwrap())
        });
        threads.map(|thread| thread.join().unwrap())
    });
    net.domain = shared.0.into_inner().unwrap().domain;
    found
}

/// Asserts that the tables are already as a process with these options wants them.
fn assert_left_as(net: &mut Net, options: Options) {
    let check = net.configure("h", options);
    assert!(!check.requests.contains_key(&Function::CONFIGURE_ROUTE));
    assert_eq!(
        all_tables(&check),
        all_tables(&two_hosts().configure("h", options))
    );
}

#[test]
fn a_host_cut_off_by_the_others_entries_still_gives_way() {
    let mut net = two_hosts();
    let [found, _] = interleave(
        &mut net,
        [Options::default(), unoptimized()],
        vec![2, 37, 1, 2, 3, 2],
    );
    assert!(!found.optimized);
    assert_left_as(&mut net, unoptimized());
}

fn bursts() -> impl Strategy<Value = Vec<usize>> {
    prop::collection::vec(prop_oneof![1..4usize, 1..90usize], 1..24)
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn interleaved_hosts_leave_the_same_tables(bursts in bursts(), optimize: bool) {
        let mut net = two_hosts();
        let options = if optimize { Options::default() } else { unoptimized() };
        for found in interleave(&mut net, [options; 2], bursts) {
            prop_assert_eq!(found.restarts, 0);
            net.assert_sound(&found);
        }
        assert_left_as(&mut net, options);
    }

    #[test]
    fn interleaved_hosts_that_disagree_end_without_optimization(bursts in bursts(), optimizer in 0..2usize) {
        let mut net = two_hosts();
        let mut options = [unoptimized(); 2];
        options[optimizer] = Options::default();
        let found = &interleave(&mut net, options, bursts)[optimizer];
        let kinds: Vec<_> = found.problems.iter().map(|problem| problem.kind()).collect();
        // It stays optimized only if it had finished before the other wrote anything that differs.
        prop_assert_eq!(kinds, if found.optimized { vec![] } else { vec![ProblemKind::InconsistentTables] });
        assert_left_as(&mut net, unoptimized());
    }
}
