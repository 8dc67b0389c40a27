//! Pins the diagnostics of `energy!`, and builds programs as a user's debug build does.

#[test]
fn each_mistake_gives_one_error_and_good_programs_run() {
    let cases = trybuild::TestCases::new();
    cases.compile_fail("tests/ui/fail/*.rs");
    cases.pass("tests/ui/pass/*.rs");
}
