//! Units: their dimensions, their exact sizes, their names, and what products of them are.

mod algebra;
mod builtin;
mod dimension;
mod factor;
mod spelling;
mod table;

use std::fmt;
use std::str::FromStr;
use std::sync::{Arc, LazyLock, OnceLock};

use num_rational::BigRational;

pub(crate) use dimension::Dimension;
pub(crate) use factor::{Conversion, Factor, POWERS_OF_TEN};
pub(crate) use spelling::{currency, power_word};
pub(crate) use table::UnitTable;

use crate::error::{Error, ErrorKind};
use crate::limits;

/// A unit of measure, such as `mm` or `kg/m^3`. Two units are equal when no conversion lies between them.
///
/// ```
/// use parametra::Unit;
///
/// let (inch, mm): (Unit, Unit) = ("in".parse()?, "mm".parse()?);
/// assert_eq!(inch.convert(2.0, &mm), Some(50.8));
/// # Ok::<(), parametra::Error>(())
/// ```
#[derive(Clone)]
pub struct Unit(Arc<Compound>);

struct Compound {
    terms: Vec<Term>,
    dimension: Dimension,
    factor: Factor,
    /// For `degC` and `degF` on their own: where zero lies, in kelvins.
    origin: Option<BigRational>,
    /// Kept, as each failed row of a table may name the unit.
    text: OnceLock<String>,
}

type Term = (Arc<Atom>, i32);

/// A unit with a name of its own.
#[derive(Debug)]
struct Atom {
    name: Arc<str>,
    dimension: Dimension,
    factor: Factor,
}

impl Atom {
    /// Whether it is a degree or the like: a part of a turn.
    fn is_turn_fraction(&self) -> bool {
        self.dimension.is_none() && self.factor.pi_power != 0
    }

    fn is_percent(&self) -> bool {
        &*self.name == "%"
    }
}

impl Unit {
    /// The unit of plain numbers.
    pub(crate) fn one() -> Self {
        static ONE: LazyLock<Unit> = LazyLock::new(|| {
            let (dimension, factor) = (Dimension::default(), Factor::one());
            Unit(Arc::new(Compound { terms: Vec::new(), dimension, factor, origin: None, text: OnceLock::new() }))
        });
        ONE.clone()
    }

    /// A unit called `name` that is `factor` coherent SI units of `dimension`.
    pub(crate) fn named(name: &str, dimension: Dimension, factor: Factor) -> Self {
        Self::with_origin(name, dimension, factor, None)
    }

    fn with_origin(name: &str, dimension: Dimension, factor: Factor, origin: Option<BigRational>) -> Self {
        let atom = Atom { name: name.into(), dimension: dimension.clone(), factor: factor.clone() };
        Self(Arc::new(Compound { terms: vec![(Arc::new(atom), 1)], dimension, factor, origin, text: OnceLock::new() }))
    }

    /// A unit that measures nothing else, such as a currency.
    pub(crate) fn contextual(name: &str) -> Self {
        let dimension = Dimension { contextual: [(name.into(), 1)].into(), ..Dimension::default() };
        Self::named(name, dimension, Factor::one())
    }

    /// A unit called `name` that is `amount` of this one. `None` if that is not a usable size.
    pub(crate) fn multiple(&self, name: &str, amount: f64) -> Option<Self> {
        let factor = (amount > 0.0 && amount.is_finite()).then(|| Factor::meant_by(amount).times(self.factor()))?;
        factor.is_moderate().then(|| Self::named(name, self.dimension().clone(), factor))
    }

    /// `None` if a power or the size is past the limits.
    fn from_terms(mut terms: Vec<Term>) -> Option<Self> {
        terms.retain(|(_, power)| *power != 0);
        let is_moderate = |power: i32| power.unsigned_abs() <= limits::UNIT_EXPONENT.unsigned_abs();
        let (mut dimension, mut factor) = (Dimension::default(), Factor::one());
        for (atom, power) in &terms {
            is_moderate(*power).then_some(())?;
            dimension.include(&atom.dimension, *power);
            factor = Some(factor.times(&atom.factor.pow(*power))).filter(Factor::is_moderate)?;
        }
        let fits = dimension.exponents().all(is_moderate);
        fits.then(|| Self(Arc::new(Compound { terms, dimension, factor, origin: None, text: OnceLock::new() })))
    }

    pub(crate) fn dimension(&self) -> &Dimension {
        &self.0.dimension
    }

    /// Its size in coherent SI units.
    pub(crate) fn factor(&self) -> &Factor {
        &self.0.factor
    }

    /// The named units it is made of, each with its power.
    pub(crate) fn parts(&self) -> impl Iterator<Item = (Unit, i32)> {
        let part = |atom: &Atom| Self::named(&atom.name, atom.dimension.clone(), atom.factor.clone());
        self.0.terms.iter().map(move |(atom, power)| (if self.is_point() { self.clone() } else { part(atom) }, *power))
    }

    /// Whether it is the unit of plain numbers.
    pub(crate) fn is_one(&self) -> bool {
        self.0.terms.is_empty()
    }

    /// Whether values in it are points on a temperature scale.
    pub(crate) fn is_point(&self) -> bool {
        self.0.origin.is_some()
    }

    fn lone_atom(&self) -> Option<&Atom> {
        match self.0.terms.as_slice() {
            [(atom, 1)] => Some(atom),
            _ => None,
        }
    }

    pub(crate) fn is_degree_like(&self) -> bool {
        self.lone_atom().is_some_and(Atom::is_turn_fraction)
    }

    pub(crate) fn is_percent(&self) -> bool {
        self.lone_atom().is_some_and(Atom::is_percent)
    }

    /// The unit in which differences between points of this one are measured: a step of 1 °F, without its origin.
    pub(crate) fn without_origin(&self) -> Self {
        Self::from_terms(self.0.terms.clone()).unwrap_or_else(|| self.clone())
    }

    /// `None` if the dimensions differ.
    pub(crate) fn conversion_to(&self, target: &Self) -> Option<Conversion> {
        if self == target {
            return Some(Conversion::IDENTITY);
        }
        (self.dimension() == target.dimension()).then_some(())?;
        let factor = self.factor().over(target.factor());
        if !self.is_point() && !target.is_point() {
            return Some(Conversion::scaling(&factor));
        }
        let origin = |unit: &Self| unit.0.origin.clone().unwrap_or_default();
        Some(Conversion::shifted(&factor, &((origin(self) - origin(target)) / &target.factor().ratio)))
    }

    /// `value` of this unit in `target`, or `None` if the two measure different things or the result overflows.
    pub fn convert(&self, value: f64, target: &Self) -> Option<f64> {
        Some(self.conversion_to(target)?.apply_to_given(value)).filter(|converted| converted.is_finite())
    }

    pub(crate) fn text(&self) -> &str {
        self.0.text.get_or_init(|| self.0.to_string())
    }

    /// What it measures, for a message: "a length (mm)".
    pub(crate) fn describe(&self) -> String {
        match self.dimension().name() {
            Some(name) => format!("{name} ({self})"),
            None if self.is_one() => "a plain number".into(),
            None if self.is_degree_like() => format!("an angle ({self})"),
            None => format!("a value in {self}"),
        }
    }
}

impl PartialEq for Unit {
    fn eq(&self, other: &Self) -> bool {
        let (a, b) = (&self.0, &other.0);
        Arc::ptr_eq(a, b) || (a.dimension == b.dimension && a.factor == b.factor && a.origin == b.origin)
    }
}

/// Reads a built-in unit. A catalog's own units are read by [`Input::parse`](crate::Input::parse).
impl FromStr for Unit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        UnitTable::default().parse(text).map_err(|error| error.diagnostic().into_error(ErrorKind::Usage))
    }
}

/// Written without spaces, so that it reads back after a number.
impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text())
    }
}

impl fmt::Display for Compound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (above, below): (Vec<_>, Vec<_>) = self.terms.iter().partition(|(_, power)| *power > 0);
        if above.is_empty() && below.is_empty() {
            return f.write_str("1");
        }
        for (index, (atom, power)) in above.iter().chain(&below).enumerate() {
            let divides = *power < 0 && !above.is_empty();
            f.write_str(if divides {
                "/"
            } else if index > 0 {
                "*"
            } else {
                ""
            })?;
            let is_bare = atom.is_percent() || table::is_bare_name(&atom.name);
            if is_bare {
                f.write_str(&atom.name)?
            } else {
                write!(f, "`{}`", atom.name)?
            }
            match if divides { -power } else { *power } {
                1 => {}
                power => write!(f, "^{power}")?,
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
