//! Types, domains, and the constants that stand in them.

use std::mem::discriminant;
use std::sync::Arc;

use super::coerce::Purpose;
use super::scope::Meaning;
use super::sets::refuse_odd_members;
use super::{Checked, Checker, REPORTED, Term};
use crate::catalog::{Bound, Domain, Listed};
use crate::grammar::{self, Clause, ExprId, ExprKind, NameSpace, NotationSyntax, Problem, Span, TypeSyntax, UnaryOp};
use crate::ops::{Comparison, order};
use crate::suggest;
use crate::units::Unit;
use crate::value::{Cell, Datum, Notation, Type};

#[rustfmt::skip]
const TYPE_NAMES: [(&str, Type, &[&str]); 5] = [
    ("integer", Type::Integer, &["int", "count"]), ("real", Type::Real, &["number", "float", "double", "decimal"]),
    ("boolean", Type::Boolean, &["bool", "flag"]), ("string", Type::Text, &["text", "str"]),
    ("date", Type::Date, &["datetime"]),
];

impl Checker<'_> {
    pub(super) fn unit(&mut self, span: Span) -> Checked<Unit> {
        let written = span.text(self.text);
        if let Some(unit) = self.parsed_units.get(written) {
            return Ok(unit.clone());
        }
        let is_faulty = |name| match self.meaning(NameSpace::Type, name) {
            Some(meaning) => matches!(meaning, Meaning::Unknown),
            None => self.is_maybe_declared(name) && self.found.units.find(&name.name(self.text)).is_none(),
        };
        if grammar::unit_names(self.text, span).any(is_faulty) {
            return Err(REPORTED);
        }
        let composed = grammar::composed(written);
        let unit = self.found.units.parse(&composed).map_err(|error| {
            let within = Span { start: span.start + error.span.start as u32, end: span.start + error.span.end as u32 };
            let at = if composed == written { within } else { span };
            let name = at.text(self.text);
            let is_currency = name.len() == 3 && name.bytes().all(|letter| letter.is_ascii_uppercase());
            let declare = format!("a unit of your own is declared with `unit {}`", self.quote(at));
            Problem::new(at, error.message).help(error.help.filter(|_| !is_currency).unwrap_or(declare))
        })?;
        self.parsed_units.insert(written, unit.clone());
        Ok(unit)
    }

    /// A type, a unit or a scale.
    pub(super) fn named_type(&mut self, span: Span) -> Checked<Domain> {
        let written = span.text(self.text).to_lowercase();
        match (self.meaning(NameSpace::Type, span), TYPE_NAMES.iter().find(|(name, ..)| *name == written)) {
            (Some(Meaning::Scale(domain)), _) => return Ok((*domain).clone()),
            (Some(Meaning::Unknown), _) => return Err(REPORTED),
            (None, Some((_, ty, _))) => return Ok(Domain::any(ty.clone())),
            _ => {}
        }
        self.unit(span).map(|unit| Domain::any(Type::real_in(unit))).map_err(|mut stop| {
            let synonym =
                TYPE_NAMES.iter().find(|(.., synonyms)| synonyms.contains(&&*written)).map(|(name, ..)| *name);
            let meant = synonym.or_else(|| suggest::closest(&written, TYPE_NAMES.iter().map(|(name, ..)| *name)));
            let help = meant.map(|name| format!("did you mean `{name}`?"));
            if let Some(problem) = stop.0.as_mut().filter(|problem| problem.span == span) {
                problem.message = format!("`{}` is not a known type or unit", self.quote(span));
                problem.help = help.or_else(|| self.similar_name(NameSpace::Type, span, &[])).or(problem.help.take());
            }
            stop
        })
    }

    /// A unit or a scale called `set` hides the type, but where strings are listed for it that it could not have.
    pub(super) fn is_set_type(&self, syntax: &TypeSyntax) -> bool {
        let lists_text = |(_, clause): &(Span, Clause)| matches!(clause, Clause::Listed(values) if matches!(self.syntax[values[0]].kind, ExprKind::Text(_)));
        syntax.name.text(self.text).eq_ignore_ascii_case("set")
            && match self.meaning(NameSpace::Type, syntax.name) {
                Some(Meaning::Unit) => syntax.clauses.iter().any(lists_text),
                meaning => meaning.is_none(),
            }
    }

    pub(super) fn domain(&mut self, syntax: &TypeSyntax) -> Checked<Domain> {
        if !self.is_set_type(syntax) {
            let scale = self.named_type(syntax.name)?;
            return Ok(self.narrowed(scale, syntax));
        }
        let (problem_count, domain) = (self.problems.len(), self.narrowed(Domain::any(Type::Text), syntax));
        let Some(members) = domain.listed else {
            let problem =
                Problem::new(syntax.name, "a set needs its members").help("write it like `set of ('feet', 'lock')`");
            return Err(if self.problems.len() > problem_count { REPORTED } else { problem.into() });
        };
        refuse_odd_members(&members, syntax.clauses.iter().fold(syntax.name, |all, (span, _)| all.to(*span)))?;
        Ok(Domain { members: Some(members), ..Domain::any(Type::Text) })
    }

    /// A faulty clause is reported and left out, as the type is still of use.
    fn narrowed(&mut self, scale: Domain, syntax: &TypeSyntax) -> Domain {
        let (mut own, mut step, problem_count) = (Domain::any(scale.ty.clone()), None, self.problems.len());
        for (at, (span, clause)) in syntax.clauses.iter().enumerate() {
            let is_list = |clause: &Clause| matches!(clause, Clause::Listed(_) | Clause::Column { .. });
            let is_alike =
                |other: &Clause| discriminant(other) == discriminant(clause) || is_list(other) && is_list(clause);
            let outcome = if syntax.clauses[..at].iter().any(|(_, other)| is_alike(other)) {
                Err(Problem::new(*span, "this has been said already").help("remove one of the two").into())
            } else {
                self.clause(clause, *span, &mut own, &mut step)
            };
            self.note(outcome);
        }
        let span = syntax.clauses.iter().fold(syntax.name, |all, (span, _)| all.to(*span));
        let merged = if self.problems.len() > problem_count { Err(REPORTED) } else { merge(&scale, own, step, span) };
        self.note(merged).unwrap_or_else(|| Domain::any(scale.ty))
    }

    fn clause(&mut self, clause: &Clause, span: Span, domain: &mut Domain, step: &mut Option<Datum>) -> Checked<()> {
        let ty = &domain.ty;
        match *clause {
            Clause::Step(_) if *ty == Type::Date => {
                return Err(Problem::new(span, "dates have no steps").help("list them with `of (…)`").into());
            }
            Clause::Notation(_) if !ty.is_numeric() => {
                return Err(
                    Problem::new(span, format!("only numbers have a notation, and this is {}", ty.describe())).into()
                );
            }
            Clause::Notation(shown) => domain.notation = Some(notation(shown)?),
            Clause::Lower { .. } | Clause::Upper { .. } | Clause::Step(_) if !ty.is_numeric() && *ty != Type::Date => {
                let problem =
                    Problem::new(span, format!("only numbers have limits and steps, and this is {}", ty.describe()));
                return Err(problem.help("list the values with `of (…)`").into());
            }
            Clause::Lower { bound, inclusive } => {
                let side = if inclusive { Comparison::GreaterEqual } else { Comparison::Greater };
                domain.lower = Some(Bound { value: self.constant(bound, ty)?, side });
            }
            Clause::Upper { bound, inclusive } => {
                let side = if inclusive { Comparison::LessEqual } else { Comparison::Less };
                domain.upper = Some(Bound { value: self.constant(bound, ty)?, side });
            }
            Clause::Step(size) => {
                let size = self.with_scratch_nodes(|this| match this.lone_number(size, ty) {
                    Some(number) => Ok(number),
                    None => {
                        let operand = this.value(size)?;
                        let node = this.step_of(operand, ty)?;
                        this.constant_of(super::Operand { node, ..operand })
                    }
                })?;
                if order(size.cell(), Cell::Integer(0)).is_le() {
                    return Err(Problem::new(span, "a step must be above zero").into());
                }
                *step = Some(size);
            }
            Clause::Listed(ref values) => {
                self.refuse_decimal_comma(values)?;
                let values = values.iter().map(|&value| self.constant(value, ty)).collect::<Checked<_>>()?;
                domain.listed = Some(Arc::new(Listed::new(values)));
            }
            Clause::Column { lookup, column, .. } => domain.listed = Some(self.column_values(lookup, column, ty)?),
            Clause::Default(_) | Clause::Optional | Clause::When(_) => {}
        }
        Ok(())
    }

    fn column_values(&mut self, name: Span, column: Span, ty: &Type) -> Checked<Arc<Listed>> {
        let lookup = match self.name(name)? {
            Term::Table(lookup) => lookup,
            Term::Unknown => return Err(REPORTED),
            _ => return Err(Problem::new(name, format!("`{}` is not a lookup", self.quote(name))).into()),
        };
        let at = self.column_position(&lookup, column)?;
        let (own, cells) = (&lookup.columns[at].1, lookup.cells[at].iter().flatten());
        if own == ty {
            return Ok(self.tables.listed(&lookup, at, ty, || cells.cloned().collect()));
        }
        let is_real = own.is_numeric() && ty.is_numeric() && *ty != Type::Integer;
        let conversion = own.unit_or_one().conversion_to(&ty.unit_or_one()).filter(|_| is_real);
        let mismatch =
            || Problem::new(column, format!("expected {}, but this column is {}", ty.describe(), own.describe()));
        let conversion = conversion.ok_or_else(mismatch)?;
        let converted = cells.filter_map(|cell| cell.cell().number()).map(|number| conversion.apply_to_given(number));
        Ok(self
            .tables
            .listed(&lookup, at, ty, || converted.filter(|number| number.is_finite()).map(Datum::Real).collect()))
    }

    /// A value in a domain, a default or a lookup's row.
    pub(super) fn constant(&mut self, id: ExprId, ty: &Type) -> Checked<Datum> {
        if let Some(number) = self.lone_number(id, ty) {
            return Ok(number);
        }
        self.with_scratch_nodes(|this| {
            let operand = this.value(id)?;
            let node = this.coerce(operand, ty, Purpose::Assign)?;
            this.constant_of(super::Operand { node, ..operand })
        })
    }

    fn with_scratch_nodes<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let node_count = self.found.graph.nodes.len();
        let result = work(self);
        self.drop_nodes_from(node_count);
        result
    }

    pub(super) fn lone_number(&self, id: ExprId, ty: &Type) -> Option<Datum> {
        let (sign, number) = match self.syntax[id].kind {
            ExprKind::Unary(UnaryOp::Minus, number) => (-1, number),
            ExprKind::Unary(UnaryOp::Plus, number) => (1, number),
            _ => (1, id),
        };
        match (&self.syntax[number].kind, ty) {
            (_, Type::Boolean | Type::Text | Type::Date) => None,
            (&ExprKind::Integer(size), Type::Integer) => (i128::from(size) * sign).try_into().ok().map(Datum::Integer),
            (_, Type::Integer) => None,
            (&ExprKind::Integer(size), _) => Some(Datum::Real(size as f64 * sign as f64 + 0.0)),
            (&ExprKind::Real(size), _) => Some(Datum::Real(size * sign as f64 + 0.0)),
            _ => None,
        }
    }
}

pub(super) fn notation(NotationSyntax { is_fractions, size, span }: NotationSyntax) -> Checked<Notation> {
    match (is_fractions, size) {
        (false, ..=15) => Ok(Notation::Decimals(size as u8)),
        (true, 1..=1024) => Ok(Notation::Fractions(size as u16)),
        (false, _) => Err(Problem::new(span, "a number has at most 15 decimals").into()),
        (true, _) => Err(Problem::new(span, "the denominator of fractions is from 1 to 1024").into()),
    }
}

/// The values that both a scale and a declaration's own clauses allow.
fn merge(scale: &Domain, own: Domain, step: Option<Datum>, span: Span) -> Checked<Domain> {
    let notation = own.notation.or(scale.notation);
    match (&scale.members, &own.listed) {
        (Some(_), Some(_)) => return Err(Problem::new(span, "this set has its members already").into()),
        (Some(_), None) => return Ok(scale.clone()),
        _ => {}
    }
    // Many products may share one long list.
    let is_whole = |listed: &Arc<Listed>| !listed.values.is_empty() && own.bounds().next().is_none() && step.is_none();
    if let Some(listed) = own.listed.as_ref().filter(|listed| scale.is_any() && is_whole(listed)) {
        return Ok(Domain { listed: Some(listed.clone()), notation, ..Domain::any(own.ty) });
    } else if own.listed.is_none() && scale.listed.as_ref().is_some_and(is_whole) {
        return Ok(Domain { notation, ..scale.clone() });
    }
    let tighter = |own: Option<Bound>, scale: &Option<Bound>| match (own, scale) {
        (Some(own), Some(scale)) if scale.side.holds(order(own.value.cell(), scale.value.cell())) => Some(own),
        (own, scale) => scale.clone().or(own),
    };
    let origin = own.lower.as_ref().or(scale.lower.as_ref()).map(|bound| bound.value.clone());
    let no_origin = || Problem::new(span, "steps are counted from a lower limit").help("add one, as in `from 0`");
    let steps = step.map(|step| origin.map(|origin| (origin, step)).ok_or_else(no_origin)).transpose()?;
    if let Some((origin, step)) = &steps {
        let second = match (origin, step) {
            (Datum::Integer(origin), Datum::Integer(step)) => Cell::Integer(origin.saturating_add(*step)),
            _ => Cell::Real(origin.cell().number().unwrap_or(0.0) + step.cell().number().unwrap_or(0.0)),
        };
        if !scale.is_on_step(origin.cell()) || !scale.is_on_step(second) {
            return Err(Problem::new(span, "these steps fall between those of the scale").into());
        }
    }
    let (lower, upper) = (tighter(own.lower, &scale.lower), tighter(own.upper, &scale.upper));
    let mut merged =
        Domain { lower, upper, steps: steps.or_else(|| scale.steps.clone()), notation, ..Domain::any(own.ty) };
    let listed = own.listed.as_ref().or(scale.listed.as_ref());
    let is_allowed = |value: &&Datum| merged.contains(value.cell()) && scale.contains(value.cell());
    let kept: Option<Vec<_>> = listed.map(|listed| listed.values.iter().filter(is_allowed).cloned().collect());
    let is_empty = match (&kept, &merged.lower, &merged.upper) {
        (Some(kept), ..) => kept.is_empty(),
        (None, Some(lower), Some(upper)) => match order(lower.value.cell(), upper.value.cell()) {
            std::cmp::Ordering::Equal => !merged.contains(lower.value.cell()),
            unequal => unequal.is_gt(),
        },
        _ => false,
    };
    if is_empty {
        return Err(Problem::new(span, "no value lies in this domain").into());
    }
    merged.listed = listed.zip(kept).map(|(listed, kept)| {
        if kept.len() == listed.values.len() { listed.clone() } else { Arc::new(Listed::new(kept)) }
    });
    Ok(merged)
}
