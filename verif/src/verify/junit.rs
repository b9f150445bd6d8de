//! A run as JUnit XML, which CI systems show as a list of tests.

use sasx_report::junit::{Suite, Verdict};

use super::Report;

impl Report {
    /// One test suite of this name, with a test case for each round.
    pub fn junit(&self, suite: &str) -> String {
        let mut suite = Suite::new(suite, "sasx.verify");
        for round in &self.rounds {
            let verdict = match round.passed {
                Some(true) => Verdict::Passed,
                Some(false) => Verdict::Failed(
                    "the Verilog and the model disagree".into(),
                    self.to_string(),
                ),
                None => Verdict::Skipped("an earlier round failed".into()),
            };
            suite.add(&round.name, round.seconds, verdict);
        }
        suite.xml(self.seconds, &self.to_string())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verify::RoundResult;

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
