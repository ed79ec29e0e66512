//! Steps from an item of a view, into stored nodes or into a constructor's content.

use super::{
    Built, Derivation, Environment, Item, Purpose, ResultKind, Results, Stored, ViewCompiler,
};
use crate::compile::formula::Truth;
use crate::compile::names::Factor;
use crate::compile::plan::Expr;
use crate::compile::resolve::query::{Path, Step};
use crate::xpath::Fault;
use crate::xpath::ast::{self, Axis, NodeTest, Predicate, Prefix};

impl<'c> ViewCompiler<'c> {
    pub fn follow(
        &mut self,
        item: Item<'c>,
        steps: &'c [ast::Step],
        scope: &Environment<'c>,
        from: Derivation,
    ) -> Results<'c> {
        let is_plain = |step: &ast::Step| {
            let plain = |predicate: &Predicate| !matches!(predicate, Predicate::Test(test) if !self.is_plain_xpath(test, scope));
            self.purpose == Purpose::Probability && step.predicates.iter().all(plain)
        };
        let (deep, step, rest) = match (steps, &item) {
            ([], _) => return Ok(vec![(from, item)]),
            (_, Item::Stored(stored)) if steps.iter().all(is_plain) => {
                let path = Path::relative(self.resolver.steps(steps)?);
                return Ok(self.along(stored, &path, from).into_iter().collect());
            }
            ([slashes, step, rest @ ..], _)
                if slashes.is_bare(Axis::DescendantOrSelf)
                    && matches!(step.axis, Axis::Child | Axis::Attribute) =>
            {
                (true, step, rest)
            }
            ([step, rest @ ..], _) => (false, step, rest),
        };
        let found = self.hop(
            item,
            if deep { Axis::Descendant } else { step.axis },
            step,
            from,
        )?;
        let found = self.tested(found, &step.predicates, scope)?;
        self.for_each(found, |views, from, item| {
            views.follow(item, rest, scope, from)
        })
    }

    /// The items along `axis` that pass the step's node test.
    fn hop(
        &mut self,
        item: Item<'c>,
        axis: Axis,
        step: &ast::Step,
        from: Derivation,
    ) -> Results<'c> {
        match &item {
            Item::Stored(stored) if axis != Axis::Itself => {
                let path = Path::relative(vec![Step::new(axis, self.resolver.node_test(step)?)]);
                Ok(self.along(stored, &path, from).into_iter().collect())
            }
            _ if axis == Axis::Itself => Ok(self.passing(item, step, from)?.into_iter().collect()),
            _ if !axis.is_downward() => Err(Fault::new(
                &step.span,
                "a path can only go down from what a view has constructed",
            )),
            _ => {
                let mut found = match axis {
                    Axis::DescendantOrSelf => {
                        self.hop(item.clone(), Axis::Itself, step, from.branch(0))?
                    }
                    _ => Vec::new(),
                };
                if let Item::Built(built) = &item {
                    found.extend(self.inside(built, axis.is_deep(), step, from.branch(1))?);
                }
                Ok(found)
            }
        }
    }

    fn inside(
        &mut self,
        built: &Built<'c>,
        deep: bool,
        step: &ast::Step,
        from: Derivation,
    ) -> Results<'c> {
        if built.form == ResultKind::Attribute {
            return Ok(Vec::new());
        }
        let children = self.unfold(built.content, &built.scope, from)?;
        self.for_each(children, |views, from, child| {
            let mut found = views.hop(child.clone(), Axis::Itself, step, from.branch(0))?;
            if deep {
                found.extend(views.hop(child, Axis::Descendant, step, from.branch(1))?);
            }
            Ok(found)
        })
    }

    /// The item, where it passes the step's node test.
    fn passing(
        &mut self,
        item: Item<'c>,
        step: &ast::Step,
        from: Derivation,
    ) -> Result<Option<(Derivation, Item<'c>)>, Fault> {
        let (passes, item) = match (&item, &step.test) {
            (Item::Stored(stored), _) => {
                let types = &stored.types & &self.resolver.node_test(step)?;
                let passes = self.is_one_of(stored, &types);
                let Some(domain) = self.compiler.graph.narrowed(stored.domain.clone(), &types)
                else {
                    return Ok(None);
                };
                (passes, Item::stored(stored.node.clone(), types, domain))
            }
            (Item::Built(built), _)
                if (built.form == ResultKind::Attribute) != (step.axis == Axis::Attribute) =>
            {
                return Ok(None);
            }
            (Item::Label(_), _) if step.axis == Axis::Attribute => return Ok(None),
            (_, NodeTest::Node)
            | (Item::Label(_), NodeTest::Text)
            | (Item::Built(_), NodeTest::Name { local: None, .. }) => (Expr::TRUE, item),
            (
                Item::Built(built),
                NodeTest::Name {
                    prefix,
                    local: Some(local),
                },
            ) => {
                let name = if let Prefix::Named(prefix) = prefix {
                    format!("{prefix}:{local}")
                } else {
                    local.clone()
                };
                (
                    built.name.text.clone().unwrap_or(Expr::Null).equals(name),
                    item,
                )
            }
            _ => return Ok(None),
        };
        Ok(from.given(passes.into()).map(|from| (from, item)))
    }

    /// Joins the nodes of an XPath path from a stored node, each once.
    pub fn along(
        &mut self,
        start: &Stored,
        path: &Path,
        from: Derivation,
    ) -> Option<(Derivation, Item<'c>)> {
        let found = self.compiler.paths_from(start.domain.clone(), path)?;
        let domain = self
            .compiler
            .sets
            .superset(Some(found.clone()), &found.types)?;
        let way = Factor::way(&start.node.pre, &found.node.pre);
        let mut from = from
            .joined(found.select.clone(), found.origin.equals(&start.node.pre))
            .times(way);
        from.place.push(found.node.pre.clone());
        let from = from.given(Truth::from(found.membership()))?;
        Some((from, Item::stored(found.node, found.types, domain)))
    }
}
