//! A run as JUnit XML, which CI systems show as a list of tests.

use html_escape::encode_double_quoted_attribute;

/// How a test case ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Verdict {
    /// It passed.
    Passed,
    /// It failed: a line, and the whole story.
    Failed(String, String),
    /// It does not count, for this reason.
    Skipped(String),
}

/// One test suite, with its cases in order.
#[derive(Clone, Debug)]
pub struct Suite {
    name: String,
    class: &'static str,
    cases: Vec<(String, f64, Verdict)>,
}

/// Safe in an attribute or between tags. XML has no way to write most control characters.
fn escaped(text: &str) -> String {
    let banned = |c: char| (c.is_control() && c != '\n') || matches!(c, '\u{fffe}' | '\u{ffff}');
    encode_double_quoted_attribute(&text.replace(banned, "\u{fffd}")).into_owned()
}

impl Suite {
    /// An empty suite. `class` is the class name of all its cases.
    pub fn new(name: &str, class: &'static str) -> Self {
        Self {
            name: name.into(),
            class,
            cases: Vec::new(),
        }
    }

    /// Adds a case.
    pub fn add(&mut self, name: &str, seconds: f64, verdict: Verdict) {
        self.cases.push((name.into(), seconds, verdict));
    }

    /// The file's text. `seconds` and `output` are those of the whole run.
    pub fn xml(&self, seconds: f64, output: &str) -> String {
        let count = |is: fn(&Verdict) -> bool| self.cases.iter().filter(|case| is(&case.2)).count();
        let totals = format!(
            r#"name="{}" tests="{}" failures="{}" errors="0" skipped="{}" time="{seconds:.3}""#,
            escaped(&self.name),
            self.cases.len(),
            count(|verdict| matches!(verdict, Verdict::Failed(..))),
            count(|verdict| matches!(verdict, Verdict::Skipped(_))),
        );
        let mut xml = format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n  <testsuite {totals}>\n"
        );
        for (name, seconds, verdict) in &self.cases {
            let verdict = match verdict {
                Verdict::Passed => String::new(),
                Verdict::Failed(message, text) => format!(
                    r#"<failure message="{}">{}</failure>"#,
                    escaped(message),
                    escaped(text)
                ),
                Verdict::Skipped(why) => format!(r#"<skipped message="{}"/>"#, escaped(why)),
            };
            let (class, name) = (self.class, escaped(name));
            xml += &format!(
                "    <testcase classname=\"{class}\" name=\"{name}\" time=\"{seconds:.3}\">{verdict}</testcase>\n"
            );
        }
        let output = escaped(output);
        xml + &format!("    <system-out>{output}</system-out>\n  </testsuite>\n</testsuites>\n")
    }
}
