//! What the examples that draw share: their arguments, and line charts as SVG.

use std::path::PathBuf;

use plotters::prelude::*;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// `[--small] [--out DIRECTORY] [OTHERS]...`
pub struct Arguments {
    /// A quick run, to see that everything works.
    pub small: bool,
    pub out: PathBuf,
    pub others: Vec<String>,
}

impl Arguments {
    pub fn parse() -> Result<Self> {
        let mut parsed = Self { small: false, out: "target/plots".into(), others: Vec::new() };
        let mut words = std::env::args().skip(1);
        while let Some(word) = words.next() {
            match word.as_str() {
                "--small" => parsed.small = true,
                "--out" => parsed.out = words.next().ok_or("--out needs a directory")?.into(),
                _ => parsed.others.push(word),
            }
        }
        Ok(parsed)
    }

    /// Draws the panels side by side, with the first one's legend below them.
    pub fn draw(&self, name: &str, panels: &[Panel]) -> Result<()> {
        std::fs::create_dir_all(&self.out)?;
        let path = self.out.join(name);
        let page = SVGBackend::new(&path, ((PANEL_WIDTH * panels.len() as u32).max(640), 380));
        let page = page.into_drawing_area();
        page.fill(&WHITE)?;
        let (charts, legend) = page.split_vertically(345);
        for (panel, area) in panels.iter().zip(charts.split_evenly((1, panels.len()))) {
            panel.draw(&area)?;
        }
        let mut left = 60;
        for (index, (name, _)) in panels[0].lines.iter().enumerate() {
            legend.draw(&PathElement::new([(left, 15), (left + 24, 15)], style(index)))?;
            legend.draw(&Text::new(name.as_str(), (left + 30, 9), (FONT, 16)))?;
            left += 60 + 7 * name.chars().count() as i32;
        }
        page.present()?;
        eprintln!("wrote {}", path.display());
        Ok(())
    }
}

const PANEL_WIDTH: u32 = 400;
const FONT: &str = "sans-serif";

/// Okabe and Ito's colours. Earlier lines are wider, so they show under later ones.
fn style(index: usize) -> ShapeStyle {
    let colours = [(230, 159, 0), (86, 180, 233), (0, 0, 0), (0, 158, 115), (204, 121, 167)];
    let (red, green, blue) = colours[index % colours.len()];
    RGBColor(red, green, blue).stroke_width([5, 3].get(index).copied().unwrap_or(2))
}

pub struct Panel {
    pub title: String,
    pub axes: [&'static str; 2],
    pub logarithmic: bool,
    pub lines: Vec<(String, Vec<(f64, f64)>)>,
}

impl Panel {
    fn draw(&self, area: &DrawingArea<SVGBackend, plotters::coord::Shift>) -> Result<()> {
        let place = |value: f64| if self.logarithmic { value.log10() } else { value };
        let placed = |line: &[(f64, f64)]| -> Vec<(f64, f64)> {
            let points = line.iter().map(|&(x, y)| (place(x), place(y)));
            points.filter(|(x, y)| x.is_finite() && y.is_finite()).collect()
        };
        let lines: Vec<_> = self.lines.iter().map(|(_, line)| placed(line)).collect();
        let range = |pick: fn(&(f64, f64)) -> f64| {
            let values = lines.iter().flatten().map(pick);
            let low = values.clone().reduce(f64::min).unwrap_or(0.0);
            let high = values.fold(low, f64::max);
            let margin = if high > low { 0.04 * (high - low) } else { 0.5 };
            low - margin..high + margin
        };
        let (across, up) = (range(|point| point.0), range(|point| point.1));
        // So few labels fall on whole numbers, or on whole powers of ten.
        let labels = |range: &std::ops::Range<f64>| match self.logarithmic {
            true => ((range.end - range.start) as usize + 1).min(7),
            false if (2.0..7.0).contains(&(range.end - range.start)) => {
                (range.end - range.start) as usize + 1
            }
            false => 7,
        };
        let label = |value: &f64| match self.logarithmic {
            true => format!("{:.0e}", 10f64.powf(*value)),
            false => format!("{}", (value * 1e6).round() / 1e6 + 0.0),
        };
        let mut chart = ChartBuilder::on(area)
            .caption(&self.title, (FONT, 18))
            .margin(10)
            .x_label_area_size(42)
            .y_label_area_size(58)
            .build_cartesian_2d(across.clone(), up.clone())?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .x_labels(labels(&across))
            .y_labels(labels(&up))
            .x_label_formatter(&label)
            .y_label_formatter(&label)
            .label_style((FONT, 15))
            .x_desc(self.axes[0])
            .y_desc(self.axes[1])
            .draw()?;
        for (index, line) in lines.into_iter().enumerate() {
            let dots = if line.len() <= 8 { 4 } else { 0 };
            chart.draw_series(LineSeries::new(line, style(index).filled()).point_size(dots))?;
        }
        Ok(())
    }
}
