//! Paths that leave the context node, upwards or sideways, and whose values a predicate reads.

use super::expression::{Binding, Expr, Type};
use super::queries::{COMPARISONS, Queries};

/// The root that stands in for the real one is the only element without a name.
const ELEMENTS: [(&str, &str); 5] = [
    ("*", "*[name()]"),
    ("*", "*[name()]"),
    ("*", "*[name()]"),
    ("a", "a"),
    ("b", "b"),
];
const SIDEWAYS: [&str; 4] = [
    "following-sibling",
    "preceding-sibling",
    "following",
    "preceding",
];
const POSITIONS: [&str; 7] = [
    "[1]",
    "[2]",
    "[3]",
    "[position() <= 2]",
    "[position() > 1 and position() < 4]",
    "[not(b)][2]",
    "[1][not(. = 2)]",
];
const FURTHER: [&str; 8] = [
    "",
    "",
    "",
    "/@n",
    "/b",
    "/*",
    "/text()",
    "/following-sibling::*[1]",
];
const OWN: [&str; 6] = [".", ".", "@n", "b", "text()", "preceding-sibling::*"];

fn path(ours: String, theirs: String) -> Expr {
    Expr {
        binding: Binding::Path,
        ..Expr::new(Type::Nodes, ours, theirs)
    }
}

fn from_each_element(rest: &Expr) -> Expr {
    path(
        format!("//*{}", rest.ours),
        format!("/*/descendant::*[name()]{}", rest.theirs),
    )
}

impl Queries<'_> {
    /// The elements that pass a test of such a path.
    pub fn outward(&mut self) -> Expr {
        let nodes = self.outward_path();
        let name = self.dice.pick(&[
            "count", "sum", "min", "max", "string", "name", "", "", "", "",
        ]);
        let value = match name {
            "" => nodes,
            "string" | "name" => Expr::call(Type::Text, name, &[nodes]),
            _ => Expr {
                summarized: name.starts_with('m').then(|| nodes.theirs.clone()),
                ..Expr::call(Type::Number, name, &[nodes])
            },
        };
        let other = match self.dice.below(5) {
            0 => Expr::same(Type::Number, self.dice.pick(&["1", "2", "count(*)"])),
            1 => Expr::same(Type::Text, self.dice.pick(&["name()", "string(@n)"])),
            _ => Expr::same(Type::Nodes, self.dice.pick(&OWN)),
        };
        let test = Expr::comparison(&other, self.dice.pick(&COMPARISONS), &value);
        from_each_element(&test.into_predicate())
    }

    /// A step to some positions along a sideways axis, in a path or in a predicate.
    pub fn sideways(&mut self) -> Expr {
        let (axis, positions) = (self.dice.pick(&SIDEWAYS), self.dice.pick(&POSITIONS));
        let step = self.element_step(axis, positions);
        from_each_element(&match self.dice.one_in(2) {
            true => step.into_predicate(),
            false => path(
                format!("[@n or b]/{}", step.ours),
                format!("[@n or b]/{}", step.theirs),
            ),
        })
    }

    fn outward_path(&mut self) -> Expr {
        let (axis, positions) = (self.dice.pick(&SIDEWAYS), self.dice.pick(&POSITIONS));
        let (step, further) = match self.dice.below(8) {
            0 => (path("..".into(), "parent::node()[..]".into()), "/*"),
            1 => (self.element_step("parent", ""), self.dice.pick(&FURTHER)),
            2 => {
                let positions = self.dice.pick(&["", "[1]"]);
                (
                    self.element_step("ancestor", positions),
                    self.dice.pick(&["/*", "//b", "/*/@n"]),
                )
            }
            3 | 4 => (self.element_step(axis, ""), self.dice.pick(&FURTHER)),
            _ => (self.element_step(axis, positions), self.dice.pick(&FURTHER)),
        };
        path(step.ours + further, step.theirs + further)
    }

    fn element_step(&mut self, axis: &str, predicates: &str) -> Expr {
        let (ours, theirs) = self.dice.pick(&ELEMENTS);
        path(
            format!("{axis}::{ours}{predicates}"),
            format!("{axis}::{theirs}{predicates}"),
        )
    }
}
