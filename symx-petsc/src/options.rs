//! Tells PETSc's options from the program's own on one command line.

/// Whether a word has one dash and then a name, as `-ksp_view` does, and not `-h`, `--out` or `-1e5`.
pub fn is_option(word: &str) -> bool {
    matches!(word.as_bytes(), [b'-', first, _, ..] if first.is_ascii_alphabetic())
}

/// PETSc's options with their values, and all other words.
pub fn split(words: impl IntoIterator<Item = String>) -> [Vec<String>; 2] {
    let (mut lists, mut follows_option) = ([Vec::new(), Vec::new()], false);
    for word in words {
        let is_flag = word.starts_with("--")
            || matches!(word.as_bytes(), [b'-', letter] if letter.is_ascii_alphabetic());
        let is_value = std::mem::replace(&mut follows_option, is_option(&word)) && !is_flag;
        lists[usize::from(!(follows_option || is_value))].push(word);
    }
    lists
}

#[test]
fn options_take_their_values_and_leave_the_programs_flags() {
    let line = "run --cells 4 -pc_type hypre -ksp_view --json -shift -1e-3 -ksp_monitor -h file";
    let [options, rest] = split(line.split(' ').map(String::from)).map(|words| words.join(" "));
    assert_eq!(
        options,
        "-pc_type hypre -ksp_view -shift -1e-3 -ksp_monitor"
    );
    assert_eq!(rest, "run --cells 4 --json -h file");
}
