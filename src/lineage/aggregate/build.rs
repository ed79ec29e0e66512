//! Guarded items and evidence to a model: independent parts side by side, and cases as mixtures.
//!
//! Items and facts are cut into clusters whose ranges of choices do not overlap, which are
//! independent. A cluster is split on a shared part or on its first choice, and each case is cut
//! again. What will not come apart goes to [`correlated`].
//!
//! In `count([x1=1, x1=2, x2=1, x3=1])`, with choice 3 under `x2=1`, the first two items are
//! alternatives of one choice and make one layer. The last two are split on choice 2. Where it
//! takes 1 the count gains 1 and a layer for choice 3, and elsewhere nothing.

use smallvec::SmallVec;

use super::correlated;
use super::form::Form;
use super::model::{Edge, Model, Operation, Reward};
use crate::lineage::budget::{Fuel, Work};
use crate::lineage::circuit::{END, Event, Kind, Run, Term, Terms};

use crate::lineage::solve::{Solver, components};
use crate::lineage::wide::Wide;

/// Deeper nests of cases become one chain instead, which takes no stack.
const MAX_DEPTH: u32 = 128;

/// Splitting into cases has no memo, so it may repeat a member only this often. That is four splits
/// that each keep every member on both sides.
const MAX_COPIES: f64 = 16.0;

/// The operands that fixing one choice may visit in one member. A member that takes more is better
/// compiled once, as a diagram.
const RESTRICT_FUEL: u64 = 10_000;

/// An item, or a fact that must hold.
#[derive(Debug, Clone, Copy)]
pub struct Member {
    pub formula: Term,
    /// Its first choice. For a path, the events before this one are known to hold.
    first: u32,
    last: u32,
    /// `None` for a fact.
    pub reward: Option<Reward>,
}

#[derive(Debug, Clone, Copy)]
struct Nesting {
    depth: u32,
    copies: f64,
    /// The members are known to be connected.
    examined: bool,
}

impl Nesting {
    /// Inside a split that turns `before` members into those of `after`, if that is allowed.
    fn inside<'m>(self, before: usize, after: impl Iterator<Item = &'m Member>) -> Option<Nesting> {
        let open = after.filter(|member| !member.formula.is_constant()).count();
        let copies = self.copies * (open as f64 / before as f64).max(1.0);
        let is_allowed = open == 0 || (copies <= MAX_COPIES && self.depth < MAX_DEPTH);
        is_allowed.then_some(Nesting {
            depth: self.depth + 1,
            copies,
            examined: false,
        })
    }
}

/// The model of a form given `condition`, which is possible and holds no atom.
pub fn model(solver: &mut Solver, form: &Form, condition: Term) -> Work<Model> {
    let mut builder = Builder {
        solver: solver.plain(),
        operation: form.operation,
    };
    let items = form
        .items
        .iter()
        .map(|&(guard, value)| builder.member(guard, Some(Reward { value, count: 1 })));
    let mut members: Vec<Member> = items.chain([builder.member(condition, None)]).collect();
    let outermost = Nesting {
        depth: 0,
        copies: 1.0,
        examined: false,
    };
    Ok(builder.case(&mut members, outermost)?.1)
}

struct Builder<'a> {
    solver: Solver<'a>,
    operation: Operation,
}

impl Builder<'_> {
    fn member(&self, formula: Term, reward: Option<Reward>) -> Member {
        let node = self.solver.circuit.node(formula);
        Member {
            formula,
            first: node.first,
            last: node.last,
            reward,
        }
    }

    /// The member's formula, with a shortened path made a node of its own.
    fn formula(&mut self, member: &Member) -> Term {
        let circuit = &mut self.solver.circuit;
        if circuit.node(member.formula).first == member.first {
            return member.formula;
        }
        circuit
            .path(member.first, circuit.event(member.formula))
            .negated_if(member.formula.is_negated())
    }

    /// The probability of the facts, and the model of the items given them.
    fn case(&mut self, members: &mut [Member], nesting: Nesting) -> Work<(Wide, Model)> {
        let mut model = Model::new();
        let is_compound = |member: &Member| {
            member.reward.is_none() && self.solver.circuit.is_conjunction(member.formula)
        };
        if !members.iter().any(is_compound) {
            return Ok((self.add_members(&mut model, members, nesting)?, model));
        }
        let mut flat: Vec<Member> = members
            .iter()
            .copied()
            .filter(|member| !is_compound(member))
            .collect();
        for compound in members.iter().filter(|member| is_compound(member)) {
            let facts = self.solver.circuit.conjuncts(compound.formula);
            flat.extend(facts.into_iter().map(|fact| self.member(fact, None)));
        }
        Ok((self.add_members(&mut model, &mut flat, nesting)?, model))
    }

    fn add_members(
        &mut self,
        model: &mut Model,
        members: &mut [Member],
        nesting: Nesting,
    ) -> Work<Wide> {
        self.solver.budget.tick(members.len())?;
        if !members.is_sorted_by_key(|member| member.first) {
            members.sort_by_key(|member| member.first);
        }
        let (mut open, decided) =
            members.split_at_mut(members.partition_point(|member| member.first != END));
        for member in decided {
            match (member.formula, member.reward) {
                (Term::FALSE, None) => return Ok(Wide::ZERO),
                (Term::TRUE, Some(reward)) => {
                    model.constant = self.operation.combine(model.constant, reward)
                }
                _ => {}
            }
        }
        let mut mass = Wide::ONE;
        while !open.is_empty() && !mass.is_zero() {
            let mut last = open[0].last;
            let overlapping = open.iter().take_while(|member| {
                let reached = last;
                last = last.max(member.last);
                member.first <= reached
            });
            let cluster;
            (cluster, open) = open.split_at_mut(overlapping.count());
            mass = mass * self.add_cluster(model, cluster, nesting)?;
        }
        Ok(mass)
    }

    fn add_cluster(
        &mut self,
        model: &mut Model,
        cluster: &mut [Member],
        mut nesting: Nesting,
    ) -> Work<Wide> {
        if cluster.iter().all(|member| member.reward.is_none()) {
            let facts: Terms = cluster.iter().map(|member| self.formula(member)).collect();
            let facts = self.solver.circuit.all(&facts);
            return Ok(self.solver.solve(facts)?.yes);
        }
        if self.add_alternatives(model, cluster) {
            return Ok(Wide::ONE);
        }
        if let [only] = *cluster
            && let Some(reward) = only.reward
        {
            let formula = self.formula(&only);
            let chance = self.solver.solve(formula)?;
            let present = Model {
                constant: self.operation.combine(Reward::NOTHING, reward),
                ..Model::new()
            };
            model.add_cases(&mut vec![(chance.yes, present), (chance.no, Model::new())]);
            return Ok(Wide::ONE);
        }
        if let Some(mass) = self.split_on_shared(model, cluster, nesting)? {
            return Ok(mass);
        }
        if let Some(mass) = self.split_on_choice(model, cluster, nesting)? {
            return Ok(mass);
        }
        for member in cluster.iter_mut() {
            member.formula = self.formula(member);
        }
        let formulas: Vec<Term> = cluster.iter().map(|member| member.formula).collect();

        let Solver {
            circuit, budget, ..
        } = &mut self.solver;
        let Some(groups) = (!nesting.examined && cluster.len() > 4)
            .then(|| components(circuit, budget, &formulas))
            .flatten()
        else {
            return Ok(model.add_chain(&correlated::chain(
                &mut self.solver,
                self.operation,
                cluster,
            )?));
        };

        nesting.examined = true;
        groups.iter().try_fold(Wide::ONE, |mass, group| {
            let mut members: Vec<Member> = group.iter().map(|&at| cluster[at]).collect();
            Ok(mass * self.add_cluster(model, &mut members, nesting)?)
        })
    }

    /// The commonest cluster: items that are alternatives of one choice, in order. Says if it is one.
    fn add_alternatives(&self, model: &mut Model, cluster: &[Member]) -> bool {
        let (circuit, choice) = (&self.solver.circuit, cluster[0].first);
        let is_alternative = |member: &Member| {
            let is_literal =
                circuit.node(member.formula).kind == Kind::Path && !member.formula.is_negated();
            is_literal && member.reward.is_some() && (member.first, member.last) == (choice, choice)
        };
        let event = |member: &Member| circuit.event(member.formula);
        if !cluster.iter().all(is_alternative) || !cluster.is_sorted_by_key(event) {
            return false;
        }
        let first_edge = model.chain.edges.len();
        let mut step = |weight, reward| {
            model.chain.edges.push(Edge {
                from: 0,
                to: 0,
                weight,
                reward,
            })
        };
        let (mut others, mut from) = (0.0, 0);
        for same in cluster.chunk_by(|a, b| event(a) == event(b)) {
            let rewards = same.iter().filter_map(|member| member.reward);
            let taken = event(&same[0]);
            step(
                circuit.choices.weight_of(taken),
                rewards.fold(Reward::NOTHING, |a, b| self.operation.combine(a, b)),
            );
            let to = taken.alternative;
            others += circuit.choices.weight(choice, Run { from, to });
            from = to + 1;
        }
        others += circuit.choices.weight(choice, Run { from, to: END });
        if others > 0.0 {
            step(others, Reward::NOTHING);
        }
        model.end_alternatives(self.operation, first_edge);
        true
    }

    /// Splits on the first choice, if most members start with it, as those nested in it do.
    fn split_on_choice(
        &mut self,
        model: &mut Model,
        cluster: &[Member],
        nesting: Nesting,
    ) -> Work<Option<Wide>> {
        let choice = cluster[0].first;
        let starting = &cluster[..cluster.partition_point(|member| member.first == choice)];
        let is_deep = |member: &Member| self.solver.circuit.node(member.formula).cost[0] > 64;
        if starting.len() * 2 < cluster.len() || starting.iter().any(is_deep) {
            return Ok(None);
        }
        let mut pieces = SmallVec::<[(Run, Member); 8]>::new();
        for member in cluster {
            if self.restrict(member, choice, &mut pieces).is_err() {
                return Ok(None);
            }
        }
        let mut cuts: SmallVec<[u32; 16]> = pieces
            .iter()
            .flat_map(|piece| [piece.0.from, piece.0.to])
            .chain([0, END])
            .collect();
        cuts.sort_unstable();
        cuts.dedup();
        let mut classes: SmallVec<[SmallVec<[Member; 1]>; 8]> =
            smallvec::smallvec![SmallVec::new(); cuts.len() - 1];
        for &(run, member) in &pieces {
            let [from, to] = [run.from, run.to].map(|end| cuts.partition_point(|&cut| cut < end));
            self.solver.budget.tick(to - from)?;
            classes[from..to]
                .iter_mut()
                .for_each(|class| class.push(member));
        }
        let Some(inside) = nesting.inside(cluster.len(), classes.iter().flatten()) else {
            return Ok(None);
        };
        let mut cases = Vec::with_capacity(classes.len());
        for (class, ends) in classes.iter_mut().zip(cuts.windows(2)) {
            let (from, to) = (ends[0], ends[1]);
            let weight = self.solver.circuit.choices.weight(choice, Run { from, to });
            let (mass, case) = self.case(class, inside)?;
            cases.push((mass * Wide::new(weight), case));
        }
        Ok(Some(model.add_cases(&mut cases)))
    }

    /// Appends what the member is under each run of alternatives where it matters.
    fn restrict(
        &mut self,
        member: &Member,
        choice: u32,
        pieces: &mut SmallVec<[(Run, Member); 8]>,
    ) -> Work<()> {
        let irrelevant = Term::of_bool(member.reward.is_none());
        let mut push = |from, to, piece: Member| {
            if from < to && piece.formula != irrelevant {
                pieces.push((Run { from, to }, piece));
            }
        };
        let circuit = &self.solver.circuit;
        if member.first != choice {
            push(0, END, *member);
        } else if circuit.node(member.formula).kind == Kind::Path {
            // No node is made for the rest of a path, or a deep nest would take quadratic memory.
            let inner = circuit.event(member.formula);
            let run = circuit
                .choices
                .run(circuit.choices.last_up_to(inner, choice).unwrap_or(inner));
            let decided = |holds| {
                self.member(
                    Term::of_bool(holds != member.formula.is_negated()),
                    member.reward,
                )
            };
            let rest = || Member {
                first: circuit.choices.first_after(inner.choice, choice),
                ..*member
            };
            push(0, run.from, decided(false));
            push(
                run.from,
                run.to,
                if inner.choice == choice {
                    decided(true)
                } else {
                    rest()
                },
            );
            push(run.to, END, decided(false));
        } else {
            let mut from = 0;
            while from != END {
                let (alternative, mut fuel) = (from, Fuel(RESTRICT_FUEL));
                let event = Event {
                    choice,
                    alternative,
                };
                let (formula, to) =
                    self.solver
                        .circuit
                        .restrict(member.formula, event, &mut fuel)?;
                self.solver
                    .budget
                    .tick(1 + 2 * (RESTRICT_FUEL - fuel.0) as usize)?;
                push(from, to, self.member(formula, member.reward));
                from = to;
            }
        }
        Ok(())
    }

    /// Splits on a big formula that many of the members share.
    fn split_on_shared(
        &mut self,
        model: &mut Model,
        cluster: &[Member],
        nesting: Nesting,
    ) -> Work<Option<Wide>> {
        let is_big = |formula: &Term| self.solver.circuit.node(*formula).is_big();
        let formulas: Vec<Term> = cluster
            .iter()
            .map(|member| member.formula)
            .filter(is_big)
            .collect();
        let mut parts: Vec<Term> = self
            .solver
            .circuit
            .most_shared_parts(&formulas)
            .into_iter()
            .flatten()
            .flatten()
            .collect();
        parts.sort_unstable();
        let commonest = parts.chunk_by(|a, b| a == b).max_by_key(|same| same.len());
        let Some(&[shared, ..]) = commonest.filter(|same| same.len() * 4 >= cluster.len()) else {
            return Ok(None);
        };
        self.solver.budget.spend(cluster.len())?;
        let mut sides = [true, false].map(|value| {
            let mut members = vec![self.member(shared.negated_if(!value), None)];
            for member in cluster {
                let formula = self
                    .solver
                    .circuit
                    .substitute(member.formula, shared, value);
                members.push(if formula == member.formula {
                    *member
                } else {
                    self.member(formula, member.reward)
                });
            }
            members
        });
        let Some(inside) = nesting.inside(cluster.len(), sides.iter().flatten()) else {
            return Ok(None);
        };
        let mut cases = sides
            .iter_mut()
            .map(|side| self.case(side, inside))
            .collect::<Work<Vec<_>>>()?;
        Ok(Some(model.add_cases(&mut cases)))
    }
}
