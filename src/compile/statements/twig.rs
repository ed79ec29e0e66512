//! A twig pattern, and the statement that lists which nodes each of its steps can bind.

use super::answers::node_row;
use crate::compile::resolve::query::{Path, Query, Step};
use crate::compile::resolve::{Focus, Resolver};
use crate::compile::rows::{NodeColumns, columns};
use crate::compile::sets::nodes::Nodes;
use crate::compile::state::Compiler;
use crate::compile::{Audience, Bindings, Statement, plan};
use crate::model::catalog::{Catalog, Content};
use crate::xpath::Fault;
use crate::xpath::ast::{self, Axis, Expr, ExprKind, NodeTest, Predicate, Prefix, Span, Start};

columns! {
    /// A node that a step of a twig can bind.
    CandidateColumns => CandidateRow<'r> {
        ..node: NodeColumns;
        step: usize,
        /// The `pre` of the node that the step's parent binds then.
        origin: i64,
        /// The node has other text in some world.
        varies: bool,
    }
}

/// The steps of a twig as written, each after its parent.
#[derive(Debug, Clone)]
pub struct Twig {
    pub steps: Vec<TwigStep>,
    span: Span,
}

#[derive(Debug, Clone)]
pub struct TwigStep {
    /// Its node test, with `#2` and so on if an earlier step has the same.
    pub name: String,
    pub parent: Option<usize>,
    /// Its predicates are conditions on the node's own value, until other steps are folded in.
    step: Step,
}

impl TwigStep {
    pub fn has_condition(&self) -> bool {
        !self.step.predicates.is_empty()
    }
}

impl Twig {
    pub fn new(syntax: &Expr, catalog: &Catalog, names: &Bindings) -> Result<Self, Fault> {
        let mut twig = Self {
            steps: Vec::new(),
            span: syntax.span.clone(),
        };
        if let ExprKind::Path(Start::Root | Start::Context, steps) = &syntax.kind {
            twig.add_path(&Resolver::new(catalog, names), None, steps)?;
        }
        match twig.steps.is_empty() {
            true => Err(Fault::new(
                &syntax.span,
                "a twig is one path, such as //movie[year]/title",
            )),
            false => Ok(twig),
        }
    }

    /// Gives the last step of the path.
    fn add_path(
        &mut self,
        resolver: &Resolver,
        mut parent: Option<usize>,
        steps: &[ast::Step],
    ) -> Result<Option<usize>, Fault> {
        let mut deep = false;
        for (index, written) in steps.iter().enumerate() {
            if written.is_bare(Axis::DescendantOrSelf) && index + 1 < steps.len() {
                deep = true;
                continue;
            }
            let stays = written.axis == Axis::Itself && written.test == NodeTest::Node && !deep;
            if !stays {
                if !matches!(
                    written.axis,
                    Axis::Child | Axis::Descendant | Axis::Attribute
                ) {
                    return Err(Fault::new(
                        &written.span,
                        "a twig has only child, descendant and attribute steps",
                    ));
                }
                let axis = if std::mem::take(&mut deep) {
                    Axis::Descendant
                } else {
                    written.axis
                };
                let step = Step::new(axis, resolver.node_test(written)?);
                self.steps.push(TwigStep {
                    name: self.fresh_name(written),
                    parent,
                    step,
                });
                parent = Some(self.steps.len() - 1);
            }
            for predicate in &written.predicates {
                match (predicate, parent) {
                    (Predicate::Test(test), Some(owner)) => {
                        self.add_predicate(resolver, owner, test)?
                    }
                    _ => {
                        return Err(Fault::new(
                            &written.span,
                            "a twig's predicates are branches and conditions on its steps",
                        ));
                    }
                }
            }
        }
        Ok(parent)
    }

    fn add_predicate(
        &mut self,
        resolver: &Resolver,
        owner: usize,
        test: &Expr,
    ) -> Result<(), Fault> {
        let own_value = |of: &Expr| {
            Box::new(Expr {
                kind: ExprKind::Path(Start::Context, Vec::new()),
                span: of.span.clone(),
            })
        };
        let (branch, condition) = match &test.kind {
            ExprKind::And(parts) => {
                return parts
                    .iter()
                    .try_for_each(|part| self.add_predicate(resolver, owner, part));
            }
            ExprKind::Path(Start::Context, steps) => {
                return self.add_path(resolver, Some(owner), steps).map(drop);
            }
            ExprKind::Compare(comparison, left, right) => match (branch_of(left), branch_of(right))
            {
                (Some(steps), None) => (
                    steps,
                    ExprKind::Compare(*comparison, own_value(left), right.clone()),
                ),
                (None, Some(steps)) => (
                    steps,
                    ExprKind::Compare(*comparison, left.clone(), own_value(right)),
                ),
                _ => (&[][..], test.kind.clone()),
            },
            other => (&[][..], other.clone()),
        };
        let reads_owner =
            |part: &Expr| matches!(part.kind, ExprKind::Path(..)) && branch_of(part).is_none();
        let joins = !branch.is_empty()
            && test
                .parts()
                .into_iter()
                .any(|side| branch_of(side).is_none() && side.find(&reads_owner).is_some());
        let condition = resolver.predicates(
            &[Predicate::Test(Expr {
                kind: condition,
                span: test.span.clone(),
            })],
            Focus::Many,
        )?;
        if joins || !condition.iter().all(|part| part.is_about_own_value(false)) {
            let message = "a twig's predicate is a branch, a branch compared with a constant, or a condition on `.`: \
                           use `query` for positions, joins, and `or` or `not` between branches";
            return Err(Fault::new(&test.span, message));
        }
        let subject = self
            .add_path(resolver, Some(owner), branch)?
            .unwrap_or(owner);
        self.steps[subject].step.predicates.extend(condition);
        Ok(())
    }

    fn fresh_name(&self, written: &ast::Step) -> String {
        let test = match &written.test {
            NodeTest::Name {
                prefix: Prefix::Named(prefix),
                local,
            } => format!("{prefix}:{}", local.as_deref().unwrap_or("*")),
            NodeTest::Name { local, .. } => local.as_deref().unwrap_or("*").to_owned(),
            NodeTest::Node => "node()".to_owned(),
            NodeTest::Text => "text()".to_owned(),
            NodeTest::Comment => "comment()".to_owned(),
            NodeTest::Instruction(_) => "processing-instruction()".to_owned(),
        };
        let name = if written.axis == Axis::Attribute {
            format!("@{test}")
        } else {
            test
        };
        match self
            .steps
            .iter()
            .filter(|step| step.name.split('#').next() == Some(&name))
            .count()
        {
            0 => name,
            earlier => format!("{name}#{}", earlier + 1),
        }
    }

    pub fn index_of(&self, name: &str) -> Result<usize, Fault> {
        self.steps
            .iter()
            .position(|step| step.name == name)
            .ok_or_else(|| {
                let names: Vec<&str> = self.steps.iter().map(|step| step.name.as_str()).collect();
                self.fault(format!(
                    "the twig has no step `{name}`; its steps are {}",
                    names.join(", ")
                ))
            })
    }

    pub fn fault(&self, message: String) -> Fault {
        Fault::new(&self.span, message)
    }

    /// The twig of the named steps and their ancestors. If `must_match`, the other branches
    /// stay as predicates, which makes one formula of all their bindings.
    pub fn reduced_to(&self, names: &[String], must_match: bool) -> Self {
        let mut steps = self.steps.clone();
        let mut stays: Vec<bool> = steps
            .iter()
            .map(|step| names.contains(&step.name))
            .collect();
        for index in (0..steps.len()).rev() {
            let Some(parent) = steps[index].parent else {
                continue;
            };
            if stays[index] {
                stays[parent] = true;
            } else if must_match {
                let branch = Query::Nodes(Path::relative(vec![steps[index].step.clone()]));
                steps[parent].step.predicates.push(branch);
            }
        }
        let new_index = |old: usize| stays[..old].iter().filter(|stays| **stays).count();
        let kept = steps.into_iter().zip(&stays).filter(|(_, stays)| **stays);
        let steps = kept
            .map(|(step, _)| TwigStep {
                parent: step.parent.map(new_index),
                ..step
            })
            .collect();
        Self {
            steps,
            span: self.span.clone(),
        }
    }

    pub fn statement(&self, catalog: &Catalog) -> Result<Statement<CandidateColumns>, Fault> {
        let mut compiler = Compiler::new(catalog);
        let mut bindable: Vec<Option<Nodes>> = Vec::new();
        let mut rows = Vec::new();
        for (index, twig_step) in (0_i64..).zip(&self.steps) {
            let origins = twig_step
                .parent
                .map_or_else(|| compiler.sets.root(), |parent| bindable[parent].clone());
            let found = origins.and_then(|origins| {
                compiler.paths_from(origins, &Path::relative(vec![twig_step.step.clone()]))
            });
            bindable.push(
                found
                    .clone()
                    .and_then(|nodes| compiler.sets.superset(Some(nodes.clone()), &nodes.types)),
            );
            rows.extend(found.map(|nodes| {
                let joining = compiler.graph.only(&nodes.types, |found| found.joins);
                let joins = compiler.graph.is_of(&nodes.node.node_type, &joining);
                let varies =
                    plan::Expr::any([nodes.node.content.above(Content::Fixed as i64), joins]);
                let (step, origin) = (index.into(), nodes.origin.clone());
                let (rows, node) = node_row(nodes);
                (
                    rows,
                    CandidateColumns {
                        node,
                        step,
                        origin,
                        varies,
                    },
                )
            }));
        }
        compiler.finish(rows, Audience::Portable, &self.span)
    }
}

/// The steps of a relative path that leaves its context node.
fn branch_of(expr: &Expr) -> Option<&[ast::Step]> {
    match &expr.kind {
        ExprKind::Path(Start::Context, steps)
            if !steps.iter().all(|step| step.is_bare(Axis::Itself)) =>
        {
            Some(steps)
        }
        _ => None,
    }
}
