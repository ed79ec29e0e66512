//! What to do about XML that is not well-formed.

/// How much flawed XML is read.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tolerance {
    /// Whatever is not well-formed is refused.
    Strict,
    /// A flaw that leaves the meaning plain gets a warning.
    #[default]
    Lenient,
    /// As `Lenient`, and a DTD that cannot be parsed and characters that XML forbids are left out,
    /// with a warning.
    Recover,
}
