//! Each deadline follows the bound of its own rule, and the manual states them all.

use super::super::timing::{Delay, delays};
use super::*;

/// Leaves undone what `rule` demands.
fn omission(script: Script, rule: Rule) -> Option<Script> {
    let (to_3, to_2) = (waited(open(2, 3), 10), waited(open(3, 2), 50));
    Some(match rule {
        Rule::Identify => script
            .link(2, None)
            .changed(&[0, 3, 4])
            .link(2, Some(Rate::G3)),
        Rule::Routing => script.rx(0, open(0, 1)),
        Rule::Progress => script.connect(0, 3).rx(2, to_3).wait(LONG).close(0, 3),
        Rule::ArbLost => script.rx(2, to_3).rx(3, to_2),
        Rule::Backoff => script.offer(0, 3).rx(3, open(3, 0)),
        Rule::AipKind => script.connect(0, 3).rx(2, to_3).tx(2, ON_DEVICE),
        Rule::KeepAlive => script.offer(2, 3).rx(3, NORMAL),
        Rule::Answer => script.offer(2, 3).rx(3, RETRY),
        Rule::Relay => script.connect(2, 3).rx(2, Primitive::Sof),
        Rule::Close => script.connect(2, 3).rx(2, CLOSE),
        Rule::Break => script.connect(2, 3).rx(2, BREAK),
        Rule::Broadcast => script.rx(0, CHANGE),
        Rule::Smp => script.ask(&[0x40, 0, 0, 0]),
        Rule::LinkReset => {
            let own = script.model().identify(2);
            let ready = script
                .link(2, Some(Rate::G3))
                .changed(&[0, 3, 4])
                .tx(2, own);
            ready.rx(2, Primitive::HardReset)
        }
        _ => return None,
    })
}

#[test]
fn a_deadline_is_the_bound_of_its_rule() {
    let mut deadlines = 0;
    for (&rule, bound) in Rule::ALL.iter().flat_map(|rule| [(rule, 250), (rule, 400)]) {
        let timing = strict().with_bound(rule, bound);
        if let Some(script) = omission(Script::with(timing), rule) {
            let due = script.now + u64::from(bound);
            let violation = script.wait(1000).strict.1.expect("no rule was broken");
            assert_eq!(violation.rule(), rule, "{violation}");
            // Deadlines are looked at every 8 clocks.
            assert!(
                (due - 1..due + 8).contains(&violation.time()),
                "{due}: {violation}"
            );
            deadlines += 1;
        }
    }
    assert_eq!(deadlines, 2 * 14);
}

#[test]
fn an_allowance_replaces_every_bound() {
    assert_eq!(
        Timing::new(9).with_bounds(12, 8).with_allowance(512),
        Timing::new(9)
    );
    let huge = Timing::new(9).with_bounds(255, u32::MAX);
    assert_eq!(huge.bound(Rule::Relay), u32::MAX);
}

#[test]
fn the_manual_states_every_rule_and_its_bound() {
    let manual = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/connections.md");
    let manual = std::fs::read_to_string(manual).unwrap();
    let reference = Timing::new(150).with_bounds(12, 4);
    for &rule in Rule::ALL {
        let sum = |part: fn(&Delay) -> u64| delays(rule).iter().map(part).sum::<u64>();
        let terms = [
            (sum(|delay| delay.clocks), ""),
            (sum(|delay| delay.clocks_a_phy), " N"),
            (sum(|delay| delay.dwords), " D"),
        ];
        let terms = terms.iter().filter(|(factor, _)| *factor > 0);
        let formula: Vec<_> = terms
            .map(|(factor, unit)| format!("{factor}{unit}"))
            .collect();
        let columns = format!("| {} | {} |", formula.join(" + "), reference.bound(rule));
        let rows: Vec<_> = (manual.lines())
            .filter(|row| {
                row.split('|')
                    .nth(1)
                    .is_some_and(|names| names.contains(&format!("`{rule}`")))
            })
            .collect();
        assert!(!rows.is_empty(), "{rule}");
        assert!(
            formula.is_empty() || rows.iter().any(|row| row.contains(&columns)),
            "{rule} {columns}"
        );
    }
}
