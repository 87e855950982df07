//! The Graph Modelling Language: nested lists of keys and values.

use std::borrow::Cow;

use super::attributed::{Attributed, LABELS, Values};
use crate::io::edges::Listing;
use crate::io::edges::attributes::{WEIGHTS, rank};
use crate::io::error::{Error, Result, quote};
use crate::io::limits;
use crate::io::text::entities::unescape;
use crate::io::text::number::is_number;

enum Token<'a> {
    Open,
    Close,
    Word(&'a str),
    Quoted(&'a str),
    End,
}

enum Value<'a> {
    /// A list, whose content comes next.
    List,
    Text(Cow<'a, str>),
}

struct Parser<'a> {
    rest: &'a str,
    line: u32,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.line += taken.bytes().filter(|&byte| byte == b'\n').count() as u32;
        self.rest = rest;
        taken
    }

    fn token(&mut self) -> Result<Token<'a>> {
        loop {
            self.take(self.rest.len() - self.rest.trim_start().len());
            let until = |end: Option<usize>| end.unwrap_or(self.rest.len());
            let (length, token) = match self.rest.as_bytes().first() {
                None => (0, Token::End),
                Some(b'#') => {
                    self.take(until(self.rest.find('\n')));
                    continue;
                }
                Some(b'[') => (1, Token::Open),
                Some(b']') => (1, Token::Close),
                Some(b'"') => {
                    let end = self.rest[1..].find('"').ok_or_else(|| self.cut_short("a quote"))?;
                    (end + 2, Token::Quoted(&self.rest[1..=end]))
                }
                Some(_) => {
                    let end = until(
                        self.rest.find(|c: char| c.is_whitespace() || matches!(c, '[' | ']' | '"')),
                    );
                    (end, Token::Word(&self.rest[..end]))
                }
            };
            self.take(length);
            return Ok(token);
        }
    }

    fn cut_short(&self, what: &str) -> Error {
        Error::malformed(self.line, format!("{what} is never closed"))
            .advise("check that the file is not cut short")
    }

    /// The next key and value of the current list, or nothing at its end.
    fn pair(&mut self) -> Result<Option<(&'a str, Value<'a>)>> {
        const SYNTAX: &str = "GML alternates keys and values; check the quotes and brackets";
        let key = match self.token()? {
            Token::Word(key) if key.starts_with(|c: char| c.is_alphabetic() || c == '_') => key,
            Token::End if self.depth == 0 => return Ok(None),
            Token::End => return Err(self.cut_short("a list")),
            Token::Close if self.depth > 0 => {
                self.depth -= 1;
                return Ok(None);
            }
            _ => return Err(Error::malformed(self.line, "a key is missing").advise(SYNTAX)),
        };
        let value = match self.token()? {
            Token::Open => {
                self.depth += 1;
                limits::check("levels of nesting", self.depth, limits::NESTING, self.line)?;
                Value::List
            }
            Token::Word(text) => Value::Text(text.into()),
            Token::Quoted(text) => Value::Text(unescape(text)),
            Token::Close | Token::End => {
                return Err(Error::malformed(
                    self.line,
                    format!("the key {} has no value", quote(key)),
                )
                .advise(SYNTAX));
            }
        };
        Ok(Some((key, value)))
    }

    fn skip_list(&mut self) -> Result<()> {
        let depth = self.depth;
        while self.depth >= depth {
            self.pair()?;
        }
        Ok(())
    }

    /// Reads a node or an edge: the values of its `keys` and of its `attributes`.
    fn record(
        &mut self,
        keys: [&str; 2],
        attributes: [&str; 2],
        mut other: impl FnMut(&str, &str),
    ) -> Result<[Values<'a>; 2]> {
        let mut found = [Values::default(), Values::default()];
        while let Some((key, value)) = self.pair()? {
            let Value::Text(text) = value else {
                self.skip_list()?;
                continue;
            };
            let slot = match (rank(keys, key), rank(attributes, key)) {
                (Some(at), _) => &mut found[0][at],
                (_, Some(at)) => &mut found[1][at],
                _ => {
                    other(key, &text);
                    continue;
                }
            };
            if slot.as_ref().is_some_and(|first| *first != text) {
                let error =
                    Error::malformed(self.line, format!("the key {} has two values", quote(key)));
                return Err(error.advise("remove one"));
            }
            *slot = Some(text);
        }
        Ok(found)
    }

    fn graph(&mut self, graph: &mut Attributed<'a>) -> Result<()> {
        while let Some((key, value)) = self.pair()? {
            let (line, is) = (self.line, |name: &str| key.eq_ignore_ascii_case(name));
            match value {
                Value::List if is("node") => {
                    let [[id, _], labels] = self.record(["id", ""], LABELS, |_, _| {})?;
                    graph.add_node(id.as_deref(), labels, line)?;
                }
                Value::List if is("edge") => {
                    let [[from, to], weights] =
                        self.record(["source", "target"], WEIGHTS, |key, text| {
                            graph.unused.add(key, is_number(text).into());
                        })?;
                    graph.add_edge([from.as_deref(), to.as_deref()], weights, line)?;
                }
                Value::List => self.skip_list()?,
                Value::Text(text) => graph.directed |= is("directed") && text == "1",
            }
        }
        Ok(())
    }
}

pub(crate) fn read(text: &str, notes: &mut Vec<String>) -> Result<Listing> {
    let mut parser = Parser { rest: text, line: 1, depth: 0 };
    let (mut graph, mut graphs) = (Attributed::new(text.len()), 0);
    while let Some((key, value)) = parser.pair()? {
        if let Value::List = value {
            let is_graph = key.eq_ignore_ascii_case("graph");
            graphs += usize::from(is_graph);
            if is_graph && graphs == 1 { parser.graph(&mut graph)? } else { parser.skip_list()? }
        }
    }
    if graphs == 0 {
        return Err(Error::malformed(0, "the file has no list named graph")
            .advise("if it is not GML, name its --format"));
    }
    if graphs > 1 {
        notes.push(format!("the file has {graphs} graphs; only the first is read"));
    }
    graph.into_listing(|_| true, notes)
}
