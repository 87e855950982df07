//! The subcommand that makes a model passive.

use std::path::PathBuf;

use nearflow::options::Question;
use nearflow::problems::Ports;

use super::run::{Delivery, Files};
use crate::choice::one_of;
use crate::exit::Result;

const KINDS: &[(&str, &str)] = &[
    ("scattering", "No singular value of G is above 1 - M"),
    ("immittance", "No eigenvalue of G + G* is below M"),
];

#[derive(Debug, clap::Args)]
pub struct Passivate {
    /// A stable model in continuous time, with A, B, C and D: .mat, .npz or Octave's text
    system: PathBuf,
    /// Let D change too, and measure the error over this column of angular frequencies [default: the H2 norm]
    #[arg(long, help_heading = "Problem", value_name = "W")]
    frequencies: Option<PathBuf>,
    /// How far inside the limit the model must stay
    #[arg(
        long,
        help_heading = "Problem",
        value_name = "M",
        default_value_t = 0.0,
        allow_negative_numbers = true
    )]
    margin: f64,
    /// What the model's ports stand for
    #[arg(long, help_heading = "Problem", value_parser = one_of::<Ports>(KINDS), default_value = "scattering")]
    kind: Ports,
    #[command(flatten)]
    delivery: Delivery,
}

impl Passivate {
    pub fn run(self) -> Result {
        let files = Files::new(&self.system).with("--frequencies", &self.frequencies);
        let mut run = self.delivery.begin(Question::Passivate(self.kind), files, None)?;
        run.task.margin = self.margin;
        run.solve("the length of the changes that each peak needs on its own")
    }
}
