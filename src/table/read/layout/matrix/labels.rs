//! The units of a matrix, from the words around it: its corner, the labels of its edges, its titles and its footnotes.

use super::{Axes, Shape};
use crate::error::{Diagnostic, Result, clip};
use crate::table::header::{Header, Label, loose, title};
use crate::table::read::layout::units::presumed;
use crate::table::read::layout::{Head, Money};
use crate::table::read::malformed;
use crate::table::read::matrix::Role;

/// A longer text is no label.
const LONGEST: usize = 300;

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Corner,
    /// Beside the keys of one edge, or in the half of the corner that faces them.
    Edge(Role),
    /// A title or a footnote.
    Apart,
}

/// Words that can state one unit, as `Drop [cm]` does in `Drop [cm] \ Width [mm]`.
struct Phrase {
    text: String,
    place: Place,
    is_in_corner: bool,
    /// The columns that it names.
    names: Vec<Role>,
}

impl Phrase {
    /// How directly it speaks of `role`, the most direct first. From [`PRESUMED`] on, it may not be meant so.
    fn rank(&self, role: Role) -> u8 {
        match (self.place, self.names.contains(&role)) {
            (Place::Apart, true) => 3,
            (_, true) => 0,
            (Place::Edge(own), _) if own == role && self.names.is_empty() => 1,
            _ if self.is_in_corner && role != Role::Cell && !self.names.contains(&Role::Cell) => 2,
            _ if self.names.is_empty() => PRESUMED,
            _ => PRESUMED + 1,
        }
    }
}

const PRESUMED: u8 = 4;

impl Axes<'_> {
    /// The headers of the three columns, in the order of [`Role`].
    pub(super) fn headers(&self, head: &Head, shape: Shape, warnings: &mut Vec<Diagnostic>) -> Result<[Header; 3]> {
        let phrases = self.phrases(head, shape);
        let is_fitting = |phrase: &Phrase| Role::ALL.iter().any(|role| self.unit_in(phrase, *role).is_some());
        let has_units = [Role::Side, Role::Top].iter().any(|role| self.ty(*role).unit().is_some());
        for phrase in phrases.iter().filter(|phrase| has_units && phrase.is_in_corner && !is_fitting(phrase)) {
            let is_symbol = |note: &str| note.chars().count() < 2;
            let is_for_count =
                !phrase.names.is_empty() && phrase.names.iter().all(|role| self.ty(*role).unit().is_none());
            if let Some(note) = Label::new(&phrase.text).note.filter(|note| !is_symbol(note) && !is_for_count) {
                let message = format!("in the corner, '{}' is no unit of any of the three columns", clip(note, 60));
                return Err(malformed(message).with_help("correct the unit, or write the remark without brackets"));
            }
        }
        let corner = head.rows[shape.top].cells.get(shape.side).map_or("", |cell| cell.trim());
        if let Some((left, right)) = corner.split_once('\\')
            && (self.names_in(left), self.names_in(right)) == (vec![Role::Top], vec![Role::Side])
        {
            let (top, side) = (self.name(Role::Top), self.name(Role::Side));
            let message =
                format!("`{top}` is read along the top, but the corner `{}` puts it down the side", clip(corner, 60));
            warnings.push(
                Diagnostic::warning(message).with_help(format!("if the corner is right, write (across = '{side}')")),
            );
        }

        let keys = [(shape.body, shape.side, Role::Side), (shape.top, shape.side + 1, Role::Top)];
        let own_units = keys.map(|(row, column, role)| self.unit_of_key(role, head.rows.get(row)?.cells.get(column)?));
        let mut headers = Role::ALL.map(|role| Header::new(self.header(role)));
        for role in Role::ALL.into_iter().filter(|role| self.ty(*role).unit().is_some()) {
            let own = |role: Role| own_units.get(role as usize).and_then(Option::as_deref);
            let is_bare = own(role).is_none_or(str::is_empty);
            match self.best_unit(&phrases, role)? {
                Some((_, _, true)) => {}
                Some((phrase, unit, _)) => {
                    let source = format!("`{}`", clip(&phrase.text, 60));
                    let is_news = is_bare && phrase.rank(role) >= PRESUMED;
                    warnings.extend(is_news.then(|| presumed(self.name(role), &unit, &source)));
                    headers[role as usize] = Header::new(&title(self.header(role), Some(unit)));
                }
                None if is_bare && role != Role::Cell => {
                    let other = own(if role == Role::Side { Role::Top } else { Role::Side }).unwrap_or_default();
                    if self.finder.conversion(other, self.ty(role)).is_some_and(|change| !change.is_identity()) {
                        warnings.push(presumed(self.name(role), other, "the other key"));
                        headers[role as usize] = Header::new(&title(self.header(role), Some(other)));
                    }
                }
                None => {}
            }
        }
        Ok(headers)
    }

    /// The phrase that speaks most directly of `role` and has a unit for it, with what [`Self::unit_in`] gives.
    fn best_unit<'p>(&self, phrases: &'p [Phrase], role: Role) -> Result<Option<(&'p Phrase, String, bool)>> {
        // The unit of the keys says nothing of cells that are lengths too.
        let is_for_keys = |phrase: &Phrase| {
            let fits_key = [Role::Side, Role::Top].iter().any(|key| self.unit_in(phrase, *key).is_some());
            !phrase.names.contains(&Role::Cell)
                && (phrase.place != Place::Apart || !phrase.names.is_empty())
                && fits_key
        };
        let speaking = phrases.iter().filter(|phrase| role != Role::Cell || !is_for_keys(phrase));
        let mut found: Vec<_> = speaking.filter_map(|phrase| Some((phrase, self.unit_in(phrase, role)?))).collect();
        found.sort_by_key(|(phrase, _)| phrase.rank(role));
        let Some((best, (unit, is_own))) = found.first() else { return Ok(None) };
        let size = |unit: &str| self.finder.conversion(unit, self.ty(role)).map(|change| change.apply(1.0));
        let mut equals = found.iter().take_while(|(phrase, _)| phrase.rank(role) == best.rank(role));
        match equals.find(|(_, (other, is_too))| is_too != is_own || size(other) != size(unit)) {
            None => Ok(Some((best, unit.clone(), *is_own))),
            Some((_, (other, _))) => {
                let name = self.name(role);
                Err(malformed(format!("it is not clear whether `{name}` is in {unit} or in {other}"))
                    .with_help(format!("say which in the corner, as in `{} [{unit}]`", self.header(role))))
            }
        }
    }

    /// The unit that `phrase` states, if `role` can have it, and whether that is its own.
    fn unit_in(&self, phrase: &Phrase, role: Role) -> Option<(String, bool)> {
        let ty = Some(self.ty(role)).filter(|ty| ty.unit().is_some())?;
        let is_near = phrase.place != Place::Apart;
        let last_word = || {
            let word = phrase.text.rsplit([' ', '_']).next().filter(|_| is_near)?;
            self.finder.stated_unit(word, ty, true)
        };
        self.finder.stated_unit(&phrase.text, ty, is_near || phrase.text.split(' ').count() < 3).or_else(last_word)
    }

    fn phrases(&self, head: &Head, Shape { top, body, side }: Shape) -> Vec<Phrase> {
        let mut phrases = Vec::new();
        // What follows the rows that were chosen may belong to another matrix.
        let end = if self.finder.request.options.selection.is_partial() { body } else { head.rows.len() };
        for (index, row) in head.rows.iter().enumerate().take(end) {
            let is_footnote = row.filled().count() == 1 && !row.filled().any(|cell| self.seems_key(Role::Side, cell));
            let is_near = (top.saturating_sub(1)..body).contains(&index);
            for (column, cell) in row.cells.iter().enumerate().filter(|(_, cell)| (1..LONGEST).contains(&cell.len())) {
                let place = match column.cmp(&side) {
                    _ if index >= body && column >= side && !is_footnote => continue,
                    std::cmp::Ordering::Greater if index == top => continue,
                    std::cmp::Ordering::Less if index >= top => Place::Edge(Role::Side),
                    _ if index == top => Place::Corner,
                    std::cmp::Ordering::Greater if is_near => Place::Edge(Role::Top),
                    _ if is_near && index > top => Place::Edge(Role::Side),
                    _ => Place::Apart,
                };
                let pieces = self.pieces(&cell.replace(['\n', '\r'], " "));
                let is_halved = place == Place::Corner && pieces.len() == 2;
                for (text, role) in pieces.into_iter().zip([Role::Side, Role::Top].into_iter().cycle()) {
                    let (names, is_in_corner) = (self.names_in(&text), place == Place::Corner);
                    let place = if is_halved { Place::Edge(role) } else { place };
                    phrases.push(Phrase { text, place, is_in_corner, names });
                }
            }
        }
        phrases
    }

    /// `label`, cut wherever it may turn to another column.
    fn pieces(&self, label: &str) -> Vec<String> {
        let (mut pieces, mut depth) = (vec![String::new()], 0);
        for (at, c) in label.char_indices() {
            let word = || {
                let start = label[..at].rsplit([' ', '\\']).next().unwrap_or_default();
                (start, label[at..].split([' ', '\\', ',', ';']).next().unwrap_or_default())
            };
            let is_in_unit = || {
                let (start, end) = word();
                let fits = |role: &Role| self.finder.conversion(&[start, end].concat(), self.ty(*role)).is_some();
                Money::of(start).is_some() || Role::ALL.iter().any(fits)
            };
            depth += i32::from("([".contains(c)) - i32::from(")]".contains(c));
            let is_cut = depth == 0
                && match c {
                    '\\' | '|' | ';' | '↓' | '→' | '▼' | '►' | '×' | '·' => true,
                    '/' => !is_in_unit(),
                    // But `Drop, cm` is one phrase.
                    ',' => label[at + 1..]
                        .split([',', '\\', '/', ';'])
                        .next()
                        .is_some_and(|next| next.trim().contains(' ')),
                    '.' => label[at + 1..].starts_with(' '),
                    _ => false,
                };
            pieces.last_mut().into_iter().filter(|_| !is_cut).for_each(|piece| piece.push(c));
            pieces.extend((is_cut || (depth == 0 && ")]".contains(c))).then(String::new));
        }
        let halves = |piece: &String| {
            // As in `Width in mm and drop in cm`, and in `Width mm Drop cm`.
            let words: Vec<_> = piece.split(' ').filter(|word| !word.is_empty()).collect();
            let mut named = (0..words.len()).filter(|&at| !self.names_in(words[at]).is_empty());
            let (first, second) = words.split_at(named.nth(1).unwrap_or(words.len()));
            let first = first.strip_suffix(&["and"]).or(first.strip_suffix(&["x"])).unwrap_or(first);
            match first.last() {
                Some(last) if self.names_in(last).is_empty() => [first.join(" "), second.join(" ")],
                _ => [words.join(" "), String::new()],
            }
        };
        pieces.iter().flat_map(halves).filter(|piece| !piece.is_empty()).collect()
    }

    /// Plurals count.
    pub(super) fn names_in(&self, text: &str) -> Vec<Role> {
        let words: Vec<_> = text.split(|c: char| !c.is_alphanumeric()).map(loose).collect();
        let is_named = |role: &Role| {
            let name = loose(self.header(*role));
            let is_name = |word: &str| word == name || (name.len() > 2 && word.strip_suffix('s') == Some(&name));
            (1..=3).any(|count| words.windows(count).any(|run| is_name(&run.concat())))
        };
        Role::ALL.into_iter().filter(is_named).collect()
    }
}
