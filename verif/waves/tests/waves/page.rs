//! The page, in a real browser. `drive.js` uses it as a person would, and reports what it shows.

use std::os::unix::fs::MetadataExt;
use std::process::Command;

use serde_json::{Value, json};

use super::script::{FIRST, ROUND, edge};
use super::*;

const BROWSERS: [&str; 3] = ["chromium", "chromium-browser", "google-chrome"];
const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync \
    --disable-background-networking --disable-component-update --window-size=1400,1000 --dump-dom";
const HOSTILE: &str = "</script><img src=x onerror=alert(1)><!--";

fn drive(page: &str) -> Value {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("page.html");
    let listener = "<script>var errors = []; onerror = (error) => errors.push(error);</script>";
    let page = page.replacen("<title>", &format!("{listener}<title>"), 1);
    std::fs::write(
        &file,
        format!("{page}<script>{}</script>", include_str!("drive.js")),
    )
    .unwrap();
    // Chromium has no sandbox for root, and refuses to start unless it is told so.
    let is_root = file.metadata().unwrap().uid() == 0;
    let run = |browser: String| {
        (Command::new(browser).args(FLAGS.split_whitespace()))
            .args(is_root.then_some("--no-sandbox"))
            .arg(format!(
                "--user-data-dir={}/profile",
                folder.path().display()
            ))
            .arg(&file)
            .output()
            .ok()
    };
    let mut browsers = std::env::var("CHROMIUM")
        .into_iter()
        .chain(BROWSERS.map(String::from));
    let output = browsers
        .find_map(run)
        .expect("Chromium is installed, or CHROMIUM names it");
    let dom = String::from_utf8_lossy(&output.stdout);
    let seen = dom
        .rsplit_once("<xmp>")
        .and_then(|(_, rest)| rest.split_once("</xmp>"));
    let (seen, _) = seen.unwrap_or_else(|| panic!("{}", String::from_utf8_lossy(&output.stderr)));
    serde_json::from_str(seen).unwrap()
}

#[test]
fn a_browser_draws_decodes_and_moves_through_a_run_longer_than_its_detail() {
    let mut script = Script::new(400);
    let times = [script.misroute(1), script.misroute(399)];
    let mut options = options(&CORE.replace("tb.dut", &format!("tb.{HOSTILE}")));
    (options.timeline, options.detail_from) = (true, edge(FIRST + 390 * ROUND));
    let waveform = script.vcd().replace(
        "module dut",
        &format!("module {}", HOSTILE.replace(' ', "")),
    );
    let page = check_with(waveform, &options).unwrap().html(HOSTILE);
    let seen = drive(&page);
    let has = |key: &str, text: &str| {
        assert!(
            seen[key].as_str().is_some_and(|all| all.contains(text)),
            "no {text:?} in {key} of {seen:#}"
        );
    };
    assert_eq!(
        (&seen["errors"], &seen["images"]),
        (&json!([]), &json!(0)),
        "{seen:#}"
    );
    has(
        "heading",
        &format!("{HOSTILE} FAIL: 2 violations in 800 OPENs"),
    );

    has(
        "first",
        &format!("Violation of routing phy 0 time {} ns", times[0]),
    );
    has("next", &format!("time {} ns", times[1]));
    has("row", &format!("time {} ns", times[0]));
    assert_eq!(seen["violationColour"], "fault", "{seen:#}");
    assert_eq!(seen["connectionColour"], "connected", "{seen:#}");
    has("connection", "connected, with phy 0 phy 1");
    has("connection", "destination 5000000000000010");
    has(
        "tick",
        "OPEN 5000000000000001 to 5000000000000010 sent phy 1 time 4795 ns",
    );
    assert_eq!(
        seen["filtered"],
        json!(["3635 ns", "5135 ns", "6635 ns"]),
        "{seen:#}"
    );
    has("frame", "COMMAND");
    has("frame", "1234");

    has("zoomed", ": 200 clocks");
    has("zoomed", "3745 ns to 5745 ns");
    has("dragged", "4245 ns to 6245 ns");
    has("whole", ": 60299 clocks");
    has("shaded", "Shaded times show only the load");
    assert!(seen["loadPixels"].as_u64() > Some(5000), "{seen:#}");
}
