//! Settles the unit of a column's plain numbers, from its header and from what the user says of it.

use super::header::{Header, Label, loose, read_unit};
use super::matching::{Request, Wanted};
use crate::error::{Diagnostic, Error, ErrorKind, Result, clip};
use crate::units::Unit;
use crate::value::Type;

pub(super) fn fits(unit: &Unit, ty: &Type) -> bool {
    unit.conversion_to(&ty.unit_or_one()).is_some()
}

impl Request<'_> {
    /// `None` if the numbers are in the wanted unit. `is_result` if the table is JSON that an earlier run wrote.
    pub(super) fn unit_of(
        &self,
        wanted: &Wanted,
        header: &Header,
        is_result: bool,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Option<Unit>> {
        let (name, ty, shown) = (wanted.name, wanted.ty, clip(&header.text, 60));
        if !ty.is_numeric() {
            return Ok(None);
        }
        let stated = header.unit.clone().map_or_else(|| Label::new(&header.text).unit(ty, self.units), |u| Ok(Some(u)));
        let mapped = self.options.header_for(name);
        let unit = match mapped {
            Some(mapped) if loose(mapped) != loose(&header.text) => {
                self.told(wanted, header, stated, mapped, warnings)?
            }
            // The brackets are part of the name, and may hold anything.
            _ if header.unit.is_none() && wanted.is_called(&header.text) => {
                let is_converted = ty.unit().is_some() && !is_result;
                stated.ok().flatten().filter(|unit| is_converted && fits(unit, ty))
            }
            Some(_) => match stated {
                Ok(Some(unit)) if fits(&unit, ty) || !is_symbol(header) => Some(unit),
                stated => {
                    if stated != Ok(None) || self.other_unit_at_end(&header.text, ty).is_some() {
                        warnings.extend(self.read_as_declared(wanted, header));
                    }
                    None
                }
            },
            None => stated.map_err(|why| {
                let mapping = self.purpose.setting("column", &format!("{name}={shown}"));
                Error::new(ErrorKind::Data, format!("in the header `{shown}`, {why}"))
                    .with_help(format!("correct the unit, or if it is only a remark, add {mapping}"))
            })?,
        };
        match unit {
            Some(unit) if !fits(&unit, ty) => {
                let message =
                    format!("the column `{shown}` holds {}, but `{name}` is {}", unit.describe(), ty.describe());
                let mapping = format!("{name}={shown} [{}]", ty.unit_or_one());
                let help = format!("if that is no unit, add {}", self.purpose.setting("column", &mapping));
                Err(Error::new(ErrorKind::Data, message).with_help(help))
            }
            unit => Ok(unit),
        }
    }

    /// The unit where the user names the column by other words than its whole header.
    fn told(
        &self,
        wanted: &Wanted,
        header: &Header,
        stated: Result<Option<Unit>, String>,
        mapped: &str,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Option<Unit>> {
        let (label, shown) = (Label::new(mapped), clip(&header.text, 60));
        let told = label.unit(wanted.ty, self.units).map_err(|why| {
            Error::new(ErrorKind::Usage, format!("in the column `{}={}`, {why}", wanted.name, clip(mapped, 60)))
        });
        // What follows the whole header overrides anything in it.
        let stated = stated.ok().flatten().filter(|_| loose(label.name) != loose(&header.text));
        match stated {
            Some(unit) if fits(&unit, wanted.ty) => {
                if let Some(told) = told.ok().flatten().filter(|told| *told != unit) {
                    let mapping = self.purpose.setting("column", &format!("{}={shown} [{told}]", wanted.name));
                    let message = format!("the column `{shown}` is read as {unit}, as its header says");
                    warnings.push(Diagnostic::warning(message).with_help(format!("to override that, write {mapping}")));
                }
                Ok(Some(unit))
            }
            Some(_) if label.note.is_none() && is_symbol(header) => {
                warnings.extend(self.read_as_declared(wanted, header));
                Ok(None)
            }
            Some(unit) if label.note.is_none() => Ok(Some(unit)),
            _ => told,
        }
    }

    fn read_as_declared(&self, wanted: &Wanted, header: &Header) -> Option<Diagnostic> {
        let shown = clip(&header.text, 60);
        let message = format!("plain numbers in the column `{shown}` are read as {}", wanted.ty.unit()?);
        let mapping = self.purpose.setting("column", &format!("{}={shown} [UNIT]", wanted.name));
        // A catalog is loaded again and again, and its author has said which column is meant.
        let is_news = self.purpose != super::options::Purpose::Lookup
            || self.other_unit_at_end(&header.text, wanted.ty).is_some();
        is_news.then(|| Diagnostic::warning(message).with_help(format!("if they are in another unit, write {mapping}")))
    }

    /// As in `width_cm`, for an input in millimetres.
    pub(super) fn other_unit_at_end(&self, header: &str, ty: &Type) -> Option<Unit> {
        let unit = read_unit(header.rsplit_once([' ', '_', '/', ','])?.1, ty, self.units).ok()?;
        (!unit.conversion_to(&ty.unit_or_one())?.is_identity()).then_some(unit)
    }
}

/// Whether the brackets hold one letter, as on a drawing: `Width (W)`.
fn is_symbol(header: &Header) -> bool {
    header.unit.is_none() && Label::new(&header.text).note.is_some_and(|note| note.chars().count() == 1)
}
