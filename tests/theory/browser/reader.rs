//! Someone in front of a page. They act only by mouse and keyboard, and scripts only look.
#![allow(dead_code, reason = "the tests of the gradebook use another part of it")]

#[path = "chromium.rs"]
mod chromium;

use std::path::Path;

use chromium::Chromium;
use serde_json::{Value, json};

/// What the browsers of 2024 did not all have.
const AGE: &str = "
    for (const name of ['map', 'filter', 'take', 'drop', 'flatMap', 'reduce', 'toArray', 'forEach',
                        'some', 'every', 'find']) delete Iterator.prototype[name];
    for (const name of ['union', 'intersection', 'difference']) delete Set.prototype[name];
    delete globalThis.Iterator; delete Object.groupBy; delete Map.groupBy; delete Promise.try;";
/// The buttons that do not lie wholly within the window's width and within their boxes'.
const CLIPPED: &str = "[...document.querySelectorAll('button, select')].filter((node) => {
    const { left, right, width } = node.getBoundingClientRect();
    for (let box = node.parentElement; box && width; box = box.parentElement) {
        const edges = box.getBoundingClientRect();
        if (left < edges.left - 1 || right > edges.right + 1) return true;
    }
}).map((node) => node.textContent)";

#[derive(Clone, Copy, Debug)]
pub enum Key {
    Tab = 9,
    Enter = 13,
    Home = 36,
    ArrowUp = 38,
    ArrowRight = 39,
    ArrowDown = 40,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Point(f64, f64);

pub struct Reader(Chromium);

fn all(selector: &str) -> String {
    format!("[...document.querySelectorAll({})]", json!(selector))
}

fn click_at(tab: &mut Chromium, Point(x, y): Point) {
    for kind in ["mousePressed", "mouseReleased"] {
        let event = json!({"type": kind, "x": x, "y": y, "button": "left", "clickCount": 1});
        tab.call("Input.dispatchMouseEvent", event);
    }
}

impl Reader {
    /// Plays `scenario` on `page`, on a wide screen and then on a phone. Without Chromium it does
    /// nothing.
    pub fn on_each_screen(page: &Path, mut scenario: impl FnMut(&mut Self)) {
        let Some(mut reader) = Chromium::start().map(Self) else { return };
        for (width, height) in [(1400, 900), (390, 800)] {
            println!("at {width} px");
            let size =
                json!({"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false});
            reader.0.open_tab();
            reader.0.call("Emulation.setDeviceMetricsOverride", size);
            reader.0.call("Page.addScriptToEvaluateOnNewDocument", json!({"source": AGE}));
            reader.visit(page);
            reader.assert_follows_the_colour_scheme();
            scenario(&mut reader);
        }
    }

    pub fn visit(&mut self, page: &Path) {
        let url = format!("file://{}", page.display());
        self.0.navigate(|tab| drop(tab.call("Page.navigate", json!({"url": url}))));
        self.assert_fits();
    }

    /// The browser's Back button.
    pub fn go_back(&mut self) {
        let history = self.0.call("Page.getNavigationHistory", json!({}));
        let last = &history["entries"][history["currentIndex"].as_u64().unwrap() as usize - 1];
        let entry = json!({"entryId": last["id"]});
        self.0.navigate(|tab| drop(tab.call("Page.navigateToHistoryEntry", entry)));
    }

    #[track_caller]
    fn assert_fits(&mut self) {
        let overflow =
            "document.documentElement.scrollWidth - document.documentElement.clientWidth";
        assert_eq!(self.look(overflow), 0, "the page scrolls sideways");
        assert_eq!(self.look(CLIPPED), json!([]), "controls are clipped");
    }

    #[track_caller]
    pub fn assert_follows_the_colour_scheme(&mut self) {
        let is_dark = ["dark", "light"].map(|scheme| {
            let features = json!([{"name": "prefers-color-scheme", "value": scheme}]);
            self.0.call("Emulation.setEmulatedMedia", json!({"features": features}));
            ["backgroundColor", "color"].map(|part| {
                self.look(&format!(r"getComputedStyle(document.body).{part}.match(/\d+/)[0] < 128"))
            })
        });
        assert_eq!(is_dark, [[true, false], [false, true]]);
    }

    #[track_caller]
    pub fn look(&mut self, expression: &str) -> Value {
        self.0.evaluate(expression)
    }

    /// `function` of each element, in JavaScript.
    #[track_caller]
    pub fn each(&mut self, selector: &str, function: &str) -> Vec<Value> {
        serde_json::from_value(self.look(&format!("{}.map({function})", all(selector)))).unwrap()
    }

    pub fn texts(&mut self, selector: &str) -> Vec<String> {
        let texts = self.each(selector, "(node) => node.textContent");
        texts.iter().map(|text| text.as_str().unwrap().to_owned()).collect()
    }

    pub fn text(&mut self, selector: &str) -> String {
        self.texts(selector).join(" | ")
    }

    pub fn count(&mut self, selector: &str) -> usize {
        self.each(selector, "() => 0").len()
    }

    pub fn count_visible(&mut self, selector: &str) -> usize {
        let shown = self.each(selector, "(node) => node.checkVisibility()");
        shown.iter().filter(|it| **it == true).count()
    }

    #[track_caller]
    pub fn sees(&mut self, selector: &str, part: &str) {
        let text = self.text(selector);
        assert!(text.contains(part), "`{part}` is not in {selector}, which has:\n{text}");
    }

    pub fn waits_for_text(&mut self, selector: &str) {
        let node = format!("{}[0]", all(selector));
        self.look(&format!(
            "new Promise(function look(done) {{ {node}.textContent ? done() : setTimeout(look, 10, done) }})"
        ));
    }

    /// Whether the element is what shows at `point`.
    pub fn is_at(&mut self, selector: &str, place: isize, Point(x, y): Point) -> bool {
        let node = format!("{}.at({place})", all(selector));
        self.look(&format!("{node}.contains(document.elementFromPoint({x}, {y}))")) == true
    }

    /// Scrolls to an element if need be. A negative `place` counts from the end.
    #[track_caller]
    pub fn point_at(&mut self, selector: &str, place: isize) -> Point {
        let point = self.look(&format!(
            "{{ const node = {}.at({place});
                node.scrollIntoView({{ block: 'nearest', inline: 'nearest' }});
                const box = node.getClientRects()[0];
                [box.left + Math.min(box.width / 2, 20), box.top + box.height / 2] }}",
            all(selector)
        ));
        let point = Point(point[0].as_f64().unwrap(), point[1].as_f64().unwrap());
        assert!(self.is_at(selector, place, point), "{selector} is covered at {point:?}");
        point
    }

    #[track_caller]
    pub fn click_at(&mut self, point: Point) {
        click_at(&mut self.0, point);
        self.assert_fits();
    }

    #[track_caller]
    pub fn click_nth(&mut self, selector: &str, place: isize) {
        let point = self.point_at(selector, place);
        self.click_at(point);
    }

    #[track_caller]
    pub fn click(&mut self, selector: &str) {
        self.click_nth(selector, 0);
    }

    /// Clicks a control, which must then still be under the pointer.
    #[track_caller]
    pub fn operate(&mut self, selector: &str) {
        let point = self.point_at(selector, 0);
        self.click_at(point);
        assert!(self.is_at(selector, 0, point), "{selector} has slid from under the pointer");
    }

    #[track_caller]
    pub fn follow(&mut self, selector: &str, place: isize) {
        let point = self.point_at(selector, place);
        self.0.navigate(|tab| click_at(tab, point));
        self.assert_fits();
    }

    pub fn press(&mut self, key: Key) {
        let text = if matches!(key, Key::Enter) { "\r" } else { "" };
        for (kind, text) in [("keyDown", text), ("keyUp", "")] {
            let (name, code) = (format!("{key:?}"), key as u8);
            let event =
                json!({"type": kind, "key": name, "windowsVirtualKeyCode": code, "text": text});
            self.0.call("Input.dispatchKeyEvent", event);
        }
    }

    fn is_focused(&mut self, selector: &str) -> bool {
        self.look(&format!("document.activeElement.matches({})", json!(selector))) == true
    }

    #[track_caller]
    pub fn tab_to(&mut self, selector: &str) {
        for _ in 0..2 * self.count("a, button, select, textarea, summary, [tabindex]") {
            if self.is_focused(selector) {
                return;
            }
            self.press(Key::Tab);
        }
        panic!("Tab does not lead to {selector}");
    }

    #[track_caller]
    pub fn assert_shows_focus(&mut self, selector: &str) {
        assert!(self.is_focused(&format!("{selector}:focus-visible")), "{selector} has no focus");
        let ring = "{ const node = document.activeElement, halo = node.querySelector('.halo');
                      parseFloat(halo ? getComputedStyle(halo).strokeWidth : getComputedStyle(node).outlineWidth) }";
        assert!(self.look(ring).as_f64().unwrap() >= 2.0, "{selector} has no ring");
    }

    /// Picks an option of a menu.
    pub fn choose(&mut self, selector: &str, place: usize) {
        self.tab_to(selector);
        self.press(Key::Home);
        (0..place).for_each(|_| self.press(Key::ArrowDown));
    }

    /// Presses Ctrl and a letter, which the browser knows as `command`.
    pub fn shortcut(&mut self, letter: char, command: &str) {
        let event =
            json!({"type": "keyDown", "key": letter, "modifiers": 2, "commands": [command]});
        self.0.call("Input.dispatchKeyEvent", event);
    }

    /// Leaves the page for an editor, and pastes there.
    pub fn paste_elsewhere(&mut self) -> String {
        let editor = tempfile::Builder::new().suffix(".html").tempfile().unwrap();
        std::fs::write(&editor, "<textarea></textarea>").unwrap();
        self.visit(editor.path());
        self.click("textarea");
        self.shortcut('v', "paste");
        self.each("textarea", "(node) => node.value")[0].as_str().unwrap().to_owned()
    }
}
