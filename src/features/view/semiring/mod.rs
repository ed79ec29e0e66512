//! The semiring trait, and the semirings whose values are single numbers or levels.

mod polynomial;

pub use polynomial::{Polynomial, Why};

use std::fmt;

use num_bigint::BigUint;

/// A commutative semiring, whose values annotate elements and answers.
///
/// Both operations must be associative and commutative, `times` must distribute over `plus`, and
/// zero times anything must be zero. Equal values must display alike, and unequal ones differently.
///
/// ```
/// use std::fmt;
///
/// /// The widest bottleneck over all derivations.
/// #[derive(Clone, PartialEq)]
/// struct Capacity(u32);
///
/// impl prxml::Semiring for Capacity {
///     fn zero() -> Self { Self(0) }
///     fn one() -> Self { Self(u32::MAX) }
///     fn plus(self, other: &Self) -> Self { Self(self.0.max(other.0)) }
///     fn times(self, other: &Self) -> Self { Self(self.0.min(other.0)) }
///     fn from_token(token: &str) -> Result<Self, String> {
///         token.parse().map(Self).map_err(|_| "a whole number".to_owned())
///     }
/// }
///
/// impl fmt::Display for Capacity {
///     fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result { self.0.fmt(formatter) }
/// }
///
/// let xml = r#"<r xmlns:p="db.ewi.utwente.nl" p:token="7"><a p:token="9"/><a p:token="4"/></r>"#;
/// let database = prxml::Database::from_xml(&[prxml::Input::text("r.xml", xml)], &Default::default())?;
/// assert_eq!(database.provenance::<Capacity>("//a", &Default::default())?.answers[0].annotation.0, 7);
/// # Ok::<(), prxml::Error>(())
/// ```
pub trait Semiring: Clone + PartialEq + fmt::Display {
    /// The annotation of what is not there.
    fn zero() -> Self;
    /// The annotation of an element without a token.
    fn one() -> Self;
    /// Either of two derivations.
    #[must_use]
    fn plus(self, other: &Self) -> Self;
    /// Both of two parts of a derivation.
    #[must_use]
    fn times(self, other: &Self) -> Self;
    /// Reads a token. The error says what was expected, such as "a whole number".
    fn from_token(token: &str) -> Result<Self, String>;
}

/// Whether an answer can be derived. Tokens are `true`, `false`, `1` or `0`.
impl Semiring for bool {
    fn zero() -> Self {
        false
    }

    fn one() -> Self {
        true
    }

    fn plus(self, other: &Self) -> Self {
        self || *other
    }

    fn times(self, other: &Self) -> Self {
        self && *other
    }

    fn from_token(token: &str) -> Result<Self, String> {
        match token.to_ascii_lowercase().as_str() {
            "true" | "1" => Ok(true),
            "false" | "0" => Ok(false),
            _ => Err("true or false".to_owned()),
        }
    }
}

/// In how many ways an answer can be derived, however many that is. Tokens are multiplicities.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Counting(BigUint);

impl Counting {
    /// The count, if it fits.
    pub fn to_u64(&self) -> Option<u64> {
        u64::try_from(&self.0).ok()
    }
}

impl From<u64> for Counting {
    fn from(count: u64) -> Self {
        Self(count.into())
    }
}

impl Semiring for Counting {
    fn zero() -> Self {
        0.into()
    }

    fn one() -> Self {
        1.into()
    }

    fn plus(self, other: &Self) -> Self {
        Self(self.0 + &other.0)
    }

    fn times(self, other: &Self) -> Self {
        Self(self.0 * &other.0)
    }

    fn from_token(token: &str) -> Result<Self, String> {
        let digits = Some(token).filter(|token| token.bytes().all(|byte| byte.is_ascii_digit()));
        digits
            .and_then(|digits| digits.parse().ok())
            .map(Self)
            .ok_or_else(|| "a whole number".to_owned())
    }
}

/// The cost of the cheapest derivation. Tokens are costs from 0 to `inf`.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Tropical(pub f64);

impl Semiring for Tropical {
    fn zero() -> Self {
        Self(f64::INFINITY)
    }

    fn one() -> Self {
        Self(0.0)
    }

    fn plus(self, other: &Self) -> Self {
        Self(self.0.min(other.0))
    }

    fn times(self, other: &Self) -> Self {
        Self(self.0 + other.0)
    }

    fn from_token(token: &str) -> Result<Self, String> {
        number_up_to(token, f64::INFINITY)
            .map(Self)
            .ok_or_else(|| "a cost of 0 or more".to_owned())
    }
}

/// The confidence of the best derivation. Tokens are numbers from 0 to 1.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub struct Viterbi(pub f64);

impl Semiring for Viterbi {
    fn zero() -> Self {
        Self(0.0)
    }

    fn one() -> Self {
        Self(1.0)
    }

    fn plus(self, other: &Self) -> Self {
        Self(self.0.max(other.0))
    }

    fn times(self, other: &Self) -> Self {
        Self(self.0 * other.0)
    }

    fn from_token(token: &str) -> Result<Self, String> {
        number_up_to(token, 1.0)
            .map(Self)
            .ok_or_else(|| "a number from 0 to 1".to_owned())
    }
}

fn number_up_to(token: &str, greatest: f64) -> Option<f64> {
    token
        .parse()
        .ok()
        .filter(|number| (0.0..=greatest).contains(number))
        .map(f64::abs)
}

/// The least clearance that lets someone derive an answer. Tokens are the levels' names.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Clearance {
    /// `public`
    Public,
    /// `confidential`
    Confidential,
    /// `secret`
    Secret,
    /// `top-secret`
    TopSecret,
    /// The semiring's zero: not there for anyone.
    Nobody,
}

impl Clearance {
    fn name(self) -> &'static str {
        match self {
            Self::Public => "public",
            Self::Confidential => "confidential",
            Self::Secret => "secret",
            Self::TopSecret => "top-secret",
            Self::Nobody => "nobody",
        }
    }
}

impl Semiring for Clearance {
    fn zero() -> Self {
        Self::Nobody
    }

    fn one() -> Self {
        Self::Public
    }

    fn plus(self, other: &Self) -> Self {
        self.min(*other)
    }

    fn times(self, other: &Self) -> Self {
        self.max(*other)
    }

    fn from_token(token: &str) -> Result<Self, String> {
        let levels = [
            Self::Public,
            Self::Confidential,
            Self::Secret,
            Self::TopSecret,
        ];
        let level = levels
            .into_iter()
            .find(|level| level.name().eq_ignore_ascii_case(token));
        level.ok_or_else(|| "public, confidential, secret or top-secret".to_owned())
    }
}

impl fmt::Display for Counting {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl fmt::Display for Tropical {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        rounded(self.0).fmt(formatter)
    }
}

impl fmt::Display for Viterbi {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        rounded(self.0).fmt(formatter)
    }
}

/// To 15 digits, so that the order of the operations does not show.
fn rounded(number: f64) -> f64 {
    format!("{number:.14e}").parse().unwrap_or(number)
}

impl fmt::Display for Clearance {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(self.name())
    }
}
