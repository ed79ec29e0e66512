//! A probability, exact or estimated.

use serde::ser::{Serialize, SerializeMap, Serializer};

/// A probability: exact up to floating-point rounding, or an estimate with bounds.
///
/// It serializes as a map with `probability`, and for an estimate also `exact`, `low` and `high`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Probability {
    /// Zero only for what is impossible. What is too unlikely for an `f64` gets the least positive one.
    pub value: f64,
    /// False for an estimate.
    pub exact: bool,
    /// A lower bound at the confidence asked for. It equals `value` when that is exact.
    pub low: f64,
    /// An upper bound at the confidence asked for. It equals `value` when that is exact.
    pub high: f64,
}

impl Probability {
    pub(crate) fn exact(value: f64) -> Self {
        Self {
            value,
            exact: true,
            low: value,
            high: value,
        }
    }

    /// Whether the event is known to hold in no world.
    pub fn is_impossible(&self) -> bool {
        self.high == 0.0
    }
}

impl Serialize for Probability {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("probability", &self.value)?;
        if !self.exact {
            map.serialize_entry("exact", &false)?;
            map.serialize_entry("low", &self.low)?;
            map.serialize_entry("high", &self.high)?;
        }
        map.end()
    }
}
