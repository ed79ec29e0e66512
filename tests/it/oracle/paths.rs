//! Random node-set expressions.

use super::expression::{Binding, Expr, Type};
use super::queries::{Queries, Scope};

/// Each axis as we write it and as sxd does, the usual ones more than once.
const AXES: [(&str, &str); 24] = [
    ("", "child"),
    ("", "child"),
    ("", "child"),
    ("", "child"),
    ("", "child"),
    ("child::", "child"),
    ("@", "attribute"),
    ("@", "attribute"),
    ("attribute::", "attribute"),
    ("descendant::", "descendant"),
    ("descendant-or-self::", "descendant-or-self"),
    ("self::", "self"),
    ("parent::", "parent"),
    ("ancestor::", "ancestor"),
    ("a::", "ancestor"),
    ("ancestor-or-self::", "ancestor-or-self"),
    ("aos::", "ancestor-or-self"),
    ("following-sibling::", "following-sibling"),
    ("fs::", "following-sibling"),
    ("preceding-sibling::", "preceding-sibling"),
    ("ps::", "preceding-sibling"),
    ("following::", "following"),
    ("preceding::", "preceding"),
    ("p::", "preceding"),
];

/// The root that stands in for the real one is the only element without a name.
const ANY_ELEMENT: &str = "*[name()]";
/// The real root is the only node without a parent.
const ANY_NODE: &str = "node()[..]";
const IS_ATTRIBUTE: &str = "[count(. | ../@*) = count(../@*)]";

const TESTS: [(&str, &str); 16] = [
    ("*", ANY_ELEMENT),
    ("*", ANY_ELEMENT),
    ("*", ANY_ELEMENT),
    ("a", "a"),
    ("a", "a"),
    ("a", "a"),
    ("b", "b"),
    ("b", "b"),
    ("b", "b"),
    ("c", "c"),
    ("d", "d"),
    ("d", "d"),
    ("text()", "text()"),
    ("text()", "text()"),
    ("node()", ANY_NODE),
    ("node()", ANY_NODE),
];

const RARE_TESTS: [(&str, &str); 7] = [
    ("r", "r"),
    ("comment()", "comment()"),
    ("processing-instruction()", "processing-instruction()"),
    ("processing-instruction('a')", "processing-instruction('a')"),
    ("x:b", "x:b"),
    ("x:*", "*[namespace-uri()]"),
    ("*:b", "*[local-name() = 'b']"),
];

const ATTRIBUTE_TESTS: [&str; 7] = ["n", "n", "n", "k", "*", "id", "xml:lang"];

const POSITIONS: [&str; 5] = ["1", "2", "last()", "last() - 1", "3"];
/// Conditions that several positions meet.
const RANGES: [&str; 4] = [
    "position() > 1",
    "position() < last()",
    "position() mod 2 = 0",
    "position() <= 2",
];

impl Queries<'_> {
    /// Steps with several predicates each, inside predicates. [`Self::nodes`] seldom makes one
    /// that any node gets to the end of.
    pub fn stacked(&mut self) -> Expr {
        let start = Expr::new(Type::Nodes, "//*", format!("/*/descendant::{ANY_ELEMENT}"));
        let test = self.stacked_test(1);
        Expr {
            binding: Binding::Path,
            ..followed_by(start, &test.into_predicate())
        }
    }

    /// A predicate on what such a step finds.
    fn stacked_test(&mut self, levels: usize) -> Expr {
        let axes = [
            "following-sibling",
            "preceding-sibling",
            "following",
            "preceding",
            "descendant",
            "descendant-or-self",
            "ancestor-or-self",
            "child",
        ];
        let axis = self.dice.pick(&axes);
        let (test, their_test) = self.dice.pick(&[TESTS[0], TESTS[0], TESTS[15], TESTS[6]]);
        let (ours, theirs) = (format!("{axis}::{test}"), format!("{axis}::{their_test}"));
        let mut path = Expr::new(Type::Nodes, ours, theirs);
        for left in (0..self.dice.pick(&[2, 2, 3, 4])).rev() {
            let predicate = match self.dice.below(8) {
                0..4 if left == 0 => Expr::same(Type::Number, self.dice.pick(&POSITIONS)),
                0..6 => Expr::same(Type::Boolean, self.dice.pick(&RANGES)),
                6 if levels > 0 => self.stacked_test(levels - 1),
                _ => Expr::same(Type::Boolean, self.dice.pick(&["not(b)", "not(. = 2)"])),
            };
            path = followed_by(path, &predicate.into_predicate());
        }
        let two = Expr::same(Type::Number, "2");
        match self.dice.below(7) {
            0 | 1 => path,
            2 => self.step(path, "/", Scope::top(0)),
            3 => Expr::comparison(&path, "<", &two),
            4 => Expr::comparison(&Expr::call(Type::Number, "count", &[path]), "<", &two),
            5 => Expr::comparison(&path, "=", &Expr::same(Type::Nodes, ".")),
            _ => Expr::call(Type::Text, "string", &[path]),
        }
    }

    pub fn nodes(&mut self, scope: Scope) -> Expr {
        let inner = scope.deeper();
        match if scope.is_deepest() {
            0
        } else {
            self.dice.below(14)
        } {
            0..10 => self.path(scope),
            10 | 11 => Expr::binary(Type::Nodes, &self.nodes(inner), "|", &self.nodes(inner)),
            12 => self.filtered(inner),
            _ => {
                let ids = match self.dice.below(3) {
                    0 => Expr::same(Type::Text, self.dice.pick(&["'i1'", "'i2 i1'", "' i3 '"])),
                    1 => Expr::new(Type::Nodes, "//@k", "/*//@k"),
                    _ => self.converted(Type::Text, inner),
                };
                self.steps(Expr::call(Type::Nodes, "id", &[ids]), inner)
            }
        }
    }

    fn filtered(&mut self, scope: Scope) -> Expr {
        let nodes = self.nodes(scope);
        let predicate = self.predicate(scope, nodes.has_attributes);
        let filtered = Expr {
            ours: format!("({}){}", nodes.ours, predicate.ours),
            theirs: format!("({}){}", nodes.theirs, predicate.theirs),
            binding: Binding::Primary,
            ..nodes
        };
        self.steps(filtered, scope)
    }

    fn path(&mut self, scope: Scope) -> Expr {
        let start = match scope.is_in_predicate && !self.dice.one_in(7) {
            true if self.dice.one_in(5) => {
                return Expr {
                    binding: Binding::Path,
                    ..context(".", scope)
                };
            }
            true => self.step(context("", scope), "", scope),
            false if self.dice.one_in(6) => Expr {
                binding: Binding::Path,
                ..Expr::new(Type::Nodes, "/r", "/*/r")
            },
            false => self.step(Expr::new(Type::Nodes, "", "/*"), "//", scope),
        };
        self.steps(start, scope)
    }

    fn steps(&mut self, mut path: Expr, scope: Scope) -> Expr {
        let counts: &[usize] = if scope.is_in_predicate {
            &[0, 0, 0, 1]
        } else {
            &[0, 0, 1, 1, 2]
        };
        for _ in 0..self.dice.pick(counts) {
            let separator = self.dice.pick(&["/", "/", "/", "/", "//"]);
            path = self.step(path, separator, scope);
        }
        path
    }

    /// `separator` is empty for the first step of a relative path.
    fn step(&mut self, from: Expr, separator: &str, scope: Scope) -> Expr {
        let ours = format!("{}{separator}", from.ours);
        let before = format!(
            "({}){}",
            from.theirs,
            if separator == "//" {
                "/descendant-or-self::node()"
            } else {
                ""
            }
        );
        let mut path = Expr {
            binding: Binding::Path,
            ..Expr::new(Type::Nodes, ours, "")
        };
        if self.dice.one_in(14) {
            path.ours += "..";
            return path.meaning(format!("{before}/parent::{ANY_NODE}"));
        }
        let (written, axis) = self.dice.pick(&AXES);
        let (test, their_test) = self.test(axis);
        path.ours += &format!("{written}{test}");
        path.theirs = format!("{before}/{axis}::{their_test}");
        path.has_attributes =
            axis == "attribute" || (from.has_attributes && axis.ends_with("self"));
        if axis == "following" && from.has_attributes {
            // sxd forgets that an element's content follows its attributes.
            path.theirs = format!(
                "({} | {before}{IS_ATTRIBUTE}/../descendant::{their_test})",
                path.theirs
            );
            if !separator.is_empty() {
                // Positions would count across all contexts together.
                return path;
            }
        }
        let counts: &[usize] = if scope.is_deepest() {
            &[0]
        } else {
            &[0, 0, 0, 1, 1, 1, 2]
        };
        for _ in 0..self.dice.pick(counts) {
            let predicate = self.predicate(scope.deeper(), path.has_attributes);
            path = followed_by(path, &predicate);
        }
        path
    }

    fn test(&mut self, axis: &str) -> (&'static str, &'static str) {
        if axis == "attribute" {
            let name = self.dice.pick(&ATTRIBUTE_TESTS);
            (name, name)
        } else if self.dice.one_in(10) {
            self.dice.pick(&RARE_TESTS)
        } else {
            self.dice.pick(&TESTS)
        }
    }

    fn predicate(&mut self, scope: Scope, has_attributes: bool) -> Expr {
        let scope = Scope {
            is_in_predicate: true,
            has_attributes,
            ..scope
        };
        let condition = match self.dice.below(12) {
            0..3 => Expr::same(Type::Number, self.dice.pick(&POSITIONS)),
            3 => Expr::same(Type::Boolean, self.dice.pick(&RANGES)),
            4..6 => self.nodes(scope),
            6 => self.any(scope),
            _ => self.boolean(scope),
        };
        condition.into_predicate()
    }
}

fn followed_by(mut path: Expr, predicate: &Expr) -> Expr {
    path.ours += &predicate.ours;
    path.theirs += &predicate.theirs;
    path
}

fn context(written: &str, scope: Scope) -> Expr {
    Expr {
        has_attributes: scope.has_attributes,
        ..Expr::new(Type::Nodes, written, ".")
    }
}
