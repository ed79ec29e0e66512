//! Decides whether a query can be answered for each shard of a collection on its own.
//!
//! Documents meet only at the root, where their top nodes are siblings. So a path keeps to one
//! document unless it comes back to the root, goes sideways from a top node, or counts positions
//! from the root. The walk below follows the least depth that a path's nodes can have: 0 is the
//! root, and 1 a top node. If every document is an `ocr`, then `//word` is at depth 2 or more, and
//! `//word[1]` and `//word/following-sibling::*` are safe, while `//ocr[1]` and `//word/../..` are not.

use super::Bindings;
use crate::xpath::ast::{Arithmetic, Axis, Expr, ExprKind, NodeTest, Predicate, Span, Start, Step};
use crate::xpath::{Fault, Function, Type};

/// How the results of a query on each shard make its result on all of them.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
#[non_exhaustive]
pub enum ShardPlan {
    /// A node-set. Its nodes are those of all shards, and a value is missing only if each lacks it.
    #[non_exhaustive]
    Answers {
        /// It holds only text and attributes, so that its rows are values unless asked otherwise.
        by_value: bool,
    },
    /// A result for each node, which are those of all shards.
    #[non_exhaustive]
    Groups {
        /// The kind of those results: `number`, `boolean` or `answers`.
        each: &'static str,
    },
    /// A boolean that holds if it does in some shard.
    Any,
    /// A boolean that holds if it does in every shard.
    All,
    /// A number that is the sum of the shards'.
    Sum,
    /// The least or the greatest of the shards' numbers.
    #[non_exhaustive]
    Extreme {
        /// Otherwise it is the least.
        is_max: bool,
        /// A boolean query for a shard having nothing to add. In those worlds its number is
        /// undefined, and yet the whole may be defined.
        is_neutral: String,
    },
}

type Checked<T> = Result<T, Fault>;

const ROOT: u32 = 0;
const TOP: u32 = 1;

const ONE_DATABASE: &str = "or shred the documents into one database";

pub struct Planner<'a> {
    pub query: &'a str,
    /// The last steps of the top nodes' paths, without indexes.
    pub tops: &'a [String],
    pub names: &'a Bindings,
}

fn refusal<T>(span: &Span, reason: &str, way: &str) -> Checked<T> {
    let message =
        format!("this cannot be answered shard by shard: {reason}; {way}, {ONE_DATABASE}");
    Err(Fault::new(span, message))
}

impl Planner<'_> {
    pub fn plan(&self, expr: &Expr) -> Checked<ShardPlan> {
        if expr.is_view() {
            let reason = "a view may join any documents";
            return refusal(&expr.span, reason, "write it as a path");
        }
        match (&expr.kind, self.result(expr)) {
            (ExprKind::Each(_, step), _) if self.result(step) != Type::Nodes => {
                let each = match self.result(step) {
                    Type::Number => "number",
                    Type::Boolean => "boolean",
                    _ => "answers",
                };
                self.items(expr).map(|_| ShardPlan::Groups { each })
            }
            (_, Type::Nodes) => self.items(expr).map(|_| ShardPlan::Answers {
                by_value: is_text(expr),
            }),
            (_, Type::Boolean) => self.needs_all(expr).map(|all| match all {
                true => ShardPlan::All,
                false => ShardPlan::Any,
            }),
            (ExprKind::Call(extreme @ (Function::Min | Function::Max), arguments), _) => {
                self.items(&arguments[0])?;
                let is_max = *extreme == Function::Max;
                let neutral = if is_max { "-1 div 0" } else { "1 div 0" };
                let call = &self.query[expr.span.clone()];
                let items = call.find('(').map_or(call, |open| &call[open..]);
                let is_neutral = format!("{}(({items}, {neutral})) = {neutral}", extreme.name());
                Ok(ShardPlan::Extreme { is_max, is_neutral })
            }
            (_, Type::Number) => self.additive(expr).map(|()| ShardPlan::Sum),
            (_, Type::Text) => refusal(
                &expr.span,
                "one string comes from the first node of all",
                "make it the last step, as in //page/string(@image)",
            ),
        }
    }

    /// Whether a condition must hold in all shards, rather than in some.
    fn needs_all(&self, expr: &Expr) -> Checked<bool> {
        let each_is = |parts: &[Expr], all: bool| {
            for part in parts {
                if self.needs_all(part)? != all {
                    let reason = "its parts may hold in different documents";
                    return refusal(&expr.span, reason, "move them into one predicate");
                }
            }
            Ok(all)
        };
        match &expr.kind {
            ExprKind::Call(Function::Boolean, inner) => self.needs_all(&inner[0]),
            ExprKind::Call(Function::Not, inner) => self.needs_all(&inner[0]).map(|all| !all),
            ExprKind::Or(parts) => each_is(parts, false),
            ExprKind::And(parts) => each_is(parts, true),
            ExprKind::Compare(_, one, other) | ExprKind::Compare(_, other, one)
                if self.result(one) == Type::Nodes && self.is_constant(other) =>
            {
                self.items(one).map(|_| false)
            }
            _ if self.result(expr) == Type::Nodes => self.items(expr).map(|_| false),
            _ => refusal(
                &expr.span,
                "it tests a value of the whole collection",
                "ask for that value and read its distribution, compare a path with a constant",
            ),
        }
    }

    fn additive(&self, expr: &Expr) -> Checked<()> {
        use Arithmetic::{Add, Divide, Multiply, Subtract};
        match &expr.kind {
            ExprKind::Call(Function::Count | Function::Sum, inner) => {
                self.items(&inner[0]).map(drop)
            }
            ExprKind::Negate(inner) => self.additive(inner),
            ExprKind::Arithmetic(Add | Subtract, left, right) => {
                self.additive(left).and_then(|()| self.additive(right))
            }
            ExprKind::Arithmetic(Multiply | Divide, inner, factor)
            | ExprKind::Arithmetic(Multiply, factor, inner)
                if self.is_constant(factor) =>
            {
                self.additive(inner)
            }
            _ => refusal(
                &expr.span,
                "only count(), sum(), min() and max() of the whole collection combine",
                "ask for those apart, make this the last step of a path",
            ),
        }
    }

    /// Checks nodes, or a value for each, that are sought in the whole collection. Gives their least depth.
    fn items(&self, expr: &Expr) -> Checked<u32> {
        if self.result(expr) != Type::Nodes {
            let reason = "this would count once for each shard";
            return refusal(&expr.span, reason, "leave it out");
        }
        match self.walk(expr, ROOT)? {
            ROOT => refusal(
                &expr.span,
                "it may select the root, which holds all documents",
                "start from their elements, as in /*",
            ),
            depth => Ok(depth),
        }
    }

    /// Checks an expression whose context is at least `depth` deep, and gives the same of its nodes.
    fn walk(&self, expr: &Expr, depth: u32) -> Checked<u32> {
        match &expr.kind {
            ExprKind::Path(start, steps) => {
                let start = match start {
                    Start::Root if depth > ROOT => {
                        let reason = "an absolute path in here looks into all documents";
                        let way = "start it with `.//` or ancestor::, pass its value as a variable";
                        return refusal(&expr.span, reason, way);
                    }
                    Start::Root | Start::Context => depth,
                    Start::Nodes(inner) => self.walk(inner, depth)?,
                };
                let is_global = depth == ROOT;
                (steps.iter()).try_fold(start, |from, step| self.step(step, from, is_global))
            }
            ExprKind::Filter(inner, predicates) => {
                let found = self.below_root(inner, depth)?;
                self.predicates(predicates, found, depth == ROOT, &expr.span)?;
                Ok(found)
            }
            ExprKind::Each(nodes, step) => {
                let found = self.below_root(nodes, depth)?;
                if depth == ROOT && uses_position(step) {
                    return across(&step.span);
                }
                self.walk(step, found)
            }
            ExprKind::Call(Function::Id, _) => refusal(
                &expr.span,
                "id() looks into all documents",
                "compare the attribute in a predicate",
            ),
            ExprKind::Union(parts) | ExprKind::Sequence(parts) => {
                let mut depths = parts.iter().map(|part| self.below_root(part, depth));
                depths.try_fold(u32::MAX, |least, found| Ok(least.min(found?)))
            }
            _ => {
                let mut parts = expr.parts().into_iter();
                parts.try_for_each(|part| self.walk(part, depth).map(drop))?;
                Ok(depth)
            }
        }
    }

    fn below_root(&self, expr: &Expr, depth: u32) -> Checked<u32> {
        match depth {
            ROOT => self.items(expr),
            _ => self.walk(expr, depth),
        }
    }

    /// `is_global` says that the path starts outside any predicate.
    fn step(&self, step: &Step, from: u32, is_global: bool) -> Checked<u32> {
        let reached = match step.axis {
            Axis::Child | Axis::Descendant => from + 1,
            Axis::Attribute => from.max(TOP) + 1,
            Axis::Parent => from.saturating_sub(1),
            Axis::Ancestor | Axis::AncestorOrSelf => ROOT,
            Axis::Itself | Axis::DescendantOrSelf => from,
            Axis::FollowingSibling | Axis::PrecedingSibling => from.max(TOP),
            Axis::Following | Axis::Preceding => {
                let reason = "following:: and preceding:: go on into other documents";
                return refusal(&step.span, reason, "use a sibling axis");
            }
        };
        let depth = reached.max(self.least_depth(&step.test));
        if depth == ROOT && (step.axis.is_upward() || !step.predicates.is_empty()) {
            let reason = "the step may reach the root, which holds all documents";
            return refusal(
                &step.span,
                reason,
                "name the element, as in parent::line or ancestor::*",
            );
        }
        if depth == TOP && step.axis.is_sibling() {
            let reason = "the siblings of a document's root element are other documents";
            return refusal(&step.span, reason, "name an element inside the documents");
        }
        let is_all_of = |it: &Predicate| matches!(it, Predicate::AllOf(_));
        let spans_documents = (is_global && step.predicates.iter().any(is_all_of))
            || (from == ROOT
                && (step.axis.is_deep() || (step.axis == Axis::Child && depth == TOP)));
        self.predicates(&step.predicates, depth, spans_documents, &step.span)?;
        Ok(depth)
    }

    fn predicates(
        &self,
        predicates: &[Predicate],
        depth: u32,
        spans_documents: bool,
        span: &Span,
    ) -> Checked<()> {
        for predicate in predicates {
            let is_positional = match predicate {
                Predicate::Test(test) => {
                    self.walk(test, depth)?;
                    self.result(test) == Type::Number || uses_position(test)
                }
                Predicate::AnyOf(_) | Predicate::AllOf(_) => true,
            };
            if is_positional && spans_documents {
                return across(span);
            }
        }
        Ok(())
    }

    fn least_depth(&self, test: &NodeTest) -> u32 {
        let has_top = |is_it: &dyn Fn(&str) -> bool| self.tops.iter().any(|top| is_it(top));
        let may_be_top = match test {
            NodeTest::Node => return ROOT,
            NodeTest::Name { local: None, .. } => true,
            NodeTest::Name {
                local: Some(local), ..
            } => has_top(&|top| top.rsplit(':').next() == Some(local)),
            NodeTest::Text => false,
            NodeTest::Comment => has_top(&|top| top == "comment()"),
            NodeTest::Instruction(_) => has_top(&|top| top.starts_with("processing-instruction(")),
        };
        TOP + u32::from(!may_be_top)
    }

    /// A sequence, and a value for each node, count as nodes.
    fn result(&self, expr: &Expr) -> Type {
        match &expr.kind {
            ExprKind::Or(_) | ExprKind::And(_) | ExprKind::Compare(..) => Type::Boolean,
            ExprKind::Arithmetic(..) | ExprKind::Negate(_) | ExprKind::Number(_) => Type::Number,
            ExprKind::Variable(name) if self.names.numbers.contains_key(name) => Type::Number,
            ExprKind::Variable(name) if self.names.booleans.contains_key(name) => Type::Boolean,
            ExprKind::Text(_) | ExprKind::Variable(_) => Type::Text,
            ExprKind::Call(function, _) => function.result(),
            _ => Type::Nodes,
        }
    }

    /// Numbers and strings that read no node. Against a boolean, a node-set would count as a whole.
    fn is_constant(&self, expr: &Expr) -> bool {
        let reads_nodes = |part: &Expr| match &part.kind {
            ExprKind::Call(function, arguments) => {
                *function == Function::Id
                    || (arguments.is_empty() && function.defaults_to_context())
            }
            other => matches!(other, ExprKind::Path(..)),
        };
        match &expr.kind {
            ExprKind::Sequence(parts) => parts.iter().all(|part| self.is_constant(part)),
            _ => self.result(expr) != Type::Boolean && expr.find(&reads_nodes).is_none(),
        }
    }
}

fn across<T>(span: &Span) -> Checked<T> {
    let way = "count within each one, as in /*/descendant::a[1]";
    refusal(span, "this position counts across documents", way)
}

/// Whether it calls `position()` or `last()` for its own context.
fn uses_position(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Call(Function::Position | Function::Last, _) => true,
        ExprKind::Path(Start::Nodes(inner), _)
        | ExprKind::Filter(inner, _)
        | ExprKind::Each(inner, _) => uses_position(inner),
        ExprKind::Path(..) => false,
        _ => expr.parts().into_iter().any(uses_position),
    }
}

/// Whether a node-set's last steps rule out elements.
fn is_text(expr: &Expr) -> bool {
    match &expr.kind {
        ExprKind::Path(start, steps) => {
            match (
                steps.iter().rfind(|step| !step.is_bare(Axis::Itself)),
                start,
            ) {
                (Some(step), _) => {
                    step.axis == Axis::Attribute
                        || !matches!(step.test, NodeTest::Name { .. } | NodeTest::Node)
                }
                (None, Start::Nodes(inner)) => is_text(inner),
                (None, _) => false,
            }
        }
        ExprKind::Filter(inner, _) | ExprKind::Each(_, inner) => is_text(inner),
        _ => expr.parts().into_iter().all(is_text),
    }
}
