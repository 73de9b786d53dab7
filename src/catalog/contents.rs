//! Lists what a catalog holds.

use std::fmt;

use serde_json::{Value as Json, json};
use unicode_width::UnicodeWidthStr;

use super::{Catalog, Model, Product, Property, Role, shown};
use crate::error::{clip, printable};
use crate::grammar::{Clause, Item, ItemKind, print};

/// The products of a catalog, with their inputs, outputs and parts. `Display` writes them for a person.
///
/// ```
/// let contents = parametra::Catalog::load("examples/chest.pcat")?.inspect();
/// assert!(contents.to_string().starts_with("chest: Chest of drawers"));
/// # Ok::<(), parametra::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Contents(Vec<Entry>);

#[derive(Clone, Debug)]
struct Entry {
    product: Product,
    lines: Vec<Line>,
}

/// An input, an output or a part. Empty text is left out.
#[derive(Clone, Debug, Default)]
struct Line {
    kind: &'static str,
    name: String,
    label: String,
    ty: String,
    domain: String,
    default: String,
    is_optional: bool,
    when: String,
}

impl Catalog {
    /// Its products, those that it [offers](Self::offered) first.
    pub fn inspect(&self) -> Contents {
        let members = self.model.syntax.items.iter().filter_map(|item| match &item.kind {
            ItemKind::Product { members, .. } => Some(members),
            _ => None,
        });
        let entry = |(product, items): (&Product, &Vec<Item>)| {
            let line = |property: &Property| {
                let item = &items[items.partition_point(|item| item.span.start < property.span.start)];
                member(&self.model, property, item)
            };
            let with_role = |role| product.members().filter(move |own| own.role == role).map(line);
            let parts = product.outline().parts.iter().map(|part| {
                let ty = self.model.outlines[part.product as usize].name.clone();
                Line { kind: "part", name: part.name.to_string(), ty, ..Line::default() }
            });
            Entry {
                product: product.clone(),
                lines: with_role(Role::Input).chain(with_role(Role::Output)).chain(parts).collect(),
            }
        };
        let mut entries: Vec<_> = self.products.iter().zip(members).map(entry).collect();
        entries.sort_by_key(|entry| !entry.product.outline().is_offered);
        Contents(entries)
    }
}

fn member(model: &Model, property: &Property, item: &Item) -> Line {
    let formula = |root| print::formula(&model.syntax, &model.source.text, root);
    let is_set = property.domain.members.is_some();
    let mut line = Line {
        kind: if property.role == Role::Input { "input" } else { "output" },
        name: property.name.clone(),
        label: property.label.clone().unwrap_or_default(),
        ty: if is_set { "set".into() } else { property.ty().to_string() },
        default: property.default.as_ref().map(|value| shown(value.cell(), property.ty())).unwrap_or_default(),
        when: item.when.map(formula).unwrap_or_default(),
        ..Line::default()
    };
    let ItemKind::Input(ty) = &item.kind else { return Line { domain: domain(property), ..line } };
    for (span, clause) in &ty.clauses {
        match clause {
            Clause::Default(value) if line.default.is_empty() => line.default = formula(*value),
            Clause::Column { keys, .. } if !keys.is_empty() => line.domain = span.text(&model.source.text).into(),
            Clause::Optional => line.is_optional = true,
            Clause::When(condition) => line.when = formula(*condition),
            _ => {}
        }
    }
    if line.domain.is_empty() { Line { domain: domain(property), ..line } } else { line }
}

/// A long list is cut short.
fn domain(property: &Property) -> String {
    let requirement = property.domain.requirement();
    ["one ", "a set "].iter().find_map(|start| requirement.strip_prefix(start)).unwrap_or(requirement).into()
}

impl Contents {
    /// One object, with `products`. Each has `name`, `title`, `offered`, `inputs`, `outputs` and `parts`.
    pub fn to_json(&self) -> String {
        let object = |line: &Line| {
            let Line { name, label, ty, domain, default, when, .. } = line;
            let key = if line.kind == "part" { "product" } else { "type" };
            let texts =
                [("name", name), ("label", label), (key, ty), ("domain", domain), ("default", default), ("when", when)];
            let texts = texts.into_iter().filter(|(_, text)| !text.is_empty()).map(|(key, text)| (key, json!(text)));
            texts.chain(line.is_optional.then(|| ("optional", json!(true)))).collect::<Json>()
        };
        let product = |Entry { product, lines }: &Entry| {
            let all = |kind: &str| lines.iter().filter(|line| line.kind == kind).map(object).collect::<Json>();
            json!({
                "name": product.name(), "title": product.title(), "offered": product.outline().is_offered,
                "inputs": all("input"), "outputs": all("output"), "parts": all("part"),
            })
        };
        json!({ "products": self.0.iter().map(product).collect::<Json>() }).to_string()
    }
}

impl fmt::Display for Contents {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_empty() {
            return f.write_str("no products");
        }
        for (at, Entry { product, lines }) in self.0.iter().enumerate() {
            let title = product.title().map(|title| format!(": {title}")).unwrap_or_default();
            let standing = if product.outline().is_offered { "" } else { " (not offered by itself)" };
            write!(
                f,
                "{}{}{standing}",
                if at == 0 { "" } else { "\n\n" },
                printable(&format!("{}{title}", product.name()))
            )?;
            let width = lines.iter().map(|line| line.name.width()).max().unwrap_or(0).min(40);
            for line in lines {
                let clause = |word: &str, text: &str| {
                    if text.is_empty() { String::new() } else { format!("{word}{}", clip(text, 300)) }
                };
                let gap = " ".repeat(width.saturating_sub(line.name.width()));
                let label = if line.label.is_empty() { String::new() } else { format!("  \"{}\"", line.label) };
                let optional = if line.is_optional { ", optional" } else { "" };
                let (domain, default, when) =
                    (clause(" ", &line.domain), clause(", default ", &line.default), clause(", when ", &line.when));
                let text = format!(
                    "  {:6}  {}{gap}  {}{domain}{default}{optional}{when}{label}",
                    line.kind, line.name, line.ty
                );
                write!(f, "\n{}", printable(&text))?;
            }
        }
        Ok(())
    }
}
