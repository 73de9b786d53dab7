//! Tables, in and out.
