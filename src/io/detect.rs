//! Choosing the reader for a graph file.

use super::error::Result;
use super::format::Format;
use super::listing::Listing;
use super::table::Table;
use super::text::Lines;
use super::text_matrix::Layout;
use super::{edge_list, gml, graphml, matrix_market, metis, npy, pajek, text, text_matrix};

/// The format is the one `given`, else the one that the content announces, else the one `suggested`
/// by the extension, else the one that fits.
pub(super) fn list(
    bytes: &[u8],
    given: Option<Format>,
    suggested: Option<Format>,
    notes: &mut Vec<String>,
) -> Result<(Listing, Format)> {
    if given.is_none() && npy::is_npy(bytes) || given == Some(Format::Npy) {
        return Ok((npy::read(bytes)?, Format::Npy));
    }
    let text = &*text::decode(bytes, notes)?;
    // Plain edge lists are also named `.net`.
    let is_pajek = || Lines::new(text).any(|(_, line)| pajek::is_start(line));
    let suggested = || suggested.filter(|&format| format != Format::Pajek || is_pajek());
    let Some(format) = given.or_else(|| Format::announced_by(text)).or_else(suggested) else {
        return by_fit(text, notes);
    };
    let listing = match format {
        Format::MatrixMarket => matrix_market::read(text, notes),
        Format::EdgeList => edge_list::read(Table::open(text, notes)?, true, notes),
        Format::Matrix => {
            let table = Table::open(text, notes)?;
            let layout = Layout::required(&table)?;
            text_matrix::read(table, layout, notes)
        }
        Format::Gml => gml::read(text, notes),
        Format::GraphMl => graphml::read(text, notes),
        Format::Pajek => pajek::read(text, notes),
        Format::Metis => metis::read(text, notes),
        Format::Npy => npy::read(bytes),
    };
    Ok((listing?, format))
}

fn by_fit(text: &str, notes: &mut Vec<String>) -> Result<(Listing, Format)> {
    let mut metis_notes =
        vec!["the lines fit a METIS header, and are read so; --format overrules that".into()];
    if metis::is_plausible(text)
        && let Ok(listing) = metis::read(text, &mut metis_notes)
    {
        notes.append(&mut metis_notes);
        return Ok((listing, Format::Metis));
    }
    let table = Table::open(text, notes)?;
    Ok(match Layout::detect(&table)? {
        Some(layout) => (text_matrix::read(table, layout, notes)?, Format::Matrix),
        None => (edge_list::read(table, false, notes)?, Format::EdgeList),
    })
}
