//! Plays the backlog into a sink, with each node's lineage and probabilities.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::backlog::{LateFacts, Page, Step, Ticket};
use super::plan::{Plan, Shape};
use super::variables::{Assignment, DeclaredValue, Variables};
use super::{Attribute, Choice, Element, Existence, Numbering, Sink, weight};
use crate::model::event::{CHOICE_LIMIT, Event, Lineage, Link};
use crate::read::xml::{Cause, InputError, Names, Position};

#[derive(Debug, Clone, Copy)]
struct Scope {
    existence: Existence,
    /// A child node of a choice that is no part of any world, such as blank text between members.
    is_void: bool,
    /// How long the trail was before this scope.
    trail: usize,
}

struct OpenChoice {
    id: u32,
    under: Lineage,
    plan: Plan,
}

#[derive(Debug, Clone, Copy, Default)]
struct VariableState {
    choice: Option<u32>,
    /// The alternative that the current scope assumes.
    assumed: Option<u32>,
}

pub struct Emitter<'a, S> {
    pub sink: &'a mut S,
    pub next: Numbering,
    /// A fact was missing, so the sink gets nothing more in this pass.
    pub stalled: bool,
    /// The choice that each name in the feedback stands for.
    pub labels: FxHashMap<u32, u32>,
    file: &'a str,
    scope: Scope,
    outer: Vec<Scope>,
    choices: Vec<OpenChoice>,
    variables: Vec<VariableState>,
    /// The variables assumed by the open scopes.
    trail: Vec<u32>,
    assumptions: Vec<(Assignment, DeclaredValue, u64)>,
    /// Text that the next piece may yet extend.
    text: String,
    text_existence: Existence,
}

impl<'a, S: Sink> Emitter<'a, S> {
    pub fn new(sink: &'a mut S, first: Numbering, file: &'a str) -> Self {
        Self {
            sink,
            next: first,
            stalled: false,
            labels: FxHashMap::default(),
            file,
            scope: Scope {
                existence: Existence::CERTAIN,
                is_void: false,
                trail: 0,
            },
            outer: Vec::new(),
            choices: Vec::new(),
            variables: Vec::new(),
            trail: Vec::new(),
            assumptions: Vec::new(),
            text: String::new(),
            text_existence: Existence::CERTAIN,
        }
    }

    pub fn play(
        &mut self,
        page: &mut Page,
        late: &LateFacts,
        names: &Names,
    ) -> Result<(), S::Error> {
        let Page {
            number,
            steps,
            text,
            plans,
            mixed,
            ..
        } = page;
        let (mut attributes, mut namespaces, mut token) = (Vec::new(), Vec::new(), None);
        for step in &*steps {
            if self.stalled {
                break;
            }
            match step {
                Step::Attribute { name, value, is_id } => {
                    attributes.push(Attribute {
                        name: &names[*name],
                        value: &text[value.clone()],
                        is_id: *is_id,
                    });
                }
                Step::Namespace { prefix, uri_end } => {
                    namespaces.push((&text[prefix.clone()], &text[prefix.end..*uri_end]));
                }
                Step::Token(span) => token = Some(&text[span.clone()]),
                Step::Start(name) => {
                    self.start(&Element {
                        name: &names[*name],
                        existence: self.scope.existence,
                        attributes: &attributes,
                        namespaces: &namespaces,
                        token: token.take(),
                    })?;
                    attributes.clear();
                    namespaces.clear();
                }
                Step::End => self.end()?,
                Step::Text(_)
                | Step::Indentation { .. }
                | Step::Comment(_)
                | Step::Instruction(..)
                    if self.scope.is_void => {}
                Step::Text(span) => self.text(&text[span.clone()])?,
                Step::Indentation { text: span, parent } => {
                    if mixed.contains(parent) || late.mixed.contains(parent) {
                        self.text(&text[span.clone()])?;
                    }
                }
                Step::Comment(span) => {
                    self.flush_text()?;
                    self.sink
                        .comment(&text[span.clone()], &self.scope.existence)?;
                }
                Step::Instruction(target, span) => {
                    self.flush_text()?;
                    self.sink.instruction(
                        &names[*target],
                        &text[span.clone()],
                        &self.scope.existence,
                    )?;
                }
                &Step::Open(index) => {
                    let ticket = Ticket {
                        page: *number,
                        index,
                    };
                    self.open(
                        plans[index]
                            .take()
                            .or_else(|| late.plans.get(&ticket).cloned()),
                    )?;
                }
                &Step::Label(label) => drop(self.labels.insert(label, self.next.choice)),
                Step::Close => drop(self.choices.pop()),
                &Step::Enter { choice, member } => self.enter(choice as usize, member)?,
                &Step::Maybe { probability, line } => self.maybe(probability, line)?,
                &Step::Assume(assignment, position) => {
                    self.assume(assignment, position, &late.variables)?
                }
                Step::Require => self.require(&late.variables)?,
                Step::Leave => self.leave(),
            }
        }
        Ok(())
    }

    fn start(&mut self, element: &Element<'_>) -> Result<(), S::Error> {
        self.flush_text()?;
        self.push(Existence {
            cprob: 1.0,
            likeliest: true,
            ..element.existence
        });
        self.sink.start(element)
    }

    fn end(&mut self) -> Result<(), S::Error> {
        self.flush_text()?;
        self.leave();
        self.sink.end()
    }

    fn text(&mut self, text: &str) -> Result<(), S::Error> {
        if self.text_existence.lineage != self.scope.existence.lineage {
            self.flush_text()?;
        }
        self.text_existence = self.scope.existence;
        self.text.push_str(text);
        Ok(())
    }

    fn flush_text(&mut self) -> Result<(), S::Error> {
        if !self.text.is_empty() {
            self.sink.text(&self.text, &self.text_existence)?;
            self.text.clear();
        }
        Ok(())
    }

    fn push(&mut self, existence: Existence) {
        self.outer.push(self.scope);
        self.scope = Scope {
            existence,
            is_void: false,
            trail: self.trail.len(),
        };
    }

    /// Enters the part of the current scope that has `lineage`, and `factor` of its probability.
    fn narrow(&mut self, lineage: Lineage, factor: f64, is_likeliest: bool) {
        let Existence {
            eprob,
            cprob,
            likeliest,
            ..
        } = self.scope.existence;
        let outright = weight::product(eprob, factor);
        let cprob = if cprob == eprob {
            outright
        } else {
            weight::product(cprob, factor)
        };
        self.push(Existence {
            lineage,
            eprob: outright,
            cprob,
            likeliest: likeliest && is_likeliest,
        });
    }

    fn leave(&mut self) {
        for variable in self.trail.drain(self.scope.trail..) {
            self.variables[variable as usize].assumed = None;
        }
        self.scope = self.outer.pop().unwrap_or(self.scope);
    }

    fn new_choice(&mut self, weights: &[f64], rest: f64, line: u64) -> Result<u32, S::Error> {
        let (id, under) = (
            take_id(&mut self.next.choice, self.file)?,
            self.scope.existence.lineage,
        );
        self.sink.choice(&Choice {
            id,
            under,
            weights,
            rest,
            line,
            variable: None,
        })?;
        Ok(id)
    }

    fn open(&mut self, plan: Option<Plan>) -> Result<(), S::Error> {
        let Some(plan) = plan else {
            self.stalled = true;
            return Ok(());
        };
        let id = if plan.weights.is_empty() {
            0
        } else {
            self.new_choice(&plan.weights, plan.rest, plan.line)?
        };

        self.choices.push(OpenChoice {
            id,
            under: self.scope.existence.lineage,
            plan,
        });
        Ok(())
    }

    fn enter(&mut self, choice: usize, member: u32) -> Result<(), S::Error> {
        let OpenChoice {
            id,
            under,
            ref plan,
        } = self.choices[choice];
        let (index, likeliest) = (member as usize, plan.likeliest);
        let alternatives: SmallVec<[u32; 2]> = match &plan.shape {
            Shape::Exclusive if index < plan.weights.len() => smallvec::smallvec![member + 1],
            Shape::Listed(listed) if index < listed.len() => listed[index].clone(),
            Shape::Independent(given) if index < given.len() => match given[index] {
                Some(probability) => return self.maybe(probability, plan.line),
                None => SmallVec::new(),
            },
            // The plan is from a pass over other content.
            _ => {
                self.stalled = true;
                return Ok(());
            }
        };
        let weight_of = |alternative: &u32| plan.weights[*alternative as usize - 1];
        let (lineage, factor) = match alternatives[..] {
            [] => {
                self.push(self.scope.existence);
                self.scope.is_void = true;
                return Ok(());
            }
            [alternative] if under == self.scope.existence.lineage => (
                Lineage::Event(Event {
                    choice: id,
                    alternative,
                }),
                weight_of(&alternative),
            ),
            _ => {
                let factor = weight::round(alternatives.iter().map(weight_of).sum()).min(1.0);
                let member = Link::Member {
                    choice: id,
                    alternatives: alternatives.clone(),
                };
                // Only the siblings of a choice attribute, which have one alternative each, are
                // narrowed further than their choice.
                let link = match self.scope.existence.lineage {
                    outer if outer == under => member,
                    outer => Link::Guard {
                        outer,
                        events: member.events().collect(),
                    },
                };
                (self.new_condition(&link)?, factor)
            }
        };
        self.narrow(lineage, factor, alternatives.contains(&likeliest));
        Ok(())
    }

    fn maybe(&mut self, probability: f64, line: u64) -> Result<(), S::Error> {
        let rest = weight::complement(probability);
        let choice = self.new_choice(&[probability], rest, line)?;
        self.narrow(
            Lineage::Event(Event {
                choice,
                alternative: 1,
            }),
            probability,
            probability >= rest,
        );
        Ok(())
    }

    fn new_condition(&mut self, link: &Link) -> Result<Lineage, S::Error> {
        let id = take_id(&mut self.next.condition, self.file)?;
        self.sink.condition(id, &link.to_string())?;
        Ok(Lineage::Condition(id))
    }

    fn assume(
        &mut self,
        assignment: Assignment,
        position: Position,
        variables: &Variables,
    ) -> Result<(), S::Error> {
        match variables
            .value(assignment)
            .map_err(|cause: Cause| cause.at(self.file, position))?
        {
            Some(value) => self.assumptions.push((assignment, value, position.line)),
            None => self.stalled = true,
        }
        Ok(())
    }

    /// What an enclosing scope assumes already costs nothing, and what it contradicts cannot be.
    fn require(&mut self, variables: &Variables) -> Result<(), S::Error> {
        let trail = self.trail.len();
        let (mut factor, mut is_likeliest) = (1.0, true);
        let mut events = Vec::new();
        for index in 0..self.assumptions.len() {
            let (Assignment { variable, .. }, value, line) = self.assumptions[index];
            let choice = self.variable_choice(variable, line, variables)?;
            match &mut self.variables[variable as usize].assumed {
                Some(assumed) if *assumed == value.alternative => continue,
                Some(_) => (factor, is_likeliest) = (0.0, false),
                assumed => {
                    *assumed = Some(value.alternative);
                    self.trail.push(variable);
                    factor = weight::product(factor, value.weight);
                    is_likeliest &= value.is_likeliest;
                }
            }
            events.push(Event {
                choice,
                alternative: value.alternative,
            });
        }
        self.assumptions.clear();
        let lineage = self.conjunction(events)?;
        self.narrow(lineage, factor, is_likeliest);
        self.scope.trail = trail;
        Ok(())
    }

    /// The current lineage together with these events.
    fn conjunction(&mut self, mut events: Vec<Event>) -> Result<Lineage, S::Error> {
        let outer = match self.scope.existence.lineage {
            Lineage::True if !events.is_empty() => Lineage::Event(events.remove(0)),
            outer => outer,
        };
        if events.is_empty() {
            Ok(outer)
        } else {
            self.new_condition(&Link::Guard { outer, events })
        }
    }

    /// A variable becomes a choice where it is first used.
    pub fn variable_choice(
        &mut self,
        variable: u32,
        line: u64,
        variables: &Variables,
    ) -> Result<u32, S::Error> {
        let index = variable as usize;
        self.variables.resize(
            self.variables.len().max(index + 1),
            VariableState::default(),
        );
        let id = *self.variables[index].choice.get_or_insert(self.next.choice);
        if id == self.next.choice
            && let Some(described) = variables.describe(variable)
        {
            take_id(&mut self.next.choice, self.file)?;
            self.sink.choice(&Choice {
                id,
                under: Lineage::True,
                weights: &described.weights,
                rest: described.rest,
                line,
                variable: Some((described.name, &described.labels)),
            })?;
        }
        Ok(id)
    }
}

fn take_id(next: &mut u32, file: &str) -> Result<u32, InputError> {
    if *next == CHOICE_LIMIT {
        let limit =
            format!("one database holds fewer than {CHOICE_LIMIT} choices; shred into several");
        return Err(Cause::Limit(limit).in_file(file));
    }
    *next += 1;
    Ok(*next - 1)
}
