//! The units of a header that stand in other rows than its names: beneath them, above them, or in a title.

use super::{Finder, Head, HeadRow, Money, has_digit};
use crate::error::{Diagnostic, clip};
use crate::table::header::{Label, loose, read_unit, title};
use crate::table::number::is_missing;
use crate::units::{Conversion, Unit};
use crate::value::Type;
use crate::value::read::split_quantity;

impl Finder<'_> {
    /// The type of the column headed `text`, if it is wanted and has a unit.
    fn quantity(&self, text: &str) -> Option<&Type> {
        self.wanted(text).map(|(_, ty)| *ty).filter(|ty| ty.unit().is_some())
    }

    pub(super) fn conversion(&self, unit: &str, ty: &Type) -> Option<Conversion> {
        read_unit(unit, ty, self.request.units).ok()?.conversion_to(&ty.unit_or_one())
    }

    /// Whether `text` has no unit yet. Brackets that belong to a wanted name are none.
    fn lacks_unit(&self, text: &str) -> bool {
        let is_fitting = |note| self.quantity(text).is_some_and(|ty| self.conversion(note, ty).is_some());
        Label::new(text).note.is_none_or(|note| self.types.contains_key(&loose(text)) && !is_fitting(note))
    }

    /// Whether the row at `index` has units beneath the wanted quantities, and no more numbers than units.
    pub(super) fn is_unit_row(&self, texts: &[String], head: &Head, index: usize) -> bool {
        let (row, cells) = (&head.rows[index], head.spread(index));
        let beneath = texts.iter().zip(cells).filter_map(|(text, cell)| Some((self.quantity(text)?, cell)));
        let beneath: Vec<_> = beneath.filter(|(_, cell)| !is_missing(unbracketed(cell))).collect();
        let fits = |&(ty, cell): &(&Type, &str)| self.conversion(unbracketed(cell), ty).is_some();
        let is_number = |one: &(&Type, &str)| !fits(one) && unbracketed(one.1).contains(|c: char| c.is_ascii_digit());
        let is_amount = |one: &(&Type, &str)| is_number(one) && split_quantity(unbracketed(one.1)).is_some();
        // One that does not fit must reach the header too, where it is refused for all rows.
        let is_misfit = |one: &(&Type, &str)| {
            let (cell, unit) = (one.1, unbracketed(one.1));
            let is_known = || unit.len() > 1 && self.request.units.parse(unit).is_ok();
            !is_number(one) && (cell.starts_with('[') || Money::of(unit).is_some() || is_known())
        };
        match (beneath.iter().filter(|one| fits(one)).count(), beneath.iter().filter(|one| is_amount(one)).count()) {
            (0, 0) => !row.has_number() && beneath.iter().any(is_misfit),
            (units, amounts) => units >= amounts,
        }
    }

    /// Whether `row` has words beneath a wanted quantity, and no number anywhere.
    pub(super) fn is_remarks(&self, texts: &[String], row: &HeadRow) -> bool {
        let is_remark = |(text, cell): (&String, &String)| self.quantity(text).is_some() && !is_missing(cell.trim());
        !row.filled().any(has_digit) && texts.iter().zip(&row.cells).any(is_remark)
    }

    /// Adds the units in the row at `index` to `texts`.
    pub(super) fn add_units_beneath(&self, texts: &mut [String], head: &Head, index: usize) -> Vec<Diagnostic> {
        let (cells, mut warnings) = (head.spread(index), Vec::new());
        let mut neighbour = "";
        for (column, text) in texts.iter_mut().enumerate() {
            let unit = unbracketed(cells.get(column).copied().unwrap_or_default());
            let is_count = self.wanted(text).is_some_and(|(_, ty)| {
                ty.is_numeric() && ty.unit().is_none() && read_unit(unit, ty, self.request.units).is_err()
            });
            let differs = self.quantity(text).and_then(|ty| self.conversion(neighbour, ty));
            if !unit.is_empty() || differs.is_none() {
                neighbour = unit;
            }
            // A name may be merged down into this row.
            if !self.lacks_unit(text) || unit == text.trim() {
                continue;
            }
            if !is_missing(unit) && (!is_count || unit.starts_with("pc")) {
                *text = title(text.trim(), Some(unit));
            } else if unit.is_empty() && differs.is_some_and(|conversion| !conversion.is_identity()) {
                // Text keeps no merges: a unit that spanned several columns stands in the first of them.
                if head.merges.is_none() {
                    warnings.push(presumed(text, neighbour, "the column before it"));
                    *text = title(text.trim(), Some(neighbour));
                } else {
                    let message = format!("the row of units has none for `{text}`, so it is not read as {neighbour}");
                    warnings.push(Diagnostic::warning(message).with_help("write its unit beneath it"));
                }
            }
        }
        warnings
    }

    /// Adds the units that the rows above the one at `index` state for the wanted quantities. The nearest holds.
    pub(super) fn add_units_above(&self, texts: &mut [String], head: &Head, index: usize) -> Vec<Diagnostic> {
        let is_open = |&column: &usize| self.quantity(&texts[column]).is_some() && self.lacks_unit(&texts[column]);
        let mut open: Vec<_> = (0..texts.len()).filter(is_open).collect();
        let mut warnings = Vec::new();
        for above in (0..index).rev() {
            let (row, cells) = (&head.rows[above], head.spread(above));
            let first = row.cells.iter().position(|cell| !cell.trim().is_empty()).unwrap_or(0);
            let mut last = ("", 0);
            let reach = (0..texts.len()).map(|column| {
                let own = cells.get(column).copied().filter(|cell| !cell.is_empty());
                last = own.map_or(last, |cell| (cell, column));
                // A heading that is not merged runs on over the empty cells after it, and so does a title.
                let runs_on = !head.is_merged(above, last.1) || (first == 0 && row.filled().count() == 1);
                own.map_or((if runs_on { last.0 } else { "" }, false), |cell| (cell, above + 1 == index))
            });
            let reach: Vec<_> = reach.collect();
            open.retain(|&column| {
                let ((heading, is_sure), text) = (reach[column], &mut texts[column]);
                let ty = self.quantity(text).filter(|_| !self.is_wanted(heading));
                let stated = |ty| self.stated_unit(heading, ty, above + 1 == index);
                let Some((unit, is_declared_one)) = ty.and_then(stated) else { return true };
                if !is_declared_one {
                    warnings.extend((!is_sure).then(|| presumed(text, &unit, &format!("`{}`", clip(heading, 60)))));
                    *text = title(text.trim(), Some(unit));
                }
                false
            });
        }
        warnings
    }

    /// A note beneath the table may be meant for some of its rows only, so its unit is not taken.
    pub(super) fn footnote_warning(&self, texts: &[String], rows: &[HeadRow]) -> Option<Diagnostic> {
        let notes = rows.iter().filter(|row| row.filled().count() == 1).filter_map(|row| row.filled().next());
        notes.filter(|note| note.contains(' ')).find_map(|note| {
            let mut open = texts.iter().filter(|text| self.lacks_unit(text));
            let (text, unit) = open.find_map(|text| {
                let (unit, is_declared_one) = self.stated_unit(note, self.quantity(text)?, false)?;
                (!is_declared_one).then_some((text.trim(), unit))
            })?;
            let message = format!("`{}` beneath the header does not hold for the column `{text}`", clip(note, 60));
            Some(Diagnostic::warning(message).with_help(format!("if it should, head the column `{text} [{unit}]`")))
        })
    }

    /// The unit that `heading` states for a value of type `ty`, as in `Size [cm]` or `All sizes in cm`, and whether it
    /// is the type's own. Another currency counts although it does not fit, so that it is refused.
    pub(super) fn stated_unit(&self, heading: &str, ty: &Type, may_be_bare: bool) -> Option<(String, bool)> {
        let heading = heading.trim_end_matches(['.', ':']);
        let words: Vec<_> = heading.split([' ', ',', ';', '(', ')']).filter(|word| !word.is_empty()).take(50).collect();
        let after_in = words.windows(2).filter(|pair| ["in", "en"].contains(&pair[0].to_lowercase().as_str()));
        let after_colon = heading.rsplit_once([':', ',']).map(|(_, unit)| unit.trim());
        let last_word = words.last().copied().filter(|word| words.len() == 2 && word.len() > 1 && *word != "in");
        let named = last_word.filter(|_| may_be_bare && !heading.contains(|c: char| c.is_ascii_digit()));
        let spellings = Label::new(heading).note.into_iter().chain(after_in.map(|pair| pair[1])).chain(after_colon);
        // A capital on its own is more likely a label, as in `Type (M)`.
        let is_label = |unit: &&str| unit.len() == 1 && unit.starts_with(|c: char| c.is_ascii_uppercase());
        spellings.chain(named).chain(may_be_bare.then_some(heading)).find_map(|unit| {
            let money = Money::of(unit).zip(ty.unit().and_then(Money::within));
            let is_exact = || self.request.units.parse(unit).is_ok_and(|unit: Unit| fits(&unit, ty));
            match (money, self.conversion(unit, ty)) {
                (Some((money, own)), _) => {
                    let name = money.name(ty.unit(), self.request.units);
                    Some((name.clone(), name == own))
                }
                (_, Some(conversion)) if !is_label(&unit) || is_exact() => {
                    Some((unit.into(), conversion.is_identity()))
                }
                _ => None,
            }
        })
    }
}

fn fits(unit: &Unit, ty: &Type) -> bool {
    unit.conversion_to(&ty.unit_or_one()).is_some()
}

pub(super) fn presumed(text: &str, unit: &str, source: &str) -> Diagnostic {
    Diagnostic::warning(format!("the column `{}` is read as {unit}, going by {source}", text.trim()))
        .with_help(format!("if that is wrong, head it `{} [UNIT]`", text.trim()))
}

fn unbracketed(cell: &str) -> &str {
    let label = Label::new(cell);
    label.note.filter(|_| label.name.is_empty()).unwrap_or(cell.trim())
}
