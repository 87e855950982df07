//! Prints the seconds that reading one graph takes, and its edges. `reading.py` drives it.

use std::time::Instant;

fn main() -> Result<(), nearflow::io::Error> {
    for path in std::env::args().skip(1).filter(|argument| !argument.starts_with('-')) {
        let start = Instant::now();
        let graph = nearflow::io::read_graph(path)?;
        println!("{} {}", start.elapsed().as_secs_f64(), graph.edge_count());
    }
    Ok(())
}
