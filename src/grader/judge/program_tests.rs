use test_case::test_case;

use super::*;

fn assemble(answer: &str, others: &[(&str, &str)]) -> Result<Program, Rejection> {
    let lookup = |path: &str| {
        others.iter().find(|(name, _)| *name == path).map(|(_, text)| Ok(text.as_bytes().to_vec()))
    };
    Program::assemble("cas", read_source(answer.as_bytes()), &lookup, Dialect::Primitives)
}

fn used_files(answer: &str, others: &[(&str, &str)]) -> Vec<String> {
    let files = assemble(answer, others).unwrap().files.into_iter();
    files.filter(|(_, text)| text.contains("used")).map(|(path, _)| path).collect()
}

#[test_case("static X: u8 = 0;", "1: `static`")]
#[test_case("\n\nfn f() { unsafe {} }", "3: `unsafe`")]
#[test_case("extern crate std as s;", "1: `extern`")]
#[test_case("use std::{cmp,\n sync::Mutex};", "2: `std::sync`")]
#[test_case("use ::r#core::cell::Cell;", "1: `core::cell`")]
#[test_case("use bivalent::reference::*;", "1: `bivalent::reference`")]
#[test_case("fn f() { std::process::exit(0) }", "1: `std::process`")]
#[test_case("const X: &str = env!(\"A\");", "1: `env`")]
#[test_case("#[doc = include_str!(\"a\")] fn f() {}", "1: `include_str`")]
#[test_case("#[path = \"a\"] mod a;", "1: `#[path]`")]
#[test_case("#[cfg_attr(all(), path = \"a\")] mod a;", "1: `#[cfg_attr(..)]`")]
#[test_case("#[cfg(target_os = \"linux\")] fn f() {}", "1: `#[cfg(..)]`")]
#[test_case("macro_rules! m { ($h:tt) => { $h[path = \"a\"] mod a; } }", "1: `mod`")]
#[test_case("m!(static);", "1: `static`"; "a keyword passed to a macro")]
#[test_case("#!x /*\nstatic X: u8 = 0; // */", "1: `#`")]
#[test_case("#[cfg(not(test))] static X: u8 = 0;", "1: `static`"; "outside tests")]
#[test_case("#[cfg(any(test, all()))] static X: u8 = 0;", "1: `static`"; "not only in tests")]
#[test_case("#[cfg(test)] use a::{b}; static X: u8 = 0;", "1: `static`"; "after a test item")]
fn refuses(source: &str, expected: &str) {
    let rejection = assemble(source, &[]).unwrap_err();
    assert_eq!(rejection.status, Status::Forbidden);
    assert!(rejection.message.starts_with(&format!("src/cas.rs:{expected}")), "{rejection:?}");
}

#[test_case("// unsafe static\n/// std::sync\nconst S: &'static str = \"unsafe\";")]
#[test_case("fn f() { std::panic!() }")]
#[test_case("fn f(env: u8, include: u8) -> bool { env != include }")]
#[test_case("#![allow(dead_code)] #[derive(Clone)] #[cfg_attr(test, derive(Debug))] struct S;")]
#[test_case("macro_rules! say { ($($all:tt)*) => { println!($($all)*) } }")]
#[test_case("/// é\n#[cfg(test)] pub(crate) mod tests { use std::thread; static X: u8 = 0; }")]
#[test_case("#[cfg(all(test, unix))] mod tests; #[test] fn t() { std::thread::yield_now() }")]
#[test_case("bivalent::conformance!(mine => bivalent::catalogue::x());")]
fn accepts(source: &str) {
    assert_eq!(assemble(source, &[]).unwrap().not_rust, None);
}

#[test]
fn blanked_tests_keep_the_line_numbers() {
    let program = assemble("/// é\n#[test]\nfn t() {\n}\nfn kept() {}", &[]).unwrap();
    let lines: Vec<_> = program.files["cas.rs"].lines().map(str::trim).collect();
    assert_eq!(lines, ["", "", "", "", "fn kept() {}"]);
}

#[test]
fn only_the_files_that_are_used_are_built() {
    let crate_files = [
        ("lib.rs", "pub mod cas; pub mod queue; mod util; #[macro_use] mod say; fn used() {}"),
        ("queue.rs", "static used"),
        ("util.rs", "fn used() {}"),
        ("say.rs", "// used"),
        ("cas/inner/mod.rs", "use super::super::util; // used"),
    ];
    let used = |answer| used_files(answer, &crate_files);
    assert_eq!(used("mod m { use super::queue; } fn f() { if !(true) { vec![]; } }"), [""; 0]);
    assert_eq!(used("use crate::{util::f};"), ["util.rs"]);
    assert_eq!(used("mod inner;"), ["cas/inner/mod.rs", "util.rs"]);
    assert_eq!(used("mod util;"), ["cas/util.rs"]);
    assert_eq!(used("use crate::helper;"), ["lib.rs", "say.rs"]);
    assert_eq!(used("fn f() { say!() }"), ["lib.rs", "say.rs"]);
    assert_eq!(used("use super::*; fn f() { util::f() }"), ["lib.rs", "say.rs", "util.rs"]);
    let rejection = assemble("use crate::queue;", &crate_files).unwrap_err();
    assert!(rejection.message.starts_with("src/queue.rs:1: `static`"));
}

#[test]
fn endless_input_is_refused() {
    let message = |answer: &str, others| assemble(answer, others).unwrap_err().message;
    assert!(message(&("(".repeat(100_000) + &")".repeat(100_000)), &[]).contains("100 deep"));
    assert!(message(&" ".repeat(300_000), &[]).contains("256 KiB"));
    assert!(message("mod a;", &[("a.rs", "mod a;")]).contains("64 files"));
}

fn on_sync(types: &str) -> Result<Program, Rejection> {
    Program::of_text(
        "stack",
        &format!("{types}\nunsafe impl Sync for Solution {{}}"),
        Dialect::Sync,
    )
}

#[test_case(
    "struct Solution { top: AtomicPtr<Node> }\nstruct Node { next: *mut Node }",
    "2: this field"
)]
#[test_case(
    "struct Solution(AtomicPtr<Node>);\nstruct Node(AtomicPtr<Node>,\npub u32);",
    "3: this field"
)]
#[test_case("struct Solution { items: Vec<u32> }", "1: this field")]
#[test_case("struct Solution { top: AtomicPtr<Vec<u32>> }", "1: this field")]
#[test_case("struct Solution { top: UnsafeCell<Option<*mut (u32, u32)>> }", "1: this field"; "through a cell")]
#[test_case("struct Solution(AtomicUsize);\nstruct N(u32); fn f(a: usize) { a as *mut N; }", "2: this field"; "a tagged pointer")]
#[test_case("type Solution = S<u32>; type L<T> = AtomicPtr<N<T>>; struct S<T>(L<T>);\nstruct N<T>(T);", "2: this field"; "aliases")]
#[test_case("struct Solution(AtomicUsize);\nstruct N(u32); impl N { fn of(a: usize) -> *mut Self { a as _ } }", "2: this field"; "Self")]
#[test_case("type A = B; type B = A; struct Solution(A);", "1: this field"; "a cycle")]
#[test_case(
    "struct Solution; use std::sync::atomic::*;",
    "1: `std::sync` is not allowed: the checker cannot see std's"
)]
#[test_case("struct Solution; unsafe extern \"C\" { fn f(); }", "1: `extern`")]
#[test_case("struct Solution; #[unsafe(no_mangle)] fn f() {}", "1: `#[unsafe]`")]
#[test_case("struct Solution; static mut X: u8 = 0;", "1: `static`")]
fn with_unsafe_it_refuses(source: &str, expected: &str) {
    let rejection = on_sync(source).unwrap_err();
    assert_eq!(rejection.status, Status::Forbidden);
    assert!(rejection.message.starts_with(&format!("src/stack.rs:{expected}")), "{rejection:?}");
}

#[test]
fn with_unsafe_it_accepts_watched_fields_and_plain_ones_that_no_thread_shares() {
    on_sync(
        "use bivalent::sync::{self, atomic::*};
        struct Backoff { tries: u32 }
        struct Local { retired: Vec<*mut Node<u32>>, count: usize }
        struct Node<T> { item: sync::UnsafeCell<Option<T>>, pub(crate) next: AtomicPtr<Self> }
        pub struct Solution {
            /// Its size.
            threads: usize,
            hazards: Box<[[AtomicPtr<Node<u32>>; 2]]>,
            locals: Vec<(AtomicBool, UnsafeCell<Local>, UnsafeCell<[*mut Node<u32>; 2]>)>,
        }",
    )
    .unwrap();
}
