//! Conditions in a view. One that holds in several ways has a derivation for each.

use super::{Derivation, Environment, Item, Stored, ViewCompiler};
use crate::compile::formula::{Formula, Scalar, Truth};
use crate::compile::names::Named;
use crate::compile::plan::{Op, Select};
use crate::compile::values::compare::compare_values;
use crate::xpath::ast::{Comparison, Expr as Syntax, ExprKind};
use crate::xpath::{Fault, Function, Type};

type Ways = Result<Vec<Derivation>, Fault>;

impl<'c> ViewCompiler<'c> {
    /// The ways in which a condition holds.
    pub fn satisfy(
        &mut self,
        condition: &'c Syntax,
        scope: &Environment<'c>,
        from: Derivation,
    ) -> Ways {
        match &condition.kind {
            ExprKind::And(parts) => parts.iter().try_fold(vec![from], |ways, part| {
                let each = ways.into_iter().map(|way| self.satisfy(part, scope, way));
                Ok(each.collect::<Result<Vec<_>, _>>()?.concat())
            }),
            ExprKind::Or(parts) => {
                let each = parts
                    .iter()
                    .enumerate()
                    .map(|(index, part)| self.satisfy(part, scope, from.branch(index)));
                Ok(each.collect::<Result<Vec<_>, _>>()?.concat())
            }
            ExprKind::Call(Function::Boolean, parts) => self.satisfy(&parts[0], scope, from),
            ExprKind::Compare(comparison, left, right)
                if !is_boolean(left) && !is_boolean(right) =>
            {
                self.compared(*comparison, [left, right], scope, from)
            }
            ExprKind::Path(..)
            | ExprKind::Each(..)
            | ExprKind::Filter(..)
            | ExprKind::Union(_)
            | ExprKind::Sequence(_)
            | ExprKind::Variable(_)
            | ExprKind::View(_) => Ok(self
                .unfold(condition, scope, from)?
                .into_iter()
                .map(|(way, _)| way)
                .collect()),
            _ => Ok(from
                .given(self.local_truth(condition, scope)?)
                .into_iter()
                .collect()),
        }
    }

    /// Where a comparison of two labels fails. Any other failure would need negation.
    pub fn refute(
        &mut self,
        condition: &'c Syntax,
        scope: &Environment<'c>,
        from: Derivation,
    ) -> Result<Option<Derivation>, Fault> {
        let alone = Derivation::start(Select::default());
        if let ExprKind::Compare(comparison, left, right) = &condition.kind
            && let [(left_way, Item::Label(left))] =
                self.unfold(left, scope, alone.clone())?.as_slice()
            && let [(right_way, Item::Label(right))] =
                self.unfold(right, scope, alone.clone())?.as_slice()
            && [left_way, right_way]
                .iter()
                .all(|way| way.rows == alone.rows && way.annotation.is_true())
        {
            return Ok(from.given(compare_values(*comparison, left, right).negated()));
        }
        let message = "an `else` other than () negates its condition, which must then compare two labels, such as name($x) = 'a'";
        let truth = self
            .local_truth(condition, scope)
            .map_err(|_| Fault::new(&condition.span, message))?;
        Ok(from.given(truth.negated()))
    }

    fn local_truth(&mut self, condition: &Syntax, scope: &Environment<'c>) -> Result<Truth, Fault> {
        let (query, subject) = self.local(condition, scope)?;
        Ok(self.compiler.truth(&query, &subject.scope()))
    }

    /// Like [`Self::satisfy`] for a predicate, which is summed up once for each node where it can be.
    pub fn satisfy_once(
        &mut self,
        predicate: &'c Syntax,
        scope: &Environment<'c>,
        from: Derivation,
    ) -> Ways {
        let Item::Stored(subject) = &scope.context else {
            return self.satisfy(predicate, scope, from);
        };
        if self.is_plain_xpath(predicate, scope) {
            return Ok(from
                .given(self.local_truth(predicate, scope)?)
                .into_iter()
                .collect());
        } else if scope.first_use(predicate).is_some() {
            return self.satisfy(predicate, scope, from);
        }
        let each = self.compiler.sets.store(subject.domain.clone());
        let start = Derivation::start(each.select.clone());
        let inner = Item::stored(
            each.node.clone(),
            subject.types.clone(),
            subject.domain.clone(),
        );
        let ways = self.satisfy(predicate, &scope.at(inner), start)?;
        if ways.is_empty() {
            return Ok(ways);
        }
        // Ways that hold in different worlds stay apart, as some may exclude the rest of a derivation.
        let certain = ways.iter().all(|way| way.lineage.is_true());
        let as_row = |way: Derivation| {
            way.rows
                .with("pre", &each.node.pre)
                .with("lineage", way.lineage.text())
                .with("annotation", way.annotation.text())
        };
        let plan = &mut self.compiler.sets.plan;
        let all = plan.define("ways", ways.into_iter().map(as_row).collect());
        let (rows, row) = plan.read(all);
        let (pre, annotation) = (row.column("pre"), row.column("annotation"));
        let rows = match certain {
            true => rows
                .grouped_by(std::slice::from_ref(&pre))
                .with("annotation", Op::Join.of([annotation, "|".into()])),
            false => rows
                .with("annotation", annotation)
                .with("lineage", row.column("lineage")),
        };
        let (rows, row) = plan.store("sums", rows.with("pre", pre).with_serial());
        let family = self.compiler.gates.family(Named::Sum);
        let name = family.name(&[row.column("serial")]);
        self.compiler
            .gates
            .define(rows.clone(), name.clone(), row.column("annotation"));
        let mut way = from
            .joined(rows, row.column("pre").equals(&subject.node.pre))
            .times(name);
        way.place.push(row.column("serial"));
        let lineage = if certain {
            Formula::default()
        } else {
            Formula::new(row.column("lineage"))
        };
        Ok(way.given(lineage.into()).into_iter().collect())
    }

    fn compared(
        &mut self,
        comparison: Comparison,
        [left, right]: [&'c Syntax; 2],
        scope: &Environment<'c>,
        from: Derivation,
    ) -> Ways {
        let mut ways = Vec::new();
        for (from, first) in self.values(left, scope, from)? {
            for (from, second) in self.values(right, scope, from)? {
                ways.extend(from.given(compare_values(comparison, &first, &second)));
            }
        }
        Ok(ways)
    }

    fn values(
        &mut self,
        operand: &'c Syntax,
        scope: &Environment<'c>,
        from: Derivation,
    ) -> Result<Vec<(Derivation, Scalar)>, Fault> {
        let mut values = Vec::new();
        for (from, item) in self.unfold(operand, scope, from)? {
            match item {
                Item::Label(label) => values.push((from, label)),
                Item::Stored(stored) => values.extend(self.string_values(&stored, from)),
                Item::Built(_) => {
                    return Err(Fault::new(
                        &operand.span,
                        "a constructed tree cannot be compared: compare its text() or its name()",
                    ));
                }
            }
        }
        Ok(values)
    }

    /// Joins a node's possible string values, so that SQL can match them.
    fn string_values(&mut self, stored: &Stored, from: Derivation) -> Vec<(Derivation, Scalar)> {
        let (graph, types) = (self.compiler.graph, &stored.types);
        if graph.has_stored_values(types) || !graph.has_listable_values(types) {
            return vec![(from, self.compiler.string_value(&stored.node, types))];
        }
        let (rows, row, certain) = self.compiler.value_relation(stored.domain.clone());
        let names = ["pre", "value", "formula"].into_iter();
        let rows = names.fold(rows, |rows, name| rows.with(name, row.column(name)));
        let (rows, row) = self.compiler.sets.plan.store("values", rows.with_serial());
        let mut from = from.joined(rows, row.column("pre").equals(&stored.node.pre));
        from.place.push(row.column("serial"));
        let formula = if certain {
            Formula::default()
        } else {
            Formula::new(row.column("formula"))
        };
        from.given(formula.into())
            .map(|from| (from, Scalar::text(row.column("value"))))
            .into_iter()
            .collect()
    }
}

fn is_boolean(syntax: &Syntax) -> bool {
    match &syntax.kind {
        ExprKind::And(_) | ExprKind::Or(_) | ExprKind::Compare(..) => true,
        ExprKind::Call(function, _) => function.result() == Type::Boolean,
        _ => false,
    }
}
