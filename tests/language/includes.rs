//! Catalogs of several files.

use parametra::{Catalog, Loader, Result};

use super::run;

/// Loads the first of these files.
fn load(files: &[(&str, &str)]) -> Result<Catalog> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("lib")).unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    Catalog::load(folder.path().join(files[0].0))
}

#[test]
fn a_file_is_read_once_and_finds_its_own_files() {
    let catalog = load(&[
        ("main.pcat", "include 'lib/a.pcat' include 'lib\\b.pcat' product p { output y = rates['x'].rate * 3 box }"),
        ("lib/a.pcat", "include '../lib/b.pcat' product spare { output y = 1 } # no line end"),
        ("lib/b.pcat", "unit box lookup rates (name: string, rate: real) from 'rates.csv'"),
        ("lib/rates.csv", "name,rate\nx,2\n"),
    ]);
    let catalog = catalog.unwrap();
    assert_eq!((catalog.products().len(), catalog.offered().len(), catalog.files().len()), (2, 1, 4));
    let alone = Loader::new().file_access(false).parse(&catalog.to_text()).unwrap();
    for catalog in [catalog, alone] {
        let product = catalog.product(None).unwrap();
        assert_eq!(run(&product.requiring("y > 5 box").unwrap(), "").printed(), ["6 box"]);
    }
}

#[test]
fn errors_name_their_files_and_both_places() {
    let error = load(&[("main.pcat", "include 'a.pcat'"), ("a.pcat", "\n\nlet x = 1 m + 1 kg")]).unwrap_err();
    let first = &error.diagnostics()[0];
    assert!(first.file().unwrap().ends_with("a.pcat") && first.line() == Some(3), "{error}");
    for (main, other, words) in [
        ("include 'a.pcat'", "include 'main.pcat'", "in a cycle"),
        ("include 'a.pcat' unit EUR", "unit EUR", "declared twice"),
        ("include 'a.pcat' product p { }", "product p { }", "a product `p` already"),
    ] {
        let report = load(&[("main.pcat", main), ("a.pcat", other)]).unwrap_err().to_string();
        assert!(report.contains(words) && report.contains("main.pcat:1:") && report.contains("a.pcat:1:"), "{report}");
    }
    assert!(load(&[("main.pcat", "include 'gone.pcat'")]).unwrap_err().to_string().contains("cannot read"));
}

#[test]
fn text_that_may_read_no_files_includes_none() {
    let text = "include 'examples/workshop.pcat'";
    assert_eq!(Catalog::parse(text).unwrap().products().len(), 2);
    assert!(Loader::new().file_access(false).parse(text).unwrap_err().to_string().contains("may not read files"));
}
