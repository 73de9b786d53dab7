//! The catalog that an export holds: the chosen products, with the given values as their defaults.

use super::ExportOptions;
use crate::catalog::{Catalog, Product, Property, Role, shown};
use crate::check;
use crate::error::{Diagnostic, Error, ErrorKind, Result, Source};
use crate::grammar::{self, ItemKind, Span};
use crate::ops::Fault;
use crate::step::restate::{Changes, restate};
use crate::value::Datum;

/// A property's value at the defaults.
pub(super) type Outcome = std::result::Result<Datum, Option<Fault>>;

pub(super) fn configured(catalog: &Catalog, options: &ExportOptions) -> Result<Catalog> {
    let is_chosen = options.product.is_some() || !options.values.is_empty();
    let product = is_chosen.then(|| catalog.product(options.product.as_deref())).transpose()?;
    let text = match product {
        Some(product) => only(&catalog.to_text(), &product, options)?,
        None if catalog.model.stands_alone() => return Ok(catalog.clone()),
        None => catalog.to_text(),
    };
    check::catalog(Source::new(catalog.model.source.name.clone(), text), None)
}

/// `source` without the other products, and with the given values.
fn only(source: &str, product: &Product, options: &ExportOptions) -> Result<String> {
    let values: Vec<_> = options.values.iter().map(|(name, value)| (name.as_str(), value.clone())).collect();
    let mut bound = product.inputs().iter().zip(product.bind(&values)?);
    let ((syntax, _), tokens) = (grammar::parse_catalog(source), grammar::TokenSpans::of(source));
    let (mut text, mut copied) = (String::new(), 0);
    let mut replace = |span: Span, new: &str| {
        text.extend([&source[copied..span.start as usize], new]);
        copied = span.end as usize;
    };
    for item in &syntax.items {
        let ItemKind::Product { members, .. } = &item.kind else { continue };
        if item.name.name(source) != product.name() {
            replace(Span { start: tokens.end_before(item.span.start), ..item.span }, "");
            continue;
        }
        for (member, (input, value)) in
            members.iter().filter(|own| matches!(own.kind, ItemKind::Input(_))).zip(&mut bound)
        {
            let Some(value) = value else { continue };
            if let Some(message) = outlier(input.property(), &value) {
                return Err(Error::new(ErrorKind::Evaluation, message));
            }
            let changes = Changes { default: Some(value.cell()), ..Changes::default() };
            replace(tokens.tight(member.span), &restate(member, &syntax, source, &changes));
        }
    }
    Ok((text + &source[copied..]).trim_start().into())
}

fn outlier(property: &Property, value: &Datum) -> Option<String> {
    (!property.domain.contains(value.cell())).then(|| {
        let value = shown(value.cell(), property.ty());
        format!("{} is {value}, but must be {}", property.name, property.domain.requirement())
    })
}

/// A warning for each product that fails at its defaults. A configuration that was asked for must not fail.
pub(super) fn objections(catalog: &Catalog, values: &[Outcome], options: &ExportOptions) -> Result<Vec<Diagnostic>> {
    let objection = |at: u32| {
        let property = &catalog.model.properties[at as usize];
        match (&values[at as usize], property.role) {
            (Ok(Datum::Boolean(false)), Role::Rule) => {
                Some(property.message.clone().unwrap_or_else(|| format!("the rule `{}` is broken", property.name)))
            }
            (Ok(value), _) => outlier(property, value),
            (Err(Some(fault)), Role::Rule | Role::Output) => Some(format!("{}: {}", property.name, fault.0)),
            _ => None,
        }
    };
    let mut warnings = Vec::new();
    for product in catalog.products() {
        let Some(reason) = product.member_positions().iter().copied().find_map(objection) else { continue };
        if !options.values.is_empty() {
            return Err(Error::new(ErrorKind::Evaluation, format!("this configuration fails: {reason}")));
        }
        warnings.push(Diagnostic::warning(format!("`{}` fails at its defaults: {reason}", product.name())));
    }
    Ok(warnings)
}
