//! Grades a small class and a large one of distinct submissions, and compares time and memory.
//!
//! `cargo bench --features cli --bench grading [-- STUDENTS]`. The default is 200 students. Each
//! answers one question of examples/homework, which has every kind, and both written parts.

#[path = "../tests/grading/homework/sitting.rs"]
mod sitting;

use std::{
    env, fs,
    path::Path,
    process::{Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use sitting::HOMEWORK;

/// The size of each student's PDF.
const PDF_BYTES: usize = 1 << 20;

struct Cost {
    wall: Duration,
    /// Of the grader and all that it started. Linux only, as is the memory.
    processor: Option<Duration>,
    grader_peak_kib: Option<u64>,
}

fn main() {
    let students: usize = env::args().find_map(|argument| argument.parse().ok()).unwrap_or(200);
    let folder = tempfile::tempdir().unwrap();
    let mut new =
        bivalent(folder.path(), &["new", "starter", "--student", "Somebody", "--assignment"]);
    assert!(new.status().unwrap().success());

    let small = students.div_ceil(10).max(2);
    println!(
        "{:24}{:>9}{:>16}{:>15}{:>14}",
        "", "wall s", "wall s/student", "CPU s/student", "grader MiB"
    );
    let runs = [
        ("one student", 1),
        ("small class", small),
        ("large class", students),
        ("unchanged", students),
    ];
    let costs = runs.map(|(name, size)| {
        let cost = grade(folder.path(), size);
        let each = |time: Duration| time.as_secs_f64() / size as f64;
        println!(
            "{:24}{:>9.1}{:>16.3}{:>15.3}{:>14.1}",
            format!("{name} ({size})"),
            cost.wall.as_secs_f64(),
            each(cost.wall),
            cost.processor.map_or(f64::NAN, each),
            cost.grader_peak_kib.map_or(f64::NAN, |kib| kib as f64 / 1024.0),
        );
        cost
    });
    if let (Some(small), Some(large)) = (costs[1].grader_peak_kib, costs[2].grader_peak_kib) {
        println!("memory, large class against small: {:.2} times", large as f64 / small as f64);
    }
}

/// The command, with the homework after these arguments.
fn bivalent(folder: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_bivalent"));
    command.args(arguments).arg(format!("{HOMEWORK}/hw.toml")).current_dir(folder);
    let cache = Path::new(env!("CARGO_TARGET_TMPDIR")).join("grading-cache");
    command.env("BIVALENT_CACHE", cache).stdout(Stdio::null());
    command
}

/// A drawn answer keeps the name in its file. It is then right, and costs what one's own would.
fn write_class(class: &Path, starter: &Path, size: usize) {
    let answers = sitting::answers(&starter.join("src"));
    for student in 0..size {
        let (name, source) = &answers[student % answers.len()];
        let folder = class.join(format!("student-{student}"));
        fs::create_dir_all(&folder).unwrap();
        let distinct = format!("{source}\npub const STUDENT: usize = {student};\n");
        fs::write(folder.join(name), distinct).unwrap();
        fs::write(folder.join("why.md"), format!("Because of {student}.\n").repeat(200)).unwrap();
        let pdf = format!("%PDF-{student}{}", " ".repeat(PDF_BYTES));
        fs::write(folder.join("written_5_22.pdf"), pdf).unwrap();
    }
}

fn grade(folder: &Path, size: usize) -> Cost {
    let (class, out) = (format!("class-{size}"), format!("out-{size}"));
    write_class(&folder.join(&class), &folder.join("starter"), size);
    let (started, processor_before) = (Instant::now(), children_processor_time());
    let mut grader = bivalent(folder, &["grade"]).args([&class, "--out", &out]).spawn().unwrap();
    let mut grader_peak_kib = None;
    while grader.try_wait().unwrap().is_none() {
        grader_peak_kib = peak_kib(grader.id()).or(grader_peak_kib);
        thread::sleep(Duration::from_millis(5));
    }
    let wall = started.elapsed();
    assert!(grader.wait().unwrap().success());
    let grades = fs::read_to_string(folder.join(out).join("grades.csv")).unwrap();
    let count = |status| grades.matches(status).count();
    assert_eq!((count(",passed,"), count(",written,")), (size, 2 * size));
    let processor = children_processor_time().zip(processor_before).map(|(now, then)| now - then);
    Cost { wall, processor, grader_peak_kib }
}

fn peak_kib(process: u32) -> Option<u64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()
}

/// The fields `cutime` and `cstime`, which count hundredths of a second.
fn children_processor_time() -> Option<Duration> {
    let stat = fs::read_to_string("/proc/self/stat").ok()?;
    let fields = stat.rsplit_once(')')?.1.split_whitespace().skip(13).take(2);
    let ticks: Option<u64> = fields.map(|field| field.parse::<u64>().ok()).sum();
    Some(Duration::from_millis(ticks? * 10))
}
