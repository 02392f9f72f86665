//! The product as its users run it, mostly on real CometBFT. These tests share one binary, so that
//! one can work while another waits for a block.

mod by_hand;
#[path = "../common/mod.rs"]
pub mod common;

mod client;
mod committee;
mod damage;
mod doctor;
mod draw;
mod engines;
mod faulty;
mod governance;
mod history;
mod hosted;
mod http;
mod limits;
mod lists;
mod manual;
mod network;
mod operator;
mod reach;
mod requests;
mod secrets;
mod setup;
mod simulate;
mod sync;
mod text;
