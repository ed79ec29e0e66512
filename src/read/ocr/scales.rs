//! Numbers as the formats write them, and warnings about those that do not fit.

use super::detect::{Dialect, skim};
use super::layout::Area;
use super::markup::Element;
use crate::read::xml::html::Token;
use crate::read::xml::{Input, InputError, Position, Warning, excerpt};

pub struct Scales<'a> {
    file: &'a str,
    /// What ALTO's confidences run to in this file.
    pub alto_top: f64,
    /// The first warning about each attribute or property, and how many more there were.
    warnings: Vec<(&'static str, Warning, u64)>,
}

pub fn number(written: &str) -> Option<f64> {
    let written = written.trim();
    let number = (written.parse()).or_else(|_| written.replacen(',', ".", 1).parse());
    number.ok().filter(|it: &f64| it.is_finite())
}

impl<'a> Scales<'a> {
    pub fn new(input: &'a Input, dialect: Dialect) -> Result<Self, InputError> {
        let mut scales = Self {
            file: input.name(),
            alto_top: 1.0,
            warnings: Vec::new(),
        };
        if dialect == Dialect::Alto {
            scales.find_alto_top(input)?;
        }
        Ok(scales)
    }

    /// The value that tells may be the file's last, so this takes a pass of its own.
    fn find_alto_top(&mut self, input: &Input) -> Result<(), InputError> {
        let mut tokens = skim(input)?;
        let (mut first_above, mut above, mut fractions) = (None, 0, 0);
        // The parser proper reports what ends this early.
        while let (position, Ok(Some(token))) = (tokens.position(), tokens.next()) {
            let Token::Start(tag) = token else { continue };
            let stated = tag.attributes().filter_map(|(name, value)| match name {
                "WC" | "GC" | "VC" => number(&value),
                _ => None,
            });
            for value in stated {
                if value > 1.0 {
                    first_above.get_or_insert(position);
                    above += 1;
                }
                fractions += u64::from(0.0 < value && value < 1.0);
            }
        }
        if let Some(position) = first_above {
            self.alto_top = 100.0;
            if fractions >= above {
                self.warn("scale", position, || {
                    "this confidence is above 1, so all in the file are read as percentages, though many are below 1".to_owned()
                });
            }
        }
        Ok(())
    }

    pub fn warn(&mut self, kind: &'static str, at: Position, message: impl FnOnce() -> String) {
        if let Some((.., repeats)) = self.warnings.iter_mut().find(|it| it.0 == kind) {
            *repeats += 1;
            return;
        }
        let warning = Warning {
            file: self.file.to_owned(),
            position: Some(at),
            message: message(),
        };
        self.warnings.push((kind, warning, 0));
    }

    pub fn misfit(&mut self, name: &'static str, written: &str, wanted: &str, at: &Element) {
        self.warn(name, at.position, || {
            format!(
                "{name} is {}, not {wanted}, and is ignored",
                excerpt(written)
            )
        });
    }

    /// A confidence that runs from 0 to `top`, as a probability.
    pub fn share(
        &mut self,
        name: &'static str,
        written: &str,
        top: f64,
        at: &Element,
    ) -> Option<f64> {
        // Engines that compute in single precision overshoot a little.
        let fitting = number(written).filter(|it| (0.0..=top * (1.0 + 1e-6)).contains(it));
        if fitting.is_none() {
            self.misfit(name, written, &format!("a number from 0 to {top}"), at);
        }
        fitting.map(|it| (it.abs() / top).min(1.0))
    }

    pub fn confidence(&mut self, of: &Element, name: &'static str, top: f64) -> Option<f64> {
        self.share(name, of.attribute(name)?, top, of)
    }

    pub fn length(&mut self, of: &Element, name: &'static str) -> Option<f64> {
        let written = of.attribute(name)?;
        let length = number(written);
        if length.is_none() {
            self.misfit(name, written, "a number", of);
        }
        length
    }

    pub fn four(&mut self, of: &Element, names: [&'static str; 4]) -> Option<Area> {
        let [a, b, c, d] = names.map(|name| self.length(of, name));
        Some([a?, b?, c?, d?])
    }

    pub fn into_warnings(self) -> impl Iterator<Item = Warning> {
        self.warnings.into_iter().map(|(_, mut warning, repeats)| {
            if repeats > 0 {
                warning.message += &format!(" (here and {repeats} more)");
            }
            warning
        })
    }
}
