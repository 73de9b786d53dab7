//! Brings values to a common type and unit, and says how to repair those that have none.

use smallvec::SmallVec;

use super::{Checked, Checker, Operand};
use crate::catalog::{NodeId, NodeKind};
use crate::grammar::Problem;
use crate::limits;
use crate::ops::Op;
use crate::units::{Dimension, Unit};
use crate::value::{Date, Datum, Type};

/// Why a value must have a certain type.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    Sum,
    Compare,
    Arms,
    Assign,
    Key,
    Argument,
    /// The user asked for the result in a unit.
    Convert,
}

impl Purpose {
    fn mismatch(self, wanted: &str, found: &str) -> String {
        match self {
            Self::Sum if [wanted, found].contains(&"text") => format!("cannot join {wanted} and {found}"),
            Self::Sum => format!("cannot add or subtract {wanted} and {found}"),
            Self::Compare => format!("cannot compare {wanted} with {found}"),
            Self::Arms => format!("one arm of this `if` is {wanted}, and the other is {found}"),
            Self::Assign => format!("{wanted} is declared, but this is {found}"),
            Self::Key => format!("the lookup's column is {wanted}, but this key is {found}"),
            Self::Argument => format!("expected {wanted}, but this is {found}"),
            Self::Convert => format!("cannot convert {found} to {wanted}"),
        }
    }
}

const DIFFERENCE: &str = "a difference of temperatures";

impl Checker<'_> {
    fn is_zero_literal(&self, id: NodeId) -> bool {
        let node = &self.found.graph[id];
        matches!(node.kind, NodeKind::Literal) && node.ty.unit().is_none() && self.constant_number(id) == Some(0.0)
    }

    pub(super) fn is_point(&self, id: NodeId) -> bool {
        self.ty(id).unit().is_some_and(Unit::is_point)
    }

    /// The operands in one type: that of the first, unless it is a zero or a whole number among reals.
    pub(super) fn common(&mut self, operands: &[Operand], purpose: Purpose) -> Checked<SmallVec<[NodeId; 4]>> {
        let nodes = || operands.iter().map(|operand| operand.node);
        let first = self.ty(operands[0].node);
        if first.unit().is_none() && nodes().all(|node| self.ty(node) == first) {
            return Ok(nodes().collect());
        }
        // Where only some have a dimension, the error is shown at those without.
        let has_dimension = |node: &NodeId| self.ty(*node).unit().is_some_and(|unit| !unit.dimension().is_none());
        let leader = nodes().find(has_dimension).or_else(|| nodes().find(|&node| !self.is_zero_literal(node)));
        let target = match self.ty(leader.unwrap_or(operands[0].node)) {
            Type::Integer if nodes().any(|node| *self.ty(node) != Type::Integer && self.ty(node).is_numeric()) => {
                Type::Real
            }
            Type::Text if nodes().any(|node| *self.ty(node) == Type::Date) => Type::Date,
            ty => ty.clone(),
        };
        let is_wary = |unit: &&Unit| unit.is_degree_like() || unit.is_percent();
        if let Some(unit) = nodes().filter_map(|node| self.ty(node).unit()).find(is_wary) {
            operands.iter().try_for_each(|operand| self.refuse_bare(*operand, unit, purpose))?;
        }
        if nodes().any(|node| self.found.graph[node].is_difference)
            && let Some(point) = operands.iter().find(|operand| self.is_point(operand.node))
        {
            let message = purpose.mismatch(DIFFERENCE, &self.ty(point.node).describe());
            return Err(Problem::new(point.span, message).help(self.as_difference(*point)).into());
        }
        operands.iter().map(|operand| self.coerce(*operand, &target, purpose)).collect()
    }

    /// Proposes to write a temperature in kelvins.
    pub(super) fn as_difference(&self, point: Operand) -> String {
        let size = self.ty(point.node).unit_or_one().factor().to_f64();
        match (&self.found.graph[point.node].kind, self.constant_number(point.node)) {
            (NodeKind::Literal, Some(number)) => {
                format!("a difference of temperatures is written in K: `{} K`", crate::value::Cell::Real(number * size))
            }
            _ => format!(
                "its distance from zero on its scale is `{} - 0 {}`",
                self.quote(point.span),
                self.ty(point.node)
            ),
        }
    }

    fn refuse_bare(&self, operand: Operand, unit: &Unit, purpose: Purpose) -> Checked<()> {
        let matters = unit.is_degree_like() || unit.is_percent() && purpose != Purpose::Sum;
        let is_bare = self.found.graph[operand.node].is_bare && self.constant_number(operand.node) != Some(0.0);
        if !matters || !is_bare || purpose == Purpose::Convert {
            return Ok(());
        }
        let problem = Problem::new(operand.span, purpose.mismatch(&unit.describe(), "a bare number"));
        let other = if unit.is_percent() {
            String::new()
        } else {
            format!(", or `{}` for radians", self.with_unit(operand, "rad"))
        };
        Err(problem.help(format!("write `{}`{other}", self.with_unit(operand, &unit.to_string()))).into())
    }

    fn with_unit(&self, operand: Operand, unit: &str) -> String {
        let written = self.quote(operand.span);
        match () {
            () if written.parse::<f64>().is_ok_and(f64::is_finite) => format!("{written} {unit}"),
            () => format!("{} * 1 {unit}", self.grouped(operand)),
        }
    }

    /// The operand's text, fit to stand before `*` or `/`.
    pub(super) fn grouped(&self, operand: Operand) -> String {
        let written = self.quote(operand.span);
        let is_grouped = written.starts_with('(') && written.ends_with(')') && written.matches('(').count() == 1;
        if written.contains(['+', '-', ' ']) && !is_grouped { format!("({written})") } else { written }
    }

    pub(super) fn coerce(&mut self, operand: Operand, target: &Type, purpose: Purpose) -> Checked<NodeId> {
        let source = self.ty(operand.node);
        if source == target && source.unit().is_none() {
            return Ok(operand.node);
        }
        if (source, target) == (&Type::Text, &Type::Date) {
            return self.date(operand, purpose, 0);
        }
        if !source.is_numeric() || !matches!(target, Type::Real | Type::Quantity(_)) {
            return Err(self.mismatch(operand, target, purpose).into());
        }
        if *source == Type::Integer && *target == Type::Real {
            return Ok(self.real(operand));
        }
        let (from, to) = (source.unit_or_one(), target.unit_or_one());
        if self.is_zero_literal(operand.node) && !to.is_point() {
            return Ok(self.literal(Datum::Real(0.0), target.clone(), operand.span));
        }
        self.refuse_bare(operand, &to, purpose)?;
        if self.found.graph[operand.node].is_difference && to.is_point() {
            let problem = Problem::new(operand.span, purpose.mismatch(&target.describe(), DIFFERENCE));
            return Err(problem.help("a difference stays in K; add it to a temperature to get one").into());
        }
        let conversion = from.conversion_to(&to).ok_or_else(|| self.mismatch(operand, target, purpose))?;
        let value = self.real(operand);
        Ok(self.converted(value, conversion, target.clone(), operand.span))
    }

    /// Constant text as a date, also in the arms of an `if`.
    fn date(&mut self, operand: Operand, purpose: Purpose, depth: usize) -> Checked<NodeId> {
        let node = &self.found.graph[operand.node];
        match (&node.constant, &node.kind, &node.operands[..]) {
            (Some(Datum::Text(text)), ..) if text.trim().eq_ignore_ascii_case("today") => {
                let problem =
                    Problem::new(operand.span, "a catalog cannot know the day, or its prices would change unseen");
                Err(problem.help("give the day to an input instead, as in `day=today`").into())
            }
            (Some(Datum::Text(text)), ..) => {
                let date = Date::read_alone(text).map_err(|why| Problem::new(operand.span, why))?;
                Ok(self.literal(Datum::Date(date), Type::Date, operand.span))
            }
            (_, NodeKind::If, &[condition, a, b])
                if depth < limits::CALL_DEPTH && !self.maybes.contains_key(&operand.node) =>
            {
                let [a, b] = [a, b].map(|node| Operand { node, span: self.found.graph[node].span });
                let arms = [condition, self.date(a, purpose, depth + 1)?, self.date(b, purpose, depth + 1)?];
                Ok(self.lazy(NodeKind::If, &arms, operand.span))
            }
            _ => Err(self.mismatch(operand, &Type::Date, purpose).into()),
        }
    }

    /// A distance along the scale of `ty`. For a temperature that is a difference, however it is written.
    pub(super) fn step_of(&mut self, operand: Operand, ty: &Type) -> Checked<NodeId> {
        let source = self.ty(operand.node).unit_or_one().without_origin();
        let unit = ty.unit().filter(|unit| unit.is_point()).map(Unit::without_origin);
        match unit.and_then(|unit| Some((source.conversion_to(&unit)?, unit))) {
            Some((conversion, unit)) => {
                Ok(self.converted(operand.node, conversion, Type::Quantity(unit), operand.span))
            }
            None => self.coerce(operand, ty, Purpose::Argument),
        }
    }

    /// A number as a real in its own unit.
    pub(super) fn real(&mut self, operand: Operand) -> NodeId {
        match self.ty(operand.node) {
            Type::Integer => self.apply(Op::ToReal, &[operand.node], Type::Real, operand.span),
            _ => operand.node,
        }
    }

    pub(super) fn boolean(&mut self, operand: Operand) -> Checked<NodeId> {
        self.coerce(operand, &Type::Boolean, Purpose::Argument)
    }

    pub(super) fn number(&self, operand: Operand) -> Checked<Operand> {
        if self.ty(operand.node).is_numeric() {
            return Ok(operand);
        }
        let mut problem = self.mismatch(operand, &Type::Real, Purpose::Argument);
        problem.message = Purpose::Argument.mismatch("a number", &self.ty(operand.node).describe());
        Err(problem.into())
    }

    /// A number that may be multiplied, divided or negated.
    pub(super) fn scalable(&self, operand: Operand) -> Checked<Operand> {
        if !self.is_point(operand.node) {
            return self.number(operand);
        }
        let message = format!("{} is a point on a scale, and cannot be scaled", self.ty(operand.node).describe());
        Err(Problem::new(operand.span, message).help(self.as_difference(operand)).into())
    }

    fn mismatch(&self, operand: Operand, target: &Type, purpose: Purpose) -> Problem {
        let (source, written) = (self.ty(operand.node), self.quote(operand.span));
        let help = match (source, target) {
            (Type::Text, Type::Date) => Some("declare it with the type `date`".into()),
            (_, Type::Date) => Some("a date is written in quotes: '2026-03-01'".into()),
            (Type::Date, _) if *target != Type::Text => {
                Some("a date can be compared, and be the key of a lookup".into())
            }
            (Type::Quantity(unit), Type::Text) => Some(format!("write `text({} / 1 {unit})`", self.grouped(operand))),
            (_, Type::Text) => Some(format!("write `text({written})`")),
            (Type::Text, _) if purpose == Purpose::Sum => {
                Some("to join text and a number, write `text(…)` around the number".into())
            }
            (Type::Text, Type::Boolean) => Some(format!("compare it, as in `{written} = 'oak'`")),
            (Type::Text, _) => Some(format!("`value({written})` reads a number from text")),
            (_, Type::Boolean) => Some(format!("compare it, as in `{written} > 0`")),
            (Type::Boolean, _) => Some(format!("write `if {written} then 1 else 0`")),
            (Type::Real, Type::Integer) => Some(format!("round it, as in `round({written})`, `floor(…)` or `ceil(…)`")),
            _ => self.dimension_repair(operand, &source.unit_or_one(), &target.unit_or_one(), purpose),
        };
        let is_fraction = *source == Type::Real && *target == Type::Integer;
        let found = if is_fraction { "a number that can have a fraction".into() } else { source.describe() };
        Problem::new(operand.span, purpose.mismatch(&target.describe(), &found)).maybe_help(help)
    }

    fn dimension_repair(&self, operand: Operand, from: &Unit, to: &Unit, purpose: Purpose) -> Option<String> {
        let missing = |power| {
            let mut dimension = Dimension::default();
            dimension.include(to.dimension(), power);
            dimension.include(from.dimension(), -power);
            dimension.name()
        };
        let mut product = to.dimension().clone();
        product.include(from.dimension(), 1);
        Some(match () {
            () if from.is_one() && purpose == Purpose::Convert => return None,
            () if from.is_one() => format!("write `{}`", self.with_unit(operand, &to.to_string())),
            () if from.is_percent() && purpose == Purpose::Sum => {
                format!("to add a share of a value, multiply it by `(1 + {})`", self.quote(operand.span))
            }
            () if to.is_one() => format!("`{} / 1 {from}` is a plain number", self.grouped(operand)),
            () if product.is_none() => "the one is the inverse of the other; is a division the wrong way round?".into(),
            () => match (missing(1), missing(-1)) {
                (Some(name), _) => format!("it would fit if it were multiplied by {name}"),
                (_, Some(name)) => format!("it would fit if it were divided by {name}"),
                _ if product.contextual.is_empty() => return None,
                _ => format!("it would fit if it were multiplied by a value in {}", to.combined(from, -1)?.0),
            },
        })
    }
}
