//! All integration tests, in one binary because each link of Cranelift is slow.

mod step;
mod tables;
mod verify;
