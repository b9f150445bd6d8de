//! A design's source files, found from its file list or in its folder, as one preprocessed text.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use regex::{Captures, Regex};

use crate::sim::{SimError, run_tool};

/// Deeper than this, a list must be naming itself.
const MOST_NESTED_LISTS: usize = 16;

/// The text has every include file in it, so it is all that a build depends on.
pub(super) fn preprocess(
    folder: &Path,
    top: &str,
    list: Option<&Path>,
) -> Result<String, SimError> {
    let mut verilator = Command::new("verilator");
    verilator.current_dir(folder).args(["-E", "-Wno-fatal"]);
    let (usual, arguments) = (usual_list(top), arguments(folder, top, list)?);
    let mut result = run_tool(verilator.args(arguments), "verilator");
    if let (Err(SimError::Tool { log, .. }), None) = (&mut result, list)
        && !folder.join(&usual).exists()
    {
        *log += &format!(
            "\nWith no {} and no `file_list` in [rtl], every .v and .sv file of the folder was read.",
            usual.display()
        );
    }
    result
}

fn usual_list(top: &str) -> PathBuf {
    format!("{top}.f").into()
}

fn arguments(folder: &Path, top: &str, list: Option<&Path>) -> Result<Vec<String>, SimError> {
    fs::read_dir(folder).map_err(SimError::at(folder))?;
    let mut sources = Sources {
        folder,
        options: Vec::new(),
        files: Vec::new(),
    };
    let usual = usual_list(top);
    match list.or(folder.join(&usual).exists().then_some(&usual)) {
        Some(list) => sources.add_list(list, list.parent().unwrap_or(Path::new("")), 0)?,
        None => sources.add_folder(Path::new(""))?,
    }
    if sources.files.is_empty() {
        return Err(SimError::Rtl(format!(
            "{}: no .v or .sv file is there or listed; name a file list with `file_list` in [rtl]",
            folder.display()
        )));
    }
    Ok([sources.options, sources.files].concat())
}

/// Paths are relative to `folder`, so that a copy of it elsewhere needs no new build.
struct Sources<'a> {
    folder: &'a Path,
    options: Vec<String>,
    files: Vec<String>,
}

impl Sources<'_> {
    fn add_file(&mut self, path: &Path) -> Result<(), SimError> {
        let full = self.folder.join(path);
        if !fs::metadata(&full).map_err(SimError::at(&full))?.is_file() {
            return Err(SimError::Rtl(format!("{}: not a file", full.display())));
        }
        let argument = as_argument(path);
        if !self.files.contains(&argument) {
            self.files.push(argument);
        }
        Ok(())
    }

    /// Packages come first, since they must be read before their users.
    fn add_folder(&mut self, path: &Path) -> Result<(), SimError> {
        let full = self.folder.join(path);
        let mut found = Vec::new();
        for entry in fs::read_dir(&full).map_err(SimError::at(&full))? {
            let name = entry.map_err(SimError::at(&full))?.file_name();
            let text = name.to_string_lossy();
            if !text.starts_with('.') && (text.ends_with(".v") || text.ends_with(".sv")) {
                let source = read(&full.join(&name))?;
                let is_package = |line: &str| line.trim_start().starts_with("package ");
                found.push((!source.lines().any(is_package), path.join(name)));
            }
        }
        found.sort();
        found.iter().try_for_each(|(_, path)| self.add_file(path))
    }

    /// Paths in the list start from `base`.
    fn add_list(&mut self, list: &Path, base: &Path, depth: usize) -> Result<(), SimError> {
        let full = self.folder.join(list);
        let refuse = |why: String| SimError::Rtl(format!("{}: {why}", full.display()));
        if depth == MOST_NESTED_LISTS {
            return Err(refuse("the file lists name each other in a ring".into()));
        }
        let mut words = words(&read(&full)?).map_err(refuse)?.into_iter();
        while let Some(word) = words.next() {
            let mut operand = || {
                let path = words.next().map(|path| base.join(path));
                path.ok_or_else(|| refuse(format!("nothing follows {word}")))
            };
            if let Some(paths) = word.strip_prefix("+incdir+") {
                for path in paths.split_terminator('+') {
                    (self.options).push(format!("-I{}", as_argument(&base.join(path))));
                }
            } else if let Some(path) = word.strip_prefix("-I") {
                (self.options).push(format!("-I{}", as_argument(&base.join(path))));
            } else if word.starts_with("+define+") || word.starts_with("-D") {
                self.options.push(word);
            } else if word == "-f" {
                self.add_list(&operand()?, base, depth + 1)?;
            } else if word == "-F" {
                let inner = operand()?;
                self.add_list(&inner, inner.parent().unwrap_or(base), depth + 1)?;
            } else if word == "-y" {
                self.add_folder(&operand()?)?;
            } else if word == "-v" {
                self.add_file(&operand()?)?;
            } else if !word.starts_with(['-', '+']) {
                self.add_file(&base.join(word))?;
            } else if !word.starts_with("+libext+") && word != "-sv" && word != "-sverilog" {
                return Err(refuse(format!(
                    "{word:?} is not a file, nor one of +incdir+, +define+, -I, -D, -f, -F, -v and -y"
                )));
            }
        }
        Ok(())
    }
}

fn read(path: &Path) -> Result<String, SimError> {
    sasx_model::text::read(path).map_err(|why| SimError::Rtl(why.to_string()))
}

/// With `./` in front, no name can be taken for an option.
fn as_argument(path: &Path) -> String {
    Path::new(".").join(path).to_string_lossy().into_owned()
}

/// The words of a file list, without its comments and with environment variables filled in.
fn words(list: &str) -> Result<Vec<String>, String> {
    let token = Regex::new(r#"//.*|#.*|/\*(?s:.*?)\*/|"([^"\n]*)"|(\S+)"#).expect("it is valid");
    let variable = Regex::new(r"\$[{(](\w+)[})]|\$(\w+)").expect("it is valid");
    let inner = |found: &Captures| Some(found.get(1).or(found.get(2))?.as_str().to_owned());
    let mut unset = None;
    let mut value = |found: &Captures| {
        let name = inner(found).unwrap_or_default();
        env::var(&name).unwrap_or_else(|_| unset.insert(name).clone())
    };
    let words = (token.captures_iter(list).filter_map(|found| inner(&found)))
        .map(|word| variable.replace_all(&word, &mut value).into_owned())
        .collect();
    unset.map_or(Ok(words), |name| {
        Err(format!("the environment variable {name} is not set"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn arguments_for(files: &[(&str, &str)]) -> Result<String, String> {
        let folder = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        let found = arguments(folder.path(), "top", None).map_err(|why| why.to_string())?;
        Ok(found.join("|"))
    }

    #[test]
    fn a_list_gives_its_files_in_order() {
        let list = "\u{feff}// top\r\n+incdir+inc+more +define+N=4 # four\r\n/* a\r\nb */ z.v\r\n\
                    -F sub/sub.f \"my file.sv\" -y lib +libext+.v z.v";
        let found = arguments_for(&[
            ("top.f", list),
            ("sub/sub.f", "a.v"),
            ("sub/a.v", ""),
            ("z.v", ""),
            ("my file.sv", ""),
            ("lib/cell.v", ""),
        ]);
        assert_eq!(
            found.unwrap(),
            "-I./inc|-I./more|+define+N=4|./z.v|./sub/a.v|./my file.sv|./lib/cell.v"
        );
    }

    #[test]
    fn with_no_list_packages_come_first() {
        let found = arguments_for(&[("-a.v", ""), ("z.sv", "package z;"), ("notes.txt", "")]);
        assert_eq!(found.unwrap(), "./z.sv|./-a.v");
    }

    #[test]
    fn a_bad_list_is_refused_with_its_cause() {
        for (list, cause) in [
            ("--exe main.cpp", "\"--exe\" is not a file"),
            ("-f top.f", "in a ring"),
            ("-f", "nothing follows -f"),
            ("gone.v", "gone.v: No such file"),
            ("${SASX_NOT_SET}/a.v", "SASX_NOT_SET is not set"),
            ("// empty", "no .v or .sv file"),
        ] {
            let error = arguments_for(&[("top.f", list)]).unwrap_err();
            assert!(error.contains(cause), "{error}");
        }
    }
}
