//! Excel's `.xlsx`. One sheet becomes CSV, and is then read by the rules for any table.

mod dates;
mod sheet;

use std::collections::HashMap;

use self::dates::Dates;
use self::sheet::Lookups;
use super::parts::{left_unread, no_such_part};
use super::xml::{Node, attribute, walk};
use crate::io::error::{Error, Result};
use crate::io::source::zip::Zip;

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

/// The sheet that is `named`, else the first visible one with any cells, as CSV.
pub(super) fn read(mut zip: Zip, named: Option<&str>, notes: &mut Vec<String>) -> Result<String> {
    let (sheets, from_1904) = sheets(&zip.read(WORKBOOK)?)?;
    let links = links(&zip.read(LINKS)?)?;
    let mut part = |kind: &str| {
        let link = links.iter().find(|link| link.kind.ends_with(kind) && zip.has(&link.member));
        link.map_or(Ok(Vec::new()), |link| zip.read(&link.member))
    };
    let strings = shared_strings(&part("/sharedStrings")?)?;
    let lookups = Lookups { strings, dates: Dates::read(&part("/styles")?, from_1904)? };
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
        if named.is_none() && sheets.len() > 1 {
            let others: Vec<_> = names().filter(|name| **name != sheet.name).collect();
            notes.push(left_unread("sheet", &sheet.name, others.into_iter()));
        }
        return Ok(csv);
    }
    Err(Error::malformed(0, "the sheet has no cells").advise("check how it was made"))
}

/// The sheets in their order, and whether dates count from 1904.
fn sheets(workbook: &[u8]) -> Result<(Vec<Sheet>, bool)> {
    let (mut sheets, mut from_1904) = (Vec::new(), false);
    walk(workbook, &mut |node| {
        let Node::Start(tag) = node else { return Ok(()) };
        let value = |name| attribute(&tag, name).map(Option::unwrap_or_default);
        match tag.local_name().as_ref() {
            b"sheet" => {
                let is_hidden = !["", "visible"].contains(&value("state")?.as_str());
                sheets.push(Sheet { name: value("name")?, id: value("id")?, is_hidden });
            }
            b"workbookPr" => from_1904 |= ["1", "true"].contains(&value("date1904")?.as_str()),
            _ => {}
        }
        Ok(())
    })?;
    Ok((sheets, from_1904))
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
