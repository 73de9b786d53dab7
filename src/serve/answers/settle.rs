//! From the choices that someone has made to a whole variant.

use parametra::{Date, Evaluation, Input, Solver, Type, Value};

use super::super::offer::Offer;
use super::super::question::Question;
use super::super::reply::Answer;
use super::super::values::{is_finite, spread};
use super::Budget;

/// A value for some of a product's inputs.
#[derive(Clone)]
pub struct Choices<'a> {
    offer: &'a Offer,
    /// By the positions of the inputs.
    pub values: Vec<Option<Value>>,
}

impl<'a> Choices<'a> {
    pub fn new(offer: &'a Offer, question: &Question) -> Self {
        Self { offer, values: question.values_by_input(offer.product()) }
    }

    fn inputs(&self) -> &'a [Input] {
        self.offer.product().inputs()
    }

    pub fn with(&self, at: usize, value: Value) -> Self {
        let mut changed = self.clone();
        changed.values[at] = Some(value);
        changed
    }

    /// With the value of each input that has one, as the library takes them.
    pub fn named(&self) -> Vec<(&'a str, Value)> {
        self.inputs().iter().zip(&self.values).filter_map(|(input, own)| Some((input.name(), own.clone()?))).collect()
    }

    pub fn set(&mut self, name: &str, value: Value) {
        if let Some(at) = self.inputs().iter().position(|input| input.name() == name) {
            self.values[at] = Some(value);
        }
    }

    pub fn eval(&self) -> Answer<Evaluation> {
        self.offer.compiled().eval(&self.named()).map_err(|error| self.offer.secrecy.refusal(&error))
    }

    /// With a stand-in for each input that needs a value and has none.
    pub fn padded(&self) -> Self {
        let pad = |(input, own): (&Input, &Option<Value>)| {
            let own = own.clone().filter(|own| *own != Value::UNSET || !input.needs_value() || !input.may_be_unset());
            own.or_else(|| input.needs_value().then(|| stand_in(input)))
        };
        Self { offer: self.offer, values: self.inputs().iter().zip(&self.values).map(pad).collect() }
    }

    /// For each input, whether its `when` holds.
    pub fn applying(&self) -> Answer<Vec<bool>> {
        let evaluation = self.padded().eval()?;
        let off: std::collections::HashSet<_> = evaluation.inapplicable().into_iter().collect();
        Ok(self.inputs().iter().map(|input| !off.contains(input.name())).collect())
    }

    /// Forgets the choices that no longer apply, apart from one, and says whether there were any. Whoever takes out
    /// the last drawer does not mean to keep its handle.
    pub fn drop_lapsed(&mut self, kept: usize) -> Answer<bool> {
        let mut has_dropped = false;
        // One that lapses may be the condition of another.
        loop {
            let applying = self.applying()?;
            let lapsed = (0..applying.len()).filter(|&at| !applying[at] && at != kept);
            if lapsed.filter_map(|at| self.values[at].take()).count() == 0 {
                return Ok(has_dropped);
            }
            has_dropped = true;
        }
    }

    /// With the first of its values for each input that applies, needs a value and has a finite domain.
    pub fn started(&self) -> Answer<Self> {
        let (mut started, applying) = (self.padded(), self.applying()?);
        for (at, input) in self.inputs().iter().enumerate() {
            if started.values[at] != self.values[at] && !(applying[at] && is_finite(input)) {
                started.values[at] = None;
            }
        }
        Ok(started)
    }

    /// The variant that keeps these choices and is nearest to `defaults`, with the positions of the inputs that had to
    /// leave theirs. `None` if no variant keeps them.
    pub fn completed(
        &self,
        defaults: &Evaluation,
        solver: &Solver,
        budget: &Budget,
    ) -> Answer<Option<(Self, Vec<usize>)>> {
        let mut preferred = Self { offer: self.offer, values: vec![None; self.values.len()] };
        for (at, (_, default)) in defaults.inputs().enumerate() {
            if self.values[at].is_none() && is_finite(&self.inputs()[at]) {
                preferred.values[at] = Some(default.cloned().unwrap_or(Value::UNSET));
            }
        }
        let changes = budget.on(solver).nearest(&self.named(), &preferred.named());
        let Some(changes) = changes.map_err(|error| self.offer.secrecy.search_refusal(&error))? else {
            return Ok(None);
        };
        let mut whole = self.clone();
        preferred.named().into_iter().for_each(|(name, value)| whole.set(name, value));
        changes.into_iter().for_each(|(name, value)| whole.set(&name, value));
        let is_moved = |&at: &usize| preferred.values[at].is_some() && preferred.values[at] != whole.values[at];
        let moved = (0..whole.values.len()).filter(is_moved).collect();
        Ok(Some((whole, moved)))
    }
}

fn stand_in(input: &Input) -> Value {
    spread(input, 1).pop().unwrap_or_else(|| match input.ty() {
        Type::Text => "?".into(),
        Type::Date => Date::from_days(0).map_or(Value::UNSET, Value::Date),
        _ => 1.into(),
    })
}
