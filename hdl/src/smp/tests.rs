//! What the engine can do beyond the present functions, shown on its Verilog under Icarus.

use super::bus::DWORD_BYTES;
use super::engine::{Operand, SmpEngine, request, requester};
use super::functions::{self, Answer, Build, Description, FUNCTIONS};
use super::{Management, program};
use crate::Features;
use crate::writer::write_design;
use sasx_protocol::smp::{Function, FunctionResult};
use sasx_protocol::{Deframer, Dword, FrameKind, Rate, bytes_to_dwords, frame};
use std::fs;
use std::process::Command;
use tempfile::TempDir;

const PHYS: usize = 2;
const INDEXES: usize = 4;
const LONGEST_REQUEST: usize = 1028;
const REQUESTER: u64 = 0x5123_4567_89ab_cdef;

const ECHO: u8 = 0xc0;
const REFUSE: u8 = 0xc1;

/// Takes the longest request, and gives back its last dword and the requester's address.
fn echo(p: &mut Answer) {
    p.require_frame_dwords(LONGEST_REQUEST / DWORD_BYTES - 1);
    p.accept(4, 4);
    p.look_from(LONGEST_REQUEST - 2 * DWORD_BYTES);
    let last_dword = LONGEST_REQUEST - DWORD_BYTES..LONGEST_REQUEST;
    p.put(8, last_dword.map(request));
    p.put(12, requester());
}

/// Gives the result that byte 9 asks for, where others would look for a phy.
fn refuse(p: &mut Answer) {
    for code in 1..=u8::MAX {
        p.refuse_if(request(9).is(code), FunctionResult(code));
    }
    p.conclude(FunctionResult::ACCEPTED);
}

/// Management with those two functions added, compiled.
struct Target(TempDir);

impl Target {
    fn new() -> Self {
        let added: [Description; 2] = [(Function(ECHO), echo), (Function(REFUSE), refuse)];
        let build = Build::new(PHYS, INDEXES, Rate::G12, Features::default());
        let program = functions::assemble(build, &[FUNCTIONS, &added].concat());
        let management = Management {
            engine: SmpEngine::new(&program, false),
            ..Management::new(PHYS, INDEXES, Rate::G12, build.features)
        };
        let files = write_design(&management, "sasx_", "");
        let verilog: String = files.into_iter().map(|file| file.text).collect();
        let target = Self(TempDir::new().unwrap());
        target.write("all.v", &(verilog + include_str!("test_bench.v")));
        target.run("iverilog", &["-o", "sim", "all.v"]);
        target
    }

    fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    fn run(&self, tool: &str, arguments: &[&str]) -> String {
        let mut command = Command::new(tool);
        let output = command.args(arguments).current_dir(&self.0).output();
        let output = output.unwrap_or_else(|error| panic!("cannot run {tool}: {error}"));
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    }

    /// The response, or `None` for BREAK.
    fn ask(&self, request: &[u8]) -> Option<Vec<u8>> {
        let (high, low) = (REQUESTER >> 32, REQUESTER as u32);
        self.write("open.hex", &format!("a b c {high:x} {low:x} d e\n"));
        let line = |dword| match dword {
            Dword::Data(data) => format!("0{data:08x}\n"),
            Dword::Primitive(code) => format!("1{code:08x}\n"),
            Dword::Invalid => unreachable!("a frame has no invalid dword"),
        };
        let wire = frame(FrameKind::Data, &bytes_to_dwords(request));
        self.write(
            "request.hex",
            &wire.into_iter().map(line).collect::<String>(),
        );

        let mut deframer = Deframer::new();
        let response = self.run("vvp", &["sim"]).lines().find_map(|line| {
            let (is_primitive, digits) = line.split_once(' ').unwrap();
            let value = u32::from_str_radix(digits, 16).unwrap();
            deframer.push(match is_primitive {
                "1" => Dword::Primitive(value),
                _ => Dword::Data(value),
            })
        });
        response.map(|frame| frame.bytes().unwrap())
    }
}

fn request_of(function: u8, length: usize) -> Vec<u8> {
    let mut request: Vec<u8> = (0..length).map(|at| (at % 251) as u8).collect();
    request[..DWORD_BYTES].copy_from_slice(&[0x40, function, 0, 0]);
    request
}

#[test]
fn a_function_can_read_the_longest_request_and_the_requesters_address() {
    let target = Target::new();
    let request = request_of(ECHO, LONGEST_REQUEST);
    let expected = [
        &[0x41, ECHO, 0, 0, 0, 1, 0, 0],
        &request[LONGEST_REQUEST - DWORD_BYTES..],
        &REQUESTER.to_be_bytes(),
    ];
    assert_eq!(target.ask(&request), Some(expected.concat()));

    // The shortest and the longest request have the same length in eight bits.
    for (function, length) in [(ECHO, 4), (ECHO, 1024), (0, LONGEST_REQUEST)] {
        let refusal = vec![0x41, function, FunctionResult::INVALID_FRAME_LENGTH.0, 0];
        assert_eq!(target.ask(&request_of(function, length)), Some(refusal));
    }
    assert_eq!(target.ask(&request_of(ECHO, LONGEST_REQUEST + 4)), None);
}

#[test]
fn a_function_can_give_any_result_and_gets_no_check_that_it_does_not_name() {
    let target = Target::new();
    let single_bits = (0..8).map(|bit| 1 << bit);
    for code in single_bits.chain([0, u8::MAX]) {
        let mut request = request_of(REFUSE, 12);
        request[9] = code;
        assert_eq!(target.ask(&request), Some(vec![0x41, REFUSE, code, 0]));
    }
}

#[test]
fn the_program_fits_three_block_rams_of_the_ice40() {
    const DEPTH: usize = 512;
    const WIDTH: u32 = 3 * 8;
    for (phys, indexes) in [(2, 1), (12, 128), (4, 65_535), (128, 2048)] {
        let program = program(phys, indexes, Rate::G12, Features::default());
        assert!(program.len() <= DEPTH, "{} words", program.len());
        assert!(program.iter().all(|word| word >> WIDTH == 0));
    }
}
