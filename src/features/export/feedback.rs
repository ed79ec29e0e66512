//! Writes the stored facts into an export, in terms of the choices as it writes them.

use std::collections::BTreeSet;
use std::io::{self, Write};

use rustc_hash::FxHashMap;

use super::outline::Outline;
use crate::error::{Error, FeedbackError, Result};
use crate::model::fact::{Claim, Formula, Gate, Name, Statement, rewritten};
use crate::read::xml::Writer;
use crate::store::Choices;
use crate::store::feedback::StoredFact;

/// The facts of one exported file.
#[derive(Debug, Default)]
pub struct Carried {
    statements: Vec<Statement>,
    /// The choices that they need names for.
    pub choices: BTreeSet<u32>,
}

impl Carried {
    pub fn all(facts: Vec<StoredFact>) -> Self {
        let mut carried = Self::default();
        facts.into_iter().for_each(|fact| carried.add(fact));
        carried
    }

    /// The facts of each document that is wanted, by its index. A fact about no choice says
    /// nothing, and goes with the first document.
    pub fn by_document(
        facts: Vec<StoredFact>,
        choices: &Choices,
        is_wanted: impl Fn(usize) -> bool,
    ) -> Result<FxHashMap<usize, Self>> {
        let mut carried = FxHashMap::<usize, Self>::default();
        for fact in facts {
            let documents = fact.choices.iter().map(|&choice| choices.document(choice));
            let documents = documents.collect::<Result<BTreeSet<usize>, _>>()?;
            if documents.len() > 1 && documents.iter().any(|&it| is_wanted(it)) {
                return Err(FeedbackError::TiesDocuments(fact.number).into());
            }
            let document = documents.first().copied().unwrap_or(0);
            carried.entry(document).or_default().add(fact);
        }
        Ok(carried)
    }

    fn add(&mut self, fact: StoredFact) {
        self.choices.extend(fact.choices);
        self.statements.push(fact.statement);
    }

    pub fn is_empty(&self) -> bool {
        self.statements.is_empty()
    }

    /// An export has no names for conditions, and its variables are made in every world. So a
    /// condition is spelled out, and so is the place of a choice that has become a variable.
    pub fn restate(
        &mut self,
        stored: &mut Choices,
        is_variable: &dyn Fn(u32) -> bool,
    ) -> Result<()> {
        for Statement { formula, .. } in &mut self.statements {
            let mut restatement = Restatement {
                last_gate: formula.tidy(),
                stored,
                is_variable,
                spelled: FxHashMap::default(),
                gates: Vec::new(),
            };
            formula.rewrite(|name| restatement.spell(name))?;
            formula.gates.splice(..0, restatement.gates);
        }
        Ok(())
    }
}

struct Restatement<'a, 'c> {
    stored: &'a mut Choices<'c>,
    is_variable: &'a dyn Fn(u32) -> bool,
    last_gate: usize,
    /// The gate that stands for each name.
    spelled: FxHashMap<String, String>,
    gates: Vec<Gate>,
}

impl Restatement<'_, '_> {
    fn spell(&mut self, name: Name) -> Result<String> {
        let text = name.to_string();
        if let Some(gate) = self.spelled.get(&text) {
            return Ok(gate.clone());
        }
        let lineage = match name {
            Name::Condition(id) => self.spell_all(&self.stored.formula(id)?)?,
            Name::Event(event) if (self.is_variable)(event.choice) => {
                let mut choice = Default::default();
                self.stored.read(event.choice, &mut choice)?;
                if choice.under == "true" {
                    return Ok(text);
                }
                format!("{}&{text}", self.spell_all(&choice.under)?)
            }
            _ => return Ok(text),
        };
        self.last_gate += 1;
        let (id, value) = (format!("g{}", self.last_gate), None);
        self.spelled.insert(text, id.clone());
        Ok(self.gates.push_mut(Gate { id, value, lineage }).id.clone())
    }

    fn spell_all(&mut self, text: &str) -> Result<String> {
        stacker::maybe_grow(64 << 10, 1 << 20, || {
            rewritten::<Error>(text, &mut |name| self.spell(name))
        })
    }
}

/// Writes `p:feedback`, which the releases that would ignore it refuse to read.
pub fn write(outline: &Outline, writer: &mut Writer<impl Write>, prefix: &str) -> io::Result<()> {
    let start = |writer: &mut Writer<_>, name, attributes: &[(&str, Option<&String>)]| {
        writer.start(prefix, name)?;
        let mut given = attributes
            .iter()
            .filter_map(|&(key, value)| Some((key, value?)));
        // No version of XML has a way to write these.
        let writable = |text: &String| text.replace(['\0', '\u{fffe}', '\u{ffff}'], "\u{fffd}");
        given.try_for_each(|(key, value)| writer.attribute("", key, &writable(value)))
    };
    start(writer, "feedback", &[])?;
    for choice in &outline.feedback.choices {
        if let Some(variable) = outline.variables.get(choice) {
            let label = format!("x{choice}");
            start(
                writer,
                "variable",
                &[("choice", Some(&label)), ("name", Some(&variable.name))],
            )?;
            writer.end()?;
        }
    }
    for Statement {
        claim,
        note,
        formula,
    } in &outline.feedback.statements
    {
        let Formula { gates, lineage } = formula;
        let claim = match claim {
            Claim::XPath(xpath) => ("xpath", Some(xpath)),
            Claim::Outcome(outcome) => ("outcome", Some(outcome)),
        };
        start(
            writer,
            "fact",
            &[claim, ("note", note.as_ref()), ("lineage", Some(lineage))],
        )?;
        for Gate { id, value, lineage } in gates {
            let attributes = [
                ("id", Some(id)),
                ("value", value.as_ref()),
                ("lineage", Some(lineage)),
            ];
            start(writer, "gate", &attributes)?;
            writer.end()?;
        }
        writer.end()?;
    }
    writer.end()
}
