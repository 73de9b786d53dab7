//! All integration tests, in one binary because each link of Cranelift is slow.

mod bench;
mod step;
mod tables;
mod verify;
