//! A choice as it is being read, and the plan that it becomes once it is closed.

use smallvec::SmallVec;

use super::backlog::Ticket;
use super::confidence::Rivals;
use super::weight::{self, Weights};
use crate::model::setting::SCALE;
use crate::read::xml::{Cause, Position, excerpt};

/// The alternatives in which a member exists, from 1. With none it is not content at all.
pub type Alternatives = SmallVec<[u32; 2]>;

#[derive(Debug, Clone, PartialEq)]
pub struct Plan {
    pub weights: Weights,
    pub rest: f64,
    pub line: u64,
    pub shape: Shape,
    /// The alternative that previews show.
    pub likeliest: u32,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Shape {
    /// The members are the alternatives.
    Exclusive,
    /// One choice, with each member's alternatives.
    Listed(Vec<Alternatives>),
    /// A choice for each member that has a probability.
    Independent(Vec<Option<f64>>),
}

/// What a child node of `p:mux`, `p:ind` or `p:exp` is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Member {
    /// An element, or text that is not blank.
    Content,
    /// Blank text, a comment or a processing instruction. It is content only if given a weight.
    Aside,
    Indentation,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    /// `<prob>`, or siblings with a choice attribute.
    Prob,
    Mux,
    Ind,
    Exp,
}

#[derive(Debug)]
pub struct Draft {
    pub notation: Notation,
    pub ticket: Ticket,
    pub position: Position,
    /// The weight that each member gives itself.
    pub weights: SmallVec<[Option<f64>; 4]>,
    /// Empty for [`Notation::Prob`], whose members are all content.
    pub members: Vec<Member>,
    /// From `p:child-N`.
    pub numbered: Vec<(usize, f64)>,
    /// From `p:subset`: a weight, and the numbers of children.
    pub subsets: Vec<(f64, Vec<usize>)>,
    /// From `p:none`.
    pub stated_rest: Option<f64>,
    /// Which siblings, if a choice attribute makes this choice.
    pub siblings: Option<Rivals>,
    /// The members that are OCR's unread, in order.
    pub unread: SmallVec<[usize; 1]>,
}

impl Draft {
    pub fn new(notation: Notation, ticket: Ticket, position: Position) -> Self {
        let (weights, members, numbered, subsets, stated_rest, siblings) = Default::default();
        Self {
            notation,
            ticket,
            position,
            weights,
            members,
            numbered,
            subsets,
            stated_rest,
            siblings,
            unread: SmallVec::new(),
        }
    }

    /// Returns the member's index.
    pub fn add(&mut self, member: Member, weight: Option<f64>) -> u32 {
        if self.notation != Notation::Prob {
            self.members.push(member);
        }
        self.weights.push(weight);
        self.weights.len() as u32 - 1
    }

    pub fn add_subset(
        &mut self,
        weight: Option<&str>,
        children: Option<&str>,
    ) -> Result<(), Cause> {
        let (Some(weight), Some(children)) = (weight, children) else {
            return Err(Cause::Markup(
                "a p:subset needs p:prob and p:children".to_owned(),
            ));
        };
        let numbers: Result<_, _> = children.split_whitespace().map(str::parse).collect();
        let numbers = numbers.map_err(|_| {
            Cause::Markup(format!(
                "p:children is {}, not a list of numbers",
                excerpt(children)
            ))
        })?;
        self.subsets.push((weight::parse(weight)?, numbers));
        Ok(())
    }

    /// Whether it has a confidence attribute above 1, which is likely on another scale.
    pub fn is_off_scale(&self) -> bool {
        self.siblings.is_some()
            && self
                .weights
                .iter()
                .flatten()
                .any(|&it| weight::single(it).is_none())
    }

    pub fn close(&self, normalize: bool) -> Result<Plan, Cause> {
        let ((weights, rest), shape) = match self.notation {
            Notation::Prob => match weight::settle(&self.weights, normalize) {
                Err(cause) if self.is_off_scale() => {
                    return Err(Cause::Weight(format!(
                        "{cause}, and {} reads percentages",
                        SCALE.with(100)
                    )));
                }
                settled => (settled?, Shape::Exclusive),
            },
            Notation::Mux => {
                let given = self.member_weights()?;
                let weights: Vec<_> = given.iter().copied().filter(Option::is_some).collect();
                let mut alternatives = 1..;
                let listed = given
                    .iter()
                    .map(|it| it.and_then(|_| alternatives.next()).into_iter().collect());
                (
                    weight::settle(&weights, normalize)?,
                    Shape::Listed(listed.collect()),
                )
            }
            Notation::Ind => {
                let single = |it: Option<f64>| it.map(weight::independent).transpose();
                let given: Result<_, _> = self.member_weights()?.into_iter().map(single).collect();
                (Default::default(), Shape::Independent(given?))
            }
            Notation::Exp => self.close_subsets(normalize)?,
        };
        let unread = self.unread.iter().filter_map(|&member| match &shape {
            Shape::Exclusive => Some(member as u32 + 1),
            Shape::Listed(listed) => listed[member].first().copied(),
            Shape::Independent(_) => None,
        });
        Ok(Plan {
            likeliest: weight::likeliest_but(&weights, rest, unread),
            weights,
            rest,
            line: self.position.line,
            shape,
        })
    }

    /// People number children without the indentation, and programs with it. At most one of the
    /// two usually leaves no content without a weight, and no weight without a child.
    fn member_weights(&self) -> Result<Vec<Option<f64>>, Cause> {
        self.weights_counting(|member| member != Member::Indentation)
            .or_else(|cause| self.weights_counting(|_| true).map_err(|_| cause))
    }

    fn weights_counting(&self, counts: impl Fn(Member) -> bool) -> Result<Vec<Option<f64>>, Cause> {
        let counted = self.indexes(counts);
        let mut weights = self.weights.to_vec();
        for &(number, weight) in &self.numbered {
            let index = nth(&counted, number, "p:child-")?;
            if weights[index]
                .replace(weight)
                .is_some_and(|own| own != weight)
            {
                return Err(Cause::Markup(format!(
                    "p:child-{number} contradicts that child's p:prob"
                )));
            }
        }
        let lacks_weight =
            |&index: &usize| self.members[index] == Member::Content && weights[index].is_none();
        match counted.iter().position(lacks_weight).map(|index| index + 1) {
            Some(number) => Err(Cause::Markup(format!(
                "child {number} of this choice has no weight; give it p:prob, or its parent p:child-{number}"
            ))),
            None => Ok(weights),
        }
    }

    fn close_subsets(&self, normalize: bool) -> Result<((Weights, f64), Shape), Cause> {
        let counted = self.indexes(|member| member == Member::Content);
        let mut listed = vec![Alternatives::new(); self.members.len()];
        for (alternative, (_, numbers)) in (1..).zip(&self.subsets) {
            for &number in numbers {
                let alternatives = &mut listed[nth(&counted, number, "p:children's ")?];
                if alternatives.last() != Some(&alternative) {
                    alternatives.push(alternative);
                }
            }
        }
        let mut weights: Vec<_> = self
            .subsets
            .iter()
            .map(|(weight, _)| Some(*weight))
            .collect();
        // Children in no subset are kept, under an alternative that is never taken.
        for index in counted {
            if listed[index].is_empty() {
                weights.resize(self.subsets.len() + 1, Some(0.0));
                listed[index].push(weights.len() as u32);
            }
        }
        Ok((weight::settle(&weights, normalize)?, Shape::Listed(listed)))
    }

    fn indexes(&self, counts: impl Fn(Member) -> bool) -> Vec<usize> {
        (0..self.members.len())
            .filter(|&index| counts(self.members[index]))
            .collect()
    }
}

fn nth(counted: &[usize], number: usize, label: &str) -> Result<usize, Cause> {
    counted.get(number.wrapping_sub(1)).copied().ok_or_else(|| {
        let count = counted.len();
        Cause::Markup(format!(
            "{label}{number} names no child; there are {count}, counted from 1"
        ))
    })
}
