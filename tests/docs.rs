//! Runs the examples in the README and the manual. Their Rust blocks are doctests of the library.

use std::fs;
use std::path::{Path, PathBuf};

fn files_in(folder: &str, extension: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| extension.is_empty() || path.extension().is_some_and(|own| own == extension)).collect()
}

fn pages() -> Vec<(PathBuf, String)> {
    let paths = files_in("docs", "md").into_iter().chain(["README.md".into()]);
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

fn blocks<'a>(page: &'a str, language: &str) -> Vec<&'a str> {
    let opened = page.split("\n```").filter_map(|part| part.strip_prefix(language)?.strip_prefix('\n'));
    opened.collect()
}

/// A catalog that starts with a comment such as `# rack.pcat` is a file for the commands of its page.
fn file_name(catalog: &str) -> Option<&str> {
    catalog.lines().next()?.strip_prefix("# ").filter(|name| name.ends_with(".pcat"))
}

/// A wanted line `...` stands for any lines.
fn matches(wanted: &[&str], found: &[&str]) -> bool {
    match wanted {
        [] => found.is_empty(),
        ["...", rest @ ..] => (0..=found.len()).any(|skipped| matches(rest, &found[skipped..])),
        [first, rest @ ..] => {
            found.first().is_some_and(|line| line.trim_end() == first.trim_end()) && matches(rest, &found[1..])
        }
    }
}

fn output_of(command: &str, folder: &Path) -> String {
    let words = crate::shell_words(command);
    if words[0] == "cat" {
        return fs::read_to_string(folder.join(&words[1])).unwrap();
    }
    assert_eq!(words[0], "parametra");
    // One pipe for both streams keeps their lines in the order that a terminal shows.
    let (reader, writer) = std::io::pipe().unwrap();
    let mut process = std::process::Command::new(env!("CARGO_BIN_EXE_parametra"))
        .args(&words[1..])
        .current_dir(folder)
        .stdout(writer.try_clone().unwrap())
        .stderr(writer)
        .spawn()
        .unwrap();
    let output = std::io::read_to_string(reader).unwrap();
    process.wait().unwrap();
    output
}

#[test]
fn commands_print_what_the_pages_show() {
    let (mut faults, mut commands) = (Vec::new(), 0);
    for (path, page) in pages() {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir(folder.path().join("examples")).unwrap();
        for example in files_in("examples", "") {
            fs::copy(&example, folder.path().join(&example)).unwrap();
        }
        for (name, text) in blocks(&page, "pcat").into_iter().filter_map(|text| Some((file_name(text)?, text))) {
            fs::write(folder.path().join(name), text).unwrap();
        }
        for block in blocks(&page, "console") {
            for example in format!("\n{block}").split("\n$ ").skip(1) {
                let lines: Vec<_> = example.trim_end().lines().collect();
                let output = output_of(lines[0], folder.path());
                commands += 1;
                if !matches(&lines[1..], &output.trim_end().lines().collect::<Vec<_>>()) {
                    faults.push(format!("{}: {}\n{output}", path.display(), lines[0]));
                }
            }
        }
    }
    assert!(commands > 10 && faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn catalogs_in_the_pages_load() {
    let pages = pages();
    let catalogs: Vec<_> = pages.iter().flat_map(|(_, page)| blocks(page, "pcat")).collect();
    assert!(!catalogs.is_empty());
    for text in catalogs.into_iter().filter(|text| file_name(text).is_none()) {
        parametra::Catalog::parse(text).unwrap();
    }
}

#[test]
fn links_lead_to_files() {
    for (path, page) in pages() {
        let targets = page.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.contains("://")) {
            assert!(path.parent().unwrap().join(target).exists(), "{}: {target}", path.display());
        }
    }
}

#[test]
fn no_variant_of_the_smaller_examples_fails() {
    for name in ["wall_cabinet", "dining_table"] {
        let report = output_of(&format!("parametra check examples/{name}.pcat --variants"), Path::new("."));
        assert!(report.lines().last().unwrap().starts_with(&format!("{name}: no errors in ")), "{report}");
    }
}
