//! Keeps the manual's register map and the C header current.
//! `SASX_UPDATE=1 cargo test -p sasx-hdl --test registers` writes them again.

use sasx_hdl::registers::{ALL, EXTENDED, Field, Register, ZONING};
use std::path::{Path, PathBuf};

const MAP_HEADING: &str = "## Map\n";

fn in_crate(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn keep_current(path: &Path, wanted: &str) {
    if std::env::var_os("SASX_UPDATE").is_some() {
        std::fs::write(path, wanted).unwrap();
    }
    assert!(
        std::fs::read_to_string(path).unwrap() == wanted,
        "{} is stale: run this test with SASX_UPDATE=1",
        path.display()
    );
}

fn table_rows(register: &Register) -> String {
    let access = match (register.readable, register.writable) {
        (true, true) => "read, write",
        (true, false) => "read",
        (false, _) => "write",
    };
    let field_row = |field: &Field| {
        let bits = match field.high == field.low {
            true => field.low.to_string(),
            false => format!("{}:{}", field.high, field.low),
        };
        format!("| | {} | {bits} | {} |\n", field.name, field.description)
    };
    format!(
        "| {:02X}h | **{}** | {access} | {} |\n{}",
        register.offset,
        register.name.to_uppercase(),
        register.description,
        register.fields.iter().map(field_row).collect::<String>()
    )
}

fn defines(register: &Register) -> String {
    let name = format!("SASX_REG_{}", register.name.to_uppercase());
    let field_defines = |field: &Field| {
        format!(
            "/* {} */\n#define {name}_{1}_SHIFT {2}\n#define {name}_{1}_MASK {3:#010x}u\n",
            field.description,
            field.name,
            field.low,
            field.mask()
        )
    };
    format!(
        "\n/* {} */\n#define {name} {:#04x}u\n{}",
        register.description,
        register.offset,
        register
            .fields
            .iter()
            .map(field_defines)
            .collect::<String>()
    )
}

#[test]
fn the_manual_is_current() {
    let path = in_crate("../docs/registers.md");
    let page = std::fs::read_to_string(&path).unwrap();
    let (prose, _) = page.split_once(MAP_HEADING).unwrap();
    let head = "| Offset | Register or field | Access or bits | Meaning |\n|---|---|---|---|";
    let table = |list: &[Register]| {
        format!(
            "{head}\n{}",
            list.iter().map(table_rows).collect::<String>()
        )
    };
    let [all, extended, zoning] = [ALL, EXTENDED, ZONING].map(table);
    let added = format!("### With `extended`\n\n{extended}\n### With `zoning`\n\n{zoning}");
    keep_current(&path, &format!("{prose}{MAP_HEADING}\n{all}\n{added}"));
}

#[test]
fn the_c_header_is_current() {
    let defines: String = [ALL, EXTENDED, ZONING]
        .concat()
        .iter()
        .map(defines)
        .collect();
    let header = format!(
        "/* The APB registers of the sasx core. Generated from hdl/src/registers.rs. */\n\
         /* SPDX-License-Identifier: MIT OR Apache-2.0 */\n\n\
         #ifndef SASX_REGISTERS_H\n#define SASX_REGISTERS_H\n{defines}\n#endif\n"
    );
    keep_current(&in_crate("include/sasx_registers.h"), &header);
}

#[test]
fn nothing_overlaps() {
    let registers = [ALL, EXTENDED, ZONING].concat();
    assert!(registers.is_sorted_by(|a, b| a.offset + 4 <= b.offset));
    for register in registers {
        let apart = register.fields.is_sorted_by(|a, b| a.low > b.high);
        assert!(apart, "{}", register.name);
    }
}
