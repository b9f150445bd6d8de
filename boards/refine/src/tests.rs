use serde_json::{Value, json};

use super::design::{Design, Kind};
use super::refine;

const PERIOD_PS: f32 = 3000.0;
const CHAINS: usize = 24;

struct Netlist {
    placed: Value,
    sdf: String,
}

impl Netlist {
    fn add(&mut self, name: &str, kind: &str, place: String, inputs: Value, output: (&str, usize)) {
        let mut cell = json!({"type": kind, "attributes": {"NEXTPNR_BEL": place}});
        for (port, net) in inputs.as_object().unwrap() {
            cell["connections"][port] = json!([net]);
            cell["port_directions"][port] = json!("input");
        }
        cell["connections"][output.0] = json!([output.1]);
        cell["port_directions"][output.0] = json!("output");
        self.placed["modules"]["top"]["cells"][name] = cell;
        self.sdf += &format!("(INSTANCE {})\n", name.replace('$', "\\$"));
        self.sdf += match kind {
            "TRELLIS_FF" => {
                "(IOPATH CLK Q (1:2:300) (1:2:300))\n(SETUPHOLD (posedge DI) (posedge CLK) (0:0:0) (1:1:1))\n"
            }
            _ => "(IOPATH A F (1:2:140) (1:2:140))\n",
        };
    }

    /// Chains of a flip-flop, a LUT far away, and a LUT with its flip-flop. There are three resets and
    /// five enables, and the first chain's middle LUT is part of a carry chain.
    fn scattered() -> Self {
        let (placed, sdf) = (json!({}), String::new());
        let mut netlist = Self { placed, sdf };
        for chain in 0..CHAINS {
            let (y, net) = (chain + 2, 100 + 4 * chain);
            let controls = |data: &str, net| json!({data: net, "CLK": 1, "LSR": 10 + chain % 3, "CE": 20 + chain % 5});
            let mut add = |name: &str, kind, x, part, inputs, output| {
                let place = format!("X{x}/Y{y}/SLICEA.{part}0");
                netlist.add(&format!("${name}{chain}"), kind, place, inputs, output);
            };
            add(
                "first",
                "TRELLIS_FF",
                2,
                "FF",
                controls("M", 100 + 3),
                ("Q", net),
            );
            let far = if chain == 0 { 4 } else { 40 + chain };
            add(
                "middle",
                "TRELLIS_COMB",
                far,
                "K",
                json!({"A": net}),
                ("F", net + 1),
            );
            add(
                "lut",
                "TRELLIS_COMB",
                3,
                "K",
                json!({"A": net + 1}),
                ("F", net + 2),
            );
            add(
                "last",
                "TRELLIS_FF",
                3,
                "FF",
                controls("DI", net + 2),
                ("Q", net + 3),
            );
        }
        netlist.placed["modules"]["top"]["cells"]["$middle0"]["parameters"] =
            json!({"MODE": "CCU2"});
        netlist
    }
}

#[test]
fn slow_paths_get_shorter_and_the_placement_stays_legal() {
    let Netlist { mut placed, sdf } = Netlist::scattered();
    let before = Design::read(&placed).unwrap();
    let outcome = refine(&mut placed, &sdf, PERIOD_PS, 1).unwrap();
    assert!(
        outcome.before_ps > 1.5 * PERIOD_PS && outcome.after_ps < PERIOD_PS,
        "{outcome:?}"
    );

    let after = Design::read(&placed).unwrap();
    for (index, (cell, old)) in after.cells.iter().zip(&before.cells).enumerate() {
        assert!(cell.kind != Kind::Joined || cell.site == old.site);
        for other in &after.cells[..index] {
            let in_tile = (cell.site.x, cell.site.y) == (other.site.x, other.site.y);
            let in_slice = in_tile && cell.site.place / 2 == other.site.place / 2;
            match (cell.kind, other.kind) {
                (
                    Kind::FlipFlop { reset, enable, .. },
                    Kind::FlipFlop {
                        reset: its_reset,
                        enable: its_enable,
                        ..
                    },
                ) => {
                    assert_ne!(cell.site, other.site);
                    assert!(
                        (!in_tile || reset == its_reset) && (!in_slice || enable == its_enable)
                    );
                }
                (Kind::Lut, Kind::Lut) => assert_ne!(cell.site, other.site),
                (Kind::Joined, _) | (_, Kind::Joined) => assert!(!in_tile),
                _ => {}
            }
        }
    }
    let direct: Vec<_> = after.wires.iter().filter(|wire| wire.is_direct()).collect();
    assert_eq!(direct.len(), CHAINS);
    assert!(
        direct
            .iter()
            .all(|wire| after.cells[wire.from].site == after.cells[wire.to].site)
    );
}

#[test]
fn a_seed_gives_one_result() {
    let result = |seed| {
        let Netlist { mut placed, sdf } = Netlist::scattered();
        refine(&mut placed, &sdf, PERIOD_PS, seed).unwrap();
        placed
    };
    assert_eq!(result(1), result(1));
    assert_ne!(result(1), result(2));
}

#[test]
fn files_that_are_not_as_expected_are_named() {
    let Netlist { mut placed, sdf } = Netlist::scattered();
    let error =
        |placed: &mut Value, sdf| refine(placed, sdf, PERIOD_PS, 1).unwrap_err().to_string();
    assert_eq!(error(&mut json!([1]), &sdf), "the netlist has no cells");
    assert_eq!(
        error(&mut placed, "(IOPATH A"),
        "the SDF file has no delays of these cells"
    );
    placed["modules"]["top"]["cells"]["$middle1"]["connections"]["A"] = json!([106]);
    assert!(error(&mut placed, &sdf).contains("a loop"));
    placed["modules"]["top"]["cells"]["$lut1"]["attributes"]["NEXTPNR_BEL"] = json!("X-1/Y2/A");
    assert_eq!(error(&mut placed, &sdf), "$lut1 is not placed");
}
