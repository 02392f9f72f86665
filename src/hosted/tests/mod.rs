mod blocks;
mod formats;
mod requests;
mod seats;
mod story;
mod vectors;
