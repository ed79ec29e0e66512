//! The results of each form of expression in a view.

use std::rc::Rc;

use super::{
    Binding, Built, Derivation, Environment, Item, Purpose, ResultKind, Results, ViewCompiler,
};
use crate::compile::formula::Scalar;
use crate::compile::names::Factor;
use crate::compile::resolve::query::Query;
use crate::compile::resolve::{Focus, Resolver};
use crate::compile::sets::nodes::Nodes;
use crate::compile::sets::scope::Scope;
use crate::xpath::ast::{Expr as Syntax, ExprKind, Predicate, Start, View};
use crate::xpath::{Fault, Function, Type};

/// The most expressions that a view may unfold to. Each `let` can double them, so this is set far
/// above what people write, to stop only such growth.
const MAX_WORK: usize = 5_000;

impl<'c> ViewCompiler<'c> {
    pub fn unfold(
        &mut self,
        syntax: &'c Syntax,
        scope: &Environment<'c>,
        from: Derivation,
    ) -> Results<'c> {
        self.work += 1;
        if self.work > MAX_WORK {
            return Err(Fault::new(
                &syntax.span,
                "the view has too many cases once its variables are written out",
            ));
        }
        match &syntax.kind {
            ExprKind::View(view) => self.unfold_view(view, scope, from),
            ExprKind::Sequence(parts) | ExprKind::Union(parts) => {
                let each = parts
                    .iter()
                    .enumerate()
                    .map(|(index, part)| self.unfold(part, scope, from.branch(index)));
                Ok(each.collect::<Result<Vec<_>, _>>()?.concat())
            }
            ExprKind::Variable(name) => match scope.get(name) {
                Some(Binding::One(item)) => Ok(vec![(from, item.clone())]),
                Some(Binding::All(source, outer)) => self.unfold(source, outer, from),
                None => Ok(vec![(from, Item::Label(self.scalar(syntax, scope)?))]),
            },
            ExprKind::Path(start, steps) => {
                let starts = match start {
                    Start::Root => vec![(from, self.root.clone())],
                    Start::Context => vec![(from, scope.context.clone())],
                    Start::Nodes(inner) => self.unfold(inner, scope, from)?,
                };
                self.for_each(starts, |views, from, item| {
                    views.follow(item, steps, scope, from)
                })
            }
            ExprKind::Filter(..) | ExprKind::Call(Function::Id, _)
                if self.is_plain_xpath(syntax, scope) =>
            {
                let (query, subject) = self.local(syntax, scope)?;
                match query {
                    Query::Nodes(path) => {
                        Ok(self.along(&subject, &path, from).into_iter().collect())
                    }
                    _ => Ok(Vec::new()),
                }
            }
            ExprKind::Each(..) => {
                let message = "in a view or with provenance a step cannot be an expression: bind the nodes with `for`";
                Err(Fault::new(&syntax.span, message))
            }
            ExprKind::Filter(inner, predicates) => {
                let items = self.unfold(inner, scope, from)?;
                self.tested(items, predicates, scope)
            }
            ExprKind::Call(Function::Name, arguments)
                if arguments.len() == 1 && scope.first_use(syntax).is_some() =>
            {
                let items = self.unfold(&arguments[0], scope, from)?;
                Ok(items
                    .into_iter()
                    .map(|(from, item)| (from, Item::Label(self.name_of(&item))))
                    .collect())
            }
            _ => Ok(vec![(from, Item::Label(self.scalar(syntax, scope)?))]),
        }
    }

    fn unfold_view(
        &mut self,
        view: &'c View,
        scope: &Environment<'c>,
        from: Derivation,
    ) -> Results<'c> {
        match view {
            View::For {
                variable,
                source,
                body,
            } => {
                let items = self.unfold(source, scope, from)?;
                self.for_each(items, |views, from, item| {
                    views.unfold(body, &scope.with(variable, Binding::One(item)), from)
                })
            }
            View::Let {
                variable,
                source,
                body,
            } => self.unfold(
                body,
                &scope.with(variable, Binding::All(source, Rc::new(scope.clone()))),
                from,
            ),
            View::If {
                condition,
                then,
                otherwise,
            } => {
                let mut results = Vec::new();
                for holds in self.satisfy(condition, scope, from.branch(0))? {
                    results.extend(self.unfold(then, scope, holds)?);
                }
                if let Some(otherwise) = otherwise
                    && let Some(fails) = self.refute(condition, scope, from.branch(1))?
                {
                    results.extend(self.unfold(otherwise, scope, fails)?);
                }
                Ok(results)
            }
            View::Annot { token, body } => {
                self.tokens.push(token.clone());
                let factor = Factor::token(self.tokens.len() - 1);
                self.unfold(body, scope, from.times(factor))
            }
            View::Element { name, content } | View::Attribute { name, content } => {
                let form = if matches!(view, View::Element { .. }) {
                    ResultKind::Element
                } else {
                    ResultKind::Attribute
                };
                let build = |(from, item): (Derivation, Item)| match item {
                    Item::Label(name) if name.text.is_some() => Ok((
                        from,
                        Item::Built(Rc::new(Built {
                            form,
                            name,
                            content,
                            scope: scope.clone(),
                        })),
                    )),
                    _ => Err(Fault::new(
                        &name.span,
                        "an element's name is a word or name($variable)",
                    )),
                };
                self.unfold(name, scope, from)?
                    .into_iter()
                    .map(build)
                    .collect()
            }
        }
    }

    pub fn for_each(
        &mut self,
        items: Vec<(Derivation, Item<'c>)>,
        mut body: impl FnMut(&mut Self, Derivation, Item<'c>) -> Results<'c>,
    ) -> Results<'c> {
        let each = items.into_iter().map(|(from, item)| body(self, from, item));
        Ok(each.collect::<Result<Vec<_>, _>>()?.concat())
    }

    /// The items that pass the predicates, once for each way in which they do.
    pub fn tested(
        &mut self,
        mut items: Vec<(Derivation, Item<'c>)>,
        predicates: &'c [Predicate],
        scope: &Environment<'c>,
    ) -> Results<'c> {
        for predicate in predicates {
            let test = match predicate {
                Predicate::Test(test) if !is_number(test) => test,
                Predicate::Test(Syntax { span, .. }) => return Err(self.no_positions(span)),
                Predicate::AnyOf(range) | Predicate::AllOf(range) => {
                    return Err(self.no_positions(&range.span));
                }
            };
            items = self.for_each(items, |views, from, item| {
                let ways = views.satisfy_once(test, &scope.at(item.clone()), from)?;
                Ok(ways.into_iter().map(|way| (way, item.clone())).collect())
            })?;
        }
        Ok(items)
    }

    fn no_positions(&self, span: &crate::xpath::ast::Span) -> Fault {
        match self.purpose {
            Purpose::Provenance => Fault::new(span, super::POSITIONS),
            Purpose::Probability => Fault::new(
                span,
                "in a view, only a path through stored nodes that names no variable in its predicates has positions",
            ),
        }
    }

    /// XPath's own meaning serves, and its compiler can take the expression whole.
    pub fn is_plain_xpath(&self, syntax: &Syntax, scope: &Environment) -> bool {
        self.purpose == Purpose::Probability
            && !syntax.is_view()
            && scope.first_use(syntax).is_none()
    }

    /// An expression about one stored node, the context or a variable, as XPath from that node.
    pub fn local(
        &self,
        syntax: &Syntax,
        scope: &Environment<'c>,
    ) -> Result<(Query, Rc<super::Stored>), Fault> {
        let refuse = || {
            Fault::new(
                &syntax.span,
                "in a view, this can depend on one stored node only: bind it with `for`, and compare in `where`",
            )
        };
        let alias = scope.first_use(syntax).and_then(|part| match &part.kind {
            ExprKind::Variable(name) => Some(name.as_str()),
            _ => None,
        });
        let subject = match alias.map(|name| scope.get(name)) {
            None => &scope.context,
            Some(Some(Binding::One(item))) => item,
            Some(_) => return Err(refuse()),
        };
        if alias.is_some_and(|alias| !reads_only(syntax, alias, scope))
            || syntax.parts().iter().any(|part| part.is_view())
        {
            return Err(refuse());
        }
        let query = Resolver {
            alias,
            ..self.resolver
        }
        .query(syntax, Focus::Many)?;
        if query.is_positional() {
            return Err(self.no_positions(&syntax.span));
        } else if self.purpose == Purpose::Provenance && !query.is_about_own_value(true) {
            let message = "this reads the first of several nodes, and positions have no provenance: test each node, as in a[contains(., 'x')]";
            return Err(Fault::new(&syntax.span, message));
        }
        match (subject, &self.root) {
            (Item::Stored(stored), _) => Ok((query, stored.clone())),
            (_, Item::Stored(root)) if query.is_context_free() => Ok((query, root.clone())),
            _ => Err(refuse()),
        }
    }

    fn scalar(&mut self, syntax: &Syntax, scope: &Environment<'c>) -> Result<Scalar, Fault> {
        let (query, subject) = self.local(syntax, scope)?;
        Ok(self.compiler.value(&query, Some(&subject.scope())))
    }

    fn name_of(&mut self, item: &Item) -> Scalar {
        match item {
            Item::Stored(stored) => self.compiler.value(
                &Query::Call(Function::Name, vec![Query::CONTEXT]),
                Some(&stored.scope()),
            ),
            Item::Label(label) => label.clone(),
            Item::Built(built) => built.name.clone(),
        }
    }
}

impl super::Stored {
    pub fn scope(&self) -> Scope {
        let mut scope = Scope::of(&Nodes {
            types: self.types.clone(),
            ..self.domain.clone()
        });
        scope.node = self.node.clone();
        scope
    }
}

fn is_number(test: &Syntax) -> bool {
    match &test.kind {
        ExprKind::Number(_) | ExprKind::Arithmetic(..) | ExprKind::Negate(_) => true,
        ExprKind::Call(function, _) => function.result() == Type::Number,
        _ => false,
    }
}

/// Whether the expression means the same with `$alias` as its context node.
fn reads_only(syntax: &Syntax, alias: &str, scope: &Environment) -> bool {
    let own_context = match &syntax.kind {
        ExprKind::Variable(name) => return name == alias || scope.get(name).is_none(),
        ExprKind::Path(Start::Context, _) => return false,
        ExprKind::Call(function, arguments) if arguments.is_empty() => {
            return matches!(function, Function::True | Function::False);
        }
        ExprKind::Path(Start::Root, _) => 0,
        ExprKind::Path(Start::Nodes(_), _) | ExprKind::Filter(..) | ExprKind::Each(..) => 1,
        _ => usize::MAX,
    };
    // The parts after those are predicates, which have contexts of their own.
    let fine = |(index, part): (usize, &Syntax)| {
        if index < own_context {
            reads_only(part, alias, scope)
        } else {
            scope.first_use(part).is_none()
        }
    };
    syntax.parts().into_iter().enumerate().all(fine)
}
