//! The memory that this process can still take without being killed.

use std::fs::read_to_string;
use std::path::Path;

/// The bytes that are free, by what Linux says of the machine and of the process's control groups.
/// Other systems do not tell, but refuse an allocation or swap in place of a kill.
pub fn free_bytes() -> Option<usize> {
    let machine = read_to_string("/proc/meminfo").ok()?;
    let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
    let read = |path: &Path| read_to_string(path).ok();
    let machine = field(&machine, "MemAvailable:").map(|kib| kib.saturating_mul(1024));
    machine.into_iter().chain(group_room(&groups, &read)).min()
}

/// The number after `name` on some line.
fn field(text: &str, name: &str) -> Option<usize> {
    let mut lines = text.lines().map(str::split_whitespace);
    lines.find_map(|mut words| (words.next() == Some(name)).then(|| words.next()?.parse().ok())?)
}

/// The least room in the `groups` of `/proc/self/cgroup` and in their parents, in either version.
fn group_room(groups: &str, read: &dyn Fn(&Path) -> Option<String>) -> Option<usize> {
    let rooms = groups.lines().filter_map(|line| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        let (root, [limit, usage, cache]) = match controllers {
            "" => (
                "/sys/fs/cgroup",
                ["memory.max", "memory.current", "inactive_file"],
            ),
            "memory" => (
                "/sys/fs/cgroup/memory",
                [
                    "memory.limit_in_bytes",
                    "memory.usage_in_bytes",
                    "total_inactive_file",
                ],
            ),
            _ => return None,
        };
        let rooms = Path::new(path.trim_start_matches('/'))
            .ancestors()
            .filter_map(|group| {
                let text = |name: &str| read(&Path::new(root).join(group).join(name));
                let number = |name: &str| text(name)?.trim().parse::<usize>().ok();
                let cache = text("memory.stat")
                    .and_then(|stat| field(&stat, cache))
                    .unwrap_or(0);
                Some(number(limit)?.saturating_sub(number(usage)?.saturating_sub(cache)))
            });
        rooms.min()
    });
    rooms.min()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_group_counts_and_its_cache_is_free() {
        let files = [
            ("/sys/fs/cgroup/jobs/one/memory.max", "max\n"),
            ("/sys/fs/cgroup/jobs/one/memory.current", "100\n"),
            ("/sys/fs/cgroup/jobs/memory.max", "1000\n"),
            ("/sys/fs/cgroup/jobs/memory.current", "700\n"),
            (
                "/sys/fs/cgroup/jobs/memory.stat",
                "anon 500\ninactive_file 200\n",
            ),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "90\n"),
            ("/sys/fs/cgroup/memory/memory.usage_in_bytes", "50\n"),
        ];
        let read = |path: &Path| {
            Some(
                files
                    .iter()
                    .find(|file| Path::new(file.0) == path)?
                    .1
                    .to_string(),
            )
        };
        assert_eq!(group_room("0::/jobs/one\n", &read), Some(500));
        assert_eq!(group_room("3:cpu:/\n2:memory:/hidden\n", &read), Some(40));
        assert_eq!(group_room("0::/\n", &read), None);
    }
}
