//! The rows that a query, a twig and a view each return.

pub mod answers;
pub mod derivations;
pub mod search;
pub mod twig;
