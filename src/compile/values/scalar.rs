//! Expressions read as strings and numbers.

use crate::compile::formula::{Scalar, call};
use crate::compile::plan::{Expr, Op, Select, text};
use crate::compile::resolve::query::{Path, Query, Start};
use crate::compile::resolve::types::{TypeGraph, qualified_name};
use crate::compile::sets::nodes::Nodes;
use crate::compile::sets::scope::Scope;
use crate::compile::state::Compiler;
use crate::model::catalog::NodeType;
use crate::xpath::ast::Arithmetic;
use crate::xpath::{Function, Type};

impl Compiler<'_> {
    /// A node-set gives the string value of its first node. Without a scope, the expression must
    /// be context-free.
    pub fn value(&mut self, query: &Query, scope: Option<&Scope>) -> Scalar {
        if query.result() == Type::Boolean {
            return Scalar::boolean(&self.truth_in(query, scope));
        } else if scope.is_some() && query.is_context_free() && query.reads_nodes() {
            let value = self.value(query, None);
            return self.value_once(value);
        } else if let Some(value) = scope.and_then(|scope| self.outward_value(query, scope)) {
            return value;
        }
        let position = scope.and_then(|scope| scope.position.as_ref());
        match (query, scope, position) {
            (Query::Text(text), ..) => Scalar::text(text.as_str().into()),
            (Query::Unbound(fault), ..) => {
                self.refuse(fault);
                Scalar::unknown(Type::Text, Expr::Null)
            }
            (Query::Number(number), ..) => Scalar::literal(*number),
            (Query::Nodes(path), ..) => self.first(path, scope, |compiler, nodes| {
                compiler.string_value(&nodes.node, &nodes.types)
            }),
            (Query::Arithmetic(operator, left, right), ..) => arithmetic(
                *operator,
                self.value(left, scope),
                self.value(right, scope),
                is_whole(left),
            ),
            (Query::Negate(operand), ..) => {
                let operand = self.value(operand, scope);
                let number = operand.number.map(|number| number.reversed_if(true));
                Scalar::call("neg", [operand.term]).with_number(number)
            }
            (Query::Call(Function::Position, _), _, Some(place)) => place.position.clone(),
            (Query::Call(Function::Last, _), _, Some(place)) => place.last.clone(),
            (Query::Remaining, _, Some(place)) => place.remaining.clone(),
            (Query::Call(Function::Eprob, _), Some(scope), _) => {
                Scalar::real(scope.node.eprob.clone())
            }
            (Query::Call(Function::Cprob, _), Some(scope), _) => {
                Scalar::real(scope.node.cprob.clone())
            }
            (Query::Call(function, arguments), ..) => self.call(*function, arguments, scope),
            _ => unreachable!(
                "booleans are handled above, and positions are numbered before they are read"
            ),
        }
    }

    /// Computes a context-free value once, for any number of rows to use.
    pub fn value_once(&mut self, value: Scalar) -> Scalar {
        let known = |part: &Option<Expr>| part.clone().unwrap_or(Expr::Null);
        let columns = Select::default()
            .with("value", known(&value.text))
            .with("number", known(&value.number));
        let (rows, row) = self
            .sets
            .plan
            .store("constant", columns.with("formula", value.term));
        let term = self.gates.name_each(&rows, &[], row.column("formula"));
        Scalar {
            kind: value.kind,
            text: value.text.map(|_| rows.clone().scalar(row.column("value"))),
            number: value
                .number
                .map(|_| rows.clone().scalar(row.column("number"))),
            term,
            indexed: false,
        }
    }

    fn call(&mut self, function: Function, arguments: &[Query], scope: Option<&Scope>) -> Scalar {
        match (function, arguments) {
            (Function::Count, _) => return self.count(arguments, scope),
            _ if function.is_aggregate() => return self.aggregate(function, arguments, scope),
            (_, [Query::Nodes(path)]) if function.is_about_names() => {
                return self.first(path, scope, |compiler, nodes| {
                    compiler.graph.name_of(function, nodes)
                });
            }
            _ => {}
        }
        let values: Vec<Scalar> = arguments
            .iter()
            .map(|argument| self.value(argument, scope))
            .collect();
        let terms = values.iter().map(|value| value.term.clone());
        let unknown = Scalar::unknown(function.result(), call(function.name(), terms));
        let texts: Option<Vec<Expr>> = values.iter().map(|value| value.text.clone()).collect();
        match function {
            Function::String if values[0].kind == Type::Text => values[0].clone(),
            Function::String => unknown.with_text(values[0].text.clone()),
            Function::Number => unknown.with_number(values[0].number.clone()),
            Function::Concat => unknown.with_text(texts.map(Expr::concat)),
            Function::StringLength => {
                texts.map_or(unknown, |text| Scalar::integer(Op::Length.of(text)))
            }
            // SQL's own versions of the others round, or treat characters, otherwise than XPath.
            _ => unknown,
        }
    }

    /// What `read` gives for the first node of the path that exists, or the empty string.
    fn first(
        &mut self,
        path: &Path,
        scope: Option<&Scope>,
        read: impl FnOnce(&mut Self, &Nodes) -> Scalar,
    ) -> Scalar {
        let Some(members) = self.members(path, scope) else {
            return Scalar::text("".into());
        };
        let value = read(self, &members);
        if !members.membership().is_true() {
            let list = self.list(members, Some(value), true, scope);
            return Scalar::unknown(Type::Text, call("string", [list]));
        } else if members.select == Select::default() {
            return value;
        }
        let first = |value: Expr| members.select.clone().first(&members.node.pre, value);
        Scalar {
            kind: Type::Text,
            text: value.text.map(|text| first(text).or_else("")),
            number: value.number.map(first),
            term: first(value.term).or_else("''"),
            indexed: false,
        }
    }

    fn count(&mut self, items: &[Query], scope: Option<&Scope>) -> Scalar {
        let mut counts: Vec<Scalar> = items
            .iter()
            .map(|item| match item {
                Query::Nodes(path) => self
                    .count_nodes(path, scope)
                    .unwrap_or(Scalar::literal(0.0)),
                _ => Scalar::literal(1.0),
            })
            .collect();
        match counts.len() {
            0 => Scalar::literal(0.0),
            1 => counts.remove(0),
            _ => Scalar::call("add", counts.into_iter().map(|count| count.term)),
        }
    }

    fn count_nodes(&mut self, path: &Path, scope: Option<&Scope>) -> Option<Scalar> {
        if let (Start::Context, [step], Some(scope)) = (&path.start, path.steps.as_slice(), scope)
            && step.axis.is_sideways()
            && !step.is_positional()
        {
            return self.sweep_count(scope, step);
        }
        let members = self.members(path, scope)?;
        Some(match members.membership().is_true() {
            true if members.select.from.is_empty() => {
                Scalar::integer(members.select.exists().choose(1, 0))
            }
            true => Scalar::integer(members.select.scalar(Op::Count.of([]))),
            false => Scalar::call("count", [self.list(members, None, false, scope)]),
        })
    }

    fn aggregate(&mut self, function: Function, items: &[Query], scope: Option<&Scope>) -> Scalar {
        // Floating-point addition depends on the order.
        let ordered = matches!(function, Function::Sum | Function::Avg);
        let list = match items {
            [Query::Nodes(path)] => self.values_of(path, ordered, scope),
            [Query::Each(path, value)] => self.list_each(path, value, scope),
            _ => {
                let parts: Vec<Expr> = items
                    .iter()
                    .map(|item| self.items_of(item, scope))
                    .collect();
                text!("[", Expr::joined(parts, ","), "]")
            }
        };
        Scalar::call(function.name(), [list])
    }

    /// The string values of a path's nodes as a list in the lineage language.
    pub fn values_of(&mut self, path: &Path, ordered: bool, scope: Option<&Scope>) -> Expr {
        let scope = scope.filter(|_| !path.is_context_free());
        let Some(members) = self.members(path, scope) else {
            return "[]".into();
        };
        let value = self.string_value(&members.node, &members.types);
        self.list(members, Some(value), ordered, scope)
    }

    /// One item of a sequence as one or more items of a list.
    fn items_of(&mut self, item: &Query, scope: Option<&Scope>) -> Expr {
        let path = match item {
            Query::Nodes(path) => path,
            Query::Each(path, value) => {
                return self.items_each(path, value, scope).or_else("false");
            }
            _ => return text!("true?", self.value(item, scope).term),
        };
        let Some(members) = self.members(path, scope) else {
            return "false".into();
        };
        let value = self.string_value(&members.node, &members.types);
        items(members, Some(value), true).or_else("false")
    }

    /// A list with an item for each member. Outside a predicate it may be long, and is sent as rows.
    pub fn list(
        &mut self,
        members: Nodes,
        value: Option<Scalar>,
        ordered: bool,
        scope: Option<&Scope>,
    ) -> Expr {
        if scope.is_some() {
            return text!("[", items(members, value, ordered).or_else(""), "]");
        }
        let guard = members.membership().text();
        let (text, term) = match value {
            Some(Scalar {
                text: Some(text), ..
            }) => (text, None),
            other => (Expr::Null, other.map(|value| value.term)),
        };
        self.gates
            .list(in_order(members, ordered), guard, text, term)
    }
}

impl TypeGraph<'_> {
    fn name_of(self, function: Function, nodes: &Nodes) -> Scalar {
        let name = |found: &NodeType| match function {
            Function::LocalName => found.local.clone(),
            Function::NamespaceUri => found.uri.clone(),
            _ => qualified_name(found),
        };
        let named = nodes
            .types
            .iter()
            .map(|&id| (id, name(self.get(id))))
            .filter(|(_, name)| !name.is_empty());
        let node_type = &nodes.node.node_type;
        let arms = named.map(|(id, name)| (node_type.equals(i64::from(id)), name.into()));
        Scalar::text(Expr::case(arms, "".into()))
    }
}

fn in_order(members: Nodes, ordered: bool) -> Select {
    if ordered {
        members.select.ordered_by(&[members.node.pre])
    } else {
        members.select
    }
}

/// The members as items with commas between them, or NULL if there are none.
pub fn items(members: Nodes, value: Option<Scalar>, ordered: bool) -> Expr {
    let guard = members.membership().text();
    let item = value.map_or(guard.clone(), |value| text!(guard, "?", value.term));
    in_order(members, ordered).joined(item, ",")
}

fn is_whole(query: &Query) -> bool {
    matches!(
        query,
        Query::Remaining
            | Query::Call(
                Function::Position | Function::Last | Function::Count | Function::StringLength,
                _
            )
    )
}

fn arithmetic(operator: Arithmetic, left: Scalar, right: Scalar, left_is_whole: bool) -> Scalar {
    // SQL gives NULL for a division by zero, and takes remainders of integers only.
    let divisor = match right.number {
        Some(Expr::Real(divisor)) if divisor != 0.0 && divisor.is_finite() => Some(divisor),
        _ => None,
    };
    let whole_divisor =
        divisor.is_some_and(|divisor| divisor.fract() == 0.0 && divisor.abs() < 1e15);
    let (name, op) = match operator {
        Arithmetic::Add => ("add", Some(Op::Add)),
        Arithmetic::Subtract => ("sub", Some(Op::Subtract)),
        Arithmetic::Multiply => ("mul", Some(Op::Multiply)),
        Arithmetic::Divide => ("div", divisor.map(|_| Op::Divide)),
        Arithmetic::Modulo => (
            "mod",
            (left_is_whole && whole_divisor).then_some(Op::Remainder),
        ),
    };
    let number = op
        .zip(left.number.zip(right.number))
        .map(|(op, (left, right))| op.of([left, right]));
    Scalar::call(name, [left.term, right.term]).with_number(number)
}
