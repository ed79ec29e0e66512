//! Probabilities that neither underflow nor cancel.

use std::ops::{Add, AddAssign, Div, Mul};

/// 2^256, the factor that one unit of exponent stands for.
const UNIT: f64 = f64::from_bits((1023 + 256) << 52);

/// A non-negative number with the precision of an `f64` and a far wider range.
#[derive(Debug, Clone, Copy, Default)]
#[repr(C, packed(4))]
pub struct Wide {
    mantissa: f64,
    exponent: i32,
}

impl Wide {
    pub const ZERO: Wide = Wide {
        mantissa: 0.0,
        exponent: 0,
    };
    pub const ONE: Wide = Wide {
        mantissa: 1.0,
        exponent: 0,
    };

    pub fn new(value: f64) -> Self {
        Self::scaled(value, 0)
    }

    #[inline]
    fn scaled(mut mantissa: f64, mut exponent: i32) -> Self {
        while mantissa < 1.0 / UNIT {
            if mantissa <= 0.0 {
                return Self::ZERO;
            }
            mantissa *= UNIT;
            exponent -= 1;
        }
        if mantissa >= UNIT {
            mantissa /= UNIT;
            exponent += 1;
        }
        Self { mantissa, exponent }
    }

    pub fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }

    /// The nearest `f64`, which may be zero.
    pub fn to_f64(self) -> f64 {
        let factor = if self.exponent < 0 { 1.0 / UNIT } else { UNIT };
        (0..self.exponent.unsigned_abs().min(6)).fold(self.mantissa, |value, _| value * factor)
    }

    /// As a probability to report: at most 1, and zero only if it is zero.
    pub fn to_probability(self) -> f64 {
        if self.is_zero() {
            0.0
        } else {
            self.to_f64().clamp(LEAST, 1.0)
        }
    }

    pub fn exp(power: f64) -> Self {
        let exponent = (power / UNIT.ln()).round();
        Self::scaled((power - exponent * UNIT.ln()).exp(), exponent as i32)
    }

    pub fn ln(self) -> f64 {
        self.mantissa.ln() + f64::from(self.exponent) * UNIT.ln()
    }
}

/// The least positive `f64`.
pub const LEAST: f64 = f64::from_bits(1);

impl Add for Wide {
    type Output = Wide;

    #[inline]
    fn add(self, other: Wide) -> Wide {
        if self.exponent == other.exponent {
            return Wide::scaled(self.mantissa + other.mantissa, self.exponent);
        }
        let ordered = other.is_zero() || (!self.is_zero() && self.exponent > other.exponent);
        let (large, small) = if ordered {
            (self, other)
        } else {
            (other, self)
        };
        let shift = match large.exponent - small.exponent {
            1 => 1.0 / UNIT,
            2 => 1.0 / (UNIT * UNIT),
            _ => 0.0,
        };
        Wide::scaled(large.mantissa + small.mantissa * shift, large.exponent)
    }
}

impl AddAssign for Wide {
    fn add_assign(&mut self, other: Wide) {
        *self = *self + other;
    }
}

impl Mul for Wide {
    type Output = Wide;

    #[inline]
    fn mul(self, other: Wide) -> Wide {
        Wide::scaled(
            self.mantissa * other.mantissa,
            self.exponent.saturating_add(other.exponent),
        )
    }
}

impl Div for Wide {
    type Output = Wide;

    fn div(self, other: Wide) -> Wide {
        Wide::scaled(
            self.mantissa / other.mantissa,
            self.exponent.saturating_sub(other.exponent),
        )
    }
}

/// The probabilities of an event and of its negation. Neither is ever found by subtraction.
#[derive(Debug, Clone, Copy, Default)]
pub struct Chance {
    pub yes: Wide,
    pub no: Wide,
}

impl Chance {
    pub const CERTAIN: Chance = Chance {
        yes: Wide::ONE,
        no: Wide::ZERO,
    };
    /// The start of a weighted sum of cases, and the mark of a chance not yet known.
    pub const NONE: Chance = Chance {
        yes: Wide::ZERO,
        no: Wide::ZERO,
    };

    pub fn is_none(self) -> bool {
        self.yes.is_zero() && self.no.is_zero()
    }

    pub fn negated_if(self, negate: bool) -> Chance {
        if negate {
            Chance {
                yes: self.no,
                no: self.yes,
            }
        } else {
            self
        }
    }

    /// Of two independent events both holding.
    pub fn and(self, other: Chance) -> Chance {
        Chance {
            yes: self.yes * other.yes,
            no: self.no + self.yes * other.no,
        }
    }

    /// Of `then` where this event holds and `otherwise` elsewhere, both independent of it.
    pub fn choose(self, then: Chance, otherwise: Chance) -> Chance {
        Chance::NONE.plus(self.yes, then).plus(self.no, otherwise)
    }

    /// Adds one of several exclusive cases.
    pub fn plus(self, weight: Wide, case: Chance) -> Chance {
        Chance {
            yes: self.yes + weight * case.yes,
            no: self.no + weight * case.no,
        }
    }

    /// The probability to report. Rounding never moves a certain event off 1.
    pub fn to_probability(self) -> f64 {
        if self.no.to_f64() < f64::EPSILON / 4.0 {
            1.0
        } else {
            self.yes.to_probability()
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn survives_far_below_the_range_of_f64() {
        let tiny = (0..400).fold(Wide::ONE, |product, _| product * Wide::new(0.1));
        assert_eq!(tiny.to_f64(), 0.0);
        assert_eq!(tiny.to_probability(), LEAST);
        assert!((tiny.ln() / 10f64.ln() + 400.0).abs() < 1e-9);
        let third = tiny / (tiny + tiny * Wide::new(2.0));
        assert!((third.to_f64() - 1.0 / 3.0).abs() < 1e-15);
        assert_eq!((tiny + Wide::ONE).to_f64(), 1.0);
        assert!(!(Wide::ZERO + tiny).is_zero());
    }
}
