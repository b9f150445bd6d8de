//! Unpacks Debian's packages into a folder, with no root and no change to the system.

use std::ffi::OsString;
use std::fs;
use std::path::Path;
use std::process::Command;

use sasx_verif::sim::run_tool;

use crate::Error;

/// An update's hooks would act on the system's own folders.
const NO_HOOKS: &str = "#clear APT::Update::Pre-Invoke;\n#clear APT::Update::Post-Invoke;\n\
                        #clear APT::Update::Post-Invoke-Success;\n";

/// apt, with the system's lists of packages or with our own.
pub struct Apt {
    options: Vec<OsString>,
}

/// Unpacks the packages that `choose` names into `root`, a new folder inside `scratch`.
///
/// The system's lists may be stale or absent, and only root can update them. So a second try has
/// fresh lists of its own.
pub fn unpack(
    scratch: &Path,
    root: &Path,
    choose: impl Fn(&Apt) -> Result<Vec<String>, Error>,
) -> Result<(), Error> {
    let downloads = scratch.join("downloads");
    let download = |apt: Apt| {
        let _ = fs::remove_dir_all(&downloads);
        fs::create_dir(&downloads).map_err(Error::at(&downloads))?;
        let mut command = apt.command("apt-get");
        command.args(["download", "-qq"]).args(choose(&apt)?);
        Ok::<_, Error>(run_tool(command.current_dir(&downloads), "apt")?)
    };
    download(Apt { options: vec![] }).or_else(|_| {
        let apt = Apt::with_own_lists(scratch)?;
        // One broken source should not stop a download from the others.
        let update = run_tool(apt.command("apt-get").args(["update", "-qq"]), "apt");
        download(apt).map_err(|error| match update {
            Ok(_) => error,
            Err(cause) => Error::Setup(format!("{error}\nBefore that, the update by {cause}")),
        })
    })?;
    for file in fs::read_dir(&downloads).map_err(Error::at(&downloads))? {
        let package = file.map_err(Error::at(&downloads))?.path();
        run_tool(
            Command::new("dpkg-deb").arg("-x").arg(package).arg(root),
            "dpkg",
        )?;
    }
    Ok(())
}

impl Apt {
    fn with_own_lists(scratch: &Path) -> Result<Self, Error> {
        let (lists, settings) = (scratch.join("lists"), scratch.join("apt.conf"));
        fs::create_dir_all(lists.join("partial")).map_err(Error::at(&lists))?;
        fs::write(&settings, NO_HOOKS).map_err(Error::at(&settings))?;
        let mut options = vec!["-c".into(), settings.into()];
        for (option, folder) in [
            ("-oDir::State::Lists=", &*lists),
            ("-oDir::Cache=", scratch),
        ] {
            options.push(OsString::from_iter([option.as_ref(), folder.as_os_str()]));
        }
        Ok(Self { options })
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.args(&self.options).env("LC_ALL", "C");
        command
    }

    /// What installing a package would add to this machine.
    pub fn not_installed(&self, package: &str) -> Result<Vec<String>, Error> {
        let mut command = self.command("apt-get");
        command.args(["install", "--simulate", "--no-install-recommends", package]);
        Ok(words_after("Inst", &run_tool(&mut command, "apt")?))
    }

    /// What a package depends on directly. Nothing, if there is no such package.
    pub fn dependencies(&self, package: &str) -> Vec<String> {
        words_after("Depends:", &self.ask("depends", package))
    }

    pub fn offers(&self, package: &str) -> bool {
        !words_after("Filename:", &self.ask("show", package)).is_empty()
    }

    fn ask(&self, verb: &str, package: &str) -> String {
        let mut command = self.command("apt-cache");
        // Otherwise a name with a dot, if no package has it, is taken for a regular expression.
        command.args(["-oAPT::Cmd::Pattern-Only=true", verb, package]);
        run_tool(&mut command, "apt").unwrap_or_default()
    }
}

/// The second word of each line that starts with this one.
fn words_after(first: &str, text: &str) -> Vec<String> {
    let second = |line: &str| {
        let mut words = line.split_whitespace();
        (words.next()? == first).then_some(words.next()?.to_owned())
    };
    text.lines().filter_map(second).collect()
}
