//! Parses the number formats of cells, such as `#,##0.00 [$€-407];[Red]-0.00`, as far as they bear on meaning.

use std::cmp::Ordering;

use hashbrown::HashMap;

use super::picture::{Digits, Fraction, Picture, Place};

/// Excel allows 255 characters.
const LONGEST: usize = 1000;

/// The locales, by number and by country, that tell apart the currencies which share a sign.
#[rustfmt::skip]
const LOCALES: &[(u32, &str, &str, &str)] = &[
    (0x409, "US", "$", "USD"), (0x1009, "CA", "$", "CAD"), (0xc0c, "CA", "$", "CAD"), (0xc09, "AU", "$", "AUD"),
    (0x1409, "NZ", "$", "NZD"), (0x4809, "SG", "$", "SGD"), (0x1004, "SG", "$", "SGD"), (0x3c09, "HK", "$", "HKD"),
    (0x80a, "MX", "$", "MXN"), (0x2c0a, "AR", "$", "ARS"), (0x340a, "CL", "$", "CLP"), (0x240a, "CO", "$", "COP"),
    (0x411, "JP", "¥", "JPY"), (0x804, "CN", "¥", "CNY"), (0x411, "JP", "￥", "JPY"), (0x804, "CN", "￥", "CNY"),
    (0x41d, "SE", "kr", "SEK"), (0x414, "NO", "kr", "NOK"), (0x814, "NO", "kr", "NOK"), (0x406, "DK", "kr", "DKK"),
    (0x40f, "IS", "kr", "ISK"),
];

#[derive(Clone, Debug, Default)]
pub(super) struct NumberFormat {
    /// For numbers. The first whose condition holds is used.
    pub sections: Vec<Section>,
    /// What stands before and after a text.
    pub around_text: Option<(String, String)>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Section {
    condition: Option<Condition>,
    pub picture: Picture,
    pub before: String,
    pub after: String,
    /// The number is shown times ten to this power.
    pub shift: i32,
    pub is_percent: bool,
    /// Whether it is for negative numbers alone, and has no colour. A sign is then shown only if its text has one.
    pub drops_sign: bool,
    is_coloured: bool,
    /// The code of its currency, where the format tells more than the sign.
    pub currency: Option<String>,
}

#[derive(Clone, Copy, Debug)]
struct Condition {
    accepts: &'static [Ordering],
    limit: f64,
}

#[derive(Clone, Debug, PartialEq)]
enum Token {
    /// With a meaning of its own: a digit's place, a mark, a letter of a date.
    Sign(char),
    Text(String),
    General,
    Exponent,
    /// `[h]`, `[m]` or `[s]`.
    Elapsed,
    HalfOfDay,
}

impl Token {
    fn is_place(&self) -> bool {
        matches!(self, Self::Sign('0' | '#' | '?') | Self::General)
    }

    fn is_one_of(&self, signs: &str) -> bool {
        matches!(self, Self::Sign(sign) if signs.contains(sign.to_ascii_lowercase()))
    }
}

impl NumberFormat {
    /// Any text is a format: what has no meaning is shown as it is.
    pub fn parse(code: &str) -> Self {
        let mut format = Self::default();
        let mut rest = Some(&code[..code.floor_char_boundary(LONGEST)]).filter(|code| !code.trim().is_empty());
        while let Some(code) = rest {
            let (mut section, mut tokens) = (Section::default(), Vec::new());
            rest = section.scan(code, &mut tokens);
            let at = tokens.iter().position(|token| *token == Token::Sign('@'));
            match at {
                Some(at) if !tokens.iter().any(Token::is_place) => {
                    let around = (spelt(&tokens[..at]), spelt(&tokens[at + 1..]));
                    format.around_text =
                        Some(around).filter(|(before, after)| before.trim() != "" || after.trim() != "");
                }
                _ if format.sections.len() < 3 => format.sections.push(section.with(&tokens)),
                _ => {}
            }
        }
        let implied: &[&[Ordering]] = match format.sections.len() {
            2 => &[&[Ordering::Greater, Ordering::Equal]],
            3 => &[&[Ordering::Greater], &[Ordering::Less]],
            _ => &[],
        };
        for (section, accepts) in format.sections.iter_mut().zip(implied) {
            section.condition.get_or_insert(Condition { accepts, limit: 0.0 });
        }
        for section in &mut format.sections {
            let is_negative = |condition: Condition| condition.accepts == [Ordering::Less] && condition.limit == 0.0;
            section.drops_sign = !section.is_coloured && section.condition.is_some_and(is_negative);
        }
        if let [first, second] = &mut format.sections[..] {
            let takes_rest = |own: Condition| own.accepts == [Ordering::Greater, Ordering::Equal] && own.limit == 0.0;
            second.drops_sign |= !second.is_coloured && first.condition.is_some_and(takes_rest);
        }
        format
    }

    /// The code of the format with this number, which a workbook has either `stated` or takes as known.
    pub fn code(id: u32, stated: &HashMap<u32, String>) -> String {
        let code = match id {
            _ if let Some(code) = stated.get(&id) => &code[..code.floor_char_boundary(LONGEST)],
            1 | 3 | 37 | 38 => "0",
            2 | 4 | 39 | 40 => "0.00",
            5 | 6 => "$0",
            7 | 8 => "$0.00",
            41 => "0;-0;-",
            42 => "$0;-$0;$-",
            43 => "0.00;-0.00;-",
            44 => "$0.00;-$0.00;$-",
            9 => "0%",
            10 => "0.00%",
            12 => "# ?/?",
            13 => "# ??/??",
            14..=17 | 22 | 27..=31 | 36 | 50..=58 => "yyyy-mm-dd",
            18 | 19 => "h:mm AM/PM",
            20 | 21 | 32..=35 => "h:mm",
            45 | 47 => "mm:ss",
            46 => "[h]:mm:ss",
            _ => "",
        };
        code.into()
    }

    /// The index of the section that shows `number`. Without one it is shown plainly.
    pub fn section_for(&self, number: f64) -> Option<usize> {
        let holds = |condition: Condition| {
            number.partial_cmp(&condition.limit).is_some_and(|order| condition.accepts.contains(&order))
        };
        self.sections.iter().position(|section| section.condition.is_none_or(holds))
    }
}

impl Section {
    /// Reads up to the end of the section, and gives what follows its semicolon.
    fn scan<'a>(&mut self, mut code: &'a str, tokens: &mut Vec<Token>) -> Option<&'a str> {
        loop {
            let opens = |word: &str| code.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
            let follows_digit = tokens.last().is_some_and(|last| last.is_place() || last.is_one_of("."));
            let word = [("General", Token::General), ("AM/PM", Token::HalfOfDay), ("A/P", Token::HalfOfDay)]
                .into_iter()
                .chain(["E+", "E-"].map(|sign| (sign, Token::Exponent)).into_iter().filter(|_| follows_digit))
                .find(|(word, _)| opens(word));
            if let Some((word, token)) = word {
                tokens.push(token);
                code = &code[word.len()..];
                continue;
            }
            let mut chars = code.chars();
            let mut inner = "";
            let first = chars.next()?;
            if let '"' | '[' = first {
                let (within, rest) =
                    chars.as_str().split_once(if first == '"' { '"' } else { ']' }).unwrap_or((chars.as_str(), ""));
                (inner, chars) = (within, rest.chars());
            }
            match first {
                ';' => return Some(chars.as_str()),
                '"' => tokens.push(Token::Text(inner.into())),
                '[' => tokens.extend(self.bracket(inner)),
                '\\' => tokens.extend(chars.next().map(|c| Token::Text(c.into()))),
                // Room as wide as a character, and a character that fills the cell.
                '_' | '*' => tokens.extend(chars.next().map(|_| Token::Text(String::new()))),
                sign => tokens.push(Token::Sign(sign)),
            }
            code = chars.as_str();
        }
    }

    /// A currency, elapsed time, a colour or a condition.
    fn bracket(&mut self, inner: &str) -> Option<Token> {
        use Ordering::{Equal, Greater, Less};
        if let Some(money) = inner.strip_prefix('$') {
            let (sign, locale) = money.split_once('-').unwrap_or((money, ""));
            let number = u32::from_str_radix(locale, 16).ok().map(|number| number & 0xffff);
            let found = LOCALES.iter().find(|(id, country, own, _)| {
                *own == sign.trim_end_matches('.') && (number == Some(*id) || locale.ends_with(country))
            });
            self.currency = found.map(|(.., code)| code.to_string()).or(self.currency.take());
            return Some(Token::Text(sign.into()));
        }
        if !inner.is_empty() && inner.chars().all(|c| "hmsHMS".contains(c)) {
            return Some(Token::Elapsed);
        }
        self.is_coloured |= inner.starts_with(char::is_alphabetic);
        let operators: [(&str, &'static [Ordering]); 6] = [
            ("<=", &[Less, Equal]),
            (">=", &[Greater, Equal]),
            ("<>", &[Less, Greater]),
            ("<", &[Less]),
            (">", &[Greater]),
            ("=", &[Equal]),
        ];
        let (limit, accepts) =
            operators.iter().find_map(|(sign, accepts)| Some((inner.strip_prefix(sign)?, *accepts)))?;
        self.condition = Some(Condition { accepts, limit: limit.trim().parse().ok()? });
        None
    }

    fn with(mut self, tokens: &[Token]) -> Self {
        let first = tokens.iter().position(Token::is_place);
        let has = |signs| tokens.iter().any(|token| token.is_one_of(signs));
        // Only a second has digits of its own. Elsewhere, as in `0 mm`, letters beside digits are words.
        let is_second = |token: &Token| token.is_one_of("s") || *token == Token::Elapsed;
        let may_be_time = first.is_none_or(|at| at >= 2 && tokens[at - 1].is_one_of(".") && is_second(&tokens[at - 2]));
        if may_be_time && (has("ymdhs") || tokens.contains(&Token::Elapsed)) {
            self.picture = match () {
                () if tokens.contains(&Token::Elapsed) => Picture::Duration { wraps_at: f64::INFINITY },
                () if has("yd") || !has("hs") || tokens.contains(&Token::HalfOfDay) => Picture::Moment,
                () => Picture::Duration { wraps_at: if has("h") { 1.0 } else { 1.0 / 24.0 } },
            };
            return self;
        }
        let Some(first) = first else {
            (self.picture, self.before) = (Picture::Words, spelt(tokens));
            return self;
        };
        let first = first - usize::from(first > 0 && tokens[first - 1].is_one_of("."));
        let mut end = tokens.iter().rposition(Token::is_place).map_or(first, |last| last + 1);
        let slash = (first..tokens.len().min(end + 1)).find(|&at| {
            tokens[at].is_one_of("/") && tokens.get(at + 1).is_some_and(|next| next.is_one_of("0123456789#?"))
        });
        if let Some(slash) = slash {
            end = slash + 1 + tokens[slash + 1..].iter().take_while(|token| token.is_one_of("0123456789#?")).count();
        }
        end += tokens[end..].iter().take_while(|token| token.is_one_of(",.")).count();
        (self.before, self.after) = (spelt(&tokens[..first]), spelt(&tokens[end..]));
        self.is_percent = has("%");
        self.shift = 2 * tokens.iter().filter(|token| token.is_one_of("%")).count() as i32;
        let body = &tokens[first..end];
        // A comma that no digit follows divides by a thousand.
        let scales = |run: &[Token]| run.iter().rev().take_while(|token| token.is_one_of(",")).count() as i32;
        self.shift -= 3 * body.split(|token| token.is_one_of(".")).map(scales).sum::<i32>();
        self.picture = match slash {
            _ if body.contains(&Token::General) || body.contains(&Token::Exponent) => Picture::General,
            Some(slash) => Picture::Fraction(fraction(&tokens[first..slash], &spelt(&tokens[slash + 1..end]))),
            None => Picture::Digits(digits(body)),
        };
        self
    }
}

fn fraction(above: &[Token], below: &str) -> Fraction {
    Fraction {
        has_whole: !above.iter().all(Token::is_place),
        is_fixed: below.parse::<u32>().is_ok_and(|below| below > 0),
        denominator: below.parse().ok().filter(|below| *below > 0).unwrap_or(10u32.pow(below.len().min(3) as u32) - 1),
    }
}

fn digits(body: &[Token]) -> Digits {
    let (whole, decimals) = body.split_at(body.iter().position(|token| token.is_one_of(".")).unwrap_or(body.len()));
    let place = |token: &Token| match token {
        Token::Sign('0') => Some(Place::Zero),
        Token::Sign('#' | '?') => Some(Place::Optional),
        Token::Sign(',') => None,
        other => Some(spelt(std::slice::from_ref(other))).filter(|text| !text.is_empty()).map(Place::Text),
    };
    Digits {
        whole: whole.iter().filter_map(place).collect(),
        decimals: decimals.iter().skip(1).filter_map(place).collect(),
    }
}

fn spelt(tokens: &[Token]) -> String {
    let mut spelling = String::new();
    for token in tokens {
        match token {
            Token::Sign(sign) => spelling.push(*sign),
            Token::Text(text) => spelling.push_str(text),
            _ => {}
        }
    }
    spelling
}
