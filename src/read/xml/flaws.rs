//! What a reader got past that is not well-formed.
//!
//! Whoever finds a flaw seldom knows its line, and counting lines is dear. So a flaw is noted
//! without one, and the caller that knows the place fills it in with [`Flaws::place`].

use super::declaration::Declared;
use super::{Cause, InputError, Position, Tolerance, Warning};

/// Past this many, further warnings would only bury the first.
pub const WARNING_LIMIT: usize = 20;

/// What a document is judged by.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Rules {
    pub tolerance: Tolerance,
    pub declared: Declared,
}

#[derive(Debug)]
pub struct Flaws {
    pub rules: Rules,
    /// Each message once, and how often it came again.
    found: Vec<(Warning, u64)>,
    placed: usize,
    unlisted: u64,
}

impl Flaws {
    pub fn new(rules: Rules) -> Self {
        Self {
            rules,
            found: Vec::new(),
            placed: 0,
            unlisted: 0,
        }
    }

    /// Notes a flaw that leaves the meaning plain, or refuses it.
    #[cold]
    pub fn tolerate(&mut self, flaw: impl Into<String>) -> Result<(), Cause> {
        let flaw = flaw.into();
        if self.rules.tolerance == Tolerance::Strict {
            return Err(Cause::Syntax(flaw));
        }
        self.note(format!("not well-formed: {flaw}"));
        Ok(())
    }

    /// Notes that reading goes on without `what`, or refuses to.
    #[cold]
    pub fn leave_out(&mut self, cause: Cause, what: &str) -> Result<(), Cause> {
        match self.rules.tolerance {
            Tolerance::Strict => return Err(cause),
            Tolerance::Lenient => return Err(cause.recoverable()),
            Tolerance::Recover => self.note(format!("{cause}; {what} is left out")),
        }
        Ok(())
    }

    /// As [`Self::leave_out`], for a fault in a DTD that has its place. Limits hold regardless.
    pub fn leave_out_of_dtd(&mut self, error: InputError, what: &str) -> Result<(), InputError> {
        if matches!(error.cause, Cause::Limit(_) | Cause::Io(_)) {
            return Err(error);
        }
        if let Err(cause) = self.leave_out(error.cause, what) {
            return Err(InputError { cause, ..error });
        }
        self.place(|| (error.file, error.position));
        Ok(())
    }

    fn note(&mut self, message: String) {
        if let Some((_, repeats)) = self.found.iter_mut().find(|it| it.0.message == message) {
            *repeats += 1;
        } else if self.found.len() < WARNING_LIMIT {
            let warning = Warning {
                file: String::new(),
                position: None,
                message,
            };
            self.found.push((warning, 0));
        } else {
            self.unlisted += 1;
        }
    }

    /// Gives a file and position to the flaws noted since the last call.
    #[inline]
    pub fn place(&mut self, place: impl FnOnce() -> (String, Option<Position>)) {
        if self.placed < self.found.len() {
            self.place_at(place());
        }
    }

    #[cold]
    fn place_at(&mut self, place: (String, Option<Position>)) {
        for (warning, _) in &mut self.found[self.placed..] {
            (warning.file, warning.position) = place.clone();
        }
        self.placed = self.found.len();
    }

    pub fn into_warnings(self, document: &str) -> Vec<Warning> {
        let counted = |(mut warning, repeats): (Warning, u64)| {
            if repeats > 0 {
                warning.message += &format!(" (here and {repeats} more)");
            }
            warning
        };
        let rest = (self.unlisted > 0).then(|| Warning {
            file: document.to_owned(),
            position: None,
            message: format!("further flaws, not listed: {}", self.unlisted),
        });
        self.found.into_iter().map(counted).chain(rest).collect()
    }
}
