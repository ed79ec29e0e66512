//! An aggregate as a Markov chain with rewards, from which every statistic is one pass.
//!
//! An outcome is a walk through layers of states. Each edge has a probability and a reward, which
//! is what it adds to the aggregate. `sum([x1=1?5, x2=1?7])` has two layers of one state each: two
//! edges with rewards 5 and 0, and then two with 7 and 0. More states are needed only where later
//! items depend on earlier choices. Evidence removes edges, and [`Model::add_chain`] rescales those
//! that remain.

use crate::lineage::rounding;
use crate::lineage::wide::Wide;

/// How the values of the items that are present combine.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    Sum,
    Max,
    Average,
}

/// Some items taken together: their sum or maximum, and their number.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Reward {
    pub value: f64,
    pub count: u32,
}

impl Reward {
    pub const NOTHING: Reward = Reward {
        value: 0.0,
        count: 0,
    };
}

impl Operation {
    pub fn combine(self, a: Reward, b: Reward) -> Reward {
        // Only where terms cancel does their noise grow too large to be told from a value later.
        let sum = || match a.value * b.value < 0.0 {
            true => rounding::total([a.value, b.value]),
            false => a.value + b.value,
        };
        match self {
            Self::Max if b.count == 0 || (a.count > 0 && a.value >= b.value) => a,
            Self::Max => b,
            // A sum needs no count, and equal sums merge better without one.
            Self::Sum => Reward {
                value: sum(),
                count: 0,
            },
            Self::Average => Reward {
                value: sum(),
                count: a.count + b.count,
            },
        }
    }

    /// The aggregate of all the items present.
    pub fn result(self, total: Reward) -> f64 {
        match self {
            Self::Sum => total.value,
            _ if total.count == 0 => f64::NAN,
            Self::Max => total.value,
            Self::Average => total.value / f64::from(total.count),
        }
    }
}

/// A possible step between the states of two layers, even if its weight has underflowed.
#[derive(Debug, Clone, Copy)]
pub struct Edge<W = f64> {
    pub from: u32,
    pub to: u32,
    pub weight: W,
    pub reward: Reward,
}

#[derive(Debug, Clone, Copy)]
pub struct Layer {
    /// Where its edges end. They are in order of `from`.
    pub end: usize,
    /// The number of states that its edges lead to.
    pub width: usize,
}

/// Layers of edges from one state to one state.
#[derive(Debug, Clone)]
pub struct Chain<W = f64> {
    pub edges: Vec<Edge<W>>,
    pub layers: Vec<Layer>,
}

impl<W> Chain<W> {
    pub fn new() -> Self {
        Self {
            edges: Vec::new(),
            layers: Vec::new(),
        }
    }

    pub fn end_layer(&mut self, width: usize) {
        self.layers.push(Layer {
            end: self.edges.len(),
            width,
        });
    }

    pub fn layer(&self, index: usize) -> &[Edge<W>] {
        let start = index
            .checked_sub(1)
            .map_or(0, |previous| self.layers[previous].end);
        &self.edges[start..self.layers[index].end]
    }
}

/// A constant, a walk along a chain, and one case of each mixture, all independent.
#[derive(Debug, Clone)]
pub struct Model {
    pub constant: Reward,
    pub chain: Chain,
    pub mixtures: Vec<Vec<(f64, Model)>>,
}

impl Model {
    pub fn new() -> Self {
        Self {
            constant: Reward::NOTHING,
            chain: Chain::new(),
            mixtures: Vec::new(),
        }
    }

    /// The number of edges, which is what a pass costs.
    pub fn size(&self) -> usize {
        1 + self.chain.edges.len()
            + self
                .mixtures
                .iter()
                .flatten()
                .map(|case| case.1.size())
                .sum::<usize>()
    }

    /// The most states in any layer.
    pub fn width(&self) -> usize {
        let inner = self.mixtures.iter().flatten().map(|case| case.1.width());
        self.chain
            .layers
            .iter()
            .map(|layer| layer.width)
            .chain(inner)
            .max()
            .unwrap_or(1)
    }

    /// Ends a layer of one state, whose edges start at `first`.
    ///
    /// A maximum is at least the layer's least reward, and a layer with nothing above that floor
    /// changes no outcome. Among many choices the floor soon rises, and few layers are left.
    pub fn end_alternatives(&mut self, operation: Operation, first: usize) {
        if operation == Operation::Max {
            let height = |it: Reward| {
                if it.count == 0 {
                    f64::NEG_INFINITY
                } else {
                    it.value
                }
            };
            let heights = || self.chain.edges[first..].iter().map(|it| height(it.reward));
            let value = heights().fold(f64::INFINITY, f64::min);
            if value > height(self.constant) {
                self.constant = Reward { value, count: 1 };
            }
            if heights().all(|it| it <= height(self.constant)) {
                return self.chain.edges.truncate(first);
            }
        }
        self.chain.end_layer(1);
    }

    /// Adds exclusive cases in proportion to their masses, and returns the total.
    pub fn add_cases(&mut self, cases: &mut Vec<(Wide, Model)>) -> Wide {
        cases.retain(|case| !case.0.is_zero());
        let total = cases.iter().fold(Wide::ZERO, |total, case| total + case.0);
        let is_constant =
            |model: &Model| model.chain.layers.is_empty() && model.mixtures.is_empty();
        let are_constant = cases.iter().all(|case| is_constant(&case.1));
        let cases = cases
            .drain(..)
            .map(|(mass, model)| ((mass / total).to_f64(), model));
        if are_constant {
            self.chain.edges.extend(cases.map(|(weight, model)| Edge {
                from: 0,
                to: 0,
                weight,
                reward: model.constant,
            }));
            self.chain.end_layer(1);
        } else {
            self.mixtures.push(cases.collect());
        }
        total
    }

    /// Adds a chain whose walks may die or weigh anything, conditioned on reaching the end.
    /// Returns the weight of all the walks that do.
    pub fn add_chain(&mut self, raw: &Chain<Wide>) -> Wide {
        let mut starts = vec![0, 1];
        for layer in &raw.layers {
            starts.push(starts[starts.len() - 1] + layer.width);
        }
        // From each state, the weight of the walks to the end.
        let mut ahead = vec![Wide::ZERO; starts[starts.len() - 1]];
        ahead[starts[raw.layers.len()]..].fill(Wide::ONE);
        for index in (0..raw.layers.len()).rev() {
            for edge in raw.layer(index) {
                let through = edge.weight * ahead[starts[index + 1] + edge.to as usize];
                ahead[starts[index] + edge.from as usize] += through;
            }
        }
        let (mut sources, mut targets) = (vec![0], Vec::new());
        for index in 0..raw.layers.len() {
            let (here, next) = (
                &ahead[starts[index]..],
                &ahead[starts[index + 1]..starts[index + 2]],
            );
            let mut width = 0;
            targets.clear();
            for mass in next {
                targets.push(width);
                width += u32::from(!mass.is_zero());
            }
            for edge in raw
                .layer(index)
                .iter()
                .filter(|edge| !next[edge.to as usize].is_zero())
            {
                let (from, to) = (edge.from as usize, edge.to as usize);
                let weight = (edge.weight * next[to] / here[from]).to_f64();
                self.chain.edges.push(Edge {
                    from: sources[from],
                    to: targets[to],
                    weight,
                    reward: edge.reward,
                });
            }
            self.chain.end_layer(width as usize);
            std::mem::swap(&mut sources, &mut targets);
        }
        ahead[0]
    }

    /// The model of a sum with each outcome reweighted by `exp(slope * sum)`, and the mean of that.
    pub fn tilted(&self, slope: f64) -> (Model, Wide) {
        let factor = |reward: Reward| Wide::exp(slope * reward.value);
        let tilt = |edge: &Edge| Edge {
            from: edge.from,
            to: edge.to,
            weight: Wide::new(edge.weight.max(f64::MIN_POSITIVE)) * factor(edge.reward),
            reward: edge.reward,
        };
        let raw = Chain {
            edges: self.chain.edges.iter().map(tilt).collect(),
            layers: self.chain.layers.clone(),
        };
        let mut model = Model {
            constant: self.constant,
            ..Model::new()
        };
        let mut mass = factor(self.constant) * model.add_chain(&raw);
        for mixture in &self.mixtures {
            let cases = mixture.iter().map(|(weight, case)| {
                let (case, mass) = case.tilted(slope);
                (mass * Wide::new(*weight), case)
            });
            mass = mass * model.add_cases(&mut cases.collect());
        }
        (model, mass)
    }

    /// One outcome, from uniform numbers below 1.
    pub fn sample(&self, operation: Operation, uniform: &mut impl FnMut() -> f64) -> Reward {
        let (mut total, mut state) = (self.constant, 0);
        for index in 0..self.chain.layers.len() {
            let layer = self.chain.layer(index);
            let leaving = layer[layer.partition_point(|edge| edge.from < state)..].iter();
            if let Some(edge) = pick(
                leaving.take_while(|edge| edge.from == state),
                |edge| edge.weight,
                uniform(),
            ) {
                (total, state) = (operation.combine(total, edge.reward), edge.to);
            }
        }
        for mixture in &self.mixtures {
            if let Some((_, case)) = pick(mixture.iter(), |case| case.0, uniform()) {
                total = operation.combine(total, case.sample(operation, uniform));
            }
        }
        total
    }
}

/// The option at which the running weight passes `mark`, or the last if rounding leaves it short.
pub fn pick<T>(
    options: impl Iterator<Item = T>,
    weight: impl Fn(&T) -> f64,
    mut mark: f64,
) -> Option<T> {
    let mut picked = None;
    for option in options {
        mark -= weight(&option);
        picked = Some(option);
        if mark < 0.0 {
            break;
        }
    }
    picked
}
