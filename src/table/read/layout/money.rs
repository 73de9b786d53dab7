//! The signs that sheets show for currencies.

use crate::units::{Unit, UnitTable};

/// Signs, and what a catalog may call the currencies that they stand for, the likeliest first.
#[rustfmt::skip]
const SIGNS: &[(&[&str], &[&str])] = &[
    (&["€", "Euro"], &["EUR", "euro"]),
    (&["$", "＄"], &["USD", "dollar", "CAD", "AUD", "NZD", "SGD", "HKD", "MXN", "ARS", "CLP", "COP"]),
    (&["US$"], &["USD"]), (&["C$", "CA$"], &["CAD"]), (&["A$", "AU$"], &["AUD"]), (&["NZ$"], &["NZD"]),
    (&["S$"], &["SGD"]), (&["HK$"], &["HKD"]), (&["NT$"], &["TWD"]), (&["R$"], &["BRL"]),
    (&["£", "￡"], &["GBP"]), (&["¥", "￥"], &["JPY", "yen", "CNY"]), (&["円"], &["JPY"]), (&["元"], &["CNY"]),
    (&["₹", "Rs"], &["INR"]), (&["Fr", "fr", "SFr"], &["CHF"]), (&["kr", "Kr"], &["SEK", "NOK", "DKK", "ISK"]),
    (&["zł"], &["PLN"]), (&["Kč"], &["CZK"]), (&["Ft"], &["HUF"]), (&["lei"], &["RON"]), (&["лв"], &["BGN"]),
    (&["₽", "руб"], &["RUB"]), (&["₴"], &["UAH"]), (&["₺", "TL"], &["TRY"]), (&["₩"], &["KRW"]), (&["₪"], &["ILS"]),
    (&["฿"], &["THB"]), (&["₫"], &["VND"]), (&["₱"], &["PHP"]), (&["Rp"], &["IDR"]), (&["RM"], &["MYR"]),
];

/// A currency as a sheet shows it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::table::read) struct Money(&'static [&'static str]);

impl Money {
    /// For a sign, or a code such as `CHF`.
    pub fn of(text: &str) -> Option<Self> {
        let text = text.trim_end_matches('.');
        let by_code = || {
            let mut names = SIGNS.iter().flat_map(|(_, names)| names.iter());
            names.find(|name| name.eq_ignore_ascii_case(text)).map(std::slice::from_ref)
        };
        let by_sign = SIGNS.iter().find(|(signs, names)| signs.contains(&text) || (text, names[0]) == ("EUR", "EUR"));
        by_sign.map(|(_, names)| *names).or_else(by_code).map(Self)
    }

    /// Its name in the catalog, or else its code. Of the currencies that share a sign, the `wanted` one is taken only
    /// if the catalog lacks the likeliest.
    pub fn name(self, wanted: Option<&Unit>, units: &UnitTable) -> String {
        let is_declared = |name: &&&str| units.find(name).is_some();
        let own = || {
            let mut parts = wanted?.parts().map(|(part, _)| part.to_string());
            parts.find(|part| self.0.iter().any(|name| name.eq_ignore_ascii_case(part)))
        };
        let likeliest = self.0.first().filter(is_declared).map(|name| name.to_string());
        likeliest.or_else(own).unwrap_or_else(|| self.0.iter().find(is_declared).unwrap_or(&self.0[0]).to_string())
    }

    /// The currency within `unit`, as in `EUR/m^2`.
    pub fn within(unit: &Unit) -> Option<String> {
        unit.parts().map(|(part, _)| part.to_string()).find(|part| Self::of(part).is_some())
    }
}
