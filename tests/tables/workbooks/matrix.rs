//! Lookups that are read from a matrix.

use super::*;

const SIZES: &str = "width: mm, drop: mm, price: EUR";
/// The keys of four cells, of which the last is not made.
const CORNERS: [&str; 4] = ["600 mm, 1200 mm", "1000 mm, 1200 mm", "600 mm, 1800 mm", "1000 mm, 1800 mm"];
const PRICES: [Option<f64>; 4] = [Some(41.5), Some(52.0), Some(47.0), None];

/// The cell of `price` at each of `keys`, which must have a row.
fn cells(columns: &str, options: &str, table: impl AsRef<[u8]>, keys: &[&str]) -> Result<Vec<Option<f64>>> {
    let folder = tempfile::tempdir().unwrap();
    let output = |(at, keys)| format!("output y{at} = grid[{keys}].price  output has{at} = grid[{keys}].width ");
    let outputs: String = keys.iter().enumerate().map(output).collect();
    let catalog =
        format!("unit EUR  unit USD  lookup grid ({columns}) from 'grid' ({options})  product p {{ {outputs} }}");
    std::fs::write(folder.path().join("grid"), table).unwrap();
    std::fs::write(folder.path().join("p.pcat"), catalog).unwrap();
    let result = Catalog::load(folder.path().join("p.pcat"))?.product(None)?.compile(Engine::Auto)?.eval(&[])?;
    let cell = |at| {
        assert!(result.get(&format!("has{at}")).is_some(), "no row for {}", keys[at]);
        result.get(&format!("y{at}")).and_then(|value| value.number())
    };
    Ok((0..keys.len()).map(cell).collect())
}

fn prices(table: impl AsRef<[u8]>) -> Result<Vec<Option<f64>>> {
    cells(SIZES, "across = 'width'", table, &CORNERS)
}

#[test]
fn a_matrix_is_found_among_titles_labels_and_footnotes() {
    for table in [
        ",600,1000\n1200,41.5,52\n1800,47,\n",
        "Price list;2026;\n;;\nDrop \\ width;600;1000\n1200;41,50;52,00\n1800;47,00;-\nPrices exclude 19% VAT;;\n",
        "Prices\n\n,60 cm,100 cm\n120 cm,41.50,52\n180 cm,47\n",
        ",,Width,\n,,600,1000\nDrop,1200,41.5,52\n,1800,47,–\n",
        "Width,600,1000\nDrop,,\n1200,41.5,52\n1800,47,n/a\n",
        "Drop\tup to 600\t≤ 1000\tNotes\nbis 1200\t€ 41.50\t€ 52\tin stock\nmax. 1800\t€ 47\t\t\n",
        "mm,in,600,1000\n1200,47,41.5,52\n1800,71,47,\n",
        ",600,1000,\n1200,41.5,52,1200\n1800,47,,1800\n",
        "| Drop | 600 | 1000 |\n|---|---|---|\n| 1200 | 41.5 | 52 |\n| 1800 | 47 | - |\n",
        r#"[{"600": 41.5, "1000": 52, "drop": 1200}, {"600": 47, "1000": null, "drop": 1800}]"#,
    ] {
        assert_eq!(prices(table), Ok(PRICES.into()), "{table}");
    }
    let transposed = ",1200,1800\n600,41.5,47\n1000,52,-\n";
    assert_eq!(cells(SIZES, "across = 'drop'", transposed, &CORNERS), Ok(PRICES.into()));
}

#[test]
fn each_key_takes_the_unit_that_is_meant_for_it() {
    let same = ["Drop \\ width [cm]", "cm", "Drop/width (cm)", "Sizes in cm", "Drop x width in cm", "H \\ B [CM]"];
    for corner in same {
        assert_eq!(prices(format!("{corner},60,100\n120,41.5,52\n180,47,\n")), Ok(PRICES.into()), "{corner}");
    }
    for head in [
        "Drop [m] \\ Width [cm],60,100",
        "Width (cm) → Drop (m) ↓,60,100",
        "Höhe (m)/Breite (cm),60,100",
        "\"Drop\n(m)\nWidth\n(cm)\",60,100",
        "drop m/width cm,60,100",
        ",Breite in cm,\nHöhe [m],60,100",
        "\"Widths in cm, drops in m. Prices in EUR\"\n,60,100",
        "Drop,60,100\nm,cm,cm",
        "m,60 cm,1 m",
    ] {
        assert_eq!(prices(format!("{head}\n1.2,41.5,52\n1.8,47,\n")), Ok(PRICES.into()), "{head}");
    }
    assert_eq!(prices(",60,100\n120,41.5,52\n180,47,\nAll sizes in cm\n"), Ok(PRICES.into()));
    assert_eq!(prices(",60 cm,100 cm\n120,41.5,52\n180,47,\n"), Ok(PRICES.into()));
    let lengths = cells("width: mm, drop: mm, price: mm", "across = 'width'", "[cm],60\n120,7\n", &CORNERS[..1]);
    assert_eq!(lengths, Ok(vec![Some(7.0)]));
}

#[test]
fn keys_may_be_words() {
    let (keys, wanted) = (["'A', 1200 mm", "'B', 1800 mm"], Ok(vec![Some(41.5), Some(61.0)]));
    let read = |options, table| cells("width: string, drop: mm, price: EUR", options, table, &keys);
    assert_eq!(read("across = 'width'", "List\n,Group,\nDrop [cm],A,B\n120,41.5,52\n180,47,61\n"), wanted);
    assert_eq!(read("across = 'drop'", "List,2026\nGroup,120,180\n,cm,cm\nA,41.5,47\nB,52,61\nNet prices\n"), wanted);
    let unsized_ = read("across = 'drop'", "Group,short,long\nA,1200,1800\nB,52,61\n");
    assert_says(&unsized_.unwrap_err().to_string(), "the heading 'short' is no `drop`");
}

#[test]
fn what_is_unclear_is_refused() {
    for (table, words) in [
        ("600,1000\n1200,41.5,52\n1800,47,\n", "there is no matrix"),
        (",600,>1000\n1200,41.5,52\n", "the heading '>1000' is no `width`"),
        (",600,wide,1000\n1200,41.5,45,52\n", "the heading 'wide' is no `width`"),
        (",#REF!,1000\n1200,41.5,52\n", "the heading '#REF!' is no `width`"),
        (",600,600-1000\n1200,41.5,52\n", "'600-1000' is not a number"),
        (",600,,1000\n1200,41.5,45,52\n", "line 2, '45' has no heading"),
        (",600,1000\n1200,41.5,52\n>1800,-,-\n", "line 3, '>1800' is no `drop`"),
        (",600,1000\n1200,41.5,ask\n", "line 2, column `price`: 'ask' is not a number"),
        (",600,1000\n1200,41.5,52\nGroup B\n,600,1000\n1200,1,2\n", "line 4, the row has no `drop`"),
        ("Drop \\ width [Zoll],60,100\n120,41.5,52\n", "'Zoll' is no unit"),
        ("Prices in USD\n,600,1000\n1200,41.5,52\n", "price [USD]"),
        ("Drop [mm],60,1\n,cm,m\n1200,41.5,52\n", "whether `width` is in cm or in m"),
    ] {
        assert_says(&prices(table).expect_err(table).to_string(), words);
    }
    let table = ",600\n1200,41.5\n";
    assert_says(&cells(SIZES, "across = 'price'", table, &CORNERS).unwrap_err().to_string(), "`width` or `drop`");
    let two = cells("width: mm, price: EUR", "across = 'width'", table, &["600 mm"]);
    assert_says(&two.unwrap_err().to_string(), "three columns");
}

#[test]
fn options_pick_one_matrix_of_several() {
    let table = "0,600,1000\n1200,41.5,52\n1800,47,x\nIn USD\n,600,1000\n1200,1,2\n";
    let options = "across = 'width', header_row = 1, rows = '2-3', empty = 'x'";
    assert_eq!(cells(SIZES, options, table, &CORNERS), Ok(PRICES.into()));
}

#[test]
fn a_sheets_formats_hold_in_a_matrix() {
    let style = |code| Style::new().set_num_format(code);
    let (metres, centimetres, money) = (style(r#"0.000 "m""#), style(r#"0" cm""#), r#"#,##0.00 €;-#,##0.00 €;"-"?? €"#);
    let with = |money: &Style| {
        xlsx(|sheet| {
            sheet.merge_range(0, 0, 0, 3, "Blinds 2026", &Style::new())?.merge_range(
                2,
                0,
                3,
                0,
                "Drop",
                &Style::new(),
            )?;
            sheet.write_row_with_format(1, 2, [0.6, 1.0], &metres)?;
            sheet.write_column_with_format(2, 1, [120, 180], &centimetres)?;
            sheet.write_row_with_format(2, 2, [41.5, 52.0], money)?.write_row_with_format(3, 2, [47, 0], money)
        })
    };
    assert_eq!(prices(with(&style(money))), Ok(PRICES.into()));
    assert_eq!(prices(with(&Style::new().set_num_format_index(43))), Ok(PRICES.into()));
    assert_eq!(prices(with(&style("0.00"))).unwrap()[3], Some(0.0));
    assert_says(&prices(with(&style("$0.00"))).unwrap_err().to_string(), "41.5 USD");
    let merged = xlsx(|sheet| {
        sheet.write_row(0, 1, [600, 1000])?.write_column(1, 0, [1200, 1800])?.write(2, 1, 47)?;
        sheet.merge_range(1, 1, 1, 2, "", &Style::new())?.write(1, 1, 41.5)
    });
    assert_eq!(prices(merged), Ok(vec![Some(41.5), Some(41.5), Some(47.0), None]));
}

#[test]
fn what_had_to_be_presumed_is_warned_of() {
    let warnings = |table: &str| {
        let folder = tempfile::tempdir().unwrap();
        let catalog =
            format!("unit EUR  lookup grid ({SIZES}) from 'grid' (across = 'width')  product p {{ output y = 1 }}");
        std::fs::write(folder.path().join("grid"), table).unwrap();
        std::fs::write(folder.path().join("p.pcat"), catalog).unwrap();
        Catalog::load(folder.path().join("p.pcat"))
            .unwrap()
            .warnings()
            .iter()
            .map(ToString::to_string)
            .collect::<String>()
    };
    assert_eq!(warnings("Blinds\nDrop \\ width [cm],60\n120,41.5\n"), "");
    assert_says(&warnings("Sizes in cm\n,60,100\n120,41.5,52\n"), "`drop` is read as cm");
    assert_says(&warnings(",60 cm\n120,41.5\n"), "`drop` is read as cm");
    assert_says(&warnings("Width \\ drop,600\n1200,41.5\n"), "(across = 'drop')");
    assert_says(&warnings(",600,Notes\n1200,41.5,new\n"), "`Notes`");
}
