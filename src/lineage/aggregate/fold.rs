//! One pass over a model, for any statistic that can be mixed and combined.
//!
//! A block of layers is a matrix: for each state before it and each after, the outcomes on the way.
//! Blocks multiply as matrices do, with `combine` for times and `add` for plus. For the count of
//! two fair coins, each layer is `[1/2, 1/2]` over the counts 0 and 1, and they combine to `[1/4,
//! 1/2, 1/4]`.
//!
//! Taking n layers one by one would go over an ever longer distribution n times. In a balanced
//! tree, only a few products are long.

use smallvec::{SmallVec, smallvec};

use super::model::{Chain, Model, Reward};
use crate::lineage::budget::Work;

/// A chain is cut into blocks only where it has at most this many states. A product of blocks costs
/// the cube of that number.
const NARROW: usize = 4;

/// A move of the chain: how likely it is, and what it adds.
#[derive(Clone, Copy)]
pub struct Step {
    pub weight: f64,
    pub reward: Reward,
}

impl Step {
    pub fn new(weight: f64, reward: Reward) -> Self {
        Self { weight, reward }
    }
}

pub trait Statistic {
    /// Describes a set of outcomes. The default is the empty set.
    type Outcomes: Clone + Default;

    /// The layers to take one at a time, before blocks are combined in a balanced tree.
    const BLOCK: usize;

    /// The one outcome with no items.
    fn unit(&self) -> Self::Outcomes;

    /// Adds the outcomes of `value` to `total`, each followed by `step`.
    fn add(&mut self, total: &mut Self::Outcomes, value: &Self::Outcomes, step: Step) -> Work<()>;

    /// The outcomes of two independent parts together.
    fn combine(&mut self, a: &Self::Outcomes, b: &Self::Outcomes) -> Work<Self::Outcomes>;

    /// Tidies a value once all is added to it, and drops what is negligible.
    fn trim(&self, _value: &mut Self::Outcomes) {}
}

type Row<V> = SmallVec<[V; 1]>;

/// For each state before some layers, the outcomes on the way to each state after them.
type Matrix<V> = SmallVec<[Row<V>; 1]>;

pub fn fold<S: Statistic>(statistic: &mut S, model: &Model) -> Work<S::Outcomes> {
    let mut tree = Tree {
        statistic,
        parts: Vec::new(),
    };
    tree.add_chain(&model.chain)?;
    for mixture in &model.mixtures {
        let mut total = S::Outcomes::default();
        for (weight, case) in mixture {
            let value = fold(tree.statistic, case)?;
            let step = Step::new(*weight, Reward::NOTHING);
            tree.statistic.add(&mut total, &value, step)?;
        }
        tree.statistic.trim(&mut total);
        tree.push(smallvec![smallvec![total]])?;
    }
    while tree.parts.len() > 1 {
        tree.merge()?;
    }
    let all = tree
        .parts
        .pop()
        .and_then(|(_, mut matrix)| matrix.pop()?.pop());
    let (all, mut total) = (
        all.unwrap_or_else(|| statistic.unit()),
        S::Outcomes::default(),
    );
    statistic.add(&mut total, &all, Step::new(1.0, model.constant))?;
    statistic.trim(&mut total);
    Ok(total)
}

struct Tree<'s, S: Statistic> {
    statistic: &'s mut S,
    /// Products of blocks, each with its height in the tree.
    parts: Vec<(u32, Matrix<S::Outcomes>)>,
}

impl<S: Statistic> Tree<'_, S> {
    fn add_chain(&mut self, chain: &Chain) -> Work<()> {
        let (mut start, mut width) = (0, 1);
        for (index, layer) in chain.layers.iter().enumerate() {
            let end = index + 1;
            if end == chain.layers.len() || (end - start >= S::BLOCK && layer.width <= NARROW) {
                let rows = (0..width).map(|state| self.walk(chain, start..end, state));
                let block = rows.collect::<Work<_>>()?;
                self.push(block)?;
                (start, width) = (end, layer.width);
            }
        }
        Ok(())
    }

    fn walk(
        &mut self,
        chain: &Chain,
        layers: std::ops::Range<usize>,
        state: usize,
    ) -> Work<Row<S::Outcomes>> {
        let mut row: Row<S::Outcomes> = smallvec![S::Outcomes::default(); state];
        row.push(self.statistic.unit());
        for index in layers {
            let mut next: Row<S::Outcomes> =
                smallvec![S::Outcomes::default(); chain.layers[index].width];
            for edge in chain.layer(index) {
                if let Some(value) = row.get(edge.from as usize) {
                    let total = &mut next[edge.to as usize];
                    let step = Step::new(edge.weight, edge.reward);
                    self.statistic.add(total, value, step)?;
                }
            }
            next.iter_mut().for_each(|value| self.statistic.trim(value));
            row = next;
        }
        Ok(row)
    }

    fn push(&mut self, block: Matrix<S::Outcomes>) -> Work<()> {
        self.parts.push((0, block));
        while matches!(self.parts[..], [.., (a, _), (b, _)] if a == b) {
            self.merge()?;
        }
        Ok(())
    }

    /// Multiplies the last two parts.
    fn merge(&mut self) -> Work<()> {
        let (Some((_, right)), Some((height, left))) = (self.parts.pop(), self.parts.last_mut())
        else {
            return Ok(());
        };
        *height += 1;
        for row in left {
            let product = (0..right[0].len()).map(|column| {
                let mut total = self.statistic.combine(&row[0], &right[0][column])?;
                for (value, other) in row.iter().zip(&right).skip(1) {
                    let through = self.statistic.combine(value, &other[column])?;
                    self.statistic
                        .add(&mut total, &through, Step::new(1.0, Reward::NOTHING))?;
                }
                self.statistic.trim(&mut total);
                Ok(total)
            });
            *row = product.collect::<Work<_>>()?;
        }
        Ok(())
    }
}
