//! Expressions read as booleans.

use crate::compile::formula::{Formula, Scalar, Truth};
use crate::compile::plan::{Expr, Op, Select, text};
use crate::compile::resolve::query::{Path, Query, Start, Step};
use crate::compile::resolve::types::TypeGraph;
use crate::compile::sets::scope::Scope;
use crate::compile::state::Compiler;
use crate::xpath::ast::Comparison;
use crate::xpath::{Function, Type};

/// SQL for `starts-with` and `ends-with` repeats their second argument, so nesting them there
/// multiplies its size. One of more operations than this is left to the evaluator.
const MAX_REPEATED: usize = 2_000;

impl Compiler<'_> {
    /// A predicate for the scope's node.
    pub fn truth(&mut self, query: &Query, scope: &Scope) -> Truth {
        self.truth_in(query, Some(scope))
    }

    /// Without a scope, the expression must be context-free.
    pub fn truth_in(&mut self, query: &Query, scope: Option<&Scope>) -> Truth {
        if scope.is_some() && query.is_context_free() && query.reads_nodes() {
            let truth = self.truth_in(query, None);
            return self.truth_once(truth);
        }
        let mut each = |parts: &[Query]| -> Vec<Truth> {
            parts
                .iter()
                .map(|part| self.truth_in(part, scope))
                .collect()
        };
        match query {
            Query::And(parts) => Truth::all(each(parts)),
            Query::Or(parts) => Truth::any(each(parts)),
            Query::Call(Function::Boolean, parts) => Truth::all(each(parts)),
            Query::Call(Function::Not, parts) => Truth::all(each(parts)).negated(),
            Query::Nodes(path) => self.exists(path, scope).unwrap_or_else(Truth::never),
            Query::Compare(comparison, left, right) => {
                self.compare(*comparison, left, right, scope)
            }
            // What is left of `lang()`: an attribute, and how its value starts in lower case.
            Query::Call(Function::Lang, parts) => {
                let [declared, start] = [0, 1].map(|at| self.value(&parts[at], scope));
                let lower = Op::Lower.of([text!(declared.text.unwrap_or(Expr::Null), "-")]);
                text_test(Function::StartsWith, Scalar::text(lower), start)
            }
            Query::Call(function, arguments) if function.result() == Type::Boolean => {
                let (text, part) = (
                    self.value(&arguments[0], scope),
                    self.value(&arguments[1], scope),
                );
                text_test(*function, text, part)
            }
            _ => as_boolean(self.value(query, scope)),
        }
    }

    /// Computes a context-free truth once, for any number of rows to use.
    fn truth_once(&mut self, truth: Truth) -> Truth {
        if truth.is_never() {
            return truth;
        }
        let (rows, row) = self
            .sets
            .plan
            .store("constant", Select::default().with("formula", truth.text()));
        let formula = row.column("formula");
        if truth.formula.is_true() {
            return rows.scalar(formula).not_null().into();
        }
        let possible = rows.filtered(formula.not_null());
        let name = self.gates.name_each(&possible, &[], formula);
        Truth::from(possible.exists()).and(Formula::name(name))
    }

    /// That the path finds a node.
    pub fn exists(&mut self, path: &Path, scope: Option<&Scope>) -> Option<Truth> {
        match (&path.start, scope) {
            (Start::Union(paths), _) if path.steps.is_empty() => {
                let parts = paths
                    .iter()
                    .map(|path| self.truth_in(&Query::Nodes(path.clone()), scope));
                Some(Truth::any(parts.collect::<Vec<_>>()))
            }
            (Start::Filter(inner, predicates), _)
                if path.steps.is_empty() && !predicates.iter().any(Query::is_positional) =>
            {
                let tests = Query::And(predicates.clone());
                match &inner.start {
                    Start::Context if inner.steps.is_empty() => Some(self.truth_in(&tests, scope)),
                    Start::Union(paths) if inner.steps.is_empty() => {
                        let each = paths
                            .iter()
                            .map(|path| path.clone().filtered(tests.clone()));
                        self.exists(&Path::at(Start::Union(each.collect())), scope)
                    }
                    _ if inner.steps.is_empty() => self.has_members(path, scope),
                    _ => self.exists(&inner.clone().filtered(tests), scope),
                }
            }
            (Start::Context, Some(scope)) if !path.steps.is_empty() => {
                match self.graph.first_leg(&path.steps, scope).as_slice() {
                    [step] if self.graph.can_sweep(&scope.types, step) => {
                        self.sweep_exists(scope, step)
                    }
                    steps => self.has_members(&Path::relative(steps.to_vec()), Some(scope)),
                }
            }
            _ => self.has_members(path, scope),
        }
    }

    fn has_members(&mut self, path: &Path, scope: Option<&Scope>) -> Option<Truth> {
        let members = self.members(path, scope)?;
        Some(Truth::from(members.membership()).in_some(members.select))
    }
}

impl TypeGraph<'_> {
    /// The steps that one subquery can take, with the others as a predicate on the last of them.
    /// So `a/b` is read as `a[b]`, and what lies beyond a node is worked out once for it.
    fn first_leg(self, steps: &[Step], scope: &Scope) -> Vec<Step> {
        let length = (2..=steps.len())
            .take_while(|&length| self.can_probe(scope, &steps[..length]))
            .last()
            .unwrap_or(1);
        let mut leg = steps[..length].to_vec();
        if length < steps.len() {
            leg[length - 1]
                .predicates
                .push(Query::Nodes(Path::relative(steps[length..].to_vec())));
        }
        leg
    }
}

fn as_boolean(value: Scalar) -> Truth {
    match (value.kind, value.text, value.number) {
        (Type::Number, _, Some(number)) => number.compared(Comparison::NotEqual, 0).into(),
        (Type::Text, Some(text), _) => text.compared(Comparison::NotEqual, "").into(),
        _ => Truth::call("boolean", [value.term]),
    }
}

/// `contains`, `starts-with`, `ends-with` or `matches`.
fn text_test(function: Function, text: Scalar, part: Scalar) -> Truth {
    let is_small = |part: &Expr| {
        let mut size = 0;
        part.walk(&mut |_| size += 1);
        function == Function::Contains || size <= MAX_REPEATED
    };
    // A plain SQLite has no patterns.
    let known = text.text.filter(|_| function != Function::Matches);
    let (Some(text), Some(part)) = (known, part.text.filter(is_small)) else {
        return Truth::call(function.name(), [text.term, part.term]);
    };
    let length = Op::Length.of([part.clone()]);
    match function {
        Function::StartsWith => Op::Substring.of([text, 1.into(), length]).equals(part),
        Function::EndsWith => Op::Substring
            .of([text, length.reversed_if(true), length])
            .equals(part),
        _ => Op::Find.of([text, part]).above(0),
    }
    .into()
}
