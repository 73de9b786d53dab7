use std::fs;

/// Each file in `bad` has its whole report as a snapshot, so that a change of wording is reviewed.
#[test]
fn bad_catalogs_are_explained() {
    let files: Vec<_> = fs::read_dir("tests/language/bad").unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!files.is_empty());
    for path in files {
        let error = parametra::Catalog::parse(&fs::read_to_string(&path).unwrap()).unwrap_err();
        insta::assert_snapshot!(path.file_stem().unwrap().to_str().unwrap(), error);
    }
}
