//! ISO 13584-20 and ISO/TS 10303-1344, as far as they are read and printed.

use super::support::{entry, json, read, refusal, wrap};

/// The variables `x` (#1, real), `n` (#2, integer), `s` (#3, string) and `b` (#4, boolean), all on line 6.
fn with_variables(data: &str) -> String {
    let mut text = String::from("#5=REPRESENTATION_CONTEXT('','');#6=SI_UNIT(*,.MILLI.,.METRE.);");
    for (id, name, ty) in [(1, "x", "REAL_NUMERIC"), (2, "n", "INT_NUMERIC"), (3, "s", "STRING"), (4, "b", "BOOLEAN")] {
        text += &format!("#{id}={ty}_VARIABLE();#{id}00=REPRESENTATION('{name}',(),#5);");
        text += &format!("#{id}01=VARIABLE_EXPRESSION(#{id}00);#{id}02=ENVIRONMENT(#{id},#{id}01);");
    }
    wrap(&format!("{text}\n{data}"))
}

fn formula(data: &str) -> String {
    entry(&json(&read(with_variables(data))), "expressions", 10)["formula"].as_str().unwrap().into()
}

#[test]
fn every_operator_prints_as_catalog_text() {
    let cases = "PLSEXP((#1,#2,#1)) → x + n + x | MLTEXP((#1,#2,#1)) → x * n * x | MNSEXP((#1,#2)) → x - n
        SLSEXP((#1,#2)) → x / n | DVEXP((#1,#2)) → trunc(x) div n | MDEXP((#2,#1)) → n mod trunc(x)
        PWREXP((#1,#2)) → x^n | ABSFNC(#1) → abs(x) | MNSFNC(#1) → -x | SNFNC(#1) → sin(x) | CSFNC(#1) → cos(x)
        TNFNC(#1) → tan(x) | ASNFNC(#1) → asin(x) | ACSFNC(#1) → acos(x) | EXPFNC(#1) → exp(x) | SQRTFN(#1) → sqrt(x)
        LGFNC(#1) → log(x) | LG2FNC(#1) → log2(x) | LG1FNC(#1) → log10(x) | ATNFNC((#1,#2)) → atan(x, n)
        MXMFNC((#1,#2,#1)) → max(x, n, x) | MNMFNC((#1,#2)) → min(x, n) | LNGFNC(#3) → length(s) | VLFNC(#3) → value(s)
        INVLFN(#3) → int_value(s) | NTEXP(#4) → not b | ODDFNC(#2) → odd(n) | ANDEXP((#4,#4,#4)) → b and b and b
        OREXP((#4,#4)) → b or b | XREXP((#4,#4)) → b xor b | EQLEXP((#3,#3)) → s = s | CMPEQL((#1,#2)) → x = n
        CMNTEQ((#4,#4)) → b <> b | CMPLSS((#3,#3)) → s < s | CMLSEQ((#1,#2)) → x <= n | CMPGRT((#1,#2)) → x > n
        CMGREQ((#1,#2)) → x >= n | LKEXP((#3,#3)) → s like s | INTEXP((#2,#1,#2)) → n <= x <= n
        CNCEXP((#3,#3)) → s + s | INDEXP((#3,#2)) → s[n] | SBSEXP((#3,#2,#2)) → s[n:n] | FRMFNC((#1,#3)) → format(x, s)";
    let cases: Vec<_> = cases.split(['|', '\n']).map(|case| case.trim().split_once(" → ").unwrap()).collect();
    assert_eq!(cases.len(), 43);
    for (instance, wanted) in cases {
        assert_eq!(formula(&format!("#10={instance};")), wanted);
    }
}

#[test]
fn parentheses_keep_the_shape_of_the_tree() {
    let cases = [
        ("#10=MNSEXP((#11,#11));#11=MNSEXP((#1,#2));", "x - n - (x - n)"),
        ("#10=PLSEXP((#1,#11));#11=PLSEXP((#1,#2));", "x + (x + n)"),
        ("#10=PWREXP((#11,#12));#11=MNSFNC(#1);#12=INTLTR(-2.);", "(-x)^(-2)"),
        ("#10=PWREXP((#11,#12));#11=EEN(LENGTH_MEASURE(3.),#6);#12=RLLTR(2.);", "(3 mm)^2.0"),
        (
            "#10=ANDEXP((#11,#12));#11=OREXP((#4,#13));#12=NTEXP(#11);#13=BLNLTR(.F.);",
            "(b or false) and not (b or false)",
        ),
        ("#10=INDEXP((#11,#2));#11=CNCEXP((#3,#12));#12=STRLTR('it''s');", "(s + 'it''s')[n]"),
    ];
    for (data, wanted) in cases {
        assert_eq!(formula(data), wanted);
    }
}

#[test]
fn the_draft_extension_points_at_its_formula() {
    let data = "#10=EXPRESSION_EXTENSION(LENGTH_MEASURE(4.),#6,#11);#11=MULT_EXPRESSION((#1,#2));";
    assert_eq!(formula(data), "x * n");
    assert_eq!(entry(&json(&read(with_variables(data))), "measures", 10)["si"], 0.004);
}

#[test]
fn a_variable_takes_the_name_of_what_it_stands_for() {
    let variable = "#10=ABS_FUNCTION(#11);#11=REAL_NUMERIC_VARIABLE();#12=ENVIRONMENT(#11,#13);";
    let cases = [
        ("#13=VE(#14);#14=DIMENSIONAL_SIZE($,'bore diameter');", "abs(`bore diameter`)"),
        ("#13=SELF_PROPERTY_VALUE_SEMANTICS(#14,$);#14=PROPERTY_BSU('d_in','001',$);", "abs(d_in)"),
        ("#13=VE(#14);#14=REPRESENTATION('In',(),#5);", "abs(`In`)"),
        ("#13=FREE_VARIABLE_SEMANTICS();", "abs(variable_13)"),
    ];
    for (semantics, wanted) in cases {
        assert_eq!(formula(&format!("{variable}{semantics}")), wanted);
    }
}

#[test]
fn an_expression_of_another_standard_is_shown_with_a_warning() {
    let data = "#10=EQUALS_EXPRESSION((#1,#11));#11=TABLE_LITERAL($);";
    assert_eq!(formula(data), "x = `TABLE_LITERAL #11`");
    assert!(read(with_variables(data)).findings()[0].message().contains("cannot be evaluated"));
}

#[test]
fn a_malformed_graph_is_refused_with_instance_and_line() {
    let cases = [
        ("#10=PLSEXP((#1));", "PLUS_EXPRESSION takes at least 2 operands, but has 1"),
        ("#10=MNSEXP((#1,#1,#1));", "MINUS_EXPRESSION takes exactly 2 operands, but has 3"),
        ("#10=INTEXP((#1,#1,#1,#1));", "INTERVAL_EXPRESSION takes exactly 3 operands, but has 4"),
        ("#10=SNFNC(#1,#1);", "SIN_FUNCTION has 2 parameters, but takes 1"),
        ("#10=PLSEXP((#1,#3));", "operand 2 of PLUS_EXPRESSION must be a number, but #3 is a string"),
        ("#10=ODDFNC(#11);#11=SLSEXP((#2,#2));", "operand 1 of ODD_FUNCTION must be an integer, but #11 is a real"),
        ("#10=CMPLSS((#3,#4));", "operand 2 of COMPARISON_LESS must be a string, but #4 is a boolean"),
        ("#10=NTEXP(#6);", "an operand must be an expression, but #6 is a SI_UNIT"),
        ("#10=NTEXP(#99);", "it refers to #99, which is not in the file"),
        ("#10=INTLTR(2.5);", "`the_value` of this INTLTR must be a whole number"),
        ("#10=STRING_VARIABLE();", "a variable needs exactly one environment, but this one has none"),
        (
            "#10=STRVRB();#11=ENVRNM(#10,#301);#12=ENVRNM(#10,#301);",
            "a variable needs exactly one environment, but has #11 and #12",
        ),
        ("#10=MNSFNC(#11);#11=ABSFNC(#10);", "this formula is part of a cycle: #10 → #11 → #10"),
        (
            "#10=(ABSFNC()EEN()MSRPIT()MSWTUN(LENGTH_MEASURE(1.),#6)RPRITM('y')UNGNEX(#11));\
             #11=RLNMVR();#12=ENVRNM(#11,#13);#13=VE(#14);#14=RPRSNT('y',(#10),#5);",
            "this formula is part of a cycle: #10 → #11 → #10",
        ),
    ];
    for (data, wanted) in cases {
        assert_eq!(refusal(with_variables(data)), format!("a.stp, line 7, #10: {wanted}"));
    }
}
