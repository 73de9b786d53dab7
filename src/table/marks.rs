//! Decides the decimal mark of each column, looking as far ahead in the table as that takes.

use std::sync::OnceLock;

use super::grid::{Field, Grid, Kind};
use super::number::{Mark, Shows, Written};
use super::options::Purpose;
use super::read::{Origin, Table};
use crate::error::clip;

/// The decimal mark of a column, and on what grounds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    /// The user said so.
    Told(Mark),
    /// Cells of the column show it. `is_mixed` if some beside them show the other.
    Shown {
        mark: Mark,
        is_mixed: bool,
    },
    /// No cell of the column shows it, but the kind of file or the other columns do.
    Presumed(Mark),
    Open,
}

impl Verdict {
    /// The mark, if every cell that has it between digits can be taken to have it as its decimal mark.
    pub fn sure_mark(self) -> Option<Mark> {
        match self {
            Self::Told(mark) | Self::Presumed(mark) | Self::Shown { mark, is_mixed: false } => Some(mark),
            _ => None,
        }
    }
}

/// The verdicts on a table's columns. Each depends on the table alone, and not on which thread asks first.
pub(super) struct Marks {
    told: Option<Mark>,
    /// The columns that are read as numbers.
    numeric: Vec<usize>,
    verdicts: Vec<OnceLock<Verdict>>,
    purpose: Purpose,
}

impl Marks {
    pub fn new(told: Option<Mark>, numeric: Vec<usize>, width: usize, purpose: Purpose) -> Self {
        Self { told, numeric, verdicts: vec![OnceLock::new(); width], purpose }
    }

    /// The verdict, if no looking is needed for it.
    pub fn known(&self, column: usize) -> Option<Verdict> {
        self.told.map(Verdict::Told).or_else(|| self.verdicts[column].get().copied())
    }

    pub fn verdict(&self, table: &Table, column: usize) -> Verdict {
        self.known(column).unwrap_or_else(|| *self.verdicts[column].get_or_init(|| self.decide(table, column)))
    }

    /// The mark to read `text` by, or why there is none.
    pub fn mark_for(&self, table: &Table, column: usize, text: &str, shows: Shows) -> Result<Mark, String> {
        let text = clip(text, 60);
        let setting = |mark: Mark| self.purpose.setting("decimal", &mark.sign().to_string());
        let sign = match shows {
            Shows::Nothing => return Ok(Mark::Point),
            Shows::Only(sign) | Shows::Either(sign) => sign,
        };
        match (shows, self.verdict(table, column)) {
            (Shows::Only(_), Verdict::Told(mark)) if mark != sign => {
                Err(format!("'{text}' is not a number with a decimal {}", mark.name()))
            }
            (Shows::Only(_), Verdict::Shown { mark, .. }) if mark != sign => Err(format!(
                "'{text}' has a decimal {}, but other cells of the column have a decimal {}",
                sign.name(),
                mark.name()
            )),
            (Shows::Only(_), _) => Ok(sign),
            (_, Verdict::Told(mark) | Verdict::Shown { mark, is_mixed: false }) => Ok(mark),
            (_, Verdict::Presumed(mark)) if mark == sign || table.origin.presumes_groups() => Ok(mark),
            _ => Err(format!(
                "'{text}' is ambiguous: if the {} is a decimal mark, add {}; if it separates thousands, add {}",
                sign.name(),
                setting(sign),
                setting(sign.other())
            )),
        }
    }

    /// The first block in which the column shows a mark decides. Later cells that contradict it fail.
    fn decide(&self, table: &Table, column: usize) -> Verdict {
        let mut elsewhere = None;
        // An error ends the search, and is reported when the rows themselves get that far.
        for block in table.blocks(0).map_while(Result::ok) {
            if elsewhere.is_some() && !block.may_hold_commas {
                continue;
            }
            let Ok(grid) = block.parse() else { break };
            let own = Votes::of(&grid, &[column]);
            if own.points + own.commas > 0 {
                let mark = if own.commas > own.points { Mark::Comma } else { Mark::Point };
                return Verdict::Shown { mark, is_mixed: own.points.min(own.commas) > 0 };
            }
            elsewhere.get_or_insert_with(|| Votes::of(&grid, &self.numeric));
        }
        let Votes { points, commas } = elsewhere.unwrap_or_default();
        match table.origin {
            Origin::Semicolons => Verdict::Open,
            Origin::Commas | Origin::OneColumn | Origin::Typed if commas == 0 => Verdict::Presumed(Mark::Point),
            Origin::Delimited | Origin::Workbook if commas == 0 && points > 0 => Verdict::Presumed(Mark::Point),
            Origin::Delimited | Origin::Workbook if points == 0 && commas > 0 => Verdict::Presumed(Mark::Comma),
            _ => Verdict::Open,
        }
    }
}

/// How many cells show each mark.
#[derive(Clone, Copy, Default)]
struct Votes {
    points: usize,
    commas: usize,
}

impl Votes {
    fn of(grid: &Grid, columns: &[usize]) -> Self {
        let (mut votes, mut buffer) = (Self::default(), String::new());
        for field in columns.iter().flat_map(|&column| (0..grid.len()).map(move |row| grid.get(row, column))) {
            let Field::Text(Kind::Plain, text) = field else { continue };
            match Written::new(text, &mut buffer).map(|written| written.shows) {
                Some(Shows::Only(Mark::Point)) => votes.points += 1,
                Some(Shows::Only(Mark::Comma)) => votes.commas += 1,
                _ => {}
            }
        }
        votes
    }
}
