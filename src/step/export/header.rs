//! What a file says of its schema and its origin.

use std::time::{SystemTime, UNIX_EPOCH};

use super::ExportFormat;
use crate::step::part21::{Header, Writer};

/// The entities of scales are in neither AP236 nor AP242.
const SCALES_SCHEMA: &str = "PROPERTY_IDENTIFICATION_MIM";

pub(super) fn note_on_scales() -> String {
    format!("a scale is in neither AP236 nor AP242, so the header also names the schema {SCALES_SCHEMA}")
}

pub(crate) struct Protocol {
    pub application: &'static str,
    pub name: &'static str,
    pub year: i64,
    schema: &'static str,
}

impl Protocol {
    pub fn of(format: ExportFormat) -> Self {
        match format {
            ExportFormat::Ap242 => Self {
                application: "managed model based 3d engineering",
                name: "ap242_managed_model_based_3d_engineering",
                year: 2014,
                schema: "AP242_MANAGED_MODEL_BASED_3D_ENGINEERING_MIM_LF { 1 0 10303 442 1 1 4 }",
            },
            _ => Self {
                application: "furniture catalog and interior design",
                name: "ap236_furniture_catalog_and_interior_design",
                year: 2006,
                schema: "AP236_FURNITURE_CATALOG_AND_INTERIOR_DESIGN_MIM_LF { 1 0 10303 236 1 1 1 }",
            },
        }
    }

    pub fn finish(&self, writer: Writer, name: &str, has_scales: bool) -> String {
        self.finish_as(writer, "parametric product catalog", name, has_scales)
    }

    pub fn finish_as(&self, writer: Writer, description: &str, name: &str, has_scales: bool) -> String {
        let schemas = &[self.schema, SCALES_SCHEMA][..1 + usize::from(has_scales)];
        let fixed = std::env::var("SOURCE_DATE_EPOCH").ok().and_then(|seconds| seconds.parse().ok());
        let now = || SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |time| time.as_secs());
        let time_stamp = &time_stamp(fixed.unwrap_or_else(now));
        writer.finish(&Header { description, name, time_stamp, schemas })
    }
}

fn time_stamp(seconds: u64) -> String {
    let (mut day, mut year, mut month) = (seconds / 86_400, 1970_u64, 1);
    loop {
        let is_leap = year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
        let days = [31, 28 + u64::from(is_leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31][month - 1];
        if day < days || year > 9999 {
            let (day, hour, minute, second) = (day + 1, seconds / 3600 % 24, seconds / 60 % 60, seconds % 60);
            return format!("{year}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}Z");
        }
        (day, year, month) = (day - days, year + u64::from(month == 12), month % 12 + 1);
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn time_stamps_count_leap_days() {
        assert_eq!(super::time_stamp(0), "1970-01-01T00:00:00Z");
        assert_eq!(super::time_stamp(1_709_251_199), "2024-02-29T23:59:59Z");
    }
}
