//! Tests of step.
