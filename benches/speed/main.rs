//! Every speed figure of the checker: `cargo bench --bench speed -- [SECTION...]`.
//!
//! The sections are `rivals`, `reach`, `loops`, `reductions`, `faults`, `native` and `build`.

mod build;
mod direct;
mod explorer;
mod loops;
mod native;
mod reach;
mod rivals;
mod spin;
mod timing;

#[global_allocator]
static HEAP: bivalent::sync::Heap = bivalent::sync::Heap::new();

fn main() {
    if rivals::serve_first_check() || reach::serve_row() {
        return;
    }
    let sections: [(&str, fn()); 7] = [
        ("rivals", rivals::compare),
        ("reach", reach::measure_all),
        ("loops", loops::compare),
        ("reductions", explorer::reductions),
        ("faults", explorer::faults),
        ("native", native::compare),
        ("build", build::compare),
    ];
    let wanted: Vec<String> =
        std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    if let Some(unknown) =
        wanted.iter().find(|name| sections.iter().all(|(section, _)| section != name))
    {
        eprintln!(
            "there is no section `{unknown}`; choose from {:?}",
            sections.map(|(name, _)| name)
        );
        std::process::exit(2);
    }
    for (name, run) in sections {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            println!("\n## {name}\n");
            run();
        }
    }
}
