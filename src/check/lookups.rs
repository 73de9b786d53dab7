//! Declaring lookups, and reading from them.

use std::sync::Arc;

use hashbrown::{HashMap, HashSet};

use super::coerce::Purpose;
use super::sources::resolved;
use super::unset::Maybe;
use super::{Access, Checked, Checker, Operand, REPORTED};
use crate::catalog::lookup::Index;
use crate::catalog::{Domain, Listed, Lookup, LookupFault, LookupFile, LookupRows, NodeId, NodeKind, Operation, shown};
use crate::grammar::{self, ExprId, ExprKind, Problem, Rows, Span};
use crate::ops::{Comparison, Fault, Op};
use crate::suggest;
use crate::value::{Datum, Type};

type Cells = Vec<Vec<Option<Datum>>>;

/// What has been made from lookups, by their addresses. The scopes and `narrowed` keep those alive.
#[derive(Default)]
pub(super) struct Derived {
    /// By the number of keys.
    indexes: HashMap<(usize, usize), Arc<Index>>,
    /// The columns found free of conflicts, by the number of keys.
    unambiguous: HashSet<(usize, usize, usize)>,
    /// By column and type.
    listed: HashMap<(usize, usize, String), Arc<Listed>>,
    /// By the number of keys and the column that follows them.
    narrowed: HashMap<(usize, usize, usize), Arc<Lookup>>,
}

fn address(lookup: &Arc<Lookup>) -> usize {
    Arc::as_ptr(lookup).addr()
}

impl Derived {
    pub fn listed(
        &mut self,
        lookup: &Arc<Lookup>,
        column: usize,
        ty: &Type,
        values: impl FnOnce() -> Vec<Datum>,
    ) -> Arc<Listed> {
        self.listed
            .entry((address(lookup), column, ty.to_string()))
            .or_insert_with(|| Arc::new(Listed::new(values())))
            .clone()
    }
}

impl Checker<'_> {
    pub(super) fn lookup(&mut self, name: &str, headers: &[(Span, Span)], rows: &Rows) -> Checked<Arc<Lookup>> {
        let (mut columns, mut domains, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
        for &(header, ty) in headers {
            let domain = match seen.insert(header.name(self.text)) {
                true => self.named_type(ty),
                false => Err(Problem::new(header, "there is a column of this name already").into()),
            };
            if let Some(domain) = self.note(domain) {
                columns.push((header.name(self.text).into_owned(), domain.ty.clone()));
                domains.push(domain);
            }
        }
        if columns.len() < headers.len() {
            return Err(REPORTED);
        }
        if let (Access::Earlier(model), Rows::File { span, .. }) = (self.access, rows) {
            let at =
                model.file_lookups.binary_search_by_key(&span.start, |(own, _)| own.start).map_err(|_| REPORTED)?;
            return Ok(self.found.file_lookups.push_mut(model.file_lookups[at].clone()).1.clone());
        }
        let cells = match rows {
            Rows::Inline(rows) => self.inline_rows(rows, &domains),
            Rows::File { path, options, .. } => {
                let cells = self.file_rows(*path, options, &columns, &domains);
                self.note(cells).unwrap_or_else(|| vec![Vec::new(); columns.len()])
            }
        };
        let lookup = Arc::new(Lookup { name: name.into(), columns, cells });
        if let Rows::File { span, .. } = rows {
            self.found.file_lookups.push((*span, lookup.clone()));
        }
        Ok(lookup)
    }

    /// Faulty cells are reported and left empty.
    fn inline_rows(&mut self, rows: &[(Span, Vec<ExprId>)], domains: &[Domain]) -> Cells {
        let mut columns = vec![Vec::new(); domains.len()];
        for (span, row) in rows {
            if row.len() != domains.len() {
                let message = format!("expected {} values in this row, but found {}", domains.len(), row.len());
                let help = match row.len() > domains.len() {
                    true => grammar::decimal_comma(self.text, *span),
                    false => Some("write `?` for an empty cell".into()),
                };
                self.fail::<()>(Problem::new(*span, message).maybe_help(help));
                columns.iter_mut().for_each(|column| column.push(None));
                continue;
            }
            for ((&id, domain), column) in row.iter().zip(domains).zip(&mut columns) {
                let is_empty = matches!(self.syntax[id].kind, ExprKind::Missing);
                let cell = if is_empty { Err(REPORTED) } else { self.constant(id, &domain.ty) };
                let cell = cell.and_then(|cell| within(&cell, domain, self.syntax[id].span).map(|()| cell));
                column.push(self.note(cell));
            }
        }
        columns
    }

    fn file_rows(
        &mut self,
        path: Span,
        settings: &[(Span, Span)],
        columns: &[(String, Type)],
        domains: &[Domain],
    ) -> Checked<Cells> {
        let Access::Files(files, paths) = self.access else {
            return Err(Problem::new(path, "this catalog may not read files")
                .help("write the rows between `{` and `}`")
                .into());
        };
        let option = |&(name, value): &(Span, Span)| {
            let is_text = value.text(self.text).starts_with(['\'', '"']);
            let setting = if is_text { value.string(self.text) } else { value.text(self.text).into() };
            (name.name(self.text).to_lowercase(), setting)
        };
        let request = LookupFile { columns, options: settings.iter().map(option).collect(), units: &self.found.units };
        let file = resolved(&paths[self.file_of(path)], path, self.text);
        let LookupRows { cells, warnings } = files.rows(&file, &request).map_err(|fault| match fault {
            LookupFault::Option(at, why) => Problem::new(settings[at].0.to(settings[at].1), why),
            LookupFault::File(error) => Problem::of_error(path, &error),
        })?;
        self.found.lookup_paths.push(file);
        self.found.warnings.extend(warnings);
        for (column, domain) in cells.iter().zip(domains) {
            column.iter().flatten().try_for_each(|cell| within(cell, domain, path))?;
        }
        Ok(cells)
    }

    pub(super) fn column_position(&self, lookup: &Lookup, column: Span) -> Checked<usize> {
        let (wanted, names) = (column.name(self.text), || lookup.columns.iter().map(|(name, _)| name.as_str()));
        names().position(|name| name == wanted).ok_or_else(|| {
            let help = match suggest::closest(&wanted, names()) {
                Some(near) => format!("did you mean `{near}`?"),
                None => format!("its columns are {}", suggest::listing(names())),
            };
            Problem::new(column, format!("`{}` has no column `{}`", lookup.name, self.quote(column))).help(help).into()
        })
    }

    pub(super) fn find_row(
        &mut self,
        lookup: &Arc<Lookup>,
        keys: &[(Comparison, Operand)],
        span: Span,
    ) -> Checked<NodeId> {
        if keys.len() > lookup.columns.len() {
            let message =
                format!("`{}` has {} columns, but here are {} keys", lookup.name, lookup.columns.len(), keys.len());
            return Err(Problem::new(span, message).maybe_help(grammar::decimal_comma(self.text, span)).into());
        }
        let mut nodes = Vec::new();
        for (&(_, key), (_, ty)) in keys.iter().zip(&lookup.columns) {
            let is_fraction = *ty == Type::Integer && self.ty(key.node).is_numeric() && self.ty(key.node) != ty;
            nodes.push(self.coerce(key, if is_fraction { &Type::Real } else { ty }, Purpose::Key)?);
        }
        let make = || Arc::new(Index::new(lookup.clone(), keys.len()));
        let index = self.tables.indexes.entry((address(lookup), keys.len())).or_insert_with(make).clone();
        Ok(self.compute(
            Operation::Find(index, keys.iter().map(|(side, _)| *side).collect()),
            &nodes,
            Type::Integer,
            span,
        ))
    }

    pub(super) fn read_column(&mut self, row: NodeId, column: Span, span: Span) -> Checked<NodeId> {
        let NodeKind::Compute(Operation::Find(index, _)) = &self.found.graph[row].kind else { return Err(REPORTED) };
        let (index, lookup) = (index.clone(), index.lookup.clone());
        let at = self.column_position(&lookup, column)?;
        if self.tables.unambiguous.insert((address(&lookup), index.depth(), at))
            && let Some((first, second)) = index.conflict(at)
        {
            let (name, ty) = &lookup.columns[at];
            let keys = lookup.describe_row(first, 0..index.depth());
            let values = [first, second].map(|row| shown(lookup.cell(at, row), ty)).join(" and ");
            let message = format!(
                "rows {} and {} of `{}` both have {keys}, but disagree in `{name}`: {values}",
                first + 1,
                second + 1,
                lookup.name
            );
            return Err(Problem::new(span, message).help("remove one of the rows, or look up by more keys").into());
        }
        let ty = lookup.columns[at].1.clone();
        Ok(self.compute(Operation::Read(lookup, at), &[row], ty, span))
    }

    /// A cell of the row that a loop has come to. An empty one is unset.
    pub(super) fn cell_at(&mut self, lookup: &Lookup, row: usize, column: Span, span: Span) -> Checked<NodeId> {
        const EMPTY: Fault = Fault("the cell is empty");
        let at = self.column_position(lookup, column)?;
        let ty = lookup.columns[at].1.clone();
        Ok(match Datum::from_cell(lookup.cell(at, row)) {
            Some(value) => self.literal(value, ty, span),
            None => {
                let maybe = Maybe { given: self.flag(false, span), value: self.failure(EMPTY, ty, span) };
                self.maybe(maybe, EMPTY, span)
            }
        })
    }

    pub(super) fn has_row(&mut self, row: NodeId, span: Span) -> NodeId {
        let none = self.literal(Datum::Integer(0), Type::Integer, span);
        self.apply(Op::Compare(Comparison::Greater), &[row, none], Type::Boolean, span)
    }

    /// A lookup in which `column` follows the first `keys` columns.
    pub(super) fn with_column_next(&mut self, lookup: &Arc<Lookup>, keys: usize, column: usize) -> Arc<Lookup> {
        let make = || {
            let (columns, cells) =
                (0..keys).chain([column]).map(|at| (lookup.columns[at].clone(), lookup.cells[at].clone())).unzip();
            Arc::new(Lookup { name: lookup.name.clone(), columns, cells })
        };
        if column == keys {
            lookup.clone()
        } else {
            self.tables.narrowed.entry((address(lookup), keys, column)).or_insert_with(make).clone()
        }
    }
}

fn within(cell: &Datum, scale: &Domain, span: Span) -> Checked<()> {
    if scale.contains(cell.cell()) {
        return Ok(());
    }
    let problem = Problem::new(span, format!("{} is outside the scale of its column", shown(cell.cell(), &scale.ty)));
    Err(problem.help(format!("it must be {}", scale.requirement())).into())
}
