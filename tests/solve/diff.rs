//! `diff`.

use std::collections::BTreeMap;

use parametra::{Comparison, Compiled};
use serde_json::json;

use super::{Run, compiled, flags, run};

fn diff(old: &str, new: &str, line: &str) -> Run {
    let [old, new] = [old, new].map(|body| format!("unit EUR  product p {{ {body} }}"));
    let orders = "order,n\nA-1,1\nA-2,2\nA-3,3\nA-4,4\nA-5,many\n";
    run(&format!("diff old.pcat new.pcat {line}"), &[("old.pcat", &old), ("new.pcat", &new), ("orders.csv", orders)])
}

const OLD: &str = "input n: integer from 1 to 3  output price: EUR = n * 41.99 EUR";
const NEW: &str =
    "input n: integer from 1 to 4  output price: EUR = max(n * 41.99 EUR, 44.99 EUR)  require n <> 2 else 'Gone'";

#[test]
fn each_difference_is_a_row() {
    let listed = diff(OLD, NEW, "");
    let rows = [
        "change,n,price_old [EUR],price_new [EUR],error_old,error_new",
        "changed,1,41.99,44.99,,",
        "removed,2,83.98,,,Gone",
        "added,4,,167.96,,",
    ];
    assert_eq!((listed.status, listed.out.lines().collect::<Vec<_>>()), (1, rows.to_vec()));
    let outputs = json!({"price": {"changed": 1, "min": 3.0, "max": 3.0, "mean": 3.0}});
    let summary = json!({"same": 1, "changed": 1, "added": 1, "removed": 1, "outputs": outputs});
    assert_eq!(diff(OLD, NEW, "--summary --format json").json(), summary);
    assert_eq!(diff(OLD, NEW, "n=4 --summary").out, "0 same, 0 changed, 1 added, 0 removed\n");
    let unchanged = diff(OLD, NEW, "--where 'n = 3'");
    assert_eq!((unchanged.status, unchanged.out.trim()), (0, rows[0]));
}

#[test]
fn rows_keep_their_line_and_their_other_columns() {
    let listed = diff(OLD, NEW, "--rows orders.csv");
    let starts: Vec<_> = listed.out.lines().map(|line| line.split(',').take(4).collect::<Vec<_>>().join(",")).collect();
    assert_eq!(starts, ["line,order,change,n", "2,A-1,changed,1", "3,A-2,removed,2", "5,A-4,added,4"]);
    assert!(listed.status == 1 && listed.err.contains("both versions refuse 1 of 5 rows"), "{listed:?}");
    assert!(diff(OLD, NEW, "--rows orders.csv --summary").out.starts_with("2 same, 1 changed, 1 added, 1 removed\n"));
}

#[test]
fn another_unit_is_no_difference() {
    let old = "input w: mm from 100 to 700 step 100  output mass: g = w * 0.3 g/mm";
    let new = "input w: m from 0.1 to 0.7 step 0.1  output mass: kg = w * 0.3 kg/m";
    assert_eq!(diff(old, new, "--summary").out, "7 same, 0 changed, 0 added, 0 removed\n");
    assert_eq!(diff(old, new, "w=0.3 --summary").out, "1 same, 0 changed, 0 added, 0 removed\n");
    let refused = diff(old, &new.replace("kg/m", "s/m").replace("kg", "s"), "");
    assert!(refused.status == 2 && refused.err.contains("`mass`") && refused.out.is_empty(), "{refused:?}");
}

#[test]
fn an_input_of_one_version_takes_its_default() {
    let new = format!("input gift: boolean default true  {OLD} + (if gift then 0 EUR else 1 EUR)  output extra = 1");
    let same = diff(OLD, &new, "--summary");
    assert_eq!((same.status, &*same.out), (0, "3 same, 0 changed, 0 added, 0 removed\n"));
    assert!(same.err.contains("the input `gift`") && same.err.contains("the output `extra`"), "{same:?}");
    assert!(diff(OLD, &new, "gift=false --summary").out.starts_with("0 same, 3 changed"));
    assert_eq!(diff(OLD, &new.replace(" default true", ""), "").status, 2);
}

#[test]
fn too_many_variants_are_refused_at_once() {
    let body = flags(40) + "output y = 1";
    let refused = diff(&body, &body, "");
    assert!(refused.status == 2 && refused.err.contains("1099511627776 variants") && refused.out.is_empty());
}

/// For each variant by its three inputs, its output and whether that has failed.
fn variants(product: &Compiled) -> BTreeMap<[String; 3], (String, bool)> {
    let (mut found, sweep) = (BTreeMap::new(), product.sweep(&[]).unwrap());
    let column = |name| sweep.columns().iter().position(|(own, _)| *own == name).unwrap();
    for batch in sweep.batches().unwrap() {
        for row in (0..batch.len()).filter(|&row| batch.error(row).is_none_or(|error| error.starts_with("y: 6"))) {
            let text = |name| batch.cell(column(name), row).to_string();
            found.insert(["n", "grip", "bits"].map(text), (text("y"), batch.error(row).is_some()));
        }
    }
    found
}

#[test]
fn the_counts_are_those_of_two_sweeps() {
    let (n, grip, bits) =
        ("input n: integer from 0 to 3", "input grip: string of ('a', 'b')", "input bits: set of ('x', 'y')");
    let versions = [
        format!("{n} {grip} {bits} output y = n"),
        format!("{bits} {grip} optional {n} output y = 6 / (n - 1)"),
        format!("{n} {grip} default 'a' when n > 1 {bits} when n > 0 output y = n when n < 3"),
        format!("input n: real of (0.5, 1, 2) {grip} optional when n > 1 input bits: set of ('x', 'z') output y = n"),
        format!("input n: integer default 2 {grip} {bits} output y = 6 / (n - 1) require 'x' in bits"),
        format!("{n} {grip} {bits} output y: integer to 2 = n require 1 / n > 0"),
    ];
    let versions = versions.map(|body| compiled(&format!("product p {{ {body} }}")));
    for (old, new) in versions.iter().flat_map(|old| versions.iter().map(move |new| (old, new))) {
        let (before, after) = (variants(old), variants(new));
        let shared = || before.iter().filter_map(|(key, own)| Some(own == after.get(key)?));
        let (same, both) = (shared().filter(|is_same| *is_same).count(), shared().count());
        let mut listed = 0;
        let count = |batch: &parametra::Batch| {
            listed += batch.len();
            Ok(())
        };
        let changes = Comparison::new(old, new, &[]).unwrap().for_each_batch(count).unwrap();
        let found = [changes.same(), changes.changed(), changes.added(), changes.removed()].map(|count| count as usize);
        assert_eq!(found, [same, both - same, after.len() - both, before.len() - both], "{before:?}\n{after:?}");
        assert_eq!(listed, found[1..].iter().sum::<usize>());
    }
}
