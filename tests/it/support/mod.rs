//! A model of probabilistic documents that shares no code with the library.
//!
//! ```text
//! for (seed, mut dice) in support::cases(50) {
//!     let collection = Collection::random(&mut dice);
//!     let database = collection.database(Layout::Inline);
//!     for world in collection.worlds() { … }
//! }
//! ```

mod dice;
mod generate;
mod model;
mod shrink;
mod worlds;
mod write;

pub use dice::{Dice, cases};
pub use model::{Collection, NAMESPACE};
pub use worlds::{Content, World, WorldNode};
pub use write::PRXML;

use prxml::Layout;

pub const LAYOUTS: [Layout; 2] = [Layout::Accelerator, Layout::Inline];

/// Equal but for rounding.
pub fn close(one: f64, other: f64) -> bool {
    (one - other).abs() <= 1e-9 * one.abs().max(other.abs()).max(1.0)
}
