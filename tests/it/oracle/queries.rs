//! Random expressions of every type.

use super::expression::{Binding, Expr, Type};
use crate::support::Dice;

pub const COMPARISONS: [&str; 8] = ["=", "=", "=", "!=", "<", "<=", ">", ">="];
const NUMBERS: [&str; 7] = ["1", "2", "3", "0", "0.5", "7", "12"];
const STRINGS: [&str; 11] = [
    "'1'", "'2'", "'x'", "'y'", "'xy'", "''", "' '", "'12'", "'b'", "\"é'\"", "$v",
];
const UPPER: &str = "'ABCDEFGHIJKLMNOPQRSTUVWXYZÉ'";
const LOWER: &str = "'abcdefghijklmnopqrstuvwxyzé'";

pub struct Queries<'d> {
    pub dice: &'d mut Dice,
}

/// Where an expression stands.
#[derive(Clone, Copy)]
pub struct Scope {
    pub levels_left: usize,
    pub is_in_predicate: bool,
    /// The context node may be an attribute.
    pub has_attributes: bool,
}

impl Scope {
    pub fn top(levels: usize) -> Self {
        Self {
            levels_left: levels,
            is_in_predicate: false,
            has_attributes: false,
        }
    }

    pub fn deeper(self) -> Self {
        Self {
            levels_left: self.levels_left.saturating_sub(1),
            ..self
        }
    }

    pub fn is_deepest(self) -> bool {
        self.levels_left == 0
    }
}

impl Queries<'_> {
    pub fn of_type(&mut self, kind: Type, scope: Scope) -> Expr {
        match kind {
            Type::Nodes => self.nodes(scope),
            Type::Boolean => self.boolean(scope),
            Type::Number => self.number(scope),
            Type::Text => self.text(scope),
        }
    }

    pub fn any(&mut self, scope: Scope) -> Expr {
        let kinds = [
            Type::Nodes,
            Type::Nodes,
            Type::Nodes,
            Type::Number,
            Type::Text,
            Type::Boolean,
        ];
        let kind = self.dice.pick(&kinds);
        self.of_type(kind, scope)
    }

    /// An expression of any type, for a place that takes `kind`.
    pub fn converted(&mut self, kind: Type, scope: Scope) -> Expr {
        if self.dice.one_in(2) {
            self.of_type(kind, scope)
        } else {
            self.any(scope).converted(kind)
        }
    }

    pub fn boolean(&mut self, scope: Scope) -> Expr {
        let inner = scope.deeper();
        let call = |name, arguments: &[Expr]| Expr::call(Type::Boolean, name, arguments);
        match self.dice.below(if scope.is_deepest() { 4 } else { 18 }) {
            0..4 => {
                let (nodes, operator) = (self.nodes(inner), self.dice.pick(&COMPARISONS));
                Expr::comparison(&nodes, operator, &self.literal())
            }
            4..8 => {
                let (left, operator) = (self.any(inner), self.dice.pick(&COMPARISONS));
                Expr::comparison(&left, operator, &self.any(inner))
            }
            8 | 9 => call("not", &[self.converted(Type::Boolean, inner)]),
            10..13 => {
                let (left, operator) = (
                    self.converted(Type::Boolean, inner),
                    self.dice.pick(&["and", "or"]),
                );
                Expr::binary(
                    Type::Boolean,
                    &left,
                    operator,
                    &self.converted(Type::Boolean, inner),
                )
            }
            13 => call("boolean", &[self.any(inner)]),
            14 | 15 => self.text_test(inner),
            _ => self.rare_boolean(inner),
        }
    }

    fn text_test(&mut self, scope: Scope) -> Expr {
        let name = self.dice.pick(&["contains", "starts-with", "ends-with"]);
        let arguments = [self.converted(Type::Text, scope), self.short_text(scope)];
        let call = Expr::call(Type::Boolean, name, &arguments);
        let [text, part] = arguments.map(|argument| argument.theirs);
        match name {
            "ends-with" => call.meaning(format!(
                "contains(concat({text}, '$'), concat({part}, '$'))"
            )),
            _ => call,
        }
    }

    fn rare_boolean(&mut self, scope: Scope) -> Expr {
        match self.dice.below(if scope.is_in_predicate { 7 } else { 3 }) {
            0 => Expr::same(Type::Boolean, self.dice.pick(&["true()", "false()"])),
            1 | 2 => self.against_sequence(scope),
            3 => {
                let language = self.dice.pick(&["en", "nl", "en-gb"]);
                let nearest = "ancestor-or-self::*[@xml:lang][1]/@xml:lang";
                let theirs = format!(
                    "starts-with(concat(translate({nearest}, {UPPER}, {LOWER}), '-'), '{language}-')"
                );
                Expr::new(Type::Boolean, format!("lang('{language}')"), theirs)
            }
            4 => {
                let (ours, theirs) = self.dice.pick(&[
                    ("eprob()", "eprob(.)"),
                    ("cprob()", "eprob(.) div eprob(..)"),
                ]);
                let bound = self.dice.pick(&["> 0.4371", "< 0.7713", ">= 0.9991"]);
                Expr::new(
                    Type::Boolean,
                    format!("boolean(self::*[{ours} {bound}])"),
                    format!("boolean(self::*[name()][({theirs}) {bound}])"),
                )
            }
            _ => self.against_range(),
        }
    }

    fn against_sequence(&mut self, scope: Scope) -> Expr {
        let (nodes, operator) = (self.nodes(scope), self.dice.pick(&COMPARISONS));
        let items = [self.literal(), self.literal()];
        let written = Expr::comparison(&nodes, operator, &Expr::call(Type::Text, "", &items));
        let [first, second] = items.map(|item| Expr::comparison(&nodes, operator, &item).theirs);
        written.meaning(format!("({first}) or ({second})"))
    }

    fn against_range(&mut self) -> Expr {
        let left = Expr::same(Type::Nodes, self.dice.pick(&["b", "@n", "text()"]));
        let operator = self.dice.pick(&COMPARISONS);
        let step = self
            .dice
            .pick(&["following-sibling::*", "preceding-sibling::a", "d"]);
        let tail = self.dice.pick(&["", "/b", "/@n"]);
        let (open, close, joint) = self.dice.pick(&[('[', ']', " or "), ('{', '}', " and ")]);
        let (from, to) = self.dice.pick(&[(1, 2), (1, 1), (2, 3)]);
        let against =
            |path: String| Expr::comparison(&left, operator, &Expr::same(Type::Nodes, &path));
        let each =
            (from..=to).map(|at| format!("({})", against(format!("{step}[{at}]{tail}")).theirs));
        against(format!("{step}{open}{from}..{to}{close}{tail}"))
            .meaning(each.collect::<Vec<_>>().join(joint))
    }

    fn literal(&mut self) -> Expr {
        match self.dice.one_in(2) {
            false => Expr::same(Type::Number, self.dice.pick(&NUMBERS)),
            true => Expr::same(Type::Text, self.dice.pick(&STRINGS)),
        }
    }

    fn number(&mut self, scope: Scope) -> Expr {
        let inner = scope.deeper();
        let call = |name, arguments: &[Expr]| Expr::call(Type::Number, name, arguments);
        match self.dice.below(if scope.is_deepest() { 4 } else { 16 }) {
            0 => Expr::same(Type::Number, self.dice.pick(&NUMBERS)),
            1 if scope.is_in_predicate => {
                Expr::same(Type::Number, self.dice.pick(&["position()", "last()"]))
            }
            1..8 => self.aggregate(inner),
            8..11 => {
                let (left, operator) = (
                    self.converted(Type::Number, inner),
                    self.dice.pick(&["+", "-", "*", "div", "mod"]),
                );
                Expr::binary(
                    Type::Number,
                    &left,
                    operator,
                    &self.converted(Type::Number, inner),
                )
            }
            11 => {
                let operand = self.converted(Type::Number, inner);
                let ours = format!("-{}", operand.grouped_if(operand.binding < Binding::Sign));
                Expr {
                    binding: Binding::Sign,
                    ..Expr::new(Type::Number, ours, format!("-({})", operand.theirs))
                }
            }
            12 => call(
                self.dice.pick(&["floor", "ceiling", "round"]),
                &[self.converted(Type::Number, inner)],
            ),
            13 => call("number", &[self.any(inner)]),
            14 if scope.is_in_predicate => {
                let (ours, theirs) = self.dice.pick(&[
                    ("number()", "number(.)"),
                    ("string-length()", "string-length()"),
                ]);
                Expr::new(Type::Number, ours, theirs)
            }
            _ => call("string-length", &[self.converted(Type::Text, inner)]),
        }
    }

    pub fn aggregate(&mut self, scope: Scope) -> Expr {
        let name = self
            .dice
            .pick(&["count", "count", "sum", "sum", "min", "max", "avg"]);
        let nodes = self.nodes(scope);
        let mean = format!("sum({0}) div count({0})", nodes.theirs);
        let summarized = matches!(name, "min" | "max" | "avg").then(|| nodes.theirs.clone());
        let call = Expr {
            summarized,
            ..Expr::call(Type::Number, name, &[nodes])
        };
        if name == "avg" {
            call.meaning(mean)
        } else {
            call
        }
    }

    /// Mostly a literal.
    fn short_text(&mut self, scope: Scope) -> Expr {
        match self.dice.one_in(4) {
            false => Expr::same(Type::Text, self.dice.pick(&STRINGS)),
            true => self.converted(Type::Text, scope),
        }
    }

    fn text(&mut self, scope: Scope) -> Expr {
        let inner = scope.deeper();
        let form = self.dice.below(if scope.is_deepest() { 3 } else { 13 });
        let call = |name, arguments: &[Expr]| Expr::call(Type::Text, name, arguments);
        match form {
            0 => Expr::same(Type::Text, self.dice.pick(&STRINGS)),
            1 if scope.is_in_predicate => Expr::same(
                Type::Text,
                self.dice
                    .pick(&["string()", "name()", "local-name()", "normalize-space()"]),
            ),
            1..5 => call("string", &[self.any(inner).converted(Type::Text)]),
            5 | 6 => call(
                self.dice.pick(&["name", "local-name", "namespace-uri"]),
                &[self.nodes(inner)],
            ),
            _ => self.text_function(inner),
        }
    }

    fn text_function(&mut self, scope: Scope) -> Expr {
        let text = self.converted(Type::Text, scope);
        let call = |name, arguments: &[Expr]| Expr::call(Type::Text, name, arguments);
        match self.dice.below(8) {
            0 => call("normalize-space", &[text]),
            1 | 2 => call("concat", &[text, self.converted(Type::Text, scope)]),
            3 => call(
                self.dice.pick(&["substring-before", "substring-after"]),
                &[text, self.short_text(scope)],
            ),
            4 => call("substring", &[text, self.converted(Type::Number, scope)]),
            5 => call(
                "substring",
                &[
                    text,
                    self.literal().converted(Type::Number),
                    self.converted(Type::Number, scope),
                ],
            ),
            6 => call(
                "translate",
                &[text, self.short_text(scope), self.short_text(scope)],
            ),
            _ => {
                let (name, from, to) = self
                    .dice
                    .pick(&[("lower-case", UPPER, LOWER), ("upper-case", LOWER, UPPER)]);
                let theirs = format!("translate({}, {from}, {to})", text.theirs);
                call(name, &[text]).meaning(theirs)
            }
        }
    }
}
