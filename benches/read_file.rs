//! Reads a graph and prints its number of edges, and nothing else, for `reading.py` to time.

fn main() -> Result<(), nearflow::io::Error> {
    for path in std::env::args().skip(1).filter(|argument| !argument.starts_with('-')) {
        println!("{}", nearflow::io::read_graph(path)?.edge_count());
    }
    Ok(())
}
