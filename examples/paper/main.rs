//! The experiments of Andreotti, Edelmann, Guglielmi and Lubich, *Measuring the stability of
//! spectral clustering*. `docs/reproduction.md` discusses the results.
//!
//! `cargo run --release --example paper -- [--small] [--out DIRECTORY] [chain] [blocks] [tables]`

mod blocks;
mod chain;
#[path = "../support/mod.rs"]
mod support;
mod sweep;
mod tables;

use support::{Arguments, Result};

type Experiment = fn(&Arguments) -> Result<()>;

fn main() -> Result<()> {
    let arguments = Arguments::parse()?;
    let experiments: [(&str, Experiment); 3] =
        [("chain", chain::run), ("blocks", blocks::run), ("tables", tables::run)];
    let is_known = |word: &&String| experiments.iter().any(|(name, _)| name == word);
    if let Some(word) = arguments.others.iter().find(|word| !is_known(word)) {
        return Err(format!("expected chain, blocks or tables, not {word}").into());
    }
    for (name, run) in experiments {
        if arguments.others.is_empty() || arguments.others.iter().any(|word| word == name) {
            run(&arguments)?;
        }
    }
    Ok(())
}
