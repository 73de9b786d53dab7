//! A product as it is served: compiled once, and with only what may be shown.

use std::sync::{Mutex, PoisonError};

use parametra::{Catalog, Compiled, Engine, Error, ErrorKind, Product, Result, Solver};
use unicode_normalization::UnicodeNormalization;

use super::question::Question;
use super::reply::{Answer, Refusal};
use super::secrecy::Secrecy;

/// How many forms of a product are kept for requests with `only`, and how many for those with `where`.
const MOST_KEPT: usize = 16;

/// Which products are served, and how much of them.
#[derive(Clone, Default)]
pub struct Terms {
    pub product: Option<String>,
    pub only: Option<Vec<String>>,
    pub shows_model: bool,
    pub engine: Engine,
}

impl Terms {
    pub fn offers(&self, catalog: &Catalog, version: &str) -> Result<Vec<Offer>> {
        let mut products = catalog.offered();
        if self.product.is_some() || products.is_empty() {
            products = vec![catalog.product(self.product.as_deref())?];
        }
        for name in self.only.iter().flatten() {
            // A slip of the pen would otherwise leave a shop without its price.
            if !products.iter().any(|product| has_output(product, name)) {
                products[0].select(&[name])?;
            }
        }
        products.iter().map(|product| Offer::new(product, self, version)).collect()
    }
}

fn has_output(product: &Product, name: &str) -> bool {
    product.outputs().iter().any(|output| name.nfc().eq(output.name().chars()))
}

pub struct Offer {
    /// Has no hidden output, so nothing that is asked of it can give one.
    compiled: Compiled,
    solver: Solver,
    engine: Engine,
    /// Of the catalog that it is from.
    pub version: String,
    pub secrecy: Secrecy,
    pub shows_model: bool,
    selections: Recent<Vec<String>, Compiled>,
    restrictions: Recent<String, Solver>,
}

impl Offer {
    fn new(product: &Product, terms: &Terms, version: &str) -> Result<Self> {
        let (product, secrecy) = match &terms.only {
            Some(only) => {
                let is_shown = |(at, name): &(usize, &String)| has_output(product, name) && !only[..*at].contains(name);
                let shown: Vec<_> = only.iter().enumerate().filter(is_shown).map(|(_, name)| name.as_str()).collect();
                let product = product.select(&shown)?;
                (product.clone(), Secrecy::of_shop(product))
            }
            None => (product.clone(), Secrecy::Open),
        };
        let compiled = ready(&product, terms.engine)?;
        Ok(Self {
            solver: compiled.solver(),
            compiled,
            engine: terms.engine,
            shows_model: product.has_shapes() && (terms.shows_model || secrecy.is_open()),
            version: version.into(),
            secrecy,
            selections: Recent::default(),
            restrictions: Recent::default(),
        })
    }

    pub fn compiled(&self) -> &Compiled {
        &self.compiled
    }

    pub fn product(&self) -> &Product {
        self.compiled.product()
    }

    /// Whether answering takes no compiling.
    pub fn is_ready_for(&self, question: &Question) -> bool {
        question.condition.is_none() && question.only.as_ref().is_none_or(|only| self.selections.get(only).is_some())
    }

    /// With the outputs that the question asks for.
    pub fn selected(&self, question: &Question) -> Answer<Compiled> {
        let Some(only) = &question.only else { return Ok(self.compiled.clone()) };
        self.selections.get_or_make(only, || {
            let product = self.product().select(&only.iter().map(String::as_str).collect::<Vec<_>>());
            product.and_then(|product| ready(&product, self.engine)).map_err(|error| self.secrecy.refusal(&error))
        })
    }

    /// With the question's `where` as one more rule.
    pub fn solver(&self, question: &Question) -> Answer<Solver> {
        let Some(condition) = &question.condition else { return Ok(self.solver.clone()) };
        self.restrictions.get_or_make(condition, || {
            let product = self.product().requiring(condition).map_err(|error| self.bad_condition(&error))?;
            Ok(product.compile(self.engine).map_err(|error| self.secrecy.refusal(&error))?.solver())
        })
    }

    /// The checker tells a condition of no name but the product's inputs and selected outputs. What it says of any
    /// other place may quote the catalog.
    fn bad_condition(&self, error: &Error) -> Refusal {
        let own = error.diagnostics().iter().filter(|own| self.secrecy.is_open() || own.file() == Some("condition"));
        let reason = own.map(|own| own.summary()).next().unwrap_or_else(|| "the condition cannot be used".into());
        Refusal::verbatim(&Error::new(ErrorKind::Usage, format!("where: {reason}")))
    }
}

/// Code is made on first use. That happens here, and not on a thread that connections share.
fn ready(product: &Product, engine: Engine) -> Result<Compiled> {
    let compiled = product.compile(engine)?;
    let _may_lack_inputs = compiled.eval(&[]);
    Ok(compiled)
}

/// The last few things that were made, by key.
struct Recent<K, V>(Mutex<Vec<(K, V)>>);

impl<K, V> Default for Recent<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Clone + PartialEq, V: Clone> Recent<K, V> {
    fn get(&self, key: &K) -> Option<V> {
        let kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        kept.iter().find(|(own, _)| own == key).map(|(_, value)| value.clone())
    }

    fn get_or_make(&self, key: &K, make: impl FnOnce() -> Answer<V>) -> Answer<V> {
        if let Some(value) = self.get(key) {
            return Ok(value);
        }
        let value = make()?;
        let mut kept = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        kept.insert(0, (key.clone(), value.clone()));
        kept.truncate(MOST_KEPT);
        Ok(value)
    }
}
