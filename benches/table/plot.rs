//! How a round's cost grows with N, as an SVG.

use std::path::Path;

use plotters::{coord::Shift, prelude::*};

use crate::work::Point;

type Series = (&'static str, RGBColor, fn(&Point) -> f64);

const COMPACT: RGBColor = RGBColor(0, 94, 184);
const RSA: RGBColor = RGBColor(213, 94, 0);

pub fn draw(points: &[Point], path: &Path) {
    let canvas = SVGBackend::new(path, (880, 340)).into_drawing_area();
    canvas.fill(&WHITE).unwrap();
    let (left, right) = canvas.split_horizontally(440);
    let cpu: [Series; 2] =
        [("rsa", RSA, |p| p.work_ms[0]), ("ristretto255", COMPACT, |p| p.work_ms[1])];
    panel(&left, "One validator's CPU for a round (ms)", points, &cpu);
    let bytes: [Series; 2] =
        [("rsa", RSA, |p| p.bytes[0] / 1e3), ("ristretto255", COMPACT, |p| p.bytes[1] / 1e3)];
    panel(&right, "A round on chain (kB)", points, &bytes);
    canvas.present().unwrap();
}

fn panel(area: &DrawingArea<SVGBackend, Shift>, title: &str, points: &[Point], series: &[Series]) {
    let top = points.iter().map(series[0].2).fold(0.0, f64::max);
    let widest = points.iter().map(|point| point.n).max().unwrap();
    let mut chart = ChartBuilder::on(area)
        .caption(title, ("sans-serif", 20))
        .margin(14)
        .x_label_area_size(40)
        .y_label_area_size(48)
        .build_cartesian_2d(0.0..widest as f64 + 4.0, 0.0..1.08 * top)
        .unwrap();
    chart
        .configure_mesh()
        .light_line_style(TRANSPARENT)
        .bold_line_style(BLACK.mix(0.1))
        .label_style(("sans-serif", 15))
        .y_label_formatter(&|value| format!("{value:.0}"))
        .x_label_formatter(&|value| format!("{value:.0}"))
        .x_desc("validators")
        .draw()
        .unwrap();
    for &(name, colour, value) in series {
        let line = points.iter().map(|point| (point.n as f64, value(point)));
        let style = colour.filled().stroke_width(2);
        chart
            .draw_series(LineSeries::new(line, style).point_size(3))
            .unwrap()
            .label(name)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], style));
    }
    let mut legend = chart.configure_series_labels();
    legend.position(SeriesLabelPosition::UpperLeft).label_font(("sans-serif", 15)).draw().unwrap();
}
