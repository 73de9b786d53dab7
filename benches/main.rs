//! Parsing, compiling, one call, columns, orders and sweeps, beside hand-written Rust built with the same settings.

mod agreement;
mod native;
mod orders;
mod workloads;

use std::hint::black_box;

use criterion::{BatchSize, BenchmarkId, Criterion, SamplingMode, Throughput};
use parametra::{Batch, Engine, Product, Result};

use agreement::{check_order, check_summary, check_values};
use native::products::Quotes;
use orders::{Bookcase, Chest, Drawn, Example};
use workloads::{CALL_ROWS, COLUMN_ROWS, WORKLOADS};

const ENGINES: [(&str, Engine); 2] = [("interpreter", Engine::Interpreter), ("jit", Engine::Jit)];

fn parse(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("parse");
    for workload in &WORKLOADS {
        group.bench_function(workload.name, |b| b.iter(|| Product::formula(black_box(workload.text)).unwrap()));
    }
    group.bench_function("bookcase", |b| b.iter(|| Bookcase::product().unwrap()));
}

fn compile(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("compile");
    let formulas = WORKLOADS.iter().map(|workload| (workload.name, Some(workload.text)));
    for (case, text) in formulas.chain([("bookcase", None)]) {
        for (name, engine) in ENGINES {
            // A fresh product each time, so that nothing it may keep is counted as free.
            let parse = || text.map_or_else(Bookcase::product, Product::formula).unwrap();
            let compile = |product: &mut Product| product.compile(engine).unwrap().evaluator().unwrap();
            group.bench_function(BenchmarkId::new(name, case), |b| {
                b.iter_batched_ref(parse, compile, BatchSize::PerIteration);
            });
        }
    }
}

fn call_each(rows: &[f64], results: &mut [f64], mut call: impl FnMut(&[f64]) -> f64) {
    for (row, result) in rows.chunks_exact(rows.len() / results.len()).zip(black_box(results)) {
        *result = call(row);
    }
}

fn call(criterion: &mut Criterion) -> Result<()> {
    let mut group = criterion.benchmark_group("call");
    group.throughput(Throughput::Elements(CALL_ROWS as u64));
    for (workload, native) in WORKLOADS.iter().zip(&native::FORMULAS) {
        let (rows, native) = (workload.rows(CALL_ROWS), black_box(native.call));
        let (mut wanted, mut results) = (vec![0.0; CALL_ROWS], vec![0.0; CALL_ROWS]);
        call_each(&rows, &mut wanted, native);
        group.bench_function(BenchmarkId::new("native", workload.name), |b| {
            b.iter(|| call_each(&rows, &mut results, native));
        });
        for (name, engine) in ENGINES {
            let mut evaluator = Product::formula(workload.text)?.compile(engine)?.evaluator()?;
            group.bench_function(BenchmarkId::new(name, workload.name), |b| {
                b.iter(|| call_each(&rows, &mut results, |row| evaluator.call(row).unwrap()));
                check_values(name, &results, &wanted).unwrap();
            });
        }
    }
    Ok(())
}

fn columns(criterion: &mut Criterion) -> Result<()> {
    let mut group = criterion.benchmark_group("columns");
    group.throughput(Throughput::Elements(COLUMN_ROWS as u64)).sampling_mode(SamplingMode::Flat);
    for (workload, native) in WORKLOADS.iter().zip(&native::FORMULAS) {
        let columns = workload.columns(COLUMN_ROWS);
        let columns: Vec<_> = columns.iter().map(Vec::as_slice).collect();
        let (mut wanted, mut results) = (vec![0.0; COLUMN_ROWS], vec![0.0; COLUMN_ROWS]);
        (native.columns)(&columns, &mut wanted);
        group.bench_function(BenchmarkId::new("native", workload.name), |b| {
            b.iter(|| (native.columns)(&columns, black_box(&mut results)));
        });
        for (name, engine) in ENGINES {
            let compiled = Product::formula(workload.text)?.compile(engine)?.with_threads(1);
            group.bench_function(BenchmarkId::new(name, workload.name), |b| {
                b.iter(|| compiled.call_columns(&columns, black_box(&mut results)).unwrap());
                check_values(name, &results, &wanted).unwrap();
            });
        }
    }
    Ok(())
}

fn whole_product<E: Example>(criterion: &mut Criterion) -> Result<()> {
    orders::<E>(criterion)?;
    sweep::<E>(criterion)
}

fn orders<E: Example>(criterion: &mut Criterion) -> Result<()> {
    let mut group = criterion.benchmark_group("orders");
    group.throughput(Throughput::Elements(CALL_ROWS as u64));
    let (drawn, product, mut wanted) = (Drawn::<E>::new(CALL_ROWS), E::product()?, Quotes::default());
    E::QUOTE_ALL(&drawn.orders, &mut wanted);
    group.bench_function(BenchmarkId::new("native", E::NAME), |b| b.iter(|| E::QUOTE_ALL(&drawn.orders, &mut wanted)));
    group.bench_function(BenchmarkId::new("native, one by one", E::NAME), |b| {
        let mut code = Vec::new();
        b.iter(|| {
            code.clear();
            drawn.orders.iter().filter(|order| E::QUOTE(order, &mut code).is_ok()).count()
        });
    });
    for (name, engine) in ENGINES {
        let (mut evaluator, columns, mut batch) =
            (product.compile(engine)?.evaluator()?, drawn.columns(), Batch::default());
        group.bench_function(BenchmarkId::new(name, E::NAME), |b| {
            b.iter(|| evaluator.eval_columns(&columns, CALL_ROWS, &mut batch).unwrap());
            for row in 0..CALL_ROWS {
                check_order(name, &product, |output| batch.cell(output, row), batch.error(row), &wanted, row).unwrap();
            }
        });
        group.bench_function(BenchmarkId::new(format!("{name}, one by one"), E::NAME), |b| {
            b.iter(|| drawn.rows().filter(|cells| evaluator.run(cells).unwrap().error().is_none()).count());
        });
    }
    Ok(())
}

fn sweep<E: Example>(criterion: &mut Criterion) -> Result<()> {
    let mut group = criterion.benchmark_group("sweep");
    group.sampling_mode(SamplingMode::Flat).sample_size(10);
    let wanted = E::SUMMARY();
    group.bench_function(BenchmarkId::new("native", E::NAME), |b| b.iter(E::SUMMARY));
    for (name, engine) in ENGINES {
        let sweep = E::product()?.compile(engine)?.with_threads(1).sweep(&[])?;
        group.bench_function(BenchmarkId::new(name, E::NAME), |b| {
            let mut summary = None;
            b.iter(|| summary = Some(sweep.summary(|_| ()).unwrap()));
            if let Some(summary) = summary {
                check_summary(&summary, &wanted).unwrap();
            }
        });
    }
    Ok(())
}

fn main() -> Result<()> {
    let mut criterion = Criterion::default().configure_from_args();
    parse(&mut criterion);
    compile(&mut criterion);
    call(&mut criterion)?;
    columns(&mut criterion)?;
    whole_product::<Bookcase>(&mut criterion)?;
    whole_product::<Chest>(&mut criterion)?;
    criterion.final_summary();
    Ok(())
}
