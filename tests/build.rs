//! Turns `SLIPFRONT_FULL=1` into `cfg(full)`, under which the slow tests are not ignored.

fn main() {
    println!("cargo::rerun-if-env-changed=SLIPFRONT_FULL");
    println!("cargo::rustc-check-cfg=cfg(full)");
    if std::env::var_os("SLIPFRONT_FULL").is_some_and(|value| value == "1") {
        println!("cargo::rustc-cfg=full");
    }
}
