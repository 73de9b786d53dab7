//! The formats of OpenDocument cells, spelt as Excel's are, so that one parser serves both.

use hashbrown::{HashMap, HashSet};
use quick_xml::events::BytesStart;
use zip::ZipArchive;

use super::Source;
use super::xml::{Step, attribute, is_true, walk, whole};
use crate::error::Result;

/// Of digits in a format, and of styles that inherit from one another.
const MOST: u32 = 30;
const CODE_BYTES: usize = 1000;

#[derive(Default)]
pub(super) struct Styles {
    pub hidden_sheets: HashSet<String>,
    /// By the name of a cell's style, its number style and its parent.
    cells: HashMap<String, (Option<String>, Option<String>)>,
    numbers: HashMap<String, NumberStyle>,
    /// By the name of a cell's style, the styles that replace it under some condition.
    conditional: HashMap<String, Vec<String>>,
}

#[derive(Default)]
struct NumberStyle {
    code: String,
    /// Conditions, each with the style that is used where it holds.
    cases: Vec<(String, String)>,
}

/// A number style that is being read.
#[derive(Default)]
struct Draft {
    name: String,
    style: NumberStyle,
    is_percentage: bool,
    is_elapsed: bool,
    /// The text of the element that is open.
    text: String,
    /// The country of a currency's sign, or the place of a text among the digits.
    detail: String,
    /// Where the whole digits end in the code, and how many they are.
    digits: (usize, usize),
}

impl Styles {
    pub fn read(archive: &mut ZipArchive<Source>) -> Result<Self> {
        let mut styles = Self::default();
        for path in ["styles.xml", "content.xml"] {
            let (mut draft, mut open) = (None::<Draft>, String::new());
            walk(archive, path, |step| {
                match (step, &mut draft) {
                    (Step::Open(element), Some(draft)) => draft.open(element)?,
                    (Step::Text(text), Some(draft)) if draft.text.len() < CODE_BYTES => draft.text.push_str(text),
                    (Step::Close(name), Some(_)) if name.ends_with("-style") => {
                        styles.numbers.extend(draft.take().map(|draft| (draft.name, draft.style)));
                    }
                    (Step::Close(name), Some(draft)) => draft.close(name),
                    (Step::Open(element), None) => match element.name().as_ref() {
                        "office:body" | "table:table" => return Ok(false),
                        "style:style" => {
                            open = attribute(element, "style:name")?.unwrap_or_default();
                            let number = attribute(element, "style:data-style-name")?;
                            styles.cells.insert(open.clone(), (number, attribute(element, "style:parent-style-name")?));
                        }
                        "style:map" => {
                            let applied = attribute(element, "style:apply-style-name")?;
                            styles.conditional.entry_ref(&open).or_default().extend(applied);
                        }
                        "style:table-properties"
                            if attribute(element, "table:display")?.as_deref() == Some("false") =>
                        {
                            styles.hidden_sheets.insert(open.clone());
                        }
                        name if name.starts_with("number:") && name.ends_with("-style") => {
                            draft = Some(Draft {
                                name: attribute(element, "style:name")?.unwrap_or_default(),
                                is_percentage: name == "number:percentage-style",
                                is_elapsed: attribute(element, "truncate-on-overflow")?.as_deref() == Some("false"),
                                ..Draft::default()
                            });
                        }
                        _ => {}
                    },
                    _ => {}
                }
                Ok(true)
            })?;
        }
        Ok(styles)
    }

    /// The number format of the cells of this style, if it has one.
    pub fn code(&self, style: &str) -> Option<String> {
        let line = std::iter::successors(self.cells.get(style), |(_, parent)| self.cells.get(parent.as_ref()?));
        let own = self.numbers.get(line.take(MOST as usize).find_map(|(number, _)| number.as_ref())?)?;
        let case =
            |(condition, name): &(String, String)| Some(format!("[{condition}]{};", self.numbers.get(name)?.code));
        let code = own.cases.iter().take(3).filter_map(case).collect::<String>() + &own.code;
        // A sign that is left empty is that of the maker's country, which only the cell's text tells.
        Some(code).filter(|code| code != "General" && !code.contains("[$-"))
    }

    /// The number formats that conditional formatting can give the cells of this style.
    pub fn conditional_codes(&self, style: &str) -> impl Iterator<Item = String> {
        self.conditional.get(style).into_iter().flatten().filter_map(|applied| self.code(applied))
    }
}

impl Draft {
    fn open(&mut self, element: &BytesStart) -> Result<()> {
        let count = |name| Ok::<_, crate::Error>(whole(element, name)?.map(|count| count.min(MOST) as usize));
        let code = &mut self.style.code;
        self.text.clear();
        match element.local_name().as_ref() {
            _ if code.len() > CODE_BYTES => {}
            "number" => {
                let (zeros, decimals) = (count("min-integer-digits")?.unwrap_or(1), count("decimal-places")?);
                let factor: f64 =
                    attribute(element, "display-factor")?.and_then(|text| text.parse().ok()).unwrap_or(1.0);
                if decimals.is_none() && zeros <= 1 && factor == 1.0 && !is_true(element, "grouping")? {
                    code.push_str("General");
                    return Ok(());
                }
                code.extend(["#".repeat(MOST as usize - zeros), "0".repeat(zeros)]);
                self.digits = (code.len(), MOST as usize);
                let (most, least) = (decimals.unwrap_or(0), count("min-decimal-places")?);
                let least = least.unwrap_or(most).min(most);
                code.extend([if most > 0 { "." } else { "" }, &"0".repeat(least), &"#".repeat(most - least)]);
                code.push_str(&",".repeat((factor.log10() / 3.0).round().clamp(0.0, 5.0) as usize));
            }
            "embedded-text" => self.detail = attribute(element, "position")?.unwrap_or_default(),
            "currency-symbol" => self.detail = attribute(element, "country")?.unwrap_or_default(),
            "scientific-number" => code.push_str("0E+0"),
            "fraction" => {
                let places = "?".repeat(count("min-denominator-digits")?.unwrap_or(1).max(1));
                let whole_part = if count("min-integer-digits")?.is_some() { "# " } else { "" };
                let below = whole(element, "denominator-value")?.map_or(places, |below| below.to_string());
                code.extend([whole_part, "?/", &below]);
            }
            "hours" | "minutes" | "seconds" if std::mem::take(&mut self.is_elapsed) => code.push_str("[h]"),
            "hours" => code.push('h'),
            "minutes" | "seconds" => code.push('s'),
            "year" | "month" | "day" => code.push('d'),
            "am-pm" => code.push_str("AM/PM"),
            "text-properties" if attribute(element, "color")?.is_some() => code.push_str("[Red]"),
            "text-content" => code.push('@'),
            "map" => {
                let condition = attribute(element, "condition")?.unwrap_or_default();
                let condition = condition.trim_start_matches("value()").replace("!=", "<>");
                self.style.cases.extend(attribute(element, "apply-style-name")?.map(|name| (condition, name)));
            }
            _ => {}
        }
        Ok(())
    }

    fn close(&mut self, name: &str) {
        let code = &mut self.style.code;
        match name {
            _ if code.len() > CODE_BYTES => {}
            "text" if self.is_percentage => {
                code.push_str(&self.text.split('%').map(quoted).collect::<Vec<_>>().join("%"))
            }
            "text" => code.push_str(&quoted(&self.text)),
            "currency-symbol" => code.push_str(&format!("[${}-{}]", self.text.replace([']', '-'], ""), self.detail)),
            "embedded-text" => {
                // Counted in digits from the right, past the texts that are there already.
                let (end, count) = self.digits;
                let place = self.detail.parse().ok().filter(|place| (1..count).contains(place));
                let digits = code[..end].rmatch_indices(['#', '0']).filter(|(at, _)| !code[..*at].ends_with('\\'));
                if let Some((at, _)) = place.and_then(|place: usize| digits.clone().nth(place - 1)) {
                    let text = quoted(&self.text);
                    code.insert_str(at, &text);
                    self.digits.0 += text.len();
                }
            }
            _ => {}
        }
    }
}

fn quoted(text: &str) -> String {
    text.chars().flat_map(|c| ['\\', c]).collect()
}

/// For a cell without a style, the format under which `value` shows as `text`. `None` if it is another number.
pub(super) fn inferred(text: &str, value: f64) -> Option<String> {
    let Some(start) = text.find(|c: char| c.is_ascii_digit()) else {
        // A column that is too narrow shows `###`.
        return Some(if text.trim_matches(['#', ' ']).is_empty() { String::new() } else { quoted(text) });
    };
    let (before, rest) = text.split_at(start - usize::from(text[..start].ends_with(['.', ',']) && value.abs() < 1.0));
    let goes_on = |(at, c): &(usize, char)| {
        let is_before_digit =
            rest[at + c.len_utf8()..].trim_start_matches(['+', '-']).starts_with(|c: char| c.is_ascii_digit());
        let is_exponent_sign = "+-".contains(*c) && rest[..*at].ends_with(['e', 'E']);
        c.is_ascii_digit() || is_exponent_sign || (is_before_digit && ".,'’/ \u{a0}\u{202f}eE".contains(*c))
    };
    let (shown, after) = rest.split_at(rest.char_indices().find(|one| !goes_on(one)).map_or(rest.len(), |(at, _)| at));
    let before = quoted(if value < 0.0 { before.trim_start_matches(['-', '−']) } else { before });
    let digits: f64 = shown.replace(|c: char| !c.is_ascii_digit(), "").parse().ok()?;
    let marked = shown.rfind(['.', ',']).map_or(0, |mark| shown.len() - mark - 1) as i32;
    let shows =
        |decimals: i32, shift: i32| (value.abs() * 10f64.powi(decimals + shift) - digits).abs() <= 0.5 + 1e-14 * digits;
    let shifts: &[i32] = if after.contains('%') { &[2, 0] } else { &[0, -3, -6, -9] };
    // No group of thousands follows a lone 0.
    let whole = if shown.starts_with(['0', '.', ',']) { marked } else { 0 };
    let found = shifts
        .iter()
        .flat_map(|&shift| [(marked, shift), (whole, shift)])
        .find(|&(decimals, shift)| shows(decimals, shift));
    let (picture, shift) = match found {
        _ if shown.contains('/') => ("# ???/???".into(), 0),
        _ if shown.contains(['e', 'E']) => ("General".into(), 0),
        Some((0, shift)) if shown.starts_with('0') => ("0".repeat(shown.len().min(MOST as usize)), shift),
        Some((decimals @ ..=15, shift)) => (format!("0.{}", "0".repeat(decimals as usize)), shift),
        Some((_, shift)) => ("0.###############".into(), shift),
        None => return None,
    };
    let after = if shift == 2 { "%".into() } else { quoted(after) };
    Some([before, picture, ",".repeat((-shift / 3).max(0) as usize), after].concat())
}
