//! The catalog that an export holds: the chosen products, with the given values as their defaults.

use hashbrown::HashSet;

use super::ExportOptions;
use crate::catalog::{Catalog, Product, Property, Role, shown};
use crate::check;
use crate::error::{Diagnostic, Error, ErrorKind, Result, Source};
use crate::grammar::{self, Clause, Item, ItemKind, Span, Syntax, print};
use crate::ops::Fault;
use crate::run::Engine;
use crate::step::restate::{Changes, restate};
use crate::value::{Cell, Datum};

/// A property's value at the defaults.
pub(super) type Outcome = std::result::Result<Datum, Option<Fault>>;

/// With a warning for each input that is no longer as free as it was.
pub(super) fn configured(catalog: &Catalog, options: &ExportOptions) -> Result<(Catalog, Vec<Diagnostic>)> {
    let is_chosen = options.product.is_some() || !options.values.is_empty();
    let product = is_chosen.then(|| catalog.product(options.product.as_deref())).transpose()?;
    let mut warnings = Vec::new();
    let text = match product {
        Some(product) => only(catalog, &product, given_values(&product, options)?, &mut warnings),
        None if catalog.model.stands_alone() => return Ok((catalog.clone(), warnings)),
        None => catalog.to_text(),
    };
    Ok((check::catalog(Source::new(catalog.model.source.name.clone(), text), None)?, warnings))
}

/// By input.
fn given_values(product: &Product, options: &ExportOptions) -> Result<Vec<Option<Datum>>> {
    let values: Vec<_> = options.values.iter().map(|(name, value)| (name.as_str(), value.clone())).collect();
    let bound = product.bind(&values)?;
    let given =
        || product.inputs().iter().zip(&bound).filter_map(|(input, value)| Some((input.property(), value.as_ref()?)));
    if let Some(message) = given().find_map(|(input, value)| outlier(input, value)) {
        return Err(Error::new(ErrorKind::Evaluation, message));
    }
    // As a default, a value that does not apply would be passed over.
    if given().any(|(input, _)| input.applies.is_some()) {
        let evaluation = product.compile(Engine::Interpreter)?.eval(&values)?;
        let is_off = |name: &str| evaluation.inapplicable().contains(&name);
        if let Some(reason) = evaluation.error().filter(|_| given().any(|(input, _)| is_off(&input.name))) {
            return Err(failure(reason));
        }
    }
    Ok(bound)
}

fn failure(reason: &str) -> Error {
    Error::new(ErrorKind::Evaluation, format!("this configuration fails: {reason}"))
}

/// The text with `values` in it, and without the products that are no part of `product`.
fn only(catalog: &Catalog, product: &Product, values: Vec<Option<Datum>>, warnings: &mut Vec<Diagnostic>) -> String {
    let source = &catalog.to_text();
    let parts: HashSet<_> =
        product.outline().contained.iter().map(|&at| catalog.products()[at as usize].name()).collect();
    let mut values = product.inputs().iter().zip(values);
    let ((syntax, _), tokens) = (grammar::parse_catalog(source), grammar::TokenSpans::of(source));
    let (mut text, mut copied) = (String::new(), 0);
    let mut replace = |span: Span, new: &str| {
        text.extend([&source[copied..span.start as usize], new]);
        copied = span.end as usize;
    };
    for item in &syntax.items {
        let ItemKind::Product { members, is_internal, .. } = &item.kind else { continue };
        let name = item.name.name(source);
        if name != product.name() {
            (!parts.contains(&*name))
                .then(|| replace(Span { start: tokens.end_before(item.span.start), ..item.span }, ""));
            continue;
        }
        is_internal.then(|| replace(Span { end: item.name.start, ..item.span }, "product "));
        for (member, (input, value)) in
            members.iter().filter(|own| matches!(own.kind, ItemKind::Input(_))).zip(&mut values)
        {
            if let Some(statement) =
                value.and_then(|value| holding(member, (&syntax, source), input.property(), value, warnings))
            {
                replace(tokens.tight(member.span), &statement);
            }
        }
    }
    (text + &source[copied..]).trim_start().into()
}

/// The statement of an input that has `value` where none is given, unless it has that already.
fn holding(
    item: &Item,
    (syntax, source): (&Syntax, &str),
    input: &Property,
    value: Datum,
    warnings: &mut Vec<Diagnostic>,
) -> Option<String> {
    let (name, ItemKind::Input(declared)) = (&input.name, &item.kind) else { return None };
    if let Some(members) = &input.domain.members {
        (value.cell() != Cell::Text("")).then_some(())?;
        warnings.push(Diagnostic::warning(format!(
            "a set takes no default, so `{name}` is fixed in the export, and no input"
        )));
        let members = members.values.iter().map(|own| print::literal(own.cell())).collect::<Vec<_>>().join(", ");
        return Some(format!("let {}: set of ({members}) = {}", item.name.text(source), print::literal(value.cell())));
    }
    if declared.clauses.iter().any(|(_, clause)| matches!(clause, Clause::Optional)) {
        warnings
            .push(Diagnostic::warning(format!("`{name}` has a default in the export, so it is not optional there")));
    }
    let changes = Changes { default: Some(Some(value)), is_optional: Some(false), ..Changes::default() };
    Some(restate(item, syntax, source, &changes))
}

fn outlier(property: &Property, value: &Datum) -> Option<String> {
    (!property.domain.contains(value.cell())).then(|| {
        let value = shown(value.cell(), property.ty());
        format!("{} is {value}, but must be {}", property.name, property.domain.requirement())
    })
}

/// What a part, or a rule that follows from an input, has against the defaults.
fn objection_of_parts(product: &Product) -> Result<Option<String>> {
    let inputs = || product.inputs().iter().map(|input| input.property());
    let (outline, own) = (product.outline(), HashSet::<_>::from_iter(product.member_positions()));
    let is_plain = outline.parts.is_empty() && outline.conditions.iter().all(|at| own.contains(at));
    if is_plain || inputs().any(|input| input.default.is_none() && !input.is_settled()) {
        return Ok(None);
    }
    Ok(product.compile(Engine::Interpreter)?.eval(&[])?.error().map(String::from))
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
    // The defaults of a part matter only where it takes them.
    for product in &catalog.offered() {
        let own = product.member_positions().iter().copied().find_map(objection);
        let Some(reason) = own.map_or_else(|| objection_of_parts(product), |own| Ok(Some(own)))? else { continue };
        if !options.values.is_empty() {
            return Err(failure(&reason));
        }
        warnings.push(Diagnostic::warning(format!("`{}` fails at its defaults: {reason}", product.name())));
    }
    Ok(warnings)
}
