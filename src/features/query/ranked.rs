//! Answers in their final order, kept small until they are handed over.
//!
//! An [`Answer`] takes 192 bytes, most of them for what few queries ask for. Moving many answers
//! takes time in proportion to that.

use super::{Answer, Answers, Member};
use crate::lineage::Probability;
use crate::run::likelihood;

pub struct Ranked {
    /// Every place is filled before it is read.
    places: Vec<Option<Kept>>,
    empty: Option<Probability>,
}

enum Kept {
    Node {
        id: i64,
        path: String,
        value: String,
        document: Option<String>,
        exact: f64,
    },
    Other(Box<Answer>),
}

impl Ranked {
    pub fn new(length: usize, empty: Option<Probability>) -> Self {
        let places = (0..length).map(|_| None).collect();
        Self { places, empty }
    }

    pub fn put(&mut self, place: usize, answer: Answer) {
        // Dropping the `None` that was there would wait for it to be read from memory.
        std::mem::forget(self.places[place].replace(Kept::of(answer)));
    }

    pub fn into_answers(self) -> Answers {
        let mut answers = Vec::with_capacity(self.places.len());
        answers.extend(self.places.into_iter().flatten().map(Kept::into_answer));
        let empty = self.empty;
        Answers { answers, empty }
    }

    /// With those of `later`, whose nodes come after these.
    pub fn merged(self, later: Self, top: Option<usize>) -> Answers {
        let count = top
            .unwrap_or(usize::MAX)
            .min(self.places.len() + later.places.len());
        let [mut early, mut late] = [self, later].map(|it| it.places.into_iter());
        let rank = |kept: &Kept| likelihood(kept.probability());
        let mut next = || match (early.as_slice(), late.as_slice()) {
            ([Some(first), ..], [Some(second), ..]) if rank(second) < rank(first) => late.next(),
            _ => early.next().or_else(|| late.next()),
        };
        let mut answers = Vec::with_capacity(count);
        answers.extend((0..count).map_while(|_| next()?).map(Kept::into_answer));
        Answers {
            answers,
            empty: None,
        }
    }
}

impl Kept {
    fn of(answer: Answer) -> Self {
        match answer {
            Answer {
                id: Some(id),
                path: Some(path),
                value,
                probability,
                document,
                ref documents,
                lineage: None,
                ref members,
            } if probability.exact && documents.is_empty() && members.is_empty() => Self::Node {
                id,
                path,
                value,
                document,
                exact: probability.value,
            },
            other => Self::Other(Box::new(other)),
        }
    }

    fn probability(&self) -> Probability {
        match self {
            Self::Node { exact, .. } => Probability::exact(*exact),
            Self::Other(answer) => answer.probability,
        }
    }

    fn into_answer(self) -> Answer {
        let probability = self.probability();
        match self {
            Self::Node {
                id,
                path,
                value,
                document,
                ..
            } => {
                let member = Member {
                    id: Some(id),
                    path: Some(path),
                    document,
                    ..Member::of_value(value)
                };
                member.into_answer(probability, None)
            }
            Self::Other(answer) => *answer,
        }
    }
}
