//! Headless Chromium, driven by its DevTools protocol.
//!
//! Over a pipe the protocol is only JSON with a NUL after each message. The crates that speak it
//! would put a web-socket stack into the lock file that every starter carries.

use std::{
    env,
    io::{BufRead, BufReader, Write},
    path::PathBuf,
    process::{Child, Command, Stdio},
    sync::mpsc::{self, Receiver},
    thread,
    time::Duration,
};

use serde_json::{Value, json};
use tempfile::TempDir;

/// Only so that a test fails, and does not hang.
const PATIENCE: Duration = Duration::from_secs(300);
/// Chromium wants the pipe as files 3 and 4, and its sandbox does not start as root.
const LAUNCH: &str =
    r#"[ "$(id -u)" = 0 ] && set -- "$@" --no-sandbox; exec "$@" 3<&0 4>&1 </dev/null >/dev/null"#;
const FLAGS: &str = "--headless --remote-debugging-pipe --disable-gpu --disable-quic --no-first-run \
                     --disable-background-networking --disable-component-update --disable-sync \
                     --disable-smooth-scrolling";

pub struct Chromium {
    process: Child,
    messages: Receiver<Value>,
    session: Option<Value>,
    calls: u64,
    /// How many pages have been shown.
    loads: usize,
    _profile: TempDir,
}

fn program() -> Option<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_default();
    let names = ["chromium", "chromium-browser", "google-chrome"];
    let mut candidates = env::split_paths(&path).flat_map(|folder| names.map(|it| folder.join(it)));
    let found = candidates.find(|program| program.is_file());
    if found.is_none() {
        assert!(env::var_os("CI").is_none_or(|ci| ci != "true"), "CI needs chromium on its PATH");
        // Unlike `eprintln!`, this is not captured.
        let message = b"skipped: a test of a page needs chromium on the PATH\n";
        std::io::stderr().write_all(message).unwrap();
    }
    found
}

impl Chromium {
    /// `None` if it is not installed, unless `CI` is `true`.
    pub fn start() -> Option<Self> {
        let (mut command, profile) = (Command::new("sh"), tempfile::tempdir().unwrap());
        command.args(["-c", LAUNCH, "sh"]).arg(program()?).args(FLAGS.split_whitespace());
        command.arg("--host-resolver-rules=MAP * ~NOTFOUND");
        command.arg(format!("--user-data-dir={}", profile.path().display()));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut process = command.spawn().unwrap();
        let (output, (sender, messages)) = (process.stdout.take().unwrap(), mpsc::channel());
        thread::spawn(move || {
            let mut all = BufReader::new(output).split(0).map_while(Result::ok);
            all.try_for_each(|bytes| sender.send(serde_json::from_slice(&bytes).ok()?).ok())
        });
        Some(Self { process, messages, session: None, calls: 0, loads: 0, _profile: profile })
    }

    /// Later calls are about this one.
    pub fn open_tab(&mut self) {
        self.session = None;
        let target = self.call("Target.createTarget", json!({"url": "about:blank"}));
        let target = json!({"targetId": target["targetId"], "flatten": true});
        self.session = Some(self.call("Target.attachToTarget", target)["sessionId"].take());
        self.call("Page.enable", json!({}));
        self.call("Runtime.enable", json!({}));
        self.call("Emulation.setFocusEmulationEnabled", json!({"enabled": true}));
    }

    /// An error in a page's script fails the test.
    fn receive(&mut self) -> Value {
        let message = self.messages.recv_timeout(PATIENCE).expect("Chromium answers");
        assert_ne!(message["method"], "Runtime.exceptionThrown", "{message:#}");
        let shows_a_file = message["params"]["frame"]["url"] != "about:blank";
        self.loads += usize::from(message["method"] == "Page.frameNavigated" && shows_a_file);
        message
    }

    #[track_caller]
    pub fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls += 1;
        let mut request = json!({"id": self.calls, "method": method, "params": params});
        if let Some(session) = &self.session {
            request["sessionId"] = session.clone();
        }
        self.process.stdin.as_ref().unwrap().write_all(format!("{request}\0").as_bytes()).unwrap();
        loop {
            let mut message = self.receive();
            if message["id"] == self.calls {
                assert!(message["error"].is_null(), "{request}\n{message}");
                return message["result"].take();
            }
        }
    }

    #[track_caller]
    pub fn evaluate(&mut self, expression: &str) -> Value {
        let params = json!({"expression": expression, "returnByValue": true, "awaitPromise": true});
        let mut reply = self.call("Runtime.evaluate", params);
        assert!(reply["exceptionDetails"].is_null(), "{expression}\n{reply:#}");
        reply["result"]["value"].take()
    }

    /// Waits for the page that `action` leads to.
    pub fn navigate(&mut self, action: impl FnOnce(&mut Self)) {
        let before = self.loads;
        action(self);
        while self.loads == before {
            self.receive();
        }
        self.evaluate(
            "new Promise((done) => document.readyState === 'complete' ? done() : addEventListener('load', () => done()))
                .then(() => new Promise((done) => requestAnimationFrame(() => setTimeout(done))))",
        );
    }
}

impl Drop for Chromium {
    /// It ends when its pipe closes.
    fn drop(&mut self) {
        self.process.stdin = None;
        let _ = self.process.wait();
    }
}
