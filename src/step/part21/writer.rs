//! Writes instances as ISO 10303-21 text, one to a line.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Write};

use super::{Entity, Id, text};

/// A parameter to be written.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Argument {
    /// `$`
    Unset,
    /// `*`
    Derived,
    Integer(i64),
    /// A whole number where the schema wants a real: `5.`, with every digit kept.
    Whole(i64),
    /// Must be finite.
    Real(f64),
    Text(String),
    Reference(Id),
    Enumeration(&'static str),
    List(Vec<Argument>),
    Typed(&'static str, Box<Argument>),
}

impl Argument {
    pub fn text(text: impl Into<String>) -> Self {
        Self::Text(text.into())
    }

    pub fn boolean(flag: bool) -> Self {
        Self::Enumeration(if flag { "T" } else { "F" })
    }

    pub fn references(ids: impl IntoIterator<Item = Id>) -> Self {
        Self::List(ids.into_iter().map(Self::Reference).collect())
    }

    pub fn typed(name: &'static str, value: Self) -> Self {
        Self::Typed(name, Box::new(value))
    }

    /// The nesting is that of the schema, so the recursion is shallow.
    fn write(&self, out: &mut String) {
        match self {
            Self::Unset => out.push('$'),
            Self::Derived => out.push('*'),
            Self::Integer(number) => drop(write!(out, "{number}")),
            Self::Whole(number) => drop(write!(out, "{number}.")),
            Self::Real(number) => write_real(*number, out),
            Self::Text(value) => text::encode(value, out),
            Self::Reference(id) => drop(write!(out, "#{id}")),
            Self::Enumeration(name) => out.extend([".", name, "."]),
            Self::List(members) => write_part("", members, out),
            Self::Typed(name, value) => write_part(name, std::slice::from_ref(value), out),
        }
    }
}

impl Display for Argument {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut text = String::new();
        self.write(&mut text);
        f.write_str(&text)
    }
}

/// The fewest digits that read back as the same number.
fn write_real(number: f64, out: &mut String) {
    debug_assert!(number.is_finite());
    let mut buffer = ryu::Buffer::new();
    let digits = buffer.format(number);
    let (mantissa, exponent) = digits.split_once('e').unwrap_or((digits, ""));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    out.extend([whole, ".", fraction.trim_end_matches('0'), if exponent.is_empty() { "" } else { "E" }, exponent]);
}

fn write_part(name: &str, arguments: &[Argument], out: &mut String) {
    out.extend([name, "("]);
    for (index, argument) in arguments.iter().enumerate() {
        out.push_str(if index > 0 { "," } else { "" });
        argument.write(out);
    }
    out.push(')');
}

pub(crate) struct Header<'a> {
    pub description: &'a str,
    pub name: &'a str,
    /// As in `2026-01-01T00:00:00`.
    pub time_stamp: &'a str,
    pub schemas: &'a [&'a str],
}

/// Numbers instances from 1, in the order in which they are added.
#[derive(Default)]
pub(crate) struct Writer {
    data: String,
    last: Id,
}

impl Writer {
    fn start(&mut self) -> Id {
        self.last += 1;
        let _ = write!(self.data, "#{}=", self.last);
        self.last
    }

    /// Adds a simple instance. `arguments` holds the inherited attributes too.
    pub fn add(&mut self, entity: Entity, arguments: &[Argument]) -> Id {
        debug_assert_eq!(arguments.len(), entity.attribute_count(), "{entity}");
        let id = self.start();
        write_part(entity.name(), arguments, &mut self.data);
        self.data.push_str(";\n");
        id
    }

    /// Adds an instance that is written out. This is for geometry, whose entities the index does not know.
    pub fn add_written(&mut self, instance: impl Display) -> Id {
        let id = self.start();
        let _ = writeln!(self.data, "{instance};");
        id
    }

    /// Adds a complex instance from each entity's own attributes. Supertypes without attributes may be left out.
    pub fn add_complex(&mut self, parts: &[(Entity, &[Argument])]) -> Id {
        let supertypes = parts.iter().flat_map(|(entity, _)| entity.lineage()).map(|&entity| (entity, &[][..]));
        let sorted: BTreeMap<_, _> =
            supertypes.chain(parts.iter().copied()).map(|part| (part.0.name(), part)).collect();
        let id = self.start();
        self.data.push('(');
        for (name, (entity, arguments)) in sorted {
            debug_assert_eq!(arguments.len(), entity.attributes().len(), "{entity}");
            write_part(name, arguments, &mut self.data);
        }
        self.data.push_str(");\n");
        id
    }

    /// The whole file.
    pub fn finish(self, header: &Header<'_>) -> String {
        let text = Argument::text;
        let list = |texts: &[&str]| Argument::List(texts.iter().map(|&member| Argument::text(member)).collect());
        let system = text(concat!("Parametra ", env!("CARGO_PKG_VERSION")));
        let (name, time_stamp) = (text(header.name), text(header.time_stamp));
        let records = [
            ("FILE_DESCRIPTION", vec![list(&[header.description]), text("2;1")]),
            ("FILE_NAME", vec![name, time_stamp, list(&[""]), list(&[""]), system.clone(), system, text("")]),
            ("FILE_SCHEMA", vec![list(header.schemas)]),
        ];
        let mut out = String::from("ISO-10303-21;\nHEADER;\n");
        for (name, arguments) in records {
            write_part(name, &arguments, &mut out);
            out.push_str(";\n");
        }
        out + "ENDSEC;\nDATA;\n" + &self.data + "ENDSEC;\nEND-ISO-10303-21;\n"
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::super::Exchange;
    use super::Entity::*;
    use super::*;

    const HEADER: Header<'_> = Header { description: "", name: "", time_stamp: "", schemas: &["A", "B"] };

    #[test]
    fn a_complex_instance_lists_all_supertypes_in_order() {
        let mut writer = Writer::default();
        let operands = [Argument::references([7, 8])];
        writer.add_complex(&[(MULT_EXPRESSION, &[]), (MULTIPLE_ARITY_GENERIC_EXPRESSION, &operands)]);
        let wanted = "#1=(EXPRESSION()GENERIC_EXPRESSION()MULTIPLE_ARITY_GENERIC_EXPRESSION((#7,#8))\
            MULTIPLE_ARITY_NUMERIC_EXPRESSION()MULT_EXPRESSION()NUMERIC_EXPRESSION());\n";
        assert_eq!(writer.data, wanted);
    }

    #[test]
    fn reals_have_a_point() {
        for (number, wanted) in [(800.0, "800."), (0.0, "0."), (-0.25, "-0.25"), (1e21, "1.E21"), (1.5e-7, "1.5E-7")] {
            let mut out = String::new();
            write_real(number, &mut out);
            assert_eq!(out, wanted);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(21), failure_persistence: None, ..Default::default() })]

        #[test]
        fn what_is_written_reads_back_however_its_lines_are_broken(
            text in r"(?s)(.|['\\SX02,)]){0,24}",
            real in any::<f64>().prop_filter("finite", |real| real.is_finite()),
            whole: i64,
            width in 1..90usize,
        ) {
            let mut writer = Writer::default();
            writer.add(REAL_REPRESENTATION_ITEM, &[Argument::text(&text), Argument::Real(real)]);
            writer.add(INT_LITERAL, &[Argument::Whole(whole)]);
            let bytes = writer.finish(&HEADER).as_bytes().chunks(width).collect::<Vec<_>>().join(&b"\r\n"[..]);
            let file = Exchange::new("written", bytes, None).unwrap();
            let [item, literal] = [1, 2].map(|id| file.find(id).unwrap().read().unwrap());
            prop_assert_eq!(item.get(REPRESENTATION_ITEM, "name").text().unwrap(), text);
            prop_assert_eq!(item.get(LITERAL_NUMBER, "the_value").number().unwrap().to_bits(), real.to_bits());
            prop_assert_eq!(literal.get(LITERAL_NUMBER, "the_value").integer().unwrap(), whole);
            prop_assert_eq!(file.schemas(), ["A", "B"]);
        }
    }
}
