//! What the comment at the head of a top module says about its core.

use regex::Regex;
use sasx_protocol::{CoreOption, Nameplate};

use super::{CoreSpec, MAX_PHYS, Size};

pub(super) fn stated_size(top: &[u8]) -> Option<Size> {
    let pattern = Regex::new(r"([0-9]+) phys, ([0-9]+) route index").ok()?;
    let text = String::from_utf8_lossy(top);
    let found = pattern.captures(&text)?;
    let size = Size {
        phys: found[1].parse().ok()?,
        route_indexes: found[2].parse().ok()?,
    };
    ((2..=MAX_PHYS).contains(&size.phys) && (1..=0xffff).contains(&size.route_indexes))
        .then_some(size)
}

/// The error names the line, and what is wrong with it.
pub(super) fn stated_spec(top: &[u8], size: Size) -> Result<CoreSpec, (&'static str, String)> {
    let text = String::from_utf8_lossy(top);
    let line = |label: &str| {
        let (_, rest) = text.split_once(&format!("// {label}: "))?;
        Some(rest.lines().next()?.trim().trim_end_matches('.'))
    };
    fn about<E: ToString>(what: &'static str) -> impl FnOnce(E) -> (&'static str, String) {
        move |why| (what, why.to_string())
    }
    let mut spec = CoreSpec::new(size);
    if let Some(rate) = line("Fastest rate").and_then(|rest| rest.split_whitespace().next()) {
        spec.max_rate = rate.parse().map_err(about("fastest rate"))?;
    }
    if let Some(options) = line("Options") {
        spec.options = options.parse().map_err(about("options"))?;
    }
    if let Some(count) = line("Zone groups").filter(|_| spec.has(CoreOption::Zoning)) {
        spec.zone_group_count = count.parse().map_err(about("zone groups"))?;
    }
    let stated = line("Vendor, product and revision, in hex");
    if let Some(fields) = stated.filter(|_| spec.has(CoreOption::Extended)) {
        spec.nameplate = nameplate(fields).map_err(about("vendor, product and revision"))?;
    }
    Ok(spec)
}

fn nameplate(fields: &str) -> Result<Nameplate, Box<dyn std::error::Error>> {
    let texts: Option<Vec<_>> = fields.split_whitespace().map(from_hex).collect();
    let Some([vendor, product, revision]) = texts.as_deref() else {
        return Err("there must be three fields of hex digits, two for each character".into());
    };
    let nameplate = Nameplate::default().with_vendor(vendor)?;
    Ok(nameplate.with_product(product)?.with_revision(revision)?)
}

fn from_hex(digits: &str) -> Option<String> {
    let character = |pair: &[u8]| {
        let [high, low] = <[u8; 2]>::try_from(pair).ok()?.map(char::from);
        char::from_u32(high.to_digit(16)? << 4 | low.to_digit(16)?)
    };
    digits.as_bytes().chunks(2).map(character).collect()
}

#[cfg(test)]
mod tests {
    use sasx_protocol::{Rate, ZoneGroupCount};

    use super::super::Rtl;
    use super::*;

    const SIZE: Size = Size {
        phys: 2,
        route_indexes: 1,
    };

    #[test]
    fn what_was_emitted_is_read_back() {
        let spec = CoreSpec::new(SIZE)
            .with_max_rate(Rate::G1_5)
            .with_options(CoreOption::Zoning.into())
            .with_zone_group_count(ZoneGroupCount::Of256)
            .with_nameplate(Nameplate::default().with_vendor("*/ `a.").unwrap());
        let top = &Rtl::generate_for(spec).unwrap().files["sasx_expander.v"];
        assert_eq!(stated_size(top), Some(SIZE));
        assert_eq!(stated_spec(top, SIZE), Ok(spec));
    }

    #[test]
    fn a_damaged_line_is_named() {
        let plate = "vendor, product and revision";
        for (line, what) in [
            ("Zone groups: 12.", "zone groups"),
            ("Vendor, product and revision, in hex: 41 41.", plate),
            ("Vendor, product and revision, in hex: 41 41 4.", plate),
            ("Vendor, product and revision, in hex: 41 41 0a.", plate),
            ("Vendor, product and revision, in hex: 41 41 é.", plate),
        ] {
            let top = format!("// Options: zoning.\n// {line}\n");
            assert_eq!(stated_spec(top.as_bytes(), SIZE).unwrap_err().0, what);
        }
        let unknown = stated_spec(b"// Options: zones.", SIZE);
        assert_eq!(unknown.unwrap_err().0, "options");
    }
}
