//! Adds a rule to a product that has been checked, as `--where` does.

use std::sync::Arc;

use super::{Access, Checker};
use crate::catalog::Product;
use crate::error::{Error, ErrorKind, Result, clip};
use crate::grammar::{self, Expr, ExprKind, ItemKind, Problem, Scanned, Span, Syntax};
use crate::{limits, suggest};

/// Checks the catalog again, with the condition as one more file. Lookups keep the rows that they have.
pub(crate) fn requiring(product: &Product, condition: &str) -> Result<Product> {
    let model = product.model();
    if model.syntax.items.is_empty() {
        return Err(Error::new(ErrorKind::Usage, "only a catalog's product takes a condition"));
    } else if model.source.text.len() + condition.len() >= limits::CATALOG_BYTES {
        return Err(super::too_long());
    }
    let (mut source, added_rules) = (model.source.clone(), [&model.added_rules[..], &[product.position()]].concat());
    let start = source.append("condition".into(), condition).start;
    let mut files: Vec<_> = source.files().map(|range| Scanned::new(&source.text, range)).collect();
    let rules = added_rules.iter().copied().zip(files.split_off(files.len() - added_rules.len())).collect();
    let (syntax, mut problems) = grammar::parse_files(&source.text, files, rules);
    let own = syntax.exprs.iter().rev().take_while(|expr| expr.span.start as usize >= start);
    problems.extend(own.filter_map(|expr| overreach(expr, product, &syntax, &source.text)));
    if condition.trim().is_empty() {
        return Err(Error::new(ErrorKind::Usage, "the condition is empty"));
    } else if !problems.is_empty() {
        return Err(Problem::report(problems, &source));
    }
    let mut checker = Checker::new(&source, &syntax, Access::Earlier(model), problems);
    checker.catalog();
    let (found, problems) = checker.finish();
    let model = crate::catalog::Model { added_rules, ..found.into_model(problems, source, syntax)? };
    Product::new(Arc::new(model), product.position())
        .select(&product.outputs().iter().map(|own| own.name()).collect::<Vec<_>>())
}

/// A condition may come from a stranger, who must learn nothing of what the product does not show.
fn overreach(expr: &Expr, product: &Product, syntax: &Syntax, text: &str) -> Option<Problem> {
    let names = || {
        product.inputs().iter().map(|input| input.name()).chain(product.outputs().iter().map(|output| output.name()))
    };
    let declares = |name: Span| {
        let own = product.members().any(|member| member.name == name.name(text));
        own || syntax
            .items
            .iter()
            .any(|item| !matches!(item.kind, ItemKind::Product { .. }) && item.name.name(text) == name.name(text))
    };
    match expr.kind {
        ExprKind::Name(name) if names().any(|own| own == name.name(text)) => None,
        ExprKind::Name(name) if name.text(text).eq_ignore_ascii_case("pi") && !declares(name) => None,
        ExprKind::Name(name) => {
            let written = name.name(text);
            let help = suggest::closest(&written, names()).map(|near| format!("did you mean `{near}`?"));
            let help = help.unwrap_or_else(|| {
                format!("for text write '{}'; there are {}", clip(&written, 40), suggest::listing(names()))
            });
            Some(Problem::new(name, format!("there is no input or output `{}`", clip(&written, 60))).help(help))
        }
        ExprKind::Call(name, _) => {
            let is_own = |item: &grammar::Item| {
                matches!(item.kind, ItemKind::Function { .. }) && item.name.name(text) == name.name(text)
            };
            let is_built_in =
                super::builtins::BUILTINS.iter().any(|(own, ..)| own.eq_ignore_ascii_case(name.text(text)));
            let message =
                format!("a condition calls only built-in functions, and `{}` is none", clip(name.text(text), 60));
            (!is_built_in || syntax.items.iter().any(is_own)).then(|| Problem::new(name, message))
        }
        ExprKind::Gather(_) => Some(Problem::new(expr.span, "a condition takes no loop")),
        _ => None,
    }
}
