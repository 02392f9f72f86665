//! Compiles `proto/` with protox, so that no system `protoc` is needed.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=proto");
    let files = ["wire", "store", "snapshot", "hosted", "hosted_state"];
    let files = files.map(|name| format!("randsolomon/v1/{name}.proto"));
    prost_build::Config::new().bytes(["."]).compile_fds(protox::compile(files, ["proto"])?)?;
    Ok(())
}
