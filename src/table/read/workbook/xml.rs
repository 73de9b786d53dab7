//! What the readers of XML parts share.

use std::borrow::Cow;
use std::io::{BufRead, BufReader};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::{Source, unreadable};
use crate::error::Result;

/// What a walk through a part comes upon. An empty element opens and closes.
pub(super) enum Step<'a> {
    Open(&'a BytesStart<'a>),
    Text(&'a str),
    /// With the element's name, less its prefix.
    Close(&'a str),
}

pub(super) fn reader<R: BufRead>(part: R) -> quick_xml::Reader<R> {
    let mut xml = quick_xml::Reader::from_reader(part);
    xml.config_mut().expand_empty_elements = true;
    xml
}

/// Goes through the part at `path`, if there is one, until `visit` gives false.
pub(super) fn walk(
    archive: &mut ZipArchive<Source>,
    path: &str,
    mut visit: impl FnMut(Step) -> Result<bool>,
) -> Result<()> {
    let (mut buffer, mut found) = (Vec::new(), archive.index_for_name(path));
    // Some programs write other capitals, or backslashes.
    for index in 0..if found.is_none() { archive.len() } else { 0 } {
        let name =
            String::from_utf8_lossy(archive.by_index_raw(index).map_err(unreadable)?.name_raw()).replace('\\', "/");
        found = found.or(name.eq_ignore_ascii_case(path).then_some(index));
    }
    let Some(index) = found else { return Ok(()) };
    let mut xml = reader(BufReader::new(archive.by_index(index).map_err(unreadable)?));
    loop {
        buffer.clear();
        let goes_on = match xml.read_event_into(&mut buffer).map_err(unreadable)? {
            Event::Start(element) => visit(Step::Open(&element))?,
            Event::End(element) => visit(Step::Close(element.local_name().as_ref()))?,
            Event::Text(text) => visit(Step::Text(&text.xml10_content()))?,
            Event::GeneralRef(name) => visit(Step::Text(&unescaped(&format!("&{};", name.xml10_content()))?))?,
            Event::Eof => false,
            _ => true,
        };
        if !goes_on {
            return Ok(());
        }
    }
}

pub(super) fn unescaped(text: &str) -> Result<String> {
    quick_xml::escape::unescape(text).map(Cow::into_owned).map_err(unreadable)
}

/// By its name, with or without the prefix.
pub(super) fn attribute(element: &BytesStart, name: &str) -> Result<Option<String>> {
    let mut attributes = element.attributes();
    let found = attributes
        .with_checks(false)
        .flatten()
        .find(|one| one.key.as_ref() == name || one.key.local_name().as_ref() == name);
    found.map(|attribute| unescaped(&attribute.value)).transpose()
}

pub(super) fn is_true(element: &BytesStart, name: &str) -> Result<bool> {
    Ok(matches!(attribute(element, name)?.as_deref(), Some("1" | "true")))
}

pub(super) fn whole(element: &BytesStart, name: &str) -> Result<Option<u32>> {
    Ok(attribute(element, name)?.and_then(|text| text.trim().parse().ok()))
}
