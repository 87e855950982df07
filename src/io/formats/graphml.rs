//! GraphML.

use std::collections::HashMap;

use quick_xml::events::{BytesStart, Event};

use super::attributed::{Attributed, LABELS, Values};
use super::xml::{broken, text_of};
use crate::io::edges::Listing;
use crate::io::edges::attributes::{WEIGHTS, rank};
use crate::io::error::{Error, Result, quote};
use crate::io::limits;
use crate::io::text::number::index;

const NODE: usize = 0;
const EDGE: usize = 1;
/// A default is copied to each node or edge, so its length multiplies.
const LONGEST_DEFAULT: usize = 400;

/// For nodes and for edges, the place of a key's attribute in [`LABELS`] or [`WEIGHTS`].
type Roles = [Option<usize>; 2];

/// An element that is still open.
enum Open {
    Root,
    Key(Roles),
    Default(Roles, String),
    Graph,
    Node { id: Option<String>, labels: Values<'static>, line: u32 },
    Edge { ends: [Option<String>; 2], weights: Values<'static>, line: u32 },
    Data(usize, String),
    Ignored,
}

struct Parser {
    open: Vec<Open>,
    keys: HashMap<String, Roles>,
    /// For each numeric key of edges that is no weight, its name and its number of uses.
    numeric_keys: HashMap<String, (String, usize)>,
    defaults: [Values<'static>; 2],
    graph: Attributed<'static>,
    graphs: usize,
    nested: bool,
    line: u32,
}

impl Parser {
    fn attributes<const N: usize>(
        &self,
        tag: &BytesStart,
        names: [&str; N],
    ) -> Result<[Option<String>; N]> {
        let mut values = [const { None }; N];
        for attribute in tag.attributes().with_checks(false) {
            let attribute = attribute.map_err(|error| broken(self.line, error))?;
            if let Some(at) =
                names.iter().position(|name| name.as_bytes() == attribute.key.as_ref())
            {
                let value = attribute.unescape_value().map_err(|error| broken(self.line, error))?;
                if values[at].replace(value.into_owned()).is_some() {
                    return Err(broken(self.line, format!("{} is given twice", names[at])));
                }
            }
        }
        Ok(values)
    }

    fn start(&mut self, tag: &BytesStart) -> Result<()> {
        let line = self.line;
        limits::check("levels of nesting", self.open.len() + 1, limits::NESTING, line)?;
        let element = match (self.open.last(), tag.local_name().as_ref()) {
            (None, b"graphml") => Open::Root,
            (None, name) => {
                let cause =
                    format!("the XML is {}, not graphml", quote(&String::from_utf8_lossy(name)));
                return Err(Error::malformed(line, cause).advise("export the graph as GraphML"));
            }
            (Some(Open::Root), b"key") => self.key(tag)?,
            (Some(&Open::Key(roles)), b"default") => Open::Default(roles, String::new()),
            (Some(parent @ (Open::Root | Open::Node { .. } | Open::Edge { .. })), b"graph") => {
                let top = matches!(parent, Open::Root);
                self.graphs += usize::from(top);
                self.nested |= !top;
                let [direction] = self.attributes(tag, ["edgedefault"])?;
                self.graph.directed |= self.graphs == 1 && direction.as_deref() == Some("directed");
                if self.graphs == 1 { Open::Graph } else { Open::Ignored }
            }
            (Some(Open::Graph), b"node") => {
                let [id] = self.attributes(tag, ["id"])?;
                Open::Node { id, labels: self.defaults[NODE].clone(), line }
            }
            (Some(Open::Graph), b"edge") => {
                let [from, to, directed] =
                    self.attributes(tag, ["source", "target", "directed"])?;
                self.graph.directed |= directed.as_deref() == Some("true");
                Open::Edge { ends: [from, to], weights: self.defaults[EDGE].clone(), line }
            }
            (Some(Open::Graph), b"hyperedge") => {
                return Err(Error::malformed(line, "the graph has a hyperedge")
                    .advise("replace it by edges"));
            }
            (Some(Open::Node { .. }), b"data") => self.data(tag, NODE)?,
            (Some(Open::Edge { .. }), b"data") => self.data(tag, EDGE)?,
            _ => Open::Ignored,
        };
        self.open.push(element);
        Ok(())
    }

    fn key(&mut self, tag: &BytesStart) -> Result<Open> {
        let [id, owner, name, kind] =
            self.attributes(tag, ["id", "for", "attr.name", "attr.type"])?;
        let id = id.unwrap_or_default();
        let (name, owner) = (name.as_ref().unwrap_or(&id), owner.as_deref().unwrap_or("all"));
        let role = |names, of| rank(names, name).filter(|_| owner == of || owner == "all");
        let roles = [role(LABELS, "node"), role(WEIGHTS, "edge")];
        if matches!(owner, "edge" | "all")
            && matches!(kind.as_deref(), Some("int" | "long" | "float" | "double"))
            && roles[EDGE].is_none()
        {
            self.numeric_keys.insert(id.clone(), (name.clone(), 0));
        }
        // Some programs use one id for a key of nodes and a key of edges.
        let known = self.keys.entry(id).or_default();
        *known = [NODE, EDGE].map(|owner| known[owner].or(roles[owner]));
        Ok(Open::Key(roles))
    }

    fn data(&mut self, tag: &BytesStart, owner: usize) -> Result<Open> {
        let [key] = self.attributes(tag, ["key"])?.map(Option::unwrap_or_default);
        if let Some((_, uses)) = self.numeric_keys.get_mut(&key).filter(|_| owner == EDGE) {
            *uses += 1;
        }
        let undeclared = || rank([LABELS, WEIGHTS][owner], &key);
        let role = self.keys.get(&key).map_or_else(undeclared, |roles| roles[owner]);
        Ok(role.map_or(Open::Ignored, |at| Open::Data(at, String::new())))
    }

    fn end(&mut self) -> Result<()> {
        match (self.open.pop(), self.open.last_mut()) {
            (Some(Open::Default(roles, text)), _) if roles != [None; 2] => {
                limits::check("bytes in a default", text.trim().len(), LONGEST_DEFAULT, self.line)?;
                for (defaults, role) in self.defaults.iter_mut().zip(roles) {
                    if let Some(at) = role {
                        defaults[at] = Some(text.trim().to_owned().into());
                    }
                }
            }
            (
                Some(Open::Data(at, text)),
                Some(Open::Node { labels: values, .. } | Open::Edge { weights: values, .. }),
            ) => {
                values[at] = Some(text.trim().to_owned().into());
            }
            (Some(Open::Node { id, labels, line }), _) => {
                self.graph.add_node(id.as_deref(), labels, line)?
            }
            (Some(Open::Edge { ends: [from, to], weights, line }), _) => {
                self.graph.add_edge([from.as_deref(), to.as_deref()], weights, line)?;
            }
            _ => {}
        }
        Ok(())
    }

    fn text(&mut self, event: &Event) -> Result<()> {
        let Some(Open::Data(_, text) | Open::Default(_, text)) = self.open.last_mut() else {
            return Ok(());
        };
        text.push_str(&text_of(event, self.line)?);
        Ok(())
    }
}

pub(crate) fn read(text: &str, notes: &mut Vec<String>) -> Result<Listing> {
    let mut xml = quick_xml::Reader::from_str(text);
    xml.config_mut().expand_empty_elements = true;
    xml.config_mut().allow_dangling_amp = true;
    let (open, keys, numeric_keys, defaults) = Default::default();
    let graph = Attributed::new(text.len());
    let mut parser =
        Parser { open, keys, numeric_keys, defaults, graph, graphs: 0, nested: false, line: 1 };
    let mut counted = 0;
    loop {
        let position = (xml.buffer_position() as usize).clamp(counted, text.len());
        parser.line +=
            memchr::memchr_iter(b'\n', &text.as_bytes()[counted..position]).count() as u32;
        counted = position;
        match xml.read_event().map_err(|error| broken(parser.line, error))? {
            Event::Start(tag) => parser.start(&tag)?,
            Event::End(_) => parser.end()?,
            event @ (Event::Text(_) | Event::CData(_) | Event::GeneralRef(_)) => {
                parser.text(&event)?
            }
            Event::Eof if parser.open.is_empty() => break,
            Event::Eof => return Err(broken(parser.line, "an element is never closed")),
            _ => {}
        }
    }
    for (name, uses) in parser.numeric_keys.values() {
        parser.graph.unused.add(name, *uses);
    }
    if parser.graphs > 1 {
        notes.push(format!("the file has {} graphs; only the first is read", parser.graphs));
    }
    if parser.nested {
        notes.push("nested graphs are read as part of the one graph".into());
    }
    // Gephi and igraph number their nodes, and keep the names in an attribute.
    parser.graph.into_listing(|id| index(id.strip_prefix('n').unwrap_or(id)).is_some(), notes)
}
