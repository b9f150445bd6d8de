//! The step of the flow that nextpnr does.

use std::{io, mem};

use super::chip::{BackEnd, Chip};
use super::folder::Folder;
use super::ram_row::line_up_largest_memory;
use super::stall::{Stall, StallWatch};
use super::tools::Program;
use super::{Depth, Job, Progress, Report, SynthError};

const LOG: &str = "nextpnr.log";
const NETLIST: &str = "netlist.json";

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
        let mut arguments = self.router_arguments(back_end, depth);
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
                    let shortage = format!("the router finds no wires for {arcs_left} arcs");
                    report.shortages.push(shortage);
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

    fn router_arguments(&self, back_end: &BackEnd, depth: Depth) -> String {
        let mut arguments = format!(
            "{} {} --json {NETLIST} --freq {} --seed {} --timing-allow-fail",
            self.chip.arguments, back_end.router_arguments, self.mhz, self.seed
        );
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
