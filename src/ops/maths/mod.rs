//! Transcendental functions, for one value and for slices.
