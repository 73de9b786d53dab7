//! Reads B-spline curves and surfaces, whichever way their knots are given.

use super::fields::{Fields, kind, list};
use super::reader::Reader;
use crate::error::Result;
use crate::solid::{Knots, SplineCurve, SplineSurface};
use crate::step::part21::{Parameter, Record};

pub(super) const CURVES: &[&str] =
    &["B_SPLINE_CURVE_WITH_KNOTS", "QUASI_UNIFORM_CURVE", "UNIFORM_CURVE", "BEZIER_CURVE"];
pub(super) const SURFACES: &[&str] =
    &["B_SPLINE_SURFACE_WITH_KNOTS", "QUASI_UNIFORM_SURFACE", "UNIFORM_SURFACE", "BEZIER_SURFACE"];

/// Past any degree that is measured.
const MOST_REPEATS: i64 = 64;

/// Knots one apart, with the ends repeated so that the spline starts and ends on a control point.
pub(super) fn clamped(degree: usize, points: usize) -> Vec<f64> {
    (0..=points + degree).map(|at| at.min(points).saturating_sub(degree) as f64).collect()
}

/// The knots for one parameter, and how many control points they take. `at` holds the positions of the degree, the
/// multiplicities and the knots.
fn knots(
    record: &Record<'_>,
    fields: &Fields<'_, '_>,
    form: &str,
    at: [usize; 3],
    points: usize,
) -> Result<(Knots, usize)> {
    let count = |given: Parameter<'_>| given.integer().filter(|n| (1..=MOST_REPEATS).contains(n)).map(|n| n as usize);
    let degree = fields.read(at[0], "a degree from 1 to 31", count)?;
    let (mut values, mut points): (Vec<f64>, _) = match form.split('_').next() {
        Some("QUASI") => (clamped(degree, points), points),
        Some("UNIFORM") => ((0..=points + degree).map(|at| at as f64 - degree as f64).collect(), points),
        Some("BEZIER") => {
            let last = points.saturating_sub(1) / degree;
            ((0..=points + degree).map(|at| (at.saturating_sub(1) / degree).min(last) as f64).collect(), points)
        }
        _ => {
            let (repeats, values) =
                (fields.read(at[1], "a list of multiplicities", |l| list(l, count))?, fields.numbers(at[2])?);
            if repeats.len() != values.len() {
                return Err(fields.fault(at[2], "as many knots as there are multiplicities"));
            }
            (values.into_iter().zip(repeats).flat_map(|(value, n)| std::iter::repeat_n(value, n)).collect(), points)
        }
    };
    // Open CASCADE once wrote periodic splines as it keeps them: one period of knots, and no control point twice.
    let repeats = values.iter().take_while(|&value| *value == values[0]).count();
    if repeats <= degree && points > degree && values.len() == points + repeats {
        let (period, added) = (values[points] - values[0], degree + 1 - repeats);
        let before = values[points - added..points].iter().map(|value| value - period);
        let after = values[repeats..repeats + added].iter().map(|value| value + period);
        (values, points) = (before.chain(values.iter().copied()).chain(after).collect(), points + added);
    }
    Ok((Knots::new(degree, values, points).map_err(|reason| record.error(reason))?, points))
}

/// The weights of a rational spline, row after row.
fn weights(record: &Record<'_>, entity: &str, count: usize) -> Result<Option<Vec<f64>>> {
    let Some(data) = record.part(entity) else { return Ok(None) };
    let numbers = |entry: Parameter<'_>| list(entry, Parameter::number).or_else(|| Some(vec![entry.number()?]));
    let weights = data.members().next().and_then(|rows| list(rows, numbers)).map(|rows| rows.concat());
    let weights = weights.filter(|weights| weights.len() == count);
    weights.map(Some).ok_or_else(|| record.error("a rational B-spline needs a weight for each control point"))
}

fn picked<T: Copy>(all: &[T], positions: &[usize]) -> Vec<T> {
    positions.iter().map(|&position| all[position]).collect()
}

impl Reader<'_> {
    pub fn spline_curve(&self, record: &Record<'_>) -> Result<SplineCurve> {
        let form = kind(record, CURVES).unwrap_or_default();
        let fields = Fields::new(record, &["B_SPLINE_CURVE", form]);
        let points = self.points(fields.instances(1)?)?;
        let (knots, count) = knots(record, &fields, form, [0, 5, 6], points.len())?;
        let positions: Vec<_> = (0..count).map(|at| at % points.len()).collect();
        let weights = weights(record, "RATIONAL_B_SPLINE_CURVE", points.len())?.map(|all| picked(&all, &positions));
        SplineCurve::new(knots, &picked(&points, &positions), weights.as_deref()).map_err(|reason| record.error(reason))
    }

    pub fn spline_surface(&self, record: &Record<'_>) -> Result<SplineSurface> {
        let form = kind(record, SURFACES).unwrap_or_default();
        let fields = Fields::new(record, &["B_SPLINE_SURFACE", form]);
        let rows = fields.read(2, "rows of control points, all of one length", |given| {
            let rows = list(given, |row| list(row, Parameter::reference))?;
            (!rows.is_empty() && rows.iter().all(|row| row.len() == rows[0].len())).then_some(rows)
        })?;
        let points = self.points(rows.iter().flatten().map(|&id| fields.follow(id)).collect::<Result<_>>()?)?;
        let (height, width) = (rows.len(), rows[0].len());
        let (first, rows) = knots(record, &fields, form, [0, 7, 9], height)?;
        let (second, columns) = knots(record, &fields, form, [1, 8, 10], width)?;
        let row = |row: usize| (0..columns).map(move |column| row % height * width + column % width);
        let positions: Vec<_> = (0..rows).flat_map(row).collect();
        let weights = weights(record, "RATIONAL_B_SPLINE_SURFACE", points.len())?.map(|all| picked(&all, &positions));
        SplineSurface::new([first, second], &picked(&points, &positions), weights.as_deref())
            .map_err(|reason| record.error(reason))
    }
}
