//! Comparisons: of values, of a node-set with a value, and of two node-sets.

use crate::compile::formula::{Formula, Scalar, Truth};
use crate::compile::plan::{Expr, Op};
use crate::compile::resolve::query::{Path, Query};
use crate::compile::sets::nodes::Nodes;
use crate::compile::sets::scope::Scope;
use crate::compile::state::Compiler;
use crate::model::catalog::{INDEXED_LENGTH, LIKELY, UNLIKELY};
use crate::xpath::ast::Comparison;
use crate::xpath::{Function, Type};

/// Tests one value against a set that is the same for every context node.
type Matcher = Box<dyn Fn(&Scalar) -> Truth>;

impl Compiler<'_> {
    pub fn compare(
        &mut self,
        comparison: Comparison,
        left: &Query,
        right: &Query,
        scope: Option<&Scope>,
    ) -> Truth {
        let types = [left.result(), right.result()];
        if types.contains(&Type::Boolean)
            && (types.contains(&Type::Nodes) || !comparison.is_ordering())
        {
            let [left, right] =
                [left, right].map(|side| Scalar::boolean(&self.truth_in(side, scope)));
            return compare_values(comparison, &left, &right);
        }
        match (left, right) {
            (Query::Nodes(path), _) => self
                .compare_nodes(comparison, path, right, scope)
                .unwrap_or_else(Truth::never),
            (_, Query::Nodes(_)) => self.compare(comparison.mirrored(), right, left, scope),
            _ => {
                let [first, second] = [left, right].map(|side| self.value(side, scope));
                let mut truth = compare_values(comparison, &first, &second);
                if let (Query::Call(Function::Eprob | Function::Cprob, _), Query::Number(bound)) =
                    (left, right)
                    && let Some(label @ Expr::Column(..)) = first.number
                    && scope.is_some_and(|scope| scope.node.is_scanned())
                {
                    truth.test = by_index(truth.test, label, comparison, *bound);
                }
                truth
            }
        }
    }

    fn compare_nodes(
        &mut self,
        comparison: Comparison,
        path: &Path,
        other: &Query,
        scope: Option<&Scope>,
    ) -> Option<Truth> {
        let context = scope.filter(|_| *path == Path::CONTEXT);
        if other.is_context_free() && context.is_none() {
            // `a/b = 5` is `a/b[. = 5]`, which tests each b once however many nodes reach it.
            let test = Query::compare(comparison, Query::CONTEXT, other.clone());
            return self.exists(&path.clone().filtered(test), scope);
        }
        if let Some(truth) =
            scope.and_then(|scope| self.compare_outward(comparison, path, other, scope))
        {
            return Some(truth);
        }
        match other {
            Query::Nodes(others) => match context.filter(|_| others.is_context_free()) {
                Some(scope) => self.compare_with_set(comparison, scope, others),
                None => self.compare_sets(comparison, path, others, scope),
            },
            _ if path.is_context_free() => {
                let value = self.value(other, scope);
                let known_text = value.kind == Type::Text && value.text.is_some();
                let matcher = self.matcher(comparison.mirrored(), path, known_text)?;
                Some(matcher(&value))
            }
            _ => {
                let other = self.value(other, scope);
                let members = self.members(path, scope)?;
                let passes = self.some_value(&members.node, &members.types, &|value| {
                    compare_values(comparison, value, &other)
                });
                let member = Truth::from(members.membership());
                Some(member.and(passes).in_some(members.select))
            }
        }
    }

    /// `None` unless a side is a path whose values many context nodes share.
    fn compare_outward(
        &mut self,
        comparison: Comparison,
        path: &Path,
        other: &Query,
        scope: &Scope,
    ) -> Option<Truth> {
        let left = self.outward_lists(path, scope);
        let right = match other {
            Query::Nodes(others) => self.outward_lists(others, scope),
            _ => None,
        };
        if left.is_none() && right.is_none() {
            return None;
        }
        let left = left.unwrap_or_else(|| vec![self.values_of(path, false, Some(scope))]);
        let right = right.unwrap_or_else(|| match other {
            Query::Nodes(others) => vec![self.values_of(others, false, Some(scope))],
            _ => vec![self.value(other, Some(scope)).term],
        });
        let pairs = left
            .iter()
            .flat_map(|left| right.iter().map(|right| [left.clone(), right.clone()]));
        Some(Truth::any(
            pairs.map(|sides| Truth::call(name(comparison), sides)),
        ))
    }

    fn compare_with_set(
        &mut self,
        comparison: Comparison,
        scope: &Scope,
        others: &Path,
    ) -> Option<Truth> {
        let matcher = self.matcher(
            comparison,
            others,
            self.graph.has_listable_values(&scope.types),
        )?;
        Some(self.some_value(&scope.node, &scope.types, &matcher))
    }

    /// Two sets that both depend on the context node.
    fn compare_sets(
        &mut self,
        comparison: Comparison,
        left: &Path,
        right: &Path,
        scope: Option<&Scope>,
    ) -> Option<Truth> {
        let (left, right) = (self.members(left, scope)?, self.members(right, scope)?);
        let stored =
            self.graph.has_stored_values(&left.types) && self.graph.has_stored_values(&right.types);
        let values =
            [&left, &right].map(|members| self.string_value(&members.node, &members.types));
        if stored {
            let passes = compare_values(comparison, &values[0], &values[1]);
            let both = passes.and(left.membership()).and(right.membership());
            return Some(both.in_some(left.select.join(right.select)));
        }
        let lists = [left, right]
            .into_iter()
            .zip(values)
            .map(|(members, value)| self.list(members, Some(value), false, scope));
        Some(Truth::call(name(comparison), lists))
    }

    /// Reads a context-free set once. `known_text` says that SQL will have each tested string.
    fn matcher(&mut self, comparison: Comparison, set: &Path, known_text: bool) -> Option<Matcher> {
        let members = self.members(set, None)?;
        if comparison == Comparison::Equal
            && known_text
            && self.graph.has_listable_values(&members.types)
        {
            return Some(self.value_join(members));
        }
        if comparison.is_ordering()
            && members.membership().is_true()
            && self.graph.has_stored_values(&members.types)
        {
            let extreme = if matches!(comparison, Comparison::Less | Comparison::LessOrEqual) {
                Op::Max
            } else {
                Op::Min
            };
            // With no rows of its own to read, an aggregate would belong to an outer select.
            let (rows, row) = self.sets.plan.store(
                "numbers",
                members.select.with("number", members.node.number),
            );
            let bound = self.value_once(Scalar::real(
                rows.scalar(extreme.of([row.column("number")])),
            ));
            return Some(Box::new(move |value| {
                compare_values(comparison, value, &bound)
            }));
        }
        let value = self.string_value(&members.node, &members.types);
        let list = self.list(members, Some(value), false, None);
        Some(Box::new(move |value| {
            Truth::call(name(comparison), [value.term.clone(), list.clone()])
        }))
    }

    /// Looks strings up among the values of a set.
    fn value_join(&mut self, set: Nodes) -> Matcher {
        let text = |value: &Scalar| value.text.clone().unwrap_or(Expr::Null);
        let (rows, row, certain) = self.value_relation(set);
        if certain {
            let values = rows.with("value", row.column("value"));
            return Box::new(move |value| text(value).among(values.clone()).into());
        }
        let grouped = rows
            .grouped_by(&[row.column("value")])
            .with("value", row.column("value"))
            .with(
                "formula",
                Formula::new(row.column("formula")).any_row().text(),
            )
            .with_serial();
        let (rows, row) = self.sets.plan.store("distinct", grouped);
        let formula = self
            .gates
            .name_each(&rows, &[row.column("serial")], row.column("formula"));
        Box::new(move |value| {
            let matching = rows
                .clone()
                .filtered(row.column("value").equals(text(value)));
            Formula::nullable(matching.scalar(formula.clone())).into()
        })
    }
}

fn name(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Equal => "eq",
        Comparison::NotEqual => "ne",
        Comparison::Less => "lt",
        Comparison::LessOrEqual => "le",
        Comparison::Greater => "gt",
        Comparison::GreaterOrEqual => "ge",
    }
}

/// Lets an index serve a test of `eprob()` or `cprob()` that holds for at most half of their range.
/// The test gains what follows from it, in the words of the partial indexes.
fn by_index(test: Expr, label: Expr, comparison: Comparison, bound: f64) -> Expr {
    let (least, most) = match comparison {
        Comparison::Equal => (bound, bound),
        Comparison::Less | Comparison::LessOrEqual if bound <= 0.5 => (0.0, bound),
        Comparison::Greater | Comparison::GreaterOrEqual if bound >= LIKELY => (bound, 1.0),
        _ => return test,
    };
    let label = Op::Unindexed.of([label]);
    let implied = [
        (most < 1.0).then(|| label.below(1)),
        (most <= UNLIKELY).then(|| label.compared(Comparison::LessOrEqual, Expr::Real(UNLIKELY))),
        (least >= LIKELY).then(|| label.compared(Comparison::GreaterOrEqual, Expr::Real(LIKELY))),
    ];
    Expr::all(
        [Op::Rarely.of([test])]
            .into_iter()
            .chain(implied.into_iter().flatten()),
    )
}

pub fn compare_values(comparison: Comparison, left: &Scalar, right: &Scalar) -> Truth {
    let numeric = comparison.is_ordering() || left.kind != Type::Text || right.kind != Type::Text;
    let operands = if numeric {
        (&left.number, &right.number)
    } else {
        (&left.text, &right.text)
    };
    let (Some(first), Some(second)) = operands else {
        return Truth::call(name(comparison), [left.term.clone(), right.term.clone()]);
    };
    match comparison {
        // NaN, which is NULL here, is unequal to everything.
        Comparison::NotEqual if numeric => first.equals(second).not_true(),
        Comparison::Equal if !numeric && left.indexed => {
            Expr::all([first.equals(second), index_terms(left, right)])
        }
        _ => first.compared(comparison, second),
    }
    .into()
}

/// What follows from a stored string being equal to a literal, in the words of the partial indexes.
fn index_terms(stored: &Scalar, other: &Scalar) -> Expr {
    let (Some(text), Some(number), Some(Expr::Text(wanted))) =
        (&stored.text, &stored.number, &other.text)
    else {
        return Expr::TRUE;
    };
    match crate::model::number::parse(wanted) {
        value if !value.is_nan() => number.equals(Expr::Real(value)),
        _ if wanted.chars().count() > INDEXED_LENGTH as usize => Expr::TRUE,
        _ => Expr::all([
            if number.is_constant() {
                Expr::TRUE
            } else {
                Op::IsNull.of([number.clone()])
            },
            Op::Length
                .of([text.clone()])
                .compared(Comparison::LessOrEqual, INDEXED_LENGTH),
        ]),
    }
}
