//! Any geometry is measured or refused with a reason, and what is measured could be a solid.
#![no_main]

use parametra::step::StepFile;
use parametra::verify::Verifier;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(file) = StepFile::from_bytes("fuzz.stp", bytes, None) else { return };
    let Ok(measurement) = file.measure() else { return };
    for measures in measurement.products().iter().chain([measurement.whole()]) {
        let Some(volume) = measures.volume() else {
            assert!(measures.error().is_some() || measures.solids() == Some(0));
            continue;
        };
        let points = [measures.low(), measures.centroid(), measures.high(), measures.sizes()].map(Option::unwrap);
        assert!(measures.error().is_none() && points.as_flattened().iter().all(|number| number.is_finite()));
        assert!(volume > 0.0 && volume.is_finite() && measures.area().is_some_and(|area| area > 0.0));
    }
    std::hint::black_box((measurement.to_json(), file.measured_product_rows(&["volume", "length"]).is_ok()));
    std::hint::black_box(Verifier::new().geometry(true).check(&file).is_ok());
});
