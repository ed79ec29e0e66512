//! And, or and if: independent operands multiply as the node is made.

use super::{Circuit, Kind, Term, Terms};

/// Wide conjunctions are balanced trees, so that fixing one choice touches few nodes. Wider means
/// fewer nodes, and more operands to copy at each level. Eight fit in `Terms` without allocating.
const FAN_OUT: usize = 8;

/// The most operands of a conjunction that is looked up rather than made anew. A longer key costs
/// more to hash and keep, and is less likely to recur.
const SHARED_ARITY: usize = 16;

impl Circuit {
    pub fn and(&mut self, a: Term, b: Term) -> Term {
        self.all(&[a, b])
    }

    pub fn or(&mut self, a: Term, b: Term) -> Term {
        !self.all(&[!a, !b])
    }

    pub fn all(&mut self, formulas: &[Term]) -> Term {
        self.conjoin(formulas.iter().copied())
    }

    pub fn any(&mut self, formulas: &[Term]) -> Term {
        !self.conjoin(formulas.iter().map(|&formula| !formula))
    }

    pub fn branch(&mut self, condition: Term, then: Term, otherwise: Term) -> Term {
        match (condition, then, otherwise) {
            (Term::TRUE, ..) => then,
            (Term::FALSE, ..) => otherwise,
            _ if then == otherwise => then,
            (_, Term::TRUE, _) => self.or(condition, otherwise),
            (_, Term::FALSE, _) => self.and(!condition, otherwise),
            (.., Term::TRUE) => self.or(!condition, then),
            (.., Term::FALSE) => self.and(condition, then),
            _ => {
                let overlaps = |side| self.node(condition).overlaps(self.node(side));
                let independent = !overlaps(then) && !overlaps(otherwise);
                self.compose(Kind::Branch, &[condition, then, otherwise], independent)
            }
        }
    }

    /// A conjunction or branch like `gate`, of other operands.
    pub fn rebuild(&mut self, gate: Term, operands: &[Term]) -> Term {
        let rebuilt = match (self.node(gate).kind, operands) {
            (Kind::Branch, &[condition, then, otherwise]) => {
                self.branch(condition, then, otherwise)
            }
            _ => self.all(operands),
        };
        rebuilt.negated_if(gate.is_negated())
    }

    /// The operands of nested conjunctions, in order.
    pub fn conjuncts(&self, formula: Term) -> Vec<Term> {
        let mut leaves = Vec::new();
        let mut seen = rustc_hash::FxHashSet::default();
        let mut stack = vec![formula];
        while let Some(term) = stack.pop() {
            if term == Term::TRUE || !seen.insert(term) {
                continue;
            }
            if self.is_conjunction(term) {
                stack.extend(self.operands(term).iter().rev());
            } else {
                leaves.push(term);
            }
        }
        leaves
    }

    pub fn is_conjunction(&self, term: Term) -> bool {
        !term.is_negated() && self.node(term).kind == Kind::And
    }

    fn conjoin(&mut self, formulas: impl Iterator<Item = Term>) -> Term {
        let mut operands = Terms::new();
        for formula in formulas {
            match formula {
                Term::TRUE => {}
                Term::FALSE => return Term::FALSE,
                _ => operands.push(formula),
            }
        }
        if operands.len() > 1 {
            let mut previous = None;
            let in_order = operands.iter().all(|&operand| {
                let node = self.node(operand);
                previous
                    .replace(node.last)
                    .is_none_or(|last| last < node.first)
            });
            if !in_order {
                return self.conjoin_unordered(operands);
            }
        }
        self.product(&operands)
    }

    fn conjoin_unordered(&mut self, mut operands: Terms) -> Term {
        self.sort(&mut operands);
        operands.dedup();
        if operands.windows(2).any(|pair| pair[0] == !pair[1]) {
            return Term::FALSE;
        }
        let Some(operands) = self.merge_guards(&operands) else {
            return Term::FALSE;
        };
        let mut parts = Terms::new();
        let mut rest = &operands[..];
        while !rest.is_empty() {
            let cluster;
            (cluster, rest) = rest.split_at(self.cluster_len(rest));
            parts.push(self.conjoin_cluster(cluster));
        }
        self.product(&parts)
    }

    pub(super) fn sort(&self, operands: &mut [Term]) {
        let key = |&term: &Term| (self.node(term).first, self.node(term).last, term);
        if operands.len() <= 4 * FAN_OUT {
            operands.sort_unstable_by_key(key);
        } else if !operands.is_sorted_by_key(key) {
            operands.sort_by_cached_key(key);
        }
    }

    /// How many of the sorted operands, from the first, overlap one another in a chain.
    fn cluster_len(&self, operands: &[Term]) -> usize {
        let mut last = self.node(operands[0]).last;
        let joined = operands[1..].iter().take_while(|&&operand| {
            let (node, reached) = (self.node(operand), last);
            last = last.max(node.last);
            node.first <= reached
        });
        1 + joined.count()
    }

    fn conjoin_cluster(&mut self, cluster: &[Term]) -> Term {
        if let [only] = cluster {
            return *only;
        }
        if let Some(factored) = self.factor_shared(cluster) {
            return factored;
        }
        let is_big = |term: &Term| self.node(*term).is_big();
        let big = cluster.iter().copied().filter(is_big).count();
        if big < 2 || big == cluster.len() || big > SHARED_ARITY {
            return self.conjunction(cluster, false);
        }
        // The big operands are likely the same for many answers, and the small ones are not.
        let (big, mut operands): (Terms, Terms) = cluster.iter().copied().partition(is_big);
        match self.all(&big) {
            Term::FALSE => return Term::FALSE,
            shared => operands.push(shared),
        }
        self.sort(&mut operands);
        self.conjunction(&operands, false)
    }

    /// The conjunction of formulas that share no choice.
    pub fn product(&mut self, parts: &[Term]) -> Term {
        match parts {
            [] => Term::TRUE,
            [only] => *only,
            _ if parts.iter().any(|part| part.is_truth_value()) => {
                if parts.contains(&Term::FALSE) {
                    return Term::FALSE;
                }
                self.product(
                    &parts
                        .iter()
                        .copied()
                        .filter(|&f| f != Term::TRUE)
                        .collect::<Terms>(),
                )
            }
            _ if parts.len() <= FAN_OUT => self.conjunction(parts, true),
            _ => {
                let level: Vec<Term> = parts
                    .chunks(FAN_OUT)
                    .map(|part| self.product(part))
                    .collect();
                self.product(&level)
            }
        }
    }

    fn conjunction(&mut self, operands: &[Term], independent: bool) -> Term {
        let shareable =
            operands.len() <= SHARED_ARITY && operands.iter().all(|&term| self.node(term).is_big());
        if shareable && let Some(&known) = self.conjunctions.get(operands) {
            return known;
        }
        let term = self.compose(Kind::And, operands, independent);
        if shareable && self.scratch.is_none() {
            self.note(|journal| journal.conjunctions.push(operands.into()));
            self.conjunctions.insert(operands.into(), term);
        }
        term
    }
}
