//! Reads stored lineage back as the nesting that it came from.

use smallvec::SmallVec;

use super::Lineage;

/// How a lineage narrows the one around it. The emitter writes no other forms.
#[derive(Debug, Clone, PartialEq)]
pub enum Link {
    /// `x9=1` or `x9=1|x9=2`: within the choice's `under`, it takes one of these alternatives.
    Member {
        choice: u32,
        alternatives: SmallVec<[u32; 2]>,
    },
    /// `c3&x9=1&x4=2`: within `outer`, each choice takes its alternative.
    Guard {
        outer: Lineage,
        assignments: Vec<(u32, u32)>,
    },
}

impl Lineage {
    pub fn parse(text: &str) -> Option<Self> {
        if let Some(id) = text.strip_prefix('c') {
            return id.parse::<u32>().ok().map(|id| Self::Condition(id.into()));
        }
        match assignment(text) {
            Some((choice, alternative)) => Some(Self::Alternative {
                choice: choice.into(),
                alternative,
            }),
            None => (text == "true").then_some(Self::True),
        }
    }
}

impl Link {
    /// Each `(choice, alternative)` that it names.
    pub fn assignments(&self) -> impl Iterator<Item = (u32, u32)> {
        let (choice, alternatives, assignments): (_, &[u32], &[_]) = match self {
            Self::Member {
                choice,
                alternatives,
            } => (*choice, alternatives, &[]),
            Self::Guard { assignments, .. } => (0, &[], assignments),
        };
        alternatives
            .iter()
            .map(move |&alternative| (choice, alternative))
            .chain(assignments.iter().copied())
    }

    pub fn of_condition(formula: &str) -> Option<Self> {
        if let Some((outer, terms)) = formula.split_once('&') {
            let assignments = terms.split('&').map(assignment).collect::<Option<_>>()?;
            return Some(Self::Guard {
                outer: Lineage::parse(outer)?,
                assignments,
            });
        }
        let (choice, _) = assignment(formula.split('|').next()?)?;
        let alternative = |term| assignment(term).filter(|it| it.0 == choice).map(|it| it.1);
        Some(Self::Member {
            choice,
            alternatives: formula.split('|').map(alternative).collect::<Option<_>>()?,
        })
    }
}

fn assignment(text: &str) -> Option<(u32, u32)> {
    let (choice, alternative) = text.strip_prefix('x')?.split_once('=')?;
    Some((choice.parse().ok()?, alternative.parse().ok()?))
}
