//! What a node of the graph computes from the values of its operands.

use std::sync::Arc;

use super::listed::names_in;
use super::lookup::{Index, Sides};
use super::{Domain, Listed, Lookup, shown};
use crate::ops::{Fault, Op, order};
use crate::value::{Cell, Datum};

#[derive(Clone, Debug)]
pub(crate) enum Operation {
    Plain(Op),
    /// Of the keys: the number of the row, from 1, or else 0.
    Find(Arc<Index>, Sides),
    /// Of the number of a row: the cell in this column.
    Read(Arc<Lookup>, usize),
    /// Of the number of a row: whether `Read` would give a value.
    Filled(Arc<Lookup>, usize),
    Within(Arc<Domain>),
    /// Of a flag for each of these: the text of the set.
    Members(Arc<Listed>),
    /// Of the text of a set: whether it has this member.
    Has(Arc<str>),
    /// Never has a value, and names what it stands for. Its operand is any flag.
    Fail(Arc<str>, Fault),
    /// Of the keys of a dependent domain and the value of the input with this name: what its broken rule says. The
    /// lookup has just the keys and the values.
    Refusal(Arc<Index>, Sides, Arc<str>),
}

pub(crate) const NO_ROW: Fault = Fault("no row matches");

impl Operation {
    pub fn apply<'t>(&'t self, operands: &[Cell<'_>], text: &'t mut String) -> Result<Cell<'t>, Fault> {
        match (self, operands) {
            (Self::Plain(op), _) => op.apply(operands, text),
            (Self::Find(index, sides), keys) => {
                Ok(Cell::Integer(index.find(keys, sides).map_or(0, |row| row as i64 + 1)))
            }
            (Self::Read(..), [Cell::Integer(..=0)]) => Err(NO_ROW),
            (Self::Read(lookup, column), &[Cell::Integer(row)]) => match lookup.cell(*column, row as usize - 1) {
                Cell::Empty => Err(Fault("the cell is empty")),
                cell => Ok(cell),
            },
            (Self::Filled(lookup, column), &[Cell::Integer(row)]) => {
                Ok(Cell::Boolean(row > 0 && lookup.cell(*column, row as usize - 1) != Cell::Empty))
            }
            (Self::Within(domain), &[value]) => Ok(Cell::Boolean(domain.contains(value))),
            (Self::Members(members), flags) => {
                text.clear();
                members.join(flags.iter().map(|flag| *flag == Cell::Boolean(true)), text);
                Ok(Cell::Text(text))
            }
            (Self::Has(member), &[Cell::Text(set)]) => Ok(Cell::Boolean(names_in(set).any(|name| *name == **member))),
            (Self::Fail(_, fault), _) => Err(*fault),
            (Self::Refusal(index, sides, name), [keys @ .., value]) => {
                *text = refusal(index, sides, name, keys, *value);
                Ok(Cell::Text(text))
            }
            _ => Err(Fault::OPERANDS),
        }
    }

    pub fn name(&self) -> String {
        match self {
            Self::Plain(op) => op.name().into(),
            Self::Find(index, _) => format!("find {}", index.lookup.name),
            Self::Read(lookup, column) => format!("read {}.{}", lookup.name, lookup.columns[*column].0),
            Self::Filled(lookup, column) => format!("exists {}.{}", lookup.name, lookup.columns[*column].0),
            Self::Within(_) => "within".into(),
            Self::Members(_) => "members".into(),
            Self::Has(_) => "has".into(),
            Self::Fail(..) => "fail".into(),
            Self::Refusal(..) => "refusal".into(),
        }
    }
}

fn refusal(index: &Index, sides: &Sides, name: &str, keys: &[Cell<'_>], value: Cell<'_>) -> String {
    let (columns, offered) = (&index.lookup.columns, index.next_keys(keys, sides));
    let key = |(key, (_, ty)): (&Cell<'_>, &(String, _))| shown(*key, ty);
    let (keys, ty) = (keys.iter().zip(columns).map(key).collect::<Vec<_>>().join(", "), &columns[keys.len()].1);
    let is_offered = |name: &&str| offered.iter().any(|own: &Datum| order(own.cell(), Cell::Text(name)).is_eq());
    let culprit = if let Cell::Text(text) = value { names_in(text).find(is_offered).map(|_| text) } else { None };
    // Of a set, only the member at fault is named.
    let value = culprit.and_then(|set| names_in(set).find(|name| !is_offered(name))).map_or(value, Cell::Text);
    match offered {
        [] => format!("{name} is {}, but there is none for {keys}", shown(value, ty)),
        _ => format!("{name} is {}, but for {keys} it must be {}", shown(value, ty), super::one_of(offered, ty)),
    }
}
