//! Expressions as booleans, strings and numbers.

pub mod compare;
pub mod each;
pub mod joined_text;
pub mod outward;
pub mod pieces;
pub mod scalar;
pub mod strings;
pub mod truth;
