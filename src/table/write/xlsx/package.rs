//! The parts of a workbook beside its one sheet.

use hashbrown::HashMap;

use super::cell::escape;

pub(super) const PROLOGUE: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\" standalone=\"yes\"?>\n";
pub(super) const NAMESPACE: &str = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
pub(super) const SHEET: &str = "xl/worksheets/sheet1.xml";
pub(super) const STYLES: &str = "xl/styles.xml";
/// A sheet has a frozen header, and prints one page wide.
pub(super) const SHEET_START: &str = concat!(
    r#"<sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>"#,
    r#"<sheetViews><sheetView tabSelected="1" workbookViewId="0">"#,
    r#"<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>"#
);
pub(super) const SHEET_END: &str =
    r#"</sheetData><printOptions gridLines="1"/><pageSetup fitToHeight="0"/></worksheet>"#;

pub(super) const FIXED_PARTS: [(&str, &str); 4] = [
    (
        "[Content_Types].xml",
        r#"<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="xml" ContentType="application/xml"/>
<Override PartName="/xl/workbook.xml"
 ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.sheet.main+xml"/>
<Override PartName="/xl/worksheets/sheet1.xml"
 ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"/>
<Override PartName="/xl/styles.xml" ContentType="application/vnd.openxmlformats-officedocument.spreadsheetml.styles+xml"/>
</Types>"#,
    ),
    (
        "_rels/.rels",
        r#"<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
<Relationship Id="rId1" Target="xl/workbook.xml"
 Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"/>
</Relationships>"#,
    ),
    (
        "xl/workbook.xml",
        r#"<workbook xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"
 xmlns:r="http://schemas.openxmlformats.org/officeDocument/2006/relationships">
<bookViews><workbookView/></bookViews><sheets><sheet name="Sheet1" sheetId="1" r:id="rId1"/></sheets>
<definedNames><definedName name="_xlnm.Print_Titles" localSheetId="0">Sheet1!$1:$1</definedName></definedNames>
</workbook>"#,
    ),
    (
        "xl/_rels/workbook.xml.rels",
        r#"<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
<Relationship Id="rId1" Target="worksheets/sheet1.xml"
 Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet"/>
<Relationship Id="rId2" Target="styles.xml"
 Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/styles"/>
</Relationships>"#,
    ),
];

/// The second font is bold, and the third fill is red. The first two fills are prescribed.
const FONTS_AND_FILLS: &str = r#"<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>
<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
<fills count="3"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill>
<fill><patternFill patternType="solid"><fgColor rgb="FFFFC7CE"/><bgColor indexed="64"/></patternFill></fill></fills>
<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>
<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>"#;
/// The numbers below it are those of built-in formats.
const FIRST_FORMAT: usize = 164;
/// Plain and failed cells, the header, and quoted text in plain and failed rows.
const FIXED_STYLES: usize = 5;

/// The styles of cells: for each number format, one for good rows and one for failed ones.
#[derive(Default)]
pub(super) struct Styles(HashMap<String, usize>);

impl Styles {
    pub const HEADER: usize = 2;
    /// For text that stays text even when someone edits the cell.
    pub const QUOTED: &str = "@";

    pub fn get(&mut self, format: &str, is_failed: bool) -> usize {
        let next = self.0.len();
        usize::from(is_failed)
            + match format {
                "" => 0,
                Self::QUOTED => 3,
                format => FIXED_STYLES + 2 * *self.0.entry_ref(format).or_insert(next),
            }
    }

    pub fn xml(&self) -> String {
        let style = |format: usize, font: u8, fill: u8, more: &str| {
            let applied = r#"borderId="0" xfId="0" applyNumberFormat="1" applyFont="1" applyFill="1""#;
            format!(r#"<xf numFmtId="{format}" fontId="{font}" fillId="{fill}" {applied}{more}/>"#)
        };
        let pair = |format, more| style(format, 0, 0, more) + &style(format, 0, 2, more);
        let mut styles = [pair(0, ""), style(0, 1, 0, ""), pair(0, r#" quotePrefix="1""#)].concat();
        let (mut codes, mut formats) = (Vec::from_iter(&self.0), String::new());
        codes.sort_by_key(|(_, index)| **index);
        for (code, index) in codes {
            formats.push_str(&format!(r#"<numFmt numFmtId="{}" formatCode=""#, FIRST_FORMAT + index));
            escape(code, &mut formats);
            formats.push_str("\"/>");
            styles.push_str(&pair(FIRST_FORMAT + index, ""));
        }
        let (count, all) = (self.0.len(), FIXED_STYLES + 2 * self.0.len());
        let formats = if count == 0 { formats } else { format!(r#"<numFmts count="{count}">{formats}</numFmts>"#) };
        let normal = r#"<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>"#;
        format!(
            r#"<styleSheet xmlns="{NAMESPACE}">{formats}{FONTS_AND_FILLS}<cellXfs count="{all}">{styles}</cellXfs>{normal}</styleSheet>"#
        )
    }
}
