//! SVG plots.

use thermophase::io::{Curve, Plot};

use crate::{AWKWARD, Folder};

fn svg(plot: Plot) -> String {
    let folder = Folder::new();
    plot.write_svg(folder.path("a.svg")).unwrap();
    std::fs::read_to_string(folder.path("a.svg")).unwrap()
}

fn texts(plot: Plot) -> Vec<String> {
    let svg = svg(plot);
    let document = roxmltree::Document::parse(&svg).unwrap();
    let nodes = document.descendants().filter(|node| node.has_tag_name("text"));
    nodes.filter_map(|node| Some(node.text()?.trim().into())).collect()
}

fn between(low: f64, high: f64) -> Plot {
    Plot::new().curve(Curve::new("", [(0.0, low), (1.0, high)]))
}

#[test]
fn text_survives() {
    let plot = Plot::new().title(AWKWARD).axis_labels(AWKWARD, "\0").curve(Curve::new(AWKWARD, []));
    assert_eq!(texts(plot).iter().filter(|text| *text == AWKWARD).count(), 3);
}

#[test]
fn ticks_are_short_at_any_size_and_offset() {
    for (plot, expected) in [
        (between(-1e-16, 3e-16), ["value / 10⁻¹⁶", "−1.0", "3.0"]),
        (between(1e9, 1e9 + 6.0), ["value − 10⁹", "0", "6"]),
        (between(0.5, 0.5 + 7e-15), ["(value − 0.5) / 10⁻¹⁵", "0", "6"]),
        (between(1e-16, 1.0).log_y(), ["10⁻¹⁶", "10⁻⁸", "10⁰"]),
        (between(0.01, 0.1).log_y(), ["0.01", "0.05", "0.1"]),
    ] {
        let texts = texts(plot);
        assert!(expected.iter().all(|text| texts.contains(&text.to_string())), "{texts:?}");
    }
}

#[test]
fn any_numbers_can_be_plotted() {
    let next = 1.0 + f64::EPSILON;
    let values =
        [0.0, 5e-324, 1e-299, 1.0, next, -1.0, f64::MAX, f64::MIN, f64::INFINITY, f64::NAN];
    for (a, b) in values.into_iter().flat_map(|a| values.map(|b| (a, b))) {
        let curve = Curve::new("a", [(a, b), (b, a)]).markers().dashed();
        let texts = texts(Plot::new().log_x().curve(curve));
        assert!(texts.len() < 30 && !texts.concat().contains("NaN"), "{a:e} {b:e}: {texts:?}");
    }
}

#[test]
fn thinning_keeps_a_spike() {
    let plot = |spike: i32| {
        let height = |i: i32| if i == spike { 100.0 } else { f64::from(i % 2) };
        svg(Plot::new().curve(Curve::new("", (0..200_000).map(|i| (i.into(), height(i))))))
    };
    let (early, late) = (plot(12_345), plot(123_456));
    assert!(early.len() < 60_000);
    assert_ne!(early, late);
}
