//! The class page in headless Chromium. Without one this is skipped, unless `CI` is `true`.

use std::{env, io::Write, path::PathBuf};

use crate::{
    overrides,
    support::{assert_has, exits, selfish},
};

fn chromium() -> Option<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_default();
    let names = ["chromium", "chromium-browser", "google-chrome"];
    let found = env::split_paths(&path)
        .flat_map(|folder| names.map(|name| folder.join(name)))
        .find(|program| program.is_file());
    if found.is_none() {
        assert!(env::var_os("CI").is_none_or(|ci| ci != "true"), "CI needs chromium on its PATH");
        // Unlike `eprintln!`, this is not captured.
        std::io::stderr().write_all(b"skipped: the class page needs chromium\n").unwrap();
    }
    found
}

#[test]
fn an_instructor_reads_the_class_page_offline() {
    let Some(chromium) = chromium() else { return };
    let desk = overrides::class();
    desk.write("class/<img src=x> & É #1?/queue.rs", selfish());
    desk.write("class/notes.txt", "");
    desk.write("out/overrides.toml", overrides::OVERRIDES);
    desk.run(0, "grade hw.toml class --out out");
    desk.write("out/reader.html", format!("<body><script>{}</script>", include_str!("page.js")));
    // Chromium's sandbox does not start as root, as in a container. No name resolves.
    let flags = "--headless --no-sandbox --disable-gpu --disable-background-networking \
                 --allow-file-access-from-files --virtual-time-budget=60000 --dump-dom";
    let mut browser = desk.command(chromium, flags);
    browser.arg("--host-resolver-rules=MAP * ~NOTFOUND");
    browser.arg(format!("--user-data-dir={}", desk.path("profile").display()));
    browser.arg(format!("file://{}", desk.path("out/reader.html").display()));
    assert_has(&exits(0, &mut browser), "<body>every check holds");
}
