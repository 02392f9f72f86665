//! `make bench`: RandSolomon beside drand, and beside CometBFT under an app that computes nothing.
//!
//! docs/performance.md describes each measure. Arguments choose parts: `work`, `history`, `verified`, `draws`,
//! `operating`, `library`, `network-4`, `network-16`, `network-32`. The machine should be otherwise idle.

#[path = "../../tests/common/mod.rs"]
pub mod common;
mod drand;
mod draws;
mod driven;
mod floor;
mod full_speed;
mod history;
mod hosted;
mod large;
mod meter;
mod network;
mod operating;
mod ours;
mod plot;
mod readers;
mod report;
mod routes;
mod script;
mod service;
mod verified;
mod work;

use std::{fs, path::Path};

use report::Report;

fn main() {
    let arguments: Vec<_> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    match &arguments[..] {
        [role, address] if role == floor::ROLE => return floor::serve(address),
        [role, output, args @ ..] if role == draws::ROLE => {
            return draws::run_command(output, args);
        }
        _ => {}
    }
    let wanted = |part: &str| arguments.is_empty() || arguments.iter().any(|word| word == part);
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("bench");
    fs::create_dir_all(&folder).unwrap();

    let mut report = Report::default();
    for n in [4, 16].into_iter().filter(|n| wanted(&format!("network-{n}"))) {
        network::measure(n, &mut report);
    }
    if wanted("network-32") {
        large::measure(&mut report);
    }
    if wanted("work") {
        plot::draw(&work::measure(&mut report), &folder.join("cost.svg"));
    }
    if wanted("history") {
        meter::on_one_core(|| history::measure(&mut report));
    }
    if wanted("operating") {
        operating::measure(&mut report);
    }
    if wanted("library") {
        hosted::measure(&mut report);
    }
    if wanted("verified") {
        verified::measure(&mut report);
    }
    if wanted("draws") {
        draws::measure(&mut report);
    }
    println!("{report}");
    fs::write(folder.join("table.md"), report.to_string()).unwrap();
    eprintln!("The table and the plot are in {}", folder.display());
}
