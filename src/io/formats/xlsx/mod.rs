//! Excel's `.xlsx`. One sheet becomes CSV, and is then read by the rules for any table.

mod dates;
mod sheet;

use std::collections::HashMap;

use self::dates::Dates;
use self::sheet::Lookups;
use super::parts::{Want, left_unread, no_such_part};
use super::xml::{Node, attribute, walk};
use crate::io::error::{Error, ErrorKind, Result, first_few, quote};
use crate::io::source::zip::Zip;
use crate::io::text::number::{is_missing, is_number};

pub(super) const WORKBOOK: &str = "xl/workbook.xml";
const LINKS: &str = "xl/_rels/workbook.xml.rels";

struct Sheet {
    name: String,
    /// The id of its link.
    id: String,
    is_hidden: bool,
}

/// Where the workbook keeps one of its parts.
struct Link {
    id: String,
    kind: String,
    member: String,
}

/// What the workbook says of itself.
#[derive(Default)]
struct Workbook {
    sheets: Vec<Sheet>,
    from_1904: bool,
    /// Its writer computed no formula, and left that to whichever program opens it.
    is_uncomputed: bool,
}

/// A sheet as CSV.
pub(crate) struct SheetText {
    pub(crate) csv: String,
    name: String,
    /// The sheets that were passed over, if none was named.
    others: Vec<String>,
}

impl SheetText {
    /// A fault may only mean that the first sheet is a cover, so the message names the others.
    pub(crate) fn explain(&self, error: Error) -> Error {
        let Some(next) = self.others.first() else { return error };
        let (name, others) = (quote(&self.name), first_few(self.others.iter().map(|x| quote(x))));
        error.add_advice(format!(
            "this is the sheet {name}, and the workbook also has {others}: name one after the \
             path, as in FILE:{next}"
        ))
    }

    /// A date or a version on a cover would pass for a small matrix.
    pub(crate) fn refuse_cover(&self, (rows, columns): (usize, usize), want: Want) -> Result<()> {
        let is_expected = matches!(want, Want::Fitting { sides, .. } if sides != [None; 2]);
        let has_words = || self.csv.split([',', '\n']).any(|x| !is_number(x) && !is_missing(x));
        if self.others.is_empty() || rows.min(columns) > 1 || is_expected || !has_words() {
            return Ok(());
        }
        let cause = "the sheet has words and at most one row or column of numbers, as a cover does";
        Err(Error::new(ErrorKind::Ambiguous, cause))
    }
}

/// The sheet that is `named`, else the first visible one with any cells.
pub(super) fn read(
    mut zip: Zip,
    named: Option<&str>,
    notes: &mut Vec<String>,
) -> Result<SheetText> {
    let Workbook { sheets, from_1904, is_uncomputed } = workbook(&zip.read(WORKBOOK)?)?;
    let links = links(&zip.read(LINKS)?)?;
    let mut part = |kind: &str| {
        let link = links.iter().find(|link| link.kind.ends_with(kind) && zip.has(&link.member));
        link.map_or(Ok(Vec::new()), |link| zip.read(&link.member))
    };
    let strings = shared_strings(&part("/sharedStrings")?)?;
    let dates = Dates::read(&part("/styles")?, from_1904)?;
    let lookups = Lookups { strings, dates, is_uncomputed };
    let names = || sheets.iter().map(|sheet| &sheet.name);
    if let Some(name) = named.filter(|name| !names().any(|known| known == name)) {
        return Err(no_such_part(name, names()));
    }
    let members: HashMap<_, _> = links.iter().map(|x| (&x.id, &x.member)).collect();
    let is_wanted = |sheet: &&Sheet| named.map_or(!sheet.is_hidden, |name| name == sheet.name);
    for sheet in sheets.iter().filter(is_wanted) {
        let Some(member) = members.get(&sheet.id) else { continue };
        let csv = sheet::to_csv(&zip.read(member)?, &lookups, &mut zip.budget, notes)?;
        if csv.is_empty() {
            continue;
        }
        let is_other = |name: &&String| named.is_none() && **name != sheet.name;
        let others: Vec<_> = names().filter(is_other).cloned().collect();
        if !others.is_empty() {
            notes.push(left_unread("sheet", &sheet.name, others.iter()));
        }
        return Ok(SheetText { csv, name: sheet.name.clone(), others });
    }
    Err(Error::malformed(0, "the sheet has no cells").advise("check how it was made"))
}

fn workbook(xml: &[u8]) -> Result<Workbook> {
    let mut book = Workbook::default();
    walk(xml, &mut |node| {
        let Node::Start(tag) = node else { return Ok(()) };
        let value = |name| attribute(&tag, name).map(Option::unwrap_or_default);
        let is_set = |name| value(name).map(|value| value == "1" || value == "true");
        match tag.local_name().as_ref() {
            b"sheet" => {
                let is_hidden = !["", "visible"].contains(&value("state")?.as_str());
                book.sheets.push(Sheet { name: value("name")?, id: value("id")?, is_hidden });
            }
            b"workbookPr" => book.from_1904 |= is_set("date1904")?,
            b"calcPr" => book.is_uncomputed |= is_set("fullCalcOnLoad")?,
            _ => {}
        }
        Ok(())
    })?;
    Ok(book)
}

fn links(relationships: &[u8]) -> Result<Vec<Link>> {
    let mut links = Vec::new();
    walk(relationships, &mut |node| {
        if let Node::Start(tag) = node
            && let Some(target) = attribute(&tag, "Target")?
        {
            let value = |name| attribute(&tag, name).map(Option::unwrap_or_default);
            let member = target.strip_prefix('/').map_or(format!("xl/{target}"), str::to_owned);
            links.push(Link { id: value("Id")?, kind: value("Type")?, member });
        }
        Ok(())
    })?;
    Ok(links)
}

fn shared_strings(xml: &[u8]) -> Result<Vec<String>> {
    let mut strings: Vec<String> = Vec::new();
    let mut text = sheet::TextRuns::default();
    walk(xml, &mut |node| {
        text.follow(&node);
        if let Node::End(b"si") = node {
            strings.push(text.take());
        }
        Ok(())
    })?;
    Ok(strings)
}
