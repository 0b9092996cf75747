//! Time against the size of an array, as a table and a plot.

use crate::measure::{Bench, duration, table};
use crate::peers::{Answer, Peer};
use anyhow::Result;
use plotters::prelude::*;
use std::path::{Path, PathBuf};

const EXPONENTS: std::ops::RangeInclusive<u32> = 1..=9;
/// Told apart with the common kinds of colour blindness.
const COLOURS: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(86, 180, 233),
    RGBColor(120, 120, 120),
    RGBColor(213, 94, 0),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(0, 0, 0),
];

/// The seconds for each size in turn, up to the first that was not proved.
struct Series {
    name: &'static str,
    seconds: Vec<f64>,
}

/// Running sums over a table of a fixed size.
pub fn program(size: u64) -> String {
    format!(
        "/*@ requires \\valid(table + (0 .. {})); */\nvoid accumulate(unsigned *table)\n{{\n    for (long i = 1; i < {size}; i++)\n        table[i] += table[i - 1];\n}}\n",
        size - 1
    )
}

fn series(name: &'static str, time: impl Fn(u64) -> Result<Option<f64>>) -> Result<Series> {
    eprintln!("sizes: {name}");
    let seconds = EXPONENTS.map_while(|exponent| time(10_u64.pow(exponent)).transpose());
    Ok(Series { name, seconds: seconds.collect::<Result<_>>()? })
}

pub fn measure(bench: &Bench, plot: Option<PathBuf>) -> Result<String> {
    let own = |name, run: &dyn Fn() -> Result<crate::measure::Sample>| {
        series(name, |size| {
            bench.write("table.c", &program(size))?;
            run().map(|sample| (sample.code == Some(0)).then_some(sample.seconds))
        })
    };
    let mut all = vec![
        own("ctgen prove", &|| bench.prove("table.c", 1))?,
        own("ctcheck", &|| bench.prove("table.c", 1).and_then(|_| bench.check()))?,
        own("cc -O2 -c", &|| bench.compile("table.c"))?,
    ];
    for peer in Peer::on_path() {
        all.push(series(peer.name(), |size| {
            let (answer, sample) = peer.run(bench, &program(size), size)?;
            Ok((answer == Answer::Clean).then_some(sample.seconds))
        })?);
    }
    let mut rows = vec![
        std::iter::once("elements").chain(all.iter().map(|it| it.name)).map(String::from).collect(),
    ];
    for (index, exponent) in EXPONENTS.enumerate() {
        let cells =
            all.iter().map(|it| it.seconds.get(index).map_or("–".into(), |time| duration(*time)));
        rows.push(std::iter::once(format!("10^{exponent}")).chain(cells).collect());
    }
    let picture = match plot {
        Some(path) => {
            draw(&path, &all).map(|()| "![Time against array size](benchmark.svg)\n\n")?
        }
        None => "",
    };
    Ok(format!(
        "{picture}{}\nA column ends at the first size that is not proved within {} s.\n",
        table(&rows),
        bench.timeout
    ))
}

fn draw(path: &Path, all: &[Series]) -> Result<()> {
    let area = SVGBackend::new(path, (820, 460)).into_drawing_area();
    area.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&area)
        .margin(20)
        .x_label_area_size(45)
        .y_label_area_size(70)
        .build_cartesian_2d(1_u32..9, (0.001..100.0).log_scale())?;
    chart
        .configure_mesh()
        .light_line_style(TRANSPARENT)
        .label_style(("sans-serif", 16))
        .x_desc("elements in the array")
        .y_desc("seconds")
        .x_label_formatter(&|exponent| format!("10^{exponent}"))
        .y_label_formatter(&|seconds| format!("{}", (seconds * 1e3_f64).round() / 1e3))
        .draw()?;
    for (series, colour) in all.iter().zip(COLOURS) {
        let line = LineSeries::new(
            EXPONENTS.zip(series.seconds.iter().copied()),
            colour.filled().stroke_width(2),
        );
        let key = move |(x, y)| PathElement::new([(x, y), (x + 20, y)], colour.stroke_width(3));
        chart.draw_series(line.point_size(3))?.label(series.name).legend(key);
    }
    let mut legend = chart.configure_series_labels();
    legend
        .position(SeriesLabelPosition::UpperRight)
        .label_font(("sans-serif", 16))
        .background_style(WHITE)
        .border_style(BLACK)
        .draw()?;
    Ok(area.present()?)
}
