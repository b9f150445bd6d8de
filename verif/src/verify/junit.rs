//! A run as JUnit XML, which CI systems show as a list of tests.

use html_escape::encode_double_quoted_attribute;

use super::{Report, RoundResult};

/// Safe in an attribute or between tags. XML has no way to write most control characters.
fn escaped(text: &str) -> String {
    let banned = |c: char| (c.is_control() && c != '\n') || matches!(c, '\u{fffe}' | '\u{ffff}');
    encode_double_quoted_attribute(&text.replace(banned, "\u{fffd}")).into_owned()
}

impl Report {
    /// One test suite of this name, with a test case for each round.
    pub fn junit(&self, suite: &str) -> String {
        let count = |passed| {
            self.rounds
                .iter()
                .filter(|round| round.passed == passed)
                .count()
        };
        let totals = format!(
            r#"name="{}" tests="{}" failures="{}" errors="0" skipped="{}" time="{:.3}""#,
            escaped(suite),
            self.rounds.len(),
            count(Some(false)),
            count(None),
            self.seconds
        );
        let mut xml = format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n  <testsuite {totals}>\n"
        );
        for RoundResult {
            name,
            passed,
            seconds,
        } in &self.rounds
        {
            let verdict = match passed {
                Some(true) => String::new(),
                Some(false) => format!(
                    r#"<failure message="the Verilog and the model disagree">{}</failure>"#,
                    escaped(&self.to_string())
                ),
                None => r#"<skipped message="an earlier round failed"/>"#.into(),
            };
            let name = escaped(name);
            xml += &format!(
                "    <testcase classname=\"sasx.verify\" name=\"{name}\" time=\"{seconds:.3}\">{verdict}</testcase>\n"
            );
        }
        let summary = escaped(&self.to_string());
        xml + &format!("    <system-out>{summary}</system-out>\n  </testsuite>\n</testsuites>\n")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounds_are_counted_and_their_names_stay_text() {
        let rounds = [
            ("<a \"b\">&\u{1}", Some(true)),
            ("two", Some(false)),
            ("three", None),
        ];
        let round = |(name, passed): (&str, _)| RoundResult {
            name: name.into(),
            passed,
            seconds: 1.0,
        };
        let report = Report {
            rounds: rounds.map(round).into(),
            ..Report::default()
        };
        let xml = report.junit("suite");
        for part in [
            r#"tests="3" failures="1" errors="0" skipped="1""#,
            "name=\"&lt;a &quot;b&quot;&gt;&amp;\u{fffd}\" time=\"1.000\"></testcase>",
            r#"name="two" time="1.000"><failure "#,
            r#"name="three" time="1.000"><skipped "#,
        ] {
            assert!(xml.contains(part), "no {part} in {xml}");
        }
    }
}
