//! A product or a formula that is ready to run.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::OnceLock;

use parametra::{Compiled, Domain, Engine, Notation, Solver, Type, Unit, Value};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::errors::{Note, Result, notes, usage};
use crate::interrupt::with_progress;
use crate::order::{Tally, table_format};
use crate::results::Results;
use crate::scene::{Overlapping, Scene, overlapping};
use crate::values::{Filled, Named, Scalar, borrowed, filled, kind, parse_type};

#[pyclass(frozen, module = "parametra._native")]
pub struct Product {
    pub compiled: Compiled,
    engine: Engine,
    solver: OnceLock<Solver>,
}

/// The inputs of a variant, two boxes that overlap in it, and the reason.
type Misfit = (Filled, Option<Overlapping>, String);

pub fn engine_named(name: &str) -> Result<Engine> {
    match name {
        "auto" => Ok(Engine::Auto),
        "interpreter" => Ok(Engine::Interpreter),
        "jit" => Ok(Engine::Jit),
        "avx2" => Ok(Engine::Avx2),
        "cranelift" => Ok(Engine::Cranelift),
        _ => Err(usage(format!(
            "there is no engine '{name}'; choose 'auto', 'interpreter', 'jit', 'avx2' or 'cranelift'"
        ))),
    }
}

impl Product {
    pub fn new(product: &parametra::Product, engine: &str) -> Result<Self> {
        Self::compile(product, engine_named(engine)?)
    }

    fn compile(product: &parametra::Product, engine: Engine) -> Result<Self> {
        Ok(Self { compiled: product.compile(engine)?, engine, solver: OnceLock::new() })
    }

    pub fn solver(&self) -> &Solver {
        self.solver.get_or_init(|| self.compiled.solver())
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

    fn warnings(&self) -> Vec<Note> {
        notes(self.compiled.product().warnings())
    }

    /// The arguments of a `parametra.Input` for each.
    fn inputs<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let fields = |input: &parametra::Input| {
            let fields = describe(py, input.name(), input.label(), input.ty(), input.domain(), input.notation())?;
            let members = input.domain().members().map(|members| members.into_iter().map(Value::from).collect());
            let choices = members.or_else(|| input.domain().choices()).unwrap_or_default().into_iter().map(Scalar);
            let bound = |bound: Option<(Value, bool)>| bound.map(|(value, _)| Scalar(value));
            fields.set_item("default", input.default().map(Scalar))?;
            fields.set_item("choices", pyo3::types::PyTuple::new(py, choices)?)?;
            fields.set_item("lower", bound(input.domain().lower()))?;
            fields.set_item("upper", bound(input.domain().upper()))?;
            fields.set_item("step", input.domain().step().map(Scalar))?;
            fields.set_item("may_be_unset", input.may_be_unset())?;
            fields.set_item("_has_fallback", !input.needs_value() && input.default().is_none())?;
            fields.set_item("optional", input.is_optional())?;
            Ok(fields)
        };
        self.compiled.product().inputs().iter().map(fields).collect()
    }

    /// The arguments of a `parametra.Output` for each.
    fn outputs<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyDict>>> {
        let fields = |output: &parametra::Output| {
            let fields = describe(py, output.name(), output.label(), output.ty(), output.domain(), output.notation())?;
            fields.set_item("may_be_unset", output.may_be_unset())?;
            fields.set_item("formula", output.formula())?;
            Ok(fields)
        };
        self.compiled.product().outputs().iter().map(fields).collect()
    }

    fn select(&self, outputs: Vec<String>) -> Result<Self> {
        let product = self.compiled.product().select(&outputs.iter().map(String::as_str).collect::<Vec<_>>())?;
        Self::compile(&product, self.engine)
    }

    fn requiring(&self, py: Python<'_>, condition: &str) -> Result<Self> {
        py.detach(|| Self::compile(&self.compiled.product().requiring(condition)?, self.engine))
    }

    /// Shares the code. The cores are counted here, since that takes longer than a small call does.
    fn with_threads(&self, threads: usize) -> Self {
        let threads = self.compiled.with_threads(threads).threads();
        Self { compiled: self.compiled.with_threads(threads), engine: self.engine, solver: OnceLock::new() }
    }

    /// Each output, and what has failed.
    fn eval(&self, values: Named) -> Result<(Filled, Option<String>)> {
        let evaluation = self.compiled.eval(&borrowed(&values))?;
        Ok((filled(evaluation.outputs()), evaluation.error().map(Into::into)))
    }

    /// The inputs that apply, with the values that they come to have.
    fn settle(&self, values: Named) -> Result<Filled> {
        let evaluation = self.compiled.eval(&borrowed(&values))?;
        let hidden: HashSet<_> = evaluation.inapplicable().into_iter().collect();
        Ok(filled(evaluation.inputs().filter(|(name, _)| !hidden.contains(name))))
    }

    fn explain(&self, py: Python<'_>, values: Named, output: Option<&str>) -> Result<String> {
        py.detach(|| match output {
            Some(output) => Ok(self.compiled.explain_output(&borrowed(&values), output)?),
            None => Ok(self.compiled.explain(&borrowed(&values))?),
        })
    }

    fn parts(&self, py: Python<'_>, values: Named, tally: Tally) -> Result<Results> {
        py.detach(|| Results::of_records(&tally.get().parts(&self.compiled, &borrowed(&values))?))
    }

    /// The bytes of a file with the parts. `path` only decides the format.
    fn parts_file(&self, py: Python<'_>, path: PathBuf, values: Named, tally: Tally) -> Result<Vec<u8>> {
        let (format, mut bytes) = (table_format(&path)?, Vec::new());
        py.detach(|| tally.get().write_parts(&self.compiled, &borrowed(&values), format, &mut bytes))?;
        Ok(bytes)
    }

    fn scene(&self, py: Python<'_>, values: Named) -> Result<Scene> {
        py.detach(|| Ok(Scene(self.compiled.parts(&borrowed(&values))?.scene()?)))
    }

    fn has_shapes(&self) -> bool {
        self.compiled.product().has_shapes()
    }

    fn first_misfit(&self, py: Python<'_>, pins: Named) -> Result<Option<Misfit>> {
        let found = py.detach(|| with_progress(|progress| self.compiled.first_misfit(&borrowed(&pins), progress)))?;
        Ok(found.map(|it| (filled(it.variant().inputs()), it.overlap().map(overlapping), it.to_string())))
    }

    /// Reads text such as `80 cm` for the input at this position.
    fn parse(&self, input: usize, text: &str) -> Result<Scalar> {
        Ok(Scalar(self.compiled.product().inputs()[input].parse(text)?))
    }
}

fn describe<'py>(
    py: Python<'py>,
    name: &str,
    label: Option<&str>,
    ty: &Type,
    domain: &Domain,
    notation: Option<Notation>,
) -> PyResult<Bound<'py, PyDict>> {
    let fields = PyDict::new(py);
    fields.set_item("name", name)?;
    fields.set_item("label", label)?;
    fields.set_item("type", if domain.members().is_some() { "set".into() } else { kind(ty) })?;
    fields.set_item("unit", ty.unit().map(Unit::to_string))?;
    fields.set_item("domain", domain.to_string())?;
    match notation {
        Some(Notation::Decimals(places)) => fields.set_item("decimals", places)?,
        Some(Notation::Fractions(denominator)) => fields.set_item("fractions", denominator)?,
        _ => {}
    }
    Ok(fields)
}
