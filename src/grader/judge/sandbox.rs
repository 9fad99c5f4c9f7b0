//! What a process may touch, where the system can enforce it.

use std::path::{Path, PathBuf};

use super::Trouble;

/// Whether builds and runs are kept away from the machine's files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sandbox {
    WhereOffered,
    Off,
}

/// The folders that one process needs, beside the system's programs and libraries.
#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
pub(super) struct Access<'a> {
    pub(super) read: &'a [PathBuf],
    pub(super) write: &'a Path,
    /// Whether it moves files between folders, as the compiler does.
    pub(super) moves_files: bool,
}

impl Sandbox {
    /// Restricts the calling thread, and the processes that it starts, for good.
    pub(super) fn enter(self, access: &Access<'_>) -> Result<(), Trouble> {
        match self {
            Self::WhereOffered => system::enter(access),
            Self::Off => Ok(()),
        }
    }

    pub(crate) fn is_enforced(self) -> bool {
        self == Self::WhereOffered && !system::walls().is_empty()
    }

    /// What this machine enforces, in words for a report.
    pub(crate) fn enforced(self) -> Vec<String> {
        let limits: &[&str] = if cfg!(target_os = "linux") {
            &["processor time", "memory", "output"]
        } else if cfg!(unix) {
            &["processor time", "output"]
        } else {
            &["clock time", "output"]
        };
        let mut all = vec!["source scan".to_owned(), "facade crates".to_owned()];
        all.extend(limits.iter().map(|limit| format!("{limit} limit")));
        let walls = if self == Self::Off { Vec::new() } else { system::walls() };
        if walls.is_empty() {
            all.push("no sandbox".to_owned());
        } else {
            all.push(format!("Landlock sandbox ({})", walls.join(", ")));
        }
        all
    }
}

#[cfg(target_os = "linux")]
mod system {
    use landlock::{
        ABI, Access as _, AccessFs, AccessNet, CompatLevel, Compatible, Ruleset, RulesetAttr,
        RulesetCreatedAttr, Scope, path_beneath_rules,
    };

    use super::{Access, Trouble};

    const VERSION: ABI = ABI::V6;
    const SYSTEM: [&str; 9] = [
        "/bin",
        "/lib",
        "/lib32",
        "/lib64",
        "/usr",
        "/nix/store",
        "/etc/ld.so.cache",
        "/dev/urandom",
        "/sys/devices/system/cpu",
    ];

    pub(super) fn enter(access: &Access<'_>) -> Result<(), Trouble> {
        enter_version(access, if can_allow_moves() { VERSION } else { ABI::V1 })
    }

    /// Version 1 (Linux 5.13 to 5.18) denies every move between folders, whatever the rules say.
    pub(super) fn enter_version(access: &Access<'_>, version: ABI) -> Result<(), Trouble> {
        if version == ABI::V1 && access.moves_files {
            return Ok(());
        }
        let (read, all) = (AccessFs::from_read(version), AccessFs::from_all(version));
        Ruleset::default()
            .handle_access(all)?
            .handle_access(AccessNet::from_all(VERSION))?
            .scope(Scope::from_all(VERSION))?
            .create()?
            .add_rules(path_beneath_rules(SYSTEM, read))?
            .add_rules(path_beneath_rules(access.read, read))?
            .add_rules(path_beneath_rules([access.write, "/dev/null".as_ref()], all))?
            .restrict_self()?;
        Ok(())
    }

    fn strict() -> Ruleset {
        Ruleset::default().set_compatibility(CompatLevel::HardRequirement)
    }

    fn can_allow_moves() -> bool {
        strict().handle_access(AccessFs::Refer).is_ok()
    }

    pub(super) fn walls() -> Vec<&'static str> {
        let files = if can_allow_moves() { "files" } else { "files, for the run only" };
        let probes = [
            (files, strict().handle_access(AccessFs::from_all(ABI::V1))),
            ("TCP", strict().handle_access(AccessNet::from_all(ABI::V4))),
            ("signals", strict().scope(Scope::Signal)),
        ];
        let offered = |(wall, probe): (_, Result<Ruleset, _>)| probe.is_ok().then_some(wall);
        probes.into_iter().filter_map(offered).collect()
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use super::{Access, Trouble};

    pub(super) fn enter(_: &Access<'_>) -> Result<(), Trouble> {
        Ok(())
    }

    pub(super) fn walls() -> Vec<&'static str> {
        Vec::new()
    }
}

#[cfg(test)]
mod tests {
    use std::{
        fs,
        io::ErrorKind::PermissionDenied,
        net::{TcpListener, TcpStream},
        thread,
    };

    use super::*;

    #[test]
    fn the_sandbox_enforces_exactly_what_it_reports() {
        let [own, lent, other] = [(); 3].map(|()| tempfile::tempdir().unwrap());
        for folder in [&lent, &other] {
            fs::write(folder.path().join("file"), "text").unwrap();
        }
        let server = TcpListener::bind("127.0.0.1:0").unwrap();
        let refusal = |wall| {
            system::walls().iter().any(|own| own.starts_with(wall)).then_some(PermissionDenied)
        };
        let (files, tcp) = (refusal("files"), refusal("TCP"));
        let confined = || {
            let access =
                Access { read: &[lent.path().to_owned()], write: own.path(), moves_files: false };
            Sandbox::WhereOffered.enter(&access).unwrap();
            fs::write(own.path().join("file"), "text").unwrap();
            fs::read(lent.path().join("file")).unwrap();
            assert_eq!(fs::write(lent.path().join("file"), "").err().map(|e| e.kind()), files);
            assert_eq!(fs::read(other.path().join("file")).err().map(|e| e.kind()), files);
            let connection = TcpStream::connect(server.local_addr().unwrap());
            assert_eq!(connection.err().map(|e| e.kind()), tcp);
        };
        thread::scope(|scope| scope.spawn(confined).join().unwrap());
        assert_eq!(fs::read_to_string(other.path().join("file")).unwrap(), "text");
    }

    /// A later kernel treats a ruleset of version 1 as the first kernels did.
    #[cfg(target_os = "linux")]
    #[test]
    fn the_first_landlock_confines_the_run_and_lets_the_compiler_work() {
        let can_move = |moves_files| {
            let own = tempfile::tempdir().unwrap();
            fs::create_dir(own.path().join("inner")).unwrap();
            fs::write(own.path().join("inner/file"), "").unwrap();
            let confined = || {
                let access = Access { read: &[], write: own.path(), moves_files };
                system::enter_version(&access, landlock::ABI::V1).unwrap();
                fs::rename(own.path().join("inner/file"), own.path().join("file")).is_ok()
            };
            thread::scope(|scope| scope.spawn(confined).join().unwrap())
        };
        assert_eq!([can_move(true), can_move(false)], [true, system::walls().is_empty()]);
    }
}
