//! The handles and nodes that formulas and terms are made of.

use super::Function;
use crate::lineage::wide::Chance;

/// A term of any type. Where a Boolean is wanted, it converts as by XPath's `boolean()`.
// The two low bits tell a node, a negated node, a string and a number apart.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Term(u32);

impl Term {
    pub const TRUE: Term = Term(0);
    pub const FALSE: Term = Term(1);
    /// The empty string.
    pub const EMPTY: Term = Term(2);

    pub(super) fn of_node(index: usize) -> Term {
        Term((index as u32) << 2)
    }

    pub(super) fn of_string(index: usize) -> Term {
        Term((index as u32) << 2 | 2)
    }

    pub(super) fn of_number(index: usize) -> Term {
        Term((index as u32) << 2 | 3)
    }

    pub(in crate::lineage) fn of_bool(value: bool) -> Term {
        Term::TRUE.negated_if(!value)
    }

    pub(in crate::lineage) fn index(self) -> usize {
        (self.0 >> 2) as usize
    }

    pub(in crate::lineage) fn is_node(self) -> bool {
        self.0 & 2 == 0
    }

    pub(in crate::lineage) fn is_string(self) -> bool {
        self.0 & 3 == 2
    }

    pub(in crate::lineage) fn is_number(self) -> bool {
        self.0 & 3 == 3
    }

    pub(in crate::lineage) fn is_truth_value(self) -> bool {
        self.0 <= 1
    }

    /// A truth value, string or number.
    pub(in crate::lineage) fn is_constant(self) -> bool {
        self.is_truth_value() || !self.is_node()
    }

    pub(in crate::lineage) fn is_negated(self) -> bool {
        self.0 & 3 == 1
    }

    pub(in crate::lineage) fn negated_if(self, negate: bool) -> Term {
        debug_assert!(self.is_node() || !negate);
        Term(self.0 ^ u32::from(negate))
    }

    pub(in crate::lineage) fn positive(self) -> Term {
        self.negated_if(self.is_negated())
    }
}

impl std::ops::Not for Term {
    type Output = Term;

    /// Negates a Boolean term.
    fn not(self) -> Term {
        self.negated_if(true)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    True,
    /// All the events from choice `first` down to alternative `start` of choice `last`.
    Path,
    /// Choice `first` takes an alternative in one of some runs.
    Test,
    And,
    /// If the first operand, then the second, else the third.
    Branch,
    /// Guards and values in turn.
    List,
    /// A function of typed operands. One that gives a Boolean is an *atom*.
    Call(Function),
}

/// Terms of more than this many nodes are worth sharing, and costly to walk. It is meant to lie
/// above an answer's own guards and below a predicate over a subtree.
const SMALL: u16 = 48;

#[derive(Debug, Clone, Copy)]
pub struct TermNode {
    pub kind: Kind,
    /// The least choice mentioned. Above `last` if there is none.
    pub first: u32,
    /// The greatest choice mentioned.
    pub last: u32,
    /// Where the operands or runs are.
    pub(super) start: u32,
    pub(super) len: u32,
    /// The number of nodes as a tree, saturating.
    pub size: u16,
    /// How many of those mention `first`, and how many `last`: the cost of fixing that choice.
    pub cost: [u16; 2],
    /// How many nodes have this one as an operand, saturating.
    pub uses: u16,
    /// The operands share no choice. For a branch: the condition shares none with the others.
    pub independent: bool,
    /// It is an atom or holds one.
    pub has_atom: bool,
    /// A search for independent parts has been made.
    pub examined: bool,
    /// Its parts have been considered for an engine of their own.
    pub offered: bool,
    /// It has earned its steps of the budget.
    pub(super) claimed: bool,
    /// Exact evaluation has failed on it.
    pub hard: bool,
    pub(super) chance: Chance,
}

impl TermNode {
    pub(super) const TRUE: TermNode = TermNode {
        kind: Kind::True,
        first: u32::MAX,
        last: 0,
        start: 0,
        len: 0,
        size: 1,
        cost: [1, 1],
        uses: 0,
        independent: false,
        has_atom: false,
        examined: false,
        offered: false,
        claimed: false,
        hard: false,
        chance: Chance::CERTAIN,
    };

    pub fn is_big(&self) -> bool {
        self.size > SMALL
    }

    pub fn is_gate(&self) -> bool {
        matches!(self.kind, Kind::And | Kind::Branch)
    }

    pub fn spans(&self, choice: u32) -> bool {
        (self.first..=self.last).contains(&choice)
    }

    pub fn span(&self) -> u64 {
        u64::from(self.last.saturating_sub(self.first)) + 1
    }

    pub fn overlaps(&self, other: &TermNode) -> bool {
        self.first.max(other.first) <= self.last.min(other.last)
    }

    /// Whether the first choice is much the easier to fix, as in a chain that looks ahead.
    pub fn leans_forward(&self) -> bool {
        u32::from(self.cost[1]) > 4 * u32::from(self.cost[0]) + 32
    }

    /// Whether the last choice is much the easier to fix, as in a chain that looks backwards.
    pub fn leans_back(&self) -> bool {
        u32::from(self.cost[0]) > 4 * u32::from(self.cost[1]) + 32
    }
}
