//! The feedback that an export carries in `p:feedback`.
//!
//! Its formulas call choices by the names that `p:choice` and `p:variable` give them, so they keep
//! their meaning wherever the document lands in a database, and when others are added to the file.

use rustc_hash::{FxHashMap, FxHashSet};

use super::variables::Variables;
use super::vocabulary::is_markup;
use crate::model::fact::{Claim, Formula, Gate, Name, Statement, choice_named};
use crate::read::xml::{Cause, Names, Position, Tag, excerpt};

#[derive(Debug)]
pub struct WrittenFact {
    pub statement: Statement,
    pub position: Position,
}

#[derive(Debug, Default)]
pub struct Feedback {
    labels: FxHashSet<u32>,
    /// The labels that stand for shared variables, each with its variable's number.
    pub variables: Vec<(u32, u32, Position)>,
    facts: Vec<WrittenFact>,
}

impl Feedback {
    /// Reads the name that a choice is given, as a number.
    pub fn label(&mut self, written: &str) -> Result<u32, Cause> {
        let fault = match choice_named(written) {
            Some(label) if self.labels.insert(label) => return Ok(label),
            Some(_) => "names two choices",
            None => "is not the name of a choice, such as x12",
        };
        Err(Cause::Markup(format!("{} {fault}", excerpt(written))))
    }

    /// Reads a tag inside `p:feedback`.
    pub fn add(
        &mut self,
        tag: &Tag,
        names: &Names,
        position: Position,
        variables: &mut Variables,
    ) -> Result<(), Cause> {
        let name = &names[tag.name];
        let misuse = |fault: &str| Cause::Markup(format!("<{}> {fault}", name.qualified));
        let optional = |key: &str| {
            let found = tag.attributes().find(|it| names[it.name].qualified == key);
            found.map(|it| it.value.to_owned())
        };
        let required = |key| optional(key).ok_or_else(|| misuse(&format!("needs `{key}`")));
        match (is_markup(&name.uri), name.local.as_str()) {
            (true, "variable") => {
                let label = self.label(&required("choice")?)?;
                let variable = variables.named(&required("name")?);
                self.variables.push((label, variable, position));
            }
            (true, "fact") => {
                let claim = match optional("outcome") {
                    Some(outcome) => Claim::Outcome(outcome),
                    None => Claim::XPath(required("xpath")?),
                };
                let statement = Statement {
                    claim,
                    note: optional("note"),
                    formula: Formula::of(required("lineage")?),
                };
                self.facts.push(WrittenFact {
                    statement,
                    position,
                });
            }
            (true, "gate") => {
                let fact = self.facts.last_mut();
                let fact = fact.ok_or_else(|| misuse("is not in a p:fact"))?;
                fact.statement.formula.gates.push(Gate {
                    id: required("id")?,
                    value: optional("value"),
                    lineage: required("lineage")?,
                });
            }
            _ => {
                return Err(misuse(
                    "is in p:feedback, which holds p:fact and p:variable",
                ));
            }
        }
        Ok(())
    }

    /// The facts, about the choices that the labels turned out to stand for.
    pub fn resolve(
        mut self,
        choices: &FxHashMap<u32, u32>,
    ) -> Result<Vec<WrittenFact>, (Cause, Position)> {
        for WrittenFact {
            statement,
            position,
        } in &mut self.facts
        {
            let unknown = |name: String| {
                let message = format!("this fact is about {name}, and no choice has that name");
                (Cause::Markup(message), *position)
            };
            let is_condition = |name: &Name| matches!(name, Name::Condition(_));
            if let Some(condition) = statement.formula.names().find(is_condition) {
                return Err(unknown(condition.to_string()));
            }
            let number = |label| choices.get(&label).copied();
            statement
                .renumber(|label| number(label).ok_or_else(|| unknown(format!("x{label}"))))?;
        }
        Ok(self.facts)
    }
}
