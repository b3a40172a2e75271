//! The page: the source beside every stage of some functions, in one file that needs no other.
//!
//! Everything is laid out here, as markup. The script is the same in every page and is handed no
//! data, so nothing from the program can end up as code.

use std::fmt::{self, Formatter, from_fn};

use vsdgc_syntax::SourceMap;

use super::source::Source;
use super::{escaped, svg};
use crate::layout::lay_out;
use crate::stages::Picture;
use crate::{History, Stage};

const STYLE: &str = include_str!("../../assets/page.css");
const SCRIPT: &str = include_str!("../../assets/page.js");

/// The page for `functions`, which come from the file called `title`.
pub fn page(title: &str, functions: &[History], sources: &SourceMap) -> String {
    let positions = functions.iter().flat_map(|function| {
        let drawn = function.pictures.iter().flat_map(|picture| picture.diagram.positions());
        [function.pos].into_iter().chain(drawn)
    });
    let source = Source::new(sources, positions);
    let figures = from_fn(|f| functions.iter().try_for_each(|it| write_function(f, it, &source)));
    let title = escaped(title);
    format!(
        include_str!("../../assets/page.html"),
        title = title,
        source = source,
        figures = figures,
        style = STYLE,
        script = SCRIPT
    )
}

fn write_function(f: &mut Formatter, function: &History, source: &Source) -> fmt::Result {
    let (name, mark) = (escaped(&function.name), source.mark(function.pos).unwrap_or_default());
    writeln!(f, r#"<section data-name="{name}" data-definition="{mark}">"#)?;
    for Picture { stage, title, diagram } in &function.pictures {
        writeln!(f, r#"<figure data-name="{title}" hidden><div class="sheet">"#)?;
        match lay_out(diagram) {
            Ok(layout) => write!(f, "{}", svg::element(diagram, &layout, &|pos| source.mark(pos))),
            Err(refusal) => write!(f, r#"<p class="refusal">Not drawn: {refusal}.</p>"#),
        }?;
        writeln!(f, "</div><figcaption>{}</figcaption></figure>", caption(*stage))?;
    }
    writeln!(f, "</section>")
}

/// How to read a picture, as HTML.
fn caption(stage: Stage) -> &'static str {
    match stage {
        Stage::Built | Stage::Optimized => {
            "Arrows point at what a node needs: <i class=\"value\"></i> a value, or \
             <i class=\"state\"></i> the state σ. <b>γ</b> gives T or F as C says. <b>θ</b> starts \
             each L as I and repeats with R while C holds; X is the last R, or L if it says so. What is outside the \
             shaded box does not vary in the loop."
        }
        Stage::Regions => {
            "Each region runs under one gating condition, shown beside its nodes: Λ is always, ∧ \
             and, ⊕ or. A <b class=\"lazy\">lazy node</b> is computed at its first demand."
        }
        Stage::Schedule => {
            "The nodes in order. A bar is the number of the block's values that are live afterwards, \
             and its line the number of registers; a second bar is for floating values."
        }
        Stage::Sequential => "The flow graph that is handed to the code generator.",
    }
}
