//! Cuts catalog text into the statements that notes carry. Together they are the whole text.

use crate::catalog::Model;
use crate::grammar::{Item, ItemKind, Span, TokenSpans};

pub(super) struct Statement<'m> {
    /// Its place in the catalog, from 1.
    pub position: usize,
    /// The blanks and comments before it.
    pub layout: &'m str,
    pub text: &'m str,
    /// `None` for the end of a product, and for that of the catalog.
    pub item: Option<&'m Item>,
    /// The position among the catalog's products of the one that it opens, closes or stands in.
    pub product: Option<usize>,
}

impl Statement<'_> {
    pub fn name_of_rule(&self) -> String {
        format!("rule {}", self.position)
    }
}

pub(super) fn statements(model: &Model) -> Vec<Statement<'_>> {
    let source = model.source.text.as_str();
    let (tokens, mut statements, mut done) = (TokenSpans::of(source), Vec::new(), 0);
    let mut add = |span: Span, item, product| {
        let (layout, text) = (Span { start: done, end: span.start }.text(source), span.text(source));
        statements.push(Statement { position: statements.len() + 1, layout, text, item, product });
        done = span.end;
    };
    let mut products = 0..;
    for item in &model.syntax.items {
        let ItemKind::Product { title, members, .. } = &item.kind else {
            add(tokens.tight(item.span), Some(item), None);
            continue;
        };
        let (product, end) = (products.next(), tokens.tight(item.span).end);
        add(Span { end: tokens.end_after(title.unwrap_or(item.name).end), ..item.span }, Some(item), product);
        members.iter().for_each(|member| add(tokens.tight(member.span), Some(member), product));
        add(Span { start: end - 1, end }, None, product);
    }
    add(Span::of(source.len()..source.len()), None, None);
    statements
}
