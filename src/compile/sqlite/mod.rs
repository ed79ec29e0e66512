//! The plan as SQL for SQLite 3.38 and later, laid out for people. Only this stage writes SQL text.

mod layout;
mod literal;
mod nesting;

use super::plan::{Expr, Name, Op, Plan, Relation, Select, Source, Use, Window, prune};
use crate::xpath::ast::Comparison;
use layout::{bracketed, filled, fits, hanging, indented};
use literal::{identifier, real_literal, text_literal};

/// Longer runs of operands or selects are bracketed, to stay within SQLite's limits on both.
const RUN: usize = 64;

/// How tightly SQL binds an expression.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Or,
    And,
    Comparison,
    Shift,
    Sum,
    Product,
    Concat,
    Sign,
    Atom,
}

/// Whose parser must take the SQL.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Parser {
    /// That of the SQLite built in, which takes any nesting.
    BuiltIn,
    /// That of any SQLite from 3.38 on.
    Any,
}

/// One statement that returns the rows of `output`, in that order.
pub fn write(
    mut plan: Plan,
    mut output: Vec<Select>,
    parser: Parser,
    is_table: &dyn Fn(&str) -> bool,
) -> String {
    let mut uses = prune(&mut plan.relations, &mut output);
    if parser == Parser::Any {
        let needed = (0..uses.len()).filter(|&index| uses[index].is_needed());
        nesting::cut(&mut plan, needed, &mut output);
        uses.resize(plan.relations.len(), Use::in_place());
    }
    statement(&plan.relations, &uses, &output, is_table)
}

fn statement(
    relations: &[Relation],
    uses: &[Use],
    output: &[Select],
    is_table: &dyn Fn(&str) -> bool,
) -> String {
    let name = |(index, relation): (usize, &Relation)| {
        let word = relation
            .purpose
            .replace(|character: char| !character.is_ascii_alphanumeric(), "_");
        let mut name = format!("{}_{index}", word.trim_matches('_'));
        while is_table(&name) {
            name.push('_');
        }
        name
    };
    let writer = Writer {
        names: relations.iter().enumerate().map(name).collect(),
    };
    let needed = relations
        .iter()
        .zip(uses)
        .zip(&writer.names)
        .filter(|((_, found), _)| found.is_needed());
    let definitions: Vec<String> = needed
        .map(|((relation, found), name)| {
            let body = writer.union(&relation.selects);
            // A LIMIT keeps SQLite from merging the relation into its reader, which would
            // evaluate a column again for each mention of it.
            match found {
                _ if found.in_place => {
                    format!("{name} AS NOT MATERIALIZED (\n{}\n)", indented(&body))
                }
                _ if found.streams() => format!("{name} AS (\n{}\n  LIMIT -1\n)", indented(&body)),
                _ => format!("{name} AS MATERIALIZED (\n{}\n)", indented(&body)),
            }
        })
        .collect();
    let with = match definitions.is_empty() {
        true => String::new(),
        false if uses.iter().any(|found| found.recursive) => {
            format!("WITH RECURSIVE\n{}\n", definitions.join(",\n"))
        }
        false => format!("WITH\n{}\n", definitions.join(",\n")),
    };
    with + &writer.union(output)
}

struct Writer {
    names: Vec<String>,
}

impl Writer {
    fn union(&self, selects: &[Select]) -> String {
        let join = |parts: &[String]| parts.join("\nUNION ALL\n");
        let wrap = |sql: &str| format!("SELECT * FROM {}", bracketed(sql));
        let mut parts: Vec<String> = selects
            .iter()
            .map(
                |select| match select.order_by.is_empty() || selects.len() == 1 {
                    true => self.select(select),
                    // Without a LIMIT, SQLite may drop a subquery's order.
                    false => wrap(&format!("{}\nLIMIT -1", self.select(select))),
                },
            )
            .collect();
        while parts.len() > RUN {
            parts = parts.chunks(RUN).map(|run| wrap(&join(run))).collect();
        }
        join(&parts)
    }

    fn select(&self, select: &Select) -> String {
        let column = |(name, value): &(Name, Expr)| match value {
            Expr::Column(_, source) if source == name => self.expr(value),
            _ => format!("{} AS {}", self.expr(value), identifier(name)),
        };
        self.clauses(select, select.columns.iter().map(column).collect())
    }

    /// A select whose columns need no names.
    fn subquery(&self, select: &Select) -> String {
        bracketed(
            &self.clauses(
                select,
                select
                    .columns
                    .iter()
                    .map(|(_, value)| self.expr(value))
                    .collect(),
            ),
        )
    }

    fn clauses(&self, select: &Select, columns: Vec<String>) -> String {
        let columns = columns.join(if fits(&columns) { ", " } else { ",\n" });
        let mut lines = vec![format!(
            "SELECT {}",
            if columns.is_empty() {
                "1".to_owned()
            } else {
                hanging(&columns)
            }
        )];
        for (place, (source, alias)) in select.from.iter().enumerate() {
            // CROSS JOIN fixes the order of the loops.
            let keyword = match place {
                0 => "FROM",
                _ if select.any_order => "JOIN",
                _ => "CROSS JOIN",
            };
            let source = match source {
                Source::Table(table) => identifier(table),
                Source::Relation(id) => self.names[id.0].clone(),
                Source::Union(selects) => bracketed(&self.union(selects)),
            };
            lines.push(format!(
                "{keyword} {source} AS {}{}",
                alias.letter, alias.number
            ));
        }
        if !select.filters.is_empty() {
            lines.push(format!(
                "WHERE {}",
                hanging(&self.infix(&select.filters, "AND", Precedence::And))
            ));
        }
        for (keyword, keys) in [
            ("GROUP BY", &select.group_by),
            ("ORDER BY", &select.order_by),
        ] {
            if !keys.is_empty() {
                lines.push(format!("{keyword} {}", self.list(keys)));
            }
        }
        if select.first_only {
            lines.push("LIMIT 1".to_owned());
        }
        lines.join("\n")
    }

    fn list(&self, exprs: &[Expr]) -> String {
        exprs
            .iter()
            .map(|expr| self.expr(expr))
            .collect::<Vec<_>>()
            .join(", ")
    }

    fn expr(&self, expr: &Expr) -> String {
        self.bound(expr).0
    }

    /// The expression as an operand of an operator that binds as tightly as `outer`.
    fn operand(&self, expr: &Expr, outer: Precedence) -> String {
        match self.bound(expr) {
            (sql, precedence) if precedence > outer => sql,
            (sql, _) => format!("({sql})"),
        }
    }

    fn bound(&self, expr: &Expr) -> (String, Precedence) {
        let atom = |sql: String| (sql, Precedence::Atom);
        match expr {
            Expr::Null => atom("NULL".to_owned()),
            Expr::Integer(integer) => (integer.to_string(), Precedence::Sign),
            Expr::Real(real) => (real_literal(*real), Precedence::Sign),
            Expr::Text(text) => atom(text_literal(text)),
            Expr::Code(code, name) => {
                let plain = name.replace(
                    |character: char| character == '*' || character.is_control(),
                    "",
                );
                atom(format!("{code} /* {plain} */"))
            }
            Expr::Column(alias, name) => atom(format!(
                "{}{}.{}",
                alias.letter,
                alias.number,
                identifier(name)
            )),
            Expr::Apply(op, operands) => self.apply(*op, operands),
            Expr::Scalar(select) => atom(self.subquery(select)),
            Expr::Exists(select) => atom(format!("EXISTS {}", self.subquery(select))),
            Expr::In(operand, select) => {
                let operand = self.operand(operand, Precedence::Comparison);
                (
                    format!("{operand} IN {}", self.subquery(select)),
                    Precedence::Comparison,
                )
            }
            Expr::Window(window) => atom(self.window(window)),
        }
    }

    fn apply(&self, op: Op, operands: &[Expr]) -> (String, Precedence) {
        let infix = |symbol: &str, precedence: Precedence| {
            (self.infix(operands, symbol, precedence), precedence)
        };
        let call = |name: &str| (format!("{name}({})", self.list(operands)), Precedence::Atom);
        let compared = |index: usize| self.operand(&operands[index], Precedence::Comparison);
        let postfix = |rest: &str| (format!("{} {rest}", compared(0)), Precedence::Comparison);
        let prefix = |sign: &str| {
            (
                format!("{sign}{}", self.operand(&operands[0], Precedence::Sign)),
                Precedence::Sign,
            )
        };
        match op {
            // Not TRUE and FALSE, which a column of that name would shadow.
            Op::And if operands.is_empty() => ("1".to_owned(), Precedence::Atom),
            Op::Or if operands.is_empty() => ("0".to_owned(), Precedence::Atom),
            Op::And => infix("AND", Precedence::And),
            Op::Or => infix("OR", Precedence::Or),
            Op::NotTrue => postfix("IS NOT 1"),
            Op::IsNull => postfix("IS NULL"),
            Op::NotNull => postfix("IS NOT NULL"),
            Op::Compare(comparison) => infix(symbol(comparison), Precedence::Comparison),
            Op::Between => postfix(&format!("BETWEEN {} AND {}", compared(1), compared(2))),
            Op::OneOf => postfix(&format!("IN ({})", self.list(&operands[1..]))),
            Op::Add => infix("+", Precedence::Sum),
            Op::Subtract => infix("-", Precedence::Sum),
            Op::Multiply => infix("*", Precedence::Product),
            Op::Divide => infix("/", Precedence::Product),
            Op::Remainder => infix("%", Precedence::Product),
            Op::ShiftRight => infix(">>", Precedence::Shift),
            Op::Concat if operands.len() == 1 => (
                format!("'' || {}", self.operand(&operands[0], Precedence::Concat)),
                Precedence::Concat,
            ),
            Op::Concat => infix("||", Precedence::Concat),
            Op::Negate => prefix("-"),
            Op::Unindexed => prefix("+"),
            Op::Case => (self.case(operands), Precedence::Atom),
            Op::Coalesce => call("coalesce"),
            Op::NullIf => call("nullif"),
            Op::Length => call("length"),
            Op::Lower => call("lower"),
            Op::Find => call("instr"),
            Op::Substring => call("substr"),
            Op::Replace => call("replace"),
            Op::Quote => call("quote"),
            Op::Rarely => call("unlikely"),
            Op::Count => ("count(*)".to_owned(), Precedence::Atom),
            Op::Sum => call("sum"),
            Op::Min => call("min"),
            Op::Max => call("max"),
            Op::Join => call("group_concat"),
            Op::AnyValue => self.bound(&operands[0]),
            Op::RowNumber => call("row_number"),
        }
    }

    fn infix(&self, operands: &[Expr], symbol: &str, precedence: Precedence) -> String {
        let mut parts: Vec<String> = operands
            .iter()
            .map(|operand| self.operand(operand, precedence))
            .collect();
        let may_break = matches!(
            precedence,
            Precedence::And | Precedence::Or | Precedence::Concat
        );
        let join = |parts: &[String]| match may_break && !fits(parts) {
            true if precedence == Precedence::Concat => filled(parts, symbol),
            true => parts.join(&format!("\n{symbol} ")),
            false => parts.join(&format!(" {symbol} ")),
        };
        while parts.len() > RUN {
            parts = parts.chunks(RUN).map(|run| bracketed(&join(run))).collect();
        }
        join(&parts)
    }

    fn case(&self, operands: &[Expr]) -> String {
        let arm = |arm: &[Expr]| match arm {
            [condition, result] => format!(
                "WHEN {} THEN {}",
                hanging(&self.expr(condition)),
                hanging(&self.expr(result))
            ),
            _ => format!("ELSE {}", hanging(&self.list(arm))),
        };
        let arms: Vec<String> = operands.chunks(2).map(arm).collect();
        match fits(&arms) {
            true => format!("CASE {} END", arms.join(" ")),
            false => format!("CASE\n{}\nEND", indented(&arms.join("\n"))),
        }
    }

    fn window(&self, window: &Window) -> String {
        let clauses = [
            ("PARTITION BY", &window.partition),
            ("ORDER BY", &window.order),
        ];
        let given = clauses.into_iter().filter(|(_, keys)| !keys.is_empty());
        let mut clauses: Vec<String> = given
            .map(|(keyword, keys)| format!("{keyword} {}", self.list(keys)))
            .collect();
        if window.exclusive {
            clauses.push("ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING".to_owned());
        } else if !window.order.is_empty()
            && !matches!(window.function, Expr::Apply(Op::RowNumber, _))
        {
            clauses.push("ROWS UNBOUNDED PRECEDING".to_owned());
        }
        format!(
            "{} OVER ({})",
            self.expr(&window.function),
            clauses.join(" ")
        )
    }
}

fn symbol(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Equal => "=",
        Comparison::NotEqual => "<>",
        Comparison::Less => "<",
        Comparison::LessOrEqual => "<=",
        Comparison::Greater => ">",
        Comparison::GreaterOrEqual => ">=",
    }
}
