//! What the SVG, the DOT and the markup of the page hold.

use roxmltree::{Document, Node};

use crate::{FACTORIAL, INVARIANT, LAZY, MARKUP, assert_contains, attempt, draw};

const STAGES: [&str; 5] = ["vsdg", "optimized", "regions", "schedule", "sequential"];

fn of_class<'a>(svg: &'a Document, class: &'a str) -> impl Iterator<Item = Node<'a, 'a>> {
    svg.descendants().filter(move |node| node.attribute("class") == Some(class))
}

/// What can be read in an element, with spaces between the parts.
fn label(element: Node) -> String {
    let texts = element.descendants().filter(|node| node.has_tag_name("text"));
    texts.filter_map(|node| node.text()).collect::<Vec<_>>().join(" ")
}

/// The labels of the elements of one class in the SVG of `stage`.
fn labels(source: &str, function: &str, stage: &str, class: &str) -> Vec<String> {
    let text = draw(source, &format!("--function {function} --stage {stage} -o a.svg"));
    of_class(&Document::parse(&text).unwrap(), class).map(label).collect()
}

/// The left, top, right and bottom of a `rect`.
fn bounds(rectangle: Node) -> [f64; 4] {
    let [x, y, width, height] = ["x", "y", "width", "height"]
        .map(|name| rectangle.attribute(name).unwrap().parse::<f64>().unwrap());
    [x, y, x + width, y + height]
}

fn outline(shape: Node) -> [f64; 4] {
    bounds(shape.children().find(|node| node.has_tag_name("rect")).unwrap())
}

fn overlap(a: [f64; 4], b: [f64; 4]) -> bool {
    a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3]
}

#[test]
fn the_factorial_is_a_theta_under_a_gamma() {
    let shapes = labels(FACTORIAL, "factorial", "optimized", "shape").join("\n");
    for part in ["entry", "θ head", "θ tail", "γ", "• × •", "return"] {
        assert_contains(&shapes, part);
    }
    assert!(shapes.lines().any(|shape| shape == "n"), "{shapes}");
}

#[test]
fn value_edges_are_solid_and_state_edges_dashed() {
    let source = "int twice(int x) { return 2 * x; }";
    let text = draw(source, "-o a.svg");
    let svg = Document::parse(&text).unwrap();
    let is_dashed = |edge: Node| edge.children().any(|it| it.has_attribute("stroke-dasharray"));
    let (state, value): (Vec<_>, Vec<_>) = of_class(&svg, "edge").partition(|&it| is_dashed(it));
    assert_eq!((value.len(), state.len()), (2, 1));

    let dot = draw(source, "-o a.dot");
    assert_eq!((dot.matches("style=solid").count(), dot.matches("style=dashed").count()), (2, 1));
}

#[test]
fn an_invariant_is_drawn_outside_its_loop() {
    let text = draw(INVARIANT, "--function weighted_sum -o a.svg");
    let svg = Document::parse(&text).unwrap();
    let theta = bounds(of_class(&svg, "loop").next().unwrap());
    let products = of_class(&svg, "shape").filter(|&shape| label(shape) == "• × •");
    let mut inside: Vec<_> = products.map(|shape| overlap(outline(shape), theta)).collect();
    inside.sort();
    assert_eq!(inside, [false, true]);
}

#[test]
fn shapes_never_overlap() {
    for (source, function) in
        [(FACTORIAL, "factorial"), (INVARIANT, "weighted_sum"), (LAZY, "main")]
    {
        for stage in STAGES {
            let text = draw(source, &format!("--function {function} --stage {stage} -o a.svg"));
            let svg = Document::parse(&text).unwrap();
            let outlines: Vec<_> = of_class(&svg, "shape").map(outline).collect();
            for (index, &shape) in outlines.iter().enumerate() {
                assert!(
                    !outlines[..index].iter().any(|&it| overlap(it, shape)),
                    "{function} {stage}"
                );
            }
        }
    }
}

#[test]
fn no_edge_leaves_the_sheet() {
    let text = draw(FACTORIAL, "-O2 --function factorial -o a.svg");
    let svg = Document::parse(&text).unwrap();
    let [left, _, right, _] = outline(svg.root_element());
    let paths = of_class(&svg, "edge").map(|edge| edge.first_element_child().unwrap());
    for path in paths.map(|path| path.attribute("d").unwrap()) {
        let start_x = |curve: &str| curve.split(' ').next().unwrap().parse::<f64>().unwrap();
        assert!(path.split('C').skip(1).map(start_x).all(|x| left + 8.0 < x && x < right - 8.0));
    }
}

#[test]
fn a_lazy_call_is_gated_by_either_predicate() {
    let rows = labels(LAZY, "choose", "regions", "row");
    assert_contains(rows.iter().find(|row| row.contains("costly")).unwrap(), " ⊕ ");
    assert!(rows.iter().any(|row| row.starts_with("return") && row.ends_with('Λ')), "{rows:?}");
}

#[test]
fn a_gating_condition_names_the_predicates_around_it() {
    let source = "void f(void), g(void), h(void);
        void nest(int a, int b) { if (a < 3) { if (b < 5) f(); else g(); } h(); }";
    let rows = labels(source, "nest", "regions", "row");
    let after = |start: &str| rows.iter().find_map(|row| row.strip_prefix(start)).unwrap();
    let register = |test: &str| {
        rows.iter().find(|row| row.contains(test)).and_then(|row| row.split(' ').next()).unwrap()
    };
    let (a, b) = (register("a < 3"), register("b < 5"));
    assert_eq!(after("f() "), format!("{a} ∧ {b}"));
    assert_eq!(after("g() "), format!("{a} ∧ ¬{b}"));
    assert_eq!(after("h() "), "Λ");
}

#[test]
fn only_part_of_a_loop_is_gated_by_a_test_inside_it() {
    let source = "int test(void); void f(void);
        void ends(void) { while (test()) f(); }
        void endless(void) { for (;;) if (test()) f(); }";
    for function in ["ends", "endless"] {
        let text = draw(
            source,
            &format!("--disable=rotate --function {function} --stage regions -o a.dot"),
        );
        assert_contains(&text, "test()  when Λ");
        assert!(text.contains("f()  when r") || text.contains("f()  when ¬r"), "{text}");
    }
}

#[test]
fn a_region_says_while_what_it_repeats() {
    assert_contains(&labels(FACTORIAL, "factorial", "regions", "shape").join("\n"), "again while");
}

#[test]
fn the_schedule_sets_live_values_against_the_registers() {
    let rows =
        labels("int sum(int a, int b, int c) { return a * b + c; }", "sum", "schedule", "row");
    let gauge = |row: &String| {
        let (live, registers) = row.rsplit(' ').next()?.split_once('/')?;
        Some((live.parse::<u32>().ok()?, registers.parse::<u32>().ok()?))
    };
    let gauges: Vec<_> = rows.iter().filter_map(gauge).collect();
    assert!(matches!(gauges[..], [(2, 8..), (1, 8..)]), "{rows:?}");
}

#[test]
fn every_kind_of_control_flow_is_drawn_at_every_stage() {
    let source = "int step(int); _Noreturn void stop(void);
        void empty(void) {}
        void endless(void) { for (;;) {} }
        void halts(int x) { if (x) stop(); for (;;) if (step(x)) step(0); }
        int cases(int x) { switch (x) { case 1: case 7 ... 9: step(1); case 2: return step(2); } return 0; }
        int tangle(int x) { if (x) goto b; a: x = step(x); b: if (step(1)) goto a; return x; }
        int nest(int **p, int n) {
            for (int i = 0; i < n; i++) for (int j = 0; j < n; j++) if (p[i][j]) return j;
            return -1;
        }
        struct big { long a[4]; } whole(struct big b, double d) { b.a[1] = d / 3; return b; }";
    let page = draw(source, "-o a.html");
    assert_eq!(page.matches("<section").count(), 7);
    assert_eq!(page.matches("<svg").count(), page.matches("<figure").count());
    assert!(!page.contains("NaN") && !page.contains("inf\""));
}

#[test]
fn a_function_that_is_inlined_everywhere_can_be_drawn() {
    let source = "static int next(int x) { return x + 1; } int main(void) { return next(1); }";
    assert!(labels(source, "next", "optimized", "shape").contains(&"• + 1".to_owned()));
}

#[test]
fn one_picture_is_of_the_first_function() {
    let outcome = attempt(FACTORIAL, "-o a.dot");
    assert_contains(
        &outcome.messages,
        "drawing 'factorial'; --function picks from factorial, main",
    );
    assert_contains(&outcome.file.unwrap(), "digraph <factorial>");
}

#[test]
fn source_text_stays_text() {
    let shapes = labels(MARKUP, "greet", "optimized", "shape").join("\n");
    assert_contains(&shapes, r#""</script><b id=x>&lt;""#);
    assert_contains(&draw(MARKUP, "-o a.dot"), "&quot;&lt;/script&gt;&lt;b id=x&gt;&amp;lt;&quot;");
    assert_eq!(draw(MARKUP, "-o a.html").matches("</script>").count(), 1);
}

#[test]
fn a_long_file_is_shown_only_near_the_function() {
    let source = format!("// far\n{}// near\nint one(void) {{ return 1; }}", "\n".repeat(3000));
    let page = draw(&source, "-o a.html");
    assert!(page.contains("// near") && !page.contains("// far"));
}

#[test]
fn the_page_is_the_same_every_time() {
    assert!(draw(LAZY, "-o a.html") == draw(LAZY, "-o a.html"));
}

#[cfg(feature = "system-tools")]
#[test]
fn graphviz_reads_the_dot_and_keeps_the_text() {
    let render = |source: &str, stage: &str| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, draw(source, &format!("--stage {stage} -o a.dot"))).unwrap();
        let output =
            std::process::Command::new("dot").arg("-Tsvg").arg(file.path()).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stderr), "", "{stage}");
        let text = String::from_utf8(output.stdout).unwrap();
        label(Document::parse(&text[text.find("<svg").unwrap()..]).unwrap().root())
    };
    for stage in STAGES {
        assert_contains(&render(FACTORIAL, stage), "return");
        let text = render(MARKUP, stage);
        assert_contains(&text, r#""</script><b id=x>&lt;""#);
        assert_contains(&text, r#""\"]; \\N""#);
    }
}
