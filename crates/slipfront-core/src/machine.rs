//! How much memory the machine has.

use std::fs;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::Path;

use crate::Ranks;

impl Ranks {
    /// The memory that this rank may take, in bytes, where the system tells. All ranks call it.
    pub fn memory(&self) -> Option<u64> {
        let host = fs::read_to_string("/proc/sys/kernel/hostname").unwrap_or_default();
        let own = (BuildHasherDefault::<DefaultHasher>::new().hash_one(host) >> 12) as f64;
        let on_this_node = self.all(own).into_iter().filter(|&other| other == own).count();
        share_of_limit(Path::new("/"), on_this_node)
    }
}

/// The least of the machine's memory and the limits of our control group and of all above it, shared
/// between some ranks, and within the limits of the process. `root` is where `proc` and `sys` are.
fn share_of_limit(root: &Path, ranks: usize) -> Option<u64> {
    let read = |path: &Path| fs::read_to_string(root.join(path)).ok();
    let number = |text: &str| text.split_whitespace().next()?.parse::<u64>().ok();
    let mut least = 1024 * number(read(Path::new("proc/meminfo"))?.strip_prefix("MemTotal:")?)?;
    // Each line is `hierarchy:controllers:path`. Version 2 names no controller.
    for line in read(Path::new("proc/self/cgroup")).unwrap_or_default().lines() {
        let Some((controllers, group)) =
            line.split_once(':').and_then(|(_, rest)| rest.split_once(':'))
        else {
            continue;
        };
        let (mount, file) = match controllers {
            "" => ("sys/fs/cgroup", "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("sys/fs/cgroup/memory", "memory.limit_in_bytes")
            }
            _ => continue,
        };
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        let limits =
            groups.filter_map(|group| number(&read(&Path::new(mount).join(group).join(file))?));
        least = limits.fold(least, u64::min);
    }
    // What `ulimit` sets is for each process, and counts all that the process has reserved so far.
    let line = |file: &str, label: &str| {
        number(
            read(&Path::new("proc/self").join(file))?
                .lines()
                .find_map(|line| line.strip_prefix(label))?,
        )
    };
    let left = |(limit, used): (&str, &str)| {
        Some(line("limits", limit)?.saturating_sub(1024 * line("status", used)?))
    };
    let own = [("Max address space", "VmSize:"), ("Max data size", "VmData:")].into_iter();
    Some(own.filter_map(left).fold(least / ranks.max(1) as u64, u64::min))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_limit_of_a_job_is_not_missed_and_its_ranks_share_it() {
        let versions = [
            ("0::/slurm/job/step/task\n", "sys/fs/cgroup", "memory.max", "max"),
            (
                "5:cpu:/other\n4:memory:/slurm/job/step/task\n",
                "sys/fs/cgroup/memory",
                "memory.limit_in_bytes",
                "9223372036854771712",
            ),
        ];
        for (membership, mount, file, unlimited) in versions {
            let root = tempfile::tempdir().unwrap();
            let write = |path: &str, text: &str| {
                let path = root.path().join(path);
                fs::create_dir_all(path.parent().unwrap())
                    .and_then(|()| fs::write(path, text))
                    .unwrap();
            };
            write("proc/meminfo", "MemTotal:  1000 kB\n");
            assert_eq!(share_of_limit(root.path(), 2), Some(512_000));
            write("proc/self/cgroup", membership);
            for (group, limit) in
                [("", unlimited), ("slurm/job", "8000"), ("slurm/job/step", "9000"), ("other", "1")]
            {
                write(&format!("{mount}/{group}/{file}"), limit);
            }
            assert_eq!(share_of_limit(root.path(), 4), Some(2000));
        }
    }
}
