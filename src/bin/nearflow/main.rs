//! The command line.

mod info;
mod input;

use std::process::ExitCode;

use clap::Parser;
use nearflow::io::{Error, ErrorKind};

#[derive(Parser)]
#[command(version, about)]
enum Command {
    /// Say what was read: vertices, edges and components
    Info {
        #[command(flatten)]
        input: input::Input,
        /// Print JSON
        #[arg(long)]
        json: bool,
        /// Print no notes
        #[arg(long)]
        quiet: bool,
    },
}

fn run(Command::Info { input, json, quiet }: Command) -> Result<(), Error> {
    let reading = input.read(quiet)?;
    let info = info::Info::new(reading.value(), reading.format().name(), reading.notes());
    Ok(info.print(std::io::stdout().lock(), json)?)
}

fn main() -> ExitCode {
    match run(Command::parse()) {
        Err(error) if error.kind() != ErrorKind::ClosedPipe => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
        _ => ExitCode::SUCCESS,
    }
}
