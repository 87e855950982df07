//! What the readers of XML share. Only XML's five own entities and character references are ever
//! expanded.

use std::borrow::Cow;

use quick_xml::events::{BytesStart, Event};

use crate::io::error::{Error, Result};
use crate::io::limits;

pub(super) fn broken(line: u32, error: impl ToString) -> Error {
    let cause: String = error.to_string().chars().take(200).collect();
    Error::malformed(line, format!("the XML cannot be read: {cause}"))
        .advise("check that the file is whole, and defines no entities of its own")
}

pub(super) enum Node<'a> {
    Start(BytesStart<'a>),
    Text(Cow<'a, str>),
    /// The local name of the element that ends.
    End(&'a [u8]),
}

/// Visits the elements and the text of a document, in order.
pub(super) fn walk(bytes: &[u8], visit: &mut dyn FnMut(Node) -> Result<()>) -> Result<()> {
    let fault = |error: &dyn ToString| broken(0, error.to_string());
    let mut xml = quick_xml::Reader::from_str(str::from_utf8(bytes).map_err(|x| fault(&x))?);
    xml.config_mut().expand_empty_elements = true;
    let mut depth = 0;
    loop {
        match xml.read_event().map_err(|error| fault(&error))? {
            Event::Start(tag) => {
                depth += 1;
                limits::check("levels of nesting", depth, limits::NESTING, 0)?;
                visit(Node::Start(tag))?;
            }
            Event::End(tag) => {
                depth = depth.saturating_sub(1);
                visit(Node::End(tag.local_name().as_ref()))?;
            }
            event @ (Event::Text(_) | Event::CData(_) | Event::GeneralRef(_)) => {
                visit(Node::Text(text_of(&event, 0)?))?;
            }
            Event::Eof if depth == 0 => return Ok(()),
            Event::Eof => return Err(broken(0, "an element is never closed")),
            _ => {}
        }
    }
}

/// What a piece of text or a reference stands for.
pub(super) fn text_of<'a>(event: &'a Event, line: u32) -> Result<Cow<'a, str>> {
    let raw = String::from_utf8_lossy(event);
    let Event::GeneralRef(_) = event else { return Ok(raw) };
    let reference = format!("&{raw};");
    let plain = quick_xml::escape::unescape(&reference).map_err(|error| broken(line, error))?;
    Ok(plain.into_owned().into())
}

/// The value of an attribute, under any prefix.
pub(super) fn attribute(tag: &BytesStart, name: &str) -> Result<Option<String>> {
    for attribute in tag.attributes().with_checks(false) {
        let attribute = attribute.map_err(|error| broken(0, error))?;
        if attribute.key.local_name().as_ref() == name.as_bytes() {
            let value = attribute.unescape_value().map_err(|error| broken(0, error))?;
            return Ok(Some(value.into_owned()));
        }
    }
    Ok(None)
}
