//! Compiles the hand-written code for this very processor, while all else keeps the plain release settings.

use std::env::var;
use std::process::Command;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (rustc, out) = (var("RUSTC")?, var("OUT_DIR")?);
    let status = Command::new(&rustc)
        .args(["../native/mod.rs", "--edition=2024", "--crate-name=native", "--crate-type=rlib"])
        .args(["-Copt-level=3", "-Ctarget-cpu=native", "--target", &var("TARGET")?, "--out-dir", &out])
        .status()?;
    if !status.success() {
        return Err("the hand-written code does not compile".into());
    }
    let version = String::from_utf8(Command::new(&rustc).arg("--version").output()?.stdout)?;
    println!("cargo::rustc-env=RUSTC_VERSION={}", version.trim());
    println!("cargo::rustc-link-search=crate={out}");
    println!("cargo::rerun-if-changed=../native");
    Ok(())
}
