//! Any text gets an error or a lookup as a matrix, whatever the types of its keys.
#![no_main]

use std::path::PathBuf;
use std::sync::LazyLock;

use parametra::Catalog;

const CATALOG: &str = "unit EUR
    lookup sizes (width: mm, drop: mm, price: EUR) from 'grid' (across = 'width')
    lookup groups (group: string, width: mm, price: EUR/m) from 'grid' (across = 'width')
    lookup days (from_day: date, group: string, note: string) from 'grid' (across = 'group', header_row = 2)
    product p { output y = 1 }";

static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    let folder = std::env::temp_dir().join(format!("parametra-matrix-{}", std::process::id()));
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join("p.pcat"), CATALOG).unwrap();
    folder
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    std::fs::write(FOLDER.join("grid"), bytes).unwrap();
    if let Err(error) = Catalog::load(FOLDER.join("p.pcat")) {
        assert!(error.to_string().contains("grid"), "{error}");
    }
});
