//! The JSON that data frames write, in which a row is not an object.

use serde_json::value::RawValue;

use super::json::Members;
use crate::table::limits::ROW_BYTES;

/// The rows of `{"columns": ["a", "b"], "data": [[1, 2], …]}`, as JSON Lines.
pub(super) fn split_rows(Members(members): &Members) -> Option<String> {
    let member = |name: &str| members.iter().find(|(key, _)| key.get().trim_matches('"') == name).map(|pair| pair.1);
    let keys = elements(member("columns")?).filter(|keys| keys.iter().all(|key| key.get().starts_with('"')))?;
    let row = |row| Some(object(&keys, elements(row).filter(|cells| cells.len() == keys.len())?));
    bounded(elements(member("data")?)?.into_iter().map(row))
}

/// The rows of `{"a": [1, …], …}` or `{"a": {"0": 1, …}, …}`, as JSON Lines.
pub(super) fn transposed_rows(Members(members): &Members) -> Option<String> {
    let keys: Vec<_> = members.iter().map(|pair| pair.0).collect();
    let columns = members.iter().map(|pair| column(pair.1)).collect::<Option<Vec<_>>>()?;
    let index = &columns.first()?.0;
    if columns.iter().any(|(own, cells)| own != index || cells.len() != columns[0].1.len()) {
        return None;
    }
    bounded((0..columns[0].1.len()).map(|row| Some(object(&keys, columns.iter().map(|(_, cells)| cells[row])))))
}

/// A column's row numbers, where it gives them, and its cells.
fn column(value: &RawValue) -> Option<(Vec<u64>, Vec<&RawValue>)> {
    if let Some(cells) = elements(value) {
        return Some((Vec::new(), cells));
    }
    // Other keys than numbers would be the parts of one value, as in `{"value": 80, "unit": "cm"}`.
    let Members(cells) = serde_json::from_str(value.get()).ok()?;
    cells.into_iter().map(|(key, cell)| Some((key.get().trim_matches('"').parse::<u64>().ok()?, cell))).collect()
}

fn elements(array: &RawValue) -> Option<Vec<&RawValue>> {
    serde_json::from_str(array.get()).ok()
}

fn object<'a>(keys: &[&RawValue], cells: impl IntoIterator<Item = &'a RawValue>) -> String {
    let members: Vec<_> = keys.iter().zip(cells).map(|(key, cell)| format!("{key}:{cell}")).collect();
    format!("{{{}}}\n", members.join(","))
}

/// Each row repeats the keys, so long keys could make a small file huge.
fn bounded(mut rows: impl Iterator<Item = Option<String>>) -> Option<String> {
    rows.try_fold(String::new(), |text, row| Some(text + &row?).filter(|text| text.len() <= 16 * ROW_BYTES))
}
