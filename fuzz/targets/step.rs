//! Any bytes get an error or a STEP file that can be shown, verified, evaluated, and exported without loss.
#![no_main]

use parametra::step::StepFile;
use parametra::verify::Verifier;
use parametra::{Catalog, Engine, ExportFormat, ExportOptions, Loader};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let file = match StepFile::from_bytes("fuzz.stp", bytes, None) {
        Ok(file) => file,
        Err(error) => return assert!(!error.to_string().is_empty()),
    };
    let inspection = file.inspect();
    std::hint::black_box((inspection.to_string(), inspection.to_json(), file.product_rows().is_ok()));
    std::hint::black_box(Verifier::new().check(&file).map(|report| report.to_json()).is_ok());
    let catalog = Loader::new().file_access(false).parse(&String::from_utf8_lossy(bytes));
    for product in catalog.iter().flat_map(|catalog| catalog.products()) {
        std::hint::black_box(product.compile(Engine::Interpreter).unwrap().eval(&[]).is_ok());
    }
    if let Ok(catalog) = catalog {
        let export = catalog.export(&ExportOptions::new(ExportFormat::Ap236)).unwrap();
        assert_eq!(Catalog::parse(export.text()).unwrap().to_text(), catalog.to_text());
    }
});
