//! A product or a formula that is ready to run.

use parametra::{Compiled, Domain, Engine, Type, Unit, Value};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{Result, usage};
use crate::values::{Named, Scalar, borrowed, kind, parse_type};

#[pyclass(frozen, module = "parametra._native")]
pub struct Product {
    pub compiled: Compiled,
    engine: Engine,
}

/// Each output, and what has failed.
type Evaluated = (Vec<(String, Option<Scalar>)>, Option<String>);

impl Product {
    pub fn new(product: &parametra::Product, engine: &str) -> Result<Self> {
        let engine = match engine {
            "auto" => Engine::Auto,
            "interpreter" => Engine::Interpreter,
            "jit" => Engine::Jit,
            _ => return Err(usage(format!("there is no engine '{engine}'; choose 'auto', 'interpreter' or 'jit'"))),
        };
        Ok(Self { compiled: product.compile(engine)?, engine })
    }
}

#[pymethods]
impl Product {
    /// Without `types`, each name in the formula is a real.
    #[staticmethod]
    fn formula(text: &str, types: Option<Vec<(String, String)>>, to: Option<&str>, engine: &str) -> Result<Self> {
        let to: Option<Unit> = to.map(str::parse).transpose()?;
        let Some(types) = types else {
            let plain = parametra::Product::formula(text)?;
            let inputs: Vec<_> = plain.inputs().iter().map(|input| (input.name(), Type::Real)).collect();
            let converted = to.map(|unit| parametra::Product::typed_formula(text, &inputs, Some(&unit)));
            return Self::new(converted.transpose()?.as_ref().unwrap_or(&plain), engine);
        };
        let inputs = types.iter().map(|(name, ty)| Ok((name.as_str(), parse_type(ty)?))).collect::<Result<Vec<_>>>()?;
        Self::new(&parametra::Product::typed_formula(text, &inputs, to.as_ref())?, engine)
    }

    fn name(&self) -> &str {
        self.compiled.product().name()
    }

    fn title(&self) -> Option<&str> {
        self.compiled.product().title()
    }

    /// The arguments of a `parametra.Input` for each.
    fn inputs<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let fields = |input: &parametra::Input| {
            let fields = describe(py, input.name(), input.ty(), input.domain())?;
            let choices = input.domain().choices().unwrap_or_default().into_iter().map(Scalar);
            let bound = |bound: Option<(Value, bool)>| bound.map(|(value, _)| Scalar(value));
            fields.set_item("default", input.default().map(Scalar))?;
            fields.set_item("choices", pyo3::types::PyTuple::new(py, choices)?)?;
            fields.set_item("lower", bound(input.domain().lower()))?;
            fields.set_item("upper", bound(input.domain().upper()))?;
            fields.set_item("step", input.domain().step().map(Scalar))?;
            Ok(fields)
        };
        self.compiled.product().inputs().iter().map(fields).collect()
    }

    /// The arguments of a `parametra.Output` for each.
    fn outputs<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let fields = |output: &parametra::Output| {
            let fields = describe(py, output.name(), output.ty(), output.domain())?;
            fields.set_item("formula", output.formula())?;
            Ok(fields)
        };
        self.compiled.product().outputs().iter().map(fields).collect()
    }

    fn select(&self, outputs: Vec<String>) -> Result<Self> {
        let product = self.compiled.product().select(&outputs.iter().map(String::as_str).collect::<Vec<_>>())?;
        Ok(Self { compiled: product.compile(self.engine)?, engine: self.engine })
    }

    /// Shares the code. The cores are counted here, since that takes longer than a small call does.
    fn with_threads(&self, threads: usize) -> Self {
        let threads = self.compiled.with_threads(threads).threads();
        Self { compiled: self.compiled.with_threads(threads), engine: self.engine }
    }

    fn eval(&self, values: Named) -> Result<Evaluated> {
        let evaluation = self.compiled.eval(&borrowed(&values))?;
        let outputs = evaluation.outputs().map(|(name, value)| (name.into(), value.cloned().map(Scalar)));
        Ok((outputs.collect(), evaluation.error().map(Into::into)))
    }

    fn explain(&self, values: Named) -> Result<String> {
        Ok(self.compiled.explain(&borrowed(&values))?)
    }

    /// Reads text such as `80 cm` for the input at this position.
    fn parse(&self, input: usize, text: &str) -> Result<Scalar> {
        Ok(Scalar(self.compiled.product().inputs()[input].parse(text)?))
    }
}

fn describe<'py>(py: Python<'py>, name: &str, ty: &Type, domain: &Domain) -> PyResult<Bound<'py, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item("name", name)?;
    fields.set_item("type", kind(ty))?;
    fields.set_item("unit", ty.unit().map(Unit::to_string))?;
    fields.set_item("domain", domain.to_string())?;
    Ok(fields)
}
