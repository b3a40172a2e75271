//! The page in headless Chromium. Each test adds a script that acts as a reader would, and says
//! what it then sees.

use std::fs;
use std::process::Command;

use crate::{FACTORIAL, INVARIANT, LAZY, MARKUP, draw};

const CHROMIUM_FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run \
    --disable-background-networking --disable-component-update --disable-sync \
    --window-size=1400,900 --dump-dom";

/// What the tests' scripts may use.
const PRELUDE: &str = r#"
    const report = document.body.appendChild(document.createElement("output"));
    report.hidden = true;
    const say = (...words) => report.append(words.join(" ") + "\n");
    addEventListener("error", (event) => say(event.message));
    const visible = (selector) => [...document.querySelectorAll(selector)].filter((it) => it.checkVisibility());
    const label = (it) => [...it.querySelectorAll("text")].map((text) => text.textContent).join(" ");
    const reading = (selector, text) => visible(selector).find((it) => it.textContent === text || label(it) === text);
    const pointer = (target, type, more) => target.dispatchEvent(new PointerEvent(type, { bubbles: true, ...more }));
    const press = (key) => document.body.dispatchEvent(new KeyboardEvent("keydown", { bubbles: true, key }));
"#;

/// Opens the page for `source`, runs `script` in it, and gives the lines that it said.
fn browse(source: &str, script: &str) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("page.html");
    let page = draw(source, "-o a.html");
    fs::write(&path, format!(r#"{page}<script type="module">{PRELUDE}{script}</script>"#)).unwrap();

    let mut chromium = Command::new("chromium");
    chromium.args(CHROMIUM_FLAGS.split(' '));
    chromium.arg(format!("--user-data-dir={}", folder.path().join("profile").display()));
    // SAFETY: `geteuid` has no preconditions.
    if unsafe { libc::geteuid() } == 0 {
        chromium.arg("--no-sandbox");
    }
    let output = chromium.arg(&path).output().expect("chromium is on the PATH");
    let dom = String::from_utf8(output.stdout).unwrap();
    let report =
        dom.rsplit_once(r#"<output hidden="">"#).and_then(|it| it.1.split_once("</output>"));
    let (report, _) =
        report.unwrap_or_else(|| panic!("{}", String::from_utf8_lossy(&output.stderr)));
    report.lines().map(str::to_owned).collect()
}

#[test]
fn stages_and_functions_can_be_chosen() {
    let script = r#"
        const look = () => say(
            visible("section").map((it) => it.dataset.name),
            visible("figure").map((it) => it.dataset.name),
            visible("[aria-current=true]").length,
            Boolean(reading("text", "θ head")),
        );
        look();
        reading("button", "schedule").click();
        look();
        press("ArrowRight");
        press("ArrowRight");
        look();
        const [chooser] = visible("select");
        chooser.value = "main";
        chooser.dispatchEvent(new Event("change"));
        look();
    "#;
    let expected = [
        "factorial as built 1 true",
        "factorial schedule 1 false",
        "factorial flow graph 1 false",
        "main flow graph 1 false",
    ];
    assert_eq!(browse(FACTORIAL, script), expected);
}

#[test]
fn a_node_and_its_source_mark_each_other() {
    let script = r#"
        pointer(reading(".shape", "• × •").querySelector("text"), "pointerover");
        say(visible("aside .marked").map((it) => `${it.parentElement.dataset.number} ${it.textContent}`));
        pointer(document.body, "pointerover");
        say(visible(".marked").length);
        pointer(reading("aside span", "*="), "pointerover");
        say(visible(".shape.marked").some((it) => label(it) === "• × •"));
        reading("button", "flow graph").click();
        pointer(reading("aside span", "*="), "pointerover");
        say(visible(".row.marked").some((it) => label(it).includes("×")));
    "#;
    assert_eq!(browse(FACTORIAL, script), ["11 *=", "0", "true", "true"]);
}

#[test]
fn the_picture_pans_and_zooms() {
    let script = r#"
        const [picture] = visible("svg");
        const start = picture.getBoundingClientRect();
        const look = () => {
            const now = picture.getBoundingClientRect();
            say(Math.round(now.x + now.width / 2 - start.x - start.width / 2), (now.width / start.width).toFixed(2));
        };
        pointer(picture, "pointerdown", { clientX: 100 });
        pointer(picture, "pointermove", { clientX: 140 });
        pointer(picture, "pointerup");
        pointer(picture, "pointermove", { clientX: 500 });
        look();
        const clientX = Math.round(start.x + start.width / 2 + 40);
        picture.dispatchEvent(new WheelEvent("wheel", { bubbles: true, deltaY: -100, clientX }));
        look();
        reading("button", "fit").click();
        look();
    "#;
    assert_eq!(browse(FACTORIAL, script), ["40 1.00", "40 1.25", "0 1.00"]);
}

#[test]
fn a_string_that_closes_a_script_stays_text() {
    let script = r#"
        const literal = '"<' + '/script><b id=x>&lt;"';
        say(Boolean(reading("aside span", literal)), Boolean(reading("text", literal)));
        say(document.querySelector('#x'), document.scripts.length);
    "#;
    assert_eq!(browse(MARKUP, script), ["true true", " 2"]);
}

#[test]
fn labels_stay_inside_their_shapes_and_apart() {
    let script = r#"
        const overlap = (a, b) => a.left + 1 < b.right && b.left + 1 < a.right && a.top + 1 < b.bottom && b.top + 1 < a.bottom;
        document.querySelectorAll("section, figure").forEach((it) => (it.hidden = false));
        for (const shape of visible(".shape")) {
            const frame = shape.querySelector("rect").getBoundingClientRect();
            const texts = [...shape.querySelectorAll("text")].map((it) => it.getBoundingClientRect());
            const strays = (it, at) => it.left < frame.left || it.right > frame.right || texts.slice(0, at).some((other) => overlap(it, other));
            if (texts.some(strays)) say(label(shape));
        }
        say(visible(".shape").length > 50);
    "#;
    for source in [FACTORIAL, INVARIANT, LAZY] {
        assert_eq!(browse(source, script), ["true"]);
    }
}
