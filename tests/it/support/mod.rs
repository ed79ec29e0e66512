//! A model of probabilistic documents that shares no code with the library.
//!
//! ```text
//! for (seed, mut dice) in support::cases(50) {
//!     let collection = Collection::random(&mut dice);
//!     let database = collection.database(Layout::Inline);
//!     for world in collection.worlds() { … }
//! }
//! ```
//!
//! The library's unit tests include this folder too, from `src/testing.rs`.

mod dice;
mod generate;
mod model;
mod shrink;
mod worlds;
mod write;

pub use dice::{Dice, cases};
pub use generate::{FEW_NAMES, MANY_NAMES};
pub use model::{Collection, NAMESPACE};
pub use worlds::{Content, World, WorldNode};
pub use write::PRXML;

use prxml::{Layout, ShredOptions};

pub const LAYOUTS: [Layout; 2] = [Layout::Accelerator, Layout::Inline];

/// From so many bytes of input on, the accelerator's rows are packed.
pub const PACKED_FROM: usize = 4 << 20;

/// The options that the model's documents are read with.
pub fn options(layout: Layout) -> ShredOptions {
    let mut options = ShredOptions::default();
    options.layout = layout;
    options.read.choice_attrs.push("c".to_owned());
    options.read.maybe_attrs.push("m".to_owned());
    options
}

/// Equal but for rounding.
pub fn close(one: f64, other: f64) -> bool {
    (one - other).abs() <= 1e-9 * one.abs().max(other.abs()).max(1.0)
}
