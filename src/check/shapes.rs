//! Shapes, and where parts are placed.

use super::coerce::Purpose;
use super::parts::Clauses;
use super::{Checked, Checker, REPORTED};
use crate::catalog::{NodeId, Role, ShapeNodes, colour_of};
use crate::grammar::{self, ExprId, Item, PartClause, Problem, Span};
use crate::units::UnitTable;
use crate::value::{Datum, Type};

impl<'a> Checker<'a> {
    pub(super) fn shape(
        &mut self,
        item: &'a Item,
        is_box: bool,
        sizes: &[ExprId],
        clauses: &'a [(Span, PartClause)],
    ) -> Checked<()> {
        let (clauses, written) = (Clauses::of(clauses)?, sizes);
        let names: &[&str] = if is_box { &["length", "width", "height"] } else { &["diameter", "height"] };
        let sizes = self.measures(item.name, sizes, names, "mm")?;
        let present = clauses.when.map(|when| self.condition(when)).transpose()?;
        let present = present.unwrap_or_else(|| self.flag(true, item.name));
        if let Some((_, &size)) =
            sizes.iter().zip(written).find(|(size, _)| self.constant_number(**size).is_some_and(|size| size <= 0.0))
        {
            return Err(Problem::new(self.syntax[size].span, "the size of a shape must be above zero").into());
        }
        let colour = clauses.colour.map(|colour| {
            let operand = self.value(colour)?;
            let node = self.coerce(operand, &Type::Text, Purpose::Argument)?;
            match &self.found.graph[node].constant {
                Some(Datum::Text(text)) if colour_of(text).is_none() => {
                    let problem = Problem::new(operand.span, "this is not a colour");
                    Checked::Err(problem.help("write its red, green and blue in hexadecimal, as in '#c8a165'").into())
                }
                _ => Ok(node),
            }
        });
        self.draft.shapes.push((item.span.start, ShapeNodes { sizes, colour: colour.transpose()?, present }));
        self.push_property(self.quote(item.name), Role::Let, present, item.span);
        Ok(())
    }

    pub(super) fn placement(&mut self, clauses: &Clauses<'_>) -> Checked<Option<[NodeId; 6]>> {
        let Some((span, at)) = clauses.at else { return Ok(None) };
        let mut nodes = self.measures(span, at, &["x", "y", "z"], "mm")?;
        match clauses.turned {
            Some((span, turned)) => {
                nodes.extend(self.measures(span, turned, &["about x", "about y", "about z"], "deg")?)
            }
            None => nodes.extend([self.literal(Datum::Real(0.0), Type::Real, span); 3]),
        }
        Ok(nodes.try_into().ok())
    }

    /// A value in the built-in `unit` for each of `names`.
    fn measures(&mut self, span: Span, formulas: &[ExprId], names: &[&str], unit: &str) -> Checked<Vec<NodeId>> {
        if formulas.len() != names.len() {
            let problem =
                Problem::new(span, format!("expected {} values here, but found {}", names.len(), formulas.len()));
            return Err(problem
                .help(
                    grammar::decimal_comma(self.text, span)
                        .unwrap_or_else(|| format!("they are ({})", names.join(", "))),
                )
                .into());
        }
        let ty = Type::Quantity(UnitTable::default().find(unit).ok_or(REPORTED)?);
        let measure = |&formula: &ExprId| {
            let node = self.value(formula).and_then(|operand| self.coerce(operand, &ty, Purpose::Argument))?;
            Ok(self.settled(node))
        };
        formulas.iter().map(measure).collect()
    }
}
