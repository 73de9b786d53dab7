//! Rows of inputs to evaluate, drawn from what a product declares.

use parametra::{Cell, Column, Engine, Error, ErrorKind, Input, Product, Result, Type, Value};

/// Rows drawn for each product: too many for a branch predictor to learn.
const DRAWN_ROWS: usize = 4096;
const DRAWN_SETS: usize = 256;

/// For a number of which nothing is declared. Roots and logarithms have a value here.
const ANY_REAL: (f64, f64) = (0.3, 2.0);
const ANY_INTEGER: (f64, f64) = (1.0, 10.0);

/// One column of values for each input.
pub struct Sample {
    columns: Vec<Values>,
    pub rows: usize,
}

enum Values {
    Reals(Vec<f64>),
    Integers(Vec<i64>),
    Booleans(Vec<bool>),
    /// Each row is an index into the choices, of which `None` leaves the input out.
    Cells(Vec<Option<Value>>, Vec<usize>),
}

impl Sample {
    /// A pinned input gets a full column too, so that the engines do a row's whole work.
    pub fn draw(product: &Product, pins: &[(&str, &str)], seed: u64) -> Result<Self> {
        let mut random = Random(seed);
        let columns = product.inputs().iter().map(|input| {
            let pin = pins.iter().rfind(|(name, _)| *name == input.name()).map(|(_, text)| input.parse(text));
            match pin.transpose()? {
                Some(pin) if pin == Value::UNSET && input.may_be_left_out() => Ok(Values::left_out()),
                Some(pin) => Ok(draw_among(vec![pin], input.ty(), &mut random)),
                None if input.may_be_unset() => {
                    Ok(draw_column(input, &mut random)?.with_gaps(|_| random.share() < 0.5))
                }
                None => draw_column(input, &mut random),
            }
        });
        let mut sample = Self { columns: columns.collect::<Result<_>>()?, rows: DRAWN_ROWS };
        if product.inputs().iter().any(Input::may_be_unset) {
            sample.leave_out_inapplicable(product, pins)?;
        }
        Ok(sample)
    }

    /// As a form would, which hides an input whose `when` is false.
    fn leave_out_inapplicable(&mut self, product: &Product, pins: &[(&str, &str)]) -> Result<()> {
        let (compiled, names) = (product.compile(Engine::Interpreter)?, || product.inputs().iter().map(Input::name));
        let mut gaps = vec![vec![false; self.rows]; self.columns.len()];
        for row in 0..self.rows {
            let given = names().zip(&self.columns).filter_map(|(name, column)| Some((name, column.value(row)?)));
            let Ok(evaluation) = compiled.eval(&given.collect::<Vec<_>>()) else { continue };
            let hidden = evaluation.inapplicable();
            for (name, gaps) in names().zip(&mut gaps) {
                gaps[row] = hidden.contains(&name) && pins.iter().all(|(pinned, _)| *pinned != name);
            }
        }
        for (column, gaps) in self.columns.iter_mut().zip(gaps).filter(|(_, gaps)| gaps.contains(&true)) {
            *column = column.with_gaps(|row| gaps[row]);
        }
        Ok(())
    }

    /// `count` rows that go round and round the rows `chosen`.
    pub fn cycle(&self, chosen: &[usize], count: usize) -> Self {
        fn pick<T: Copy>(values: &[T], chosen: &[usize], count: usize) -> Vec<T> {
            chosen.iter().cycle().take(count).map(|&row| values[row]).collect()
        }
        let columns = self.columns.iter().map(|column| match column {
            Values::Reals(values) => Values::Reals(pick(values, chosen, count)),
            Values::Integers(values) => Values::Integers(pick(values, chosen, count)),
            Values::Booleans(values) => Values::Booleans(pick(values, chosen, count)),
            Values::Cells(choices, picks) => Values::Cells(choices.clone(), pick(picks, chosen, count)),
        });
        Self { columns: columns.collect(), rows: count }
    }

    /// The rows one after the other.
    pub fn cells(&self) -> Vec<Cell<'_>> {
        (0..self.rows).flat_map(|row| self.columns.iter().map(move |column| column.cell(row))).collect()
    }

    /// The columns, if all are reals.
    pub fn reals(&self) -> Option<Vec<&[f64]>> {
        self.columns
            .iter()
            .map(|column| if let Values::Reals(reals) = column { Some(&reals[..]) } else { None })
            .collect()
    }

    /// `width=800 doors=true`, with every digit.
    pub fn describe(&self, product: &Product, row: usize) -> String {
        let pairs = product.inputs().iter().zip(&self.columns).map(|(input, column)| match column.cell(row) {
            Cell::Real(number) => format!("{}={number:?}", input.name()),
            cell => format!("{}={cell}", input.name()),
        });
        pairs.collect::<Vec<_>>().join(" ")
    }

    /// Lends `job` the columns.
    pub fn with_columns<T>(&self, job: impl FnOnce(&[Column<'_>]) -> T) -> T {
        let texts = self.columns.iter().map(|column| match column {
            Values::Cells(..) => (0..self.rows).map(|row| column.cell(row)).collect(),
            _ => Vec::new(),
        });
        let texts: Vec<_> = texts.collect();
        let columns = self.columns.iter().zip(&texts).map(|(column, texts)| match column {
            Values::Reals(values) => Column::Reals(values),
            Values::Integers(values) => Column::Integers(values),
            Values::Booleans(values) => Column::Booleans(values),
            Values::Cells(..) => Column::Cells(texts),
        });
        job(&columns.collect::<Vec<_>>())
    }
}

impl Values {
    fn left_out() -> Self {
        Self::Cells(vec![None], vec![0; DRAWN_ROWS])
    }

    fn with_gaps(&self, mut is_left_out: impl FnMut(usize) -> bool) -> Self {
        let values = (0..DRAWN_ROWS).map(|row| self.value(row).filter(|_| !is_left_out(row)));
        Self::Cells(values.collect(), (0..DRAWN_ROWS).collect())
    }

    fn value(&self, row: usize) -> Option<Value> {
        match self {
            Self::Reals(values) => Some(Value::Real(values[row])),
            Self::Integers(values) => Some(Value::Integer(values[row])),
            Self::Booleans(values) => Some(values[row].into()),
            Self::Cells(choices, picks) => choices[picks[row]].clone(),
        }
    }

    fn cell(&self, row: usize) -> Cell<'_> {
        match self {
            Self::Reals(values) => Cell::Real(values[row]),
            Self::Integers(values) => Cell::Integer(values[row]),
            Self::Booleans(values) => Cell::Boolean(values[row]),
            Self::Cells(choices, picks) => choices[picks[row]].as_ref().map_or(Cell::Empty, Value::cell),
        }
    }
}

fn draw_column(input: &Input, random: &mut Random) -> Result<Values> {
    let domain = input.domain();
    let number = |bound: Option<(Value, bool)>| bound.and_then(|(value, _)| value.number());
    let (lower, upper) = (number(domain.lower()), number(domain.upper()));
    let both_ways = || (*input.ty() == Type::Boolean).then(|| vec![false.into(), true.into()]);
    let sets = domain.members().map(|members| {
        let mut set = || members.iter().copied().filter(|_| random.share() < 0.5).collect::<Vec<_>>().join(",");
        (0..DRAWN_SETS).map(|_| set().as_str().into()).collect()
    });
    let choices = domain.choices().or(sets).or_else(both_ways);
    // A default stands in only where the domain gives no range to draw from.
    let default = || input.default().filter(|_| lower.is_none() || upper.is_none()).map(|value| vec![value]);
    if let Some(choices) = choices.or_else(default).filter(|choices| !choices.is_empty()) {
        return Ok(draw_among(choices, input.ty(), random));
    }

    if input.may_be_left_out() && (lower.is_none() || upper.is_none()) {
        return Ok(Values::left_out());
    } else if let (Type::Date, Some(((first, _), (last, _)))) = (input.ty(), domain.lower().zip(domain.upper())) {
        return Ok(draw_among(vec![first, last], input.ty(), random));
    } else if !input.ty().is_numeric() {
        let name = input.name();
        let message = format!("`{name}` has neither a list of values nor a default: give it one with `{name}=…`");
        return Err(Error::new(ErrorKind::Usage, message));
    }
    let is_integer = *input.ty() == Type::Integer;
    let (near, far) = if is_integer { ANY_INTEGER } else { ANY_REAL };
    let step = domain.step().and_then(|step| step.number());
    let unit = step.unwrap_or(1.0);
    let (low, high) = match (lower, upper) {
        (Some(low), Some(high)) => (low, high),
        (Some(low), None) => (low + near * unit, low + far * unit),
        (None, Some(high)) => (high - far * unit, high - near * unit),
        (None, None) => (near, far),
    };
    let numbers = (0..DRAWN_ROWS).map(|_| random.share()).map(|share| low * (1.0 - share) + high * share);
    let on_step = |number: f64| lower.zip(step).map(|(start, step)| start + ((number - start) / step).round() * step);
    let numbers = numbers.map(|number| on_step(number).unwrap_or(number));
    Ok(if is_integer {
        Values::Integers(numbers.map(|number| number.round() as i64).collect())
    } else {
        Values::Reals(numbers.collect())
    })
}

fn draw_among(choices: Vec<Value>, ty: &Type, random: &mut Random) -> Values {
    let picks: Vec<_> = (0..DRAWN_ROWS).map(|_| (random.share() * choices.len() as f64) as usize).collect();
    let cells = picks.iter().map(|&pick| choices[pick].cell());
    let integer = |cell| if let Cell::Integer(number) = cell { Some(number) } else { None };
    let plain = match ty {
        Type::Boolean => Some(Values::Booleans(cells.map(|cell| cell == Cell::Boolean(true)).collect())),
        Type::Date => None,
        Type::Integer => cells.map(integer).collect::<Option<_>>().map(Values::Integers),
        _ => cells.map(Cell::number).collect::<Option<_>>().map(Values::Reals),
    };
    plain.unwrap_or(Values::Cells(choices.into_iter().map(Some).collect(), picks))
}

/// SplitMix64.
struct Random(u64);

impl Random {
    /// At least 0, and below 1.
    fn share(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = [(30, 0xbf58_476d_1ce4_e5b9), (27, 0x94d0_49bb_1331_11eb), (31, 1)]
            .into_iter()
            .fold(self.0, |bits, (shift, factor)| (bits ^ (bits >> shift)).wrapping_mul(factor));
        (mixed >> 11) as f64 / (1u64 << 53) as f64
    }
}
