//! The step of the flow that nextpnr does.

use std::{fs, io, mem};

use super::chip::{BackEnd, Chip};
use super::folder::Folder;
use super::ram_row::line_up_largest_memory;
use super::stall::{Stall, StallWatch};
use super::tools::Program;
use super::{Depth, Job, Progress, Report, SynthError};

const LOG: &str = "nextpnr.log";
const NETLIST: &str = "netlist.json";
/// Between placing and routing, if the placement is refined.
const PLACED: &str = "placed.json";
const DELAYS: &str = "placed.sdf";
const ROUTE_LOG: &str = "route.log";

impl Job {
    pub(super) fn place_and_route(
        &self,
        router: &Program,
        back_end: &BackEnd,
        folder: &Folder,
        depth: Depth,
        report: &mut Report,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<(), SynthError> {
        let log = folder.path.join(LOG);
        let is_refined = self.is_refined && depth == Depth::Full;
        let mut arguments = match is_refined {
            true => format!(
                "{} --no-route --write {PLACED} --sdf {DELAYS}",
                self.common_arguments(back_end, NETLIST)
            ),
            false => self.router_arguments(back_end, depth, NETLIST),
        };
        let mut rams_can_be_lined_up = self.chip.part == Chip::REFERENCE.part;
        if rams_can_be_lined_up && depth == Depth::Full && report.crowded {
            progress(Progress::Step(
                "The part is crowded; wires come before timing",
            ));
            arguments += " --no-tmdriv";
            line_up_rams(folder)?;
            rams_can_be_lined_up = false;
        }
        // Routing late wires again closes a small gap. In a fuller part it could take hours.
        if depth == Depth::Full && report.sparse {
            arguments += " --tmg-ripup";
        }
        loop {
            progress(Progress::Step("Packing"));
            let mut watch = StallWatch::default();
            let stall = router.run_until(&folder.path, &arguments, LOG, |line| {
                report.note_utilisation(line);
                progress(progress_of(line));
                watch.stall_shown_by(line)
            });
            if !report.shortages.is_empty() {
                return Ok(());
            }
            match stall? {
                None => break,
                Some(Stall::Routing { arcs_left }) => {
                    report.shortages.push(no_wires_for(arcs_left));
                    return Ok(());
                }
                Some(Stall::Placing) => {}
            }
            if !mem::take(&mut rams_can_be_lined_up) {
                return Err(SynthError::Stuck(log));
            }
            progress(Progress::Step("The placer is stuck; lining up block RAMs"));
            line_up_rams(folder)?;
        }
        if is_refined {
            progress(Progress::Step("Refining the placement"));
            self.refine(folder)?;
            let arguments = self.router_arguments(back_end, depth, PLACED)
                + " --no-pack --no-place --tmg-ripup";
            let mut watch = StallWatch::default();
            let stall = router.run_until(&folder.path, &arguments, ROUTE_LOG, |line| {
                progress(progress_of(line));
                watch.stall_shown_by(line)
            })?;
            if let Some(Stall::Routing { arcs_left }) = stall {
                report.shortages.push(no_wires_for(arcs_left));
                return Ok(());
            }
        }
        if depth == Depth::Full {
            report.note_timing(folder.read_json("timing.json")?);
        }
        if report.lut4.is_none() || (depth == Depth::Full && report.fmax_mhz.is_none()) {
            let cause =
                io::Error::other("this version of nextpnr gave no figures that sasx can read");
            return Err(SynthError::at(&log)(cause));
        }
        Ok(())
    }

    fn refine(&self, folder: &Folder) -> Result<(), SynthError> {
        let (mut placed, path) = (folder.read_json(PLACED)?, folder.path.join(DELAYS));
        let delays = fs::read_to_string(&path).map_err(SynthError::at(&path))?;
        let period_ps = (1e6 / self.mhz) as f32;
        sasx_refine::refine(&mut placed, &delays, period_ps, self.seed.into())
            .map_err(|cause| SynthError::at(&folder.path.join(PLACED))(io::Error::other(cause)))?;
        folder.write(PLACED, &placed.to_string())
    }

    fn common_arguments(&self, back_end: &BackEnd, netlist: &str) -> String {
        format!(
            "{} {} --json {netlist} --freq {} --seed {} --timing-allow-fail",
            self.chip.arguments, back_end.router_arguments, self.mhz, self.seed
        )
    }

    fn router_arguments(&self, back_end: &BackEnd, depth: Depth, netlist: &str) -> String {
        let mut arguments = self.common_arguments(back_end, netlist);
        if let Some(constraints) = &self.constraints {
            arguments += &format!(" {} {constraints}", back_end.constraints_option);
        }
        arguments += &match (depth, &self.constraints) {
            (Depth::Full, None) => " --report timing.json".into(),
            (Depth::Full, _) => format!(
                " --report timing.json {} routed.txt",
                back_end.routed_option
            ),
            _ => " --pack-only".into(),
        };
        arguments
    }
}

fn no_wires_for(arcs: u64) -> String {
    format!("the router finds no wires for {arcs} arcs")
}

fn line_up_rams(folder: &Folder) -> Result<(), SynthError> {
    let mut netlist = folder.read_json(NETLIST)?;
    line_up_largest_memory(&mut netlist);
    folder.write(NETLIST, &netlist.to_string())
}

fn progress_of(line: &str) -> Progress<'_> {
    let placers = ["Info: Creating initial", "Info: Running Static placer"];
    match line {
        _ if placers.iter().any(|start| line.starts_with(start)) => Progress::Step("Placing"),
        "Info: Routing.." => Progress::Step("Routing"),
        _ => Progress::Line(line),
    }
}
