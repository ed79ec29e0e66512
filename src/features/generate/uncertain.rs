//! Makes an ordinary document uncertain, after Yun and Chung: children get random distributional
//! nodes as their new parents. Here each takes a run of neighbours, which keeps their order.

use std::collections::BTreeSet;
use std::io::{self, Write};

use super::GenerateOptions;
use crate::error::{Error, GenerateError, Result};
use crate::model::random::Random;
use crate::read::notation::{
    self, Choice, Document, Element, Existence, NAMESPACE, Numbering, Reader, Sink,
};
use crate::read::xml::{Input, Name, Writer, declaration, is_control};

const LONGEST_RUN: usize = 4;
const SUBSETS: usize = 3;

pub fn write(
    out: &mut dyn Write,
    input: &Input,
    share: f64,
    options: &GenerateOptions,
) -> Result<()> {
    let (mut reader, mut document) = (Reader::new(&options.read)?, Document::new(input.clone()));
    // A first reading finds any fault before a byte is written, and spares the others a restart.
    let mut survey = Survey {
        name: input.name(),
        prefixes: BTreeSet::new(),
        has_controls: false,
    };
    reader.read(&mut document, Numbering::default(), &mut survey)?;
    let mut copier = Copier {
        writer: Writer::new(out),
        prefix: notation::free_prefix(|prefix| survey.prefixes.contains(prefix)),
        random: Random::new(options.seed),
        share,
        runs: Vec::new(),
    };
    copier
        .writer
        .raw(&declaration(survey.has_controls))
        .map_err(Error::Output)?;
    loop {
        let before = copier.writer.written();
        reader.read(&mut document, Numbering::default(), &mut copier)?;
        if copier.writer.written() >= options.min_size || copier.writer.written() == before {
            return copier.writer.end().map_err(Error::Output);
        }
    }
}

struct Survey<'a> {
    name: &'a str,
    prefixes: BTreeSet<String>,
    has_controls: bool,
}

impl Sink for Survey<'_> {
    type Error = Error;

    fn choice(&mut self, _: &Choice<'_>) -> Result<()> {
        Err(GenerateError::AlreadyUncertain(self.name.to_owned()).into())
    }

    fn text(&mut self, text: &str, _: &Existence) -> Result<()> {
        self.has_controls |= text.contains(is_control);
        Ok(())
    }

    fn start(&mut self, element: &Element<'_>) -> Result<()> {
        self.has_controls |= element
            .attributes
            .iter()
            .any(|it| it.value.contains(is_control));
        self.prefixes.extend(
            element
                .namespaces
                .iter()
                .map(|(prefix, _)| (*prefix).to_owned()),
        );
        Ok(())
    }
}

/// An open distributional node.
struct Run {
    /// Of the children still to come, from the last. Those of a `p:exp` carry none.
    weights: Vec<Option<f64>>,
    children: usize,
    is_explicit: bool,
}

/// Copies the root's content, each time the document is read, into one root that it leaves open.
struct Copier<'a> {
    writer: Writer<&'a mut dyn Write>,
    prefix: String,
    random: Random,
    share: f64,
    /// For each open element, the run among its children.
    runs: Vec<Option<Run>>,
}

impl Copier<'_> {
    fn start_element(&mut self, element: &Element<'_>) -> io::Result<()> {
        let is_root = self.runs.is_empty();
        let weight = if is_root { None } else { self.join_run()? };
        self.runs.push(None);
        if is_root && self.writer.depth() > 0 {
            return Ok(());
        }
        self.writer
            .start(&element.name.prefix, &element.name.local)?;
        self.writer.keep_inline();
        if is_root {
            self.writer.namespace(&self.prefix, NAMESPACE)?;
        }
        for (prefix, uri) in element.namespaces {
            self.writer.namespace(prefix, uri)?;
        }
        for attribute in element.attributes {
            self.writer.attribute(
                &attribute.name.prefix,
                &attribute.name.local,
                attribute.value,
            )?;
        }
        if let Some(token) = element.token {
            self.writer.attribute(&self.prefix, "token", token)?;
        }
        weight.map_or(Ok(()), |weight| {
            self.writer
                .attribute(&self.prefix, "prob", &weight.to_string())
        })
    }

    /// Perhaps puts the next element in a run, and returns the weight that it must carry.
    fn join_run(&mut self) -> io::Result<Option<f64>> {
        let level = self.runs.len() - 1;
        if self.runs[level]
            .as_ref()
            .is_some_and(|run| run.weights.is_empty())
        {
            self.end_run()?;
        }
        if self.runs[level].is_none() && self.random.chance(self.share) {
            self.runs[level] = Some(self.start_run()?);
        }
        let Some(run) = &mut self.runs[level] else {
            return Ok(None);
        };
        run.children += 1;
        Ok(run.weights.pop().flatten())
    }

    fn start_run(&mut self) -> io::Result<Run> {
        let length = 1 + self.random.below(LONGEST_RUN);
        let kind = self.random.pick(&["mux", "ind", "exp"]);
        let weights = match kind {
            "mux" => self
                .random
                .weights(length + 1)
                .into_iter()
                .skip(1)
                .map(Some)
                .collect(),
            "ind" => (0..length)
                .map(|_| Some(self.random.weights(2)[0]))
                .collect(),
            _ => vec![None; length],
        };
        self.writer.start(&self.prefix, kind)?;
        Ok(Run {
            weights,
            children: 0,
            is_explicit: kind == "exp",
        })
    }

    fn end_run(&mut self) -> io::Result<()> {
        let Some(run) = self.runs.last_mut().and_then(Option::take) else {
            return Ok(());
        };
        if run.is_explicit {
            // Each child is in at least one subset, so that all of the document stays possible.
            let masks: Vec<_> = (0..run.children)
                .map(|_| 1 + self.random.below((1 << SUBSETS) - 1))
                .collect();
            for (subset, weight) in self.random.weights(SUBSETS).into_iter().enumerate() {
                let members = (1..)
                    .zip(&masks)
                    .filter(|(_, mask)| *mask >> subset & 1 == 1);
                let numbers: Vec<_> = members
                    .map(|(number, _): (u32, _)| number.to_string())
                    .collect();
                self.writer.start(&self.prefix, "subset")?;
                self.writer
                    .attribute(&self.prefix, "prob", &weight.to_string())?;
                self.writer
                    .attribute(&self.prefix, "children", &numbers.join(" "))?;
                self.writer.end()?;
            }
        }
        self.writer.end()
    }

    fn copy_text(&mut self, text: &str) -> io::Result<()> {
        self.end_run()?;
        if !notation::looks_like_indentation(text) {
            return self.writer.text(text);
        }
        notation::write_preserved(&mut self.writer, &self.prefix, text)
    }

    /// What stands around the root is left out, since it cannot be repeated.
    fn copy_aside(&mut self, write: impl FnOnce(&mut Self) -> io::Result<()>) -> Result<()> {
        if self.runs.is_empty() {
            return Ok(());
        }
        self.end_run()
            .and_then(|()| write(self))
            .map_err(Error::Output)
    }
}

impl Sink for Copier<'_> {
    type Error = Error;

    fn start(&mut self, element: &Element<'_>) -> Result<()> {
        self.start_element(element).map_err(Error::Output)
    }

    fn end(&mut self) -> Result<()> {
        self.end_run().map_err(Error::Output)?;
        self.runs.pop();
        if self.runs.is_empty() {
            Ok(())
        } else {
            self.writer.end().map_err(Error::Output)
        }
    }

    fn text(&mut self, text: &str, _: &Existence) -> Result<()> {
        self.copy_text(text).map_err(Error::Output)
    }

    fn comment(&mut self, text: &str, _: &Existence) -> Result<()> {
        self.copy_aside(|copier| copier.writer.comment(text))
    }

    fn instruction(&mut self, target: &Name, text: &str, _: &Existence) -> Result<()> {
        self.copy_aside(|copier| copier.writer.instruction(&target.local, text))
    }
}
