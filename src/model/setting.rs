//! The options that messages advise.
//!
//! A message names the library's option, and then its flag in brackets: "raise `budget` (--budget)".
//! The flag stays because programs written against earlier releases look for it. The command line
//! keeps only the flag.

use std::fmt;

/// An option of the library, and the flag that sets it.
#[derive(Debug, Clone, Copy)]
pub struct Setting {
    option: &'static str,
    flag: &'static str,
}

macro_rules! settings {
    ($($name:ident $option:literal $flag:literal,)*) => {
        $(pub const $name: Setting = Setting { option: $option, flag: $flag };)*
        const ALL: &[Setting] = &[$($name),*];
    };
}

settings! {
    APPEND "append" "--append",
    ASSIGN "assign" "--assign",
    BUDGET "budget" "--budget",
    BY "by" "--by",
    DOCUMENT "document" "--document",
    DTD "dtd" "--dtd",
    ENCODING "encoding" "--encoding",
    ERRORS "errors" "--errors",
    EXACT "exact" "--exact",
    EXTERNAL_ENTITIES "external_entities" "--external-entities",
    FORCE "force" "--force",
    FORMAT "format" "--as",
    GIVEN "given" "--given",
    ID "id" "--id",
    KEEP "keep" "--keep",
    KEY "key" "--key",
    LAYOUT "layout" "--layout",
    LIMIT "limit" "--limit",
    LINKS "links" "--links",
    MAX_MATCHINGS "max_matchings" "--max-matchings",
    MIN_PROB "min_prob" "--min-prob",
    NAMESPACES "namespaces" "--ns",
    NO_FEEDBACK "without_feedback" "--no-feedback",
    NORMALIZE "normalize" "--normalize",
    RECORDS "records" "--records",
    RECOVER "Tolerance::Recover" "--recover",
    REGEX "regex" "--regex",
    RENAME "rename" "--rename",
    SAMPLE "sample_worlds" "--sample",
    SCALE "scale" "--scale",
    TOP "top" "--top",
    TRUST "trust" "--trust",
    VARIABLES "variables" "--var",
    WEIGHTS "weights" "--weight",
}

impl Setting {
    /// The setting with a value, or the form of one.
    pub fn with(self, value: impl fmt::Display) -> String {
        format!("`{}` ({} {value})", self.option, self.flag)
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "`{}` ({})", self.option, self.flag)
    }
}

/// An error's or a warning's message for someone at the command line, who has flags and no options.
///
/// ```
/// assert_eq!(prxml::in_flags("raise `budget` (--budget)"), "raise --budget");
/// ```
pub fn in_flags(message: &str) -> String {
    ALL.iter()
        .fold(message.to_owned(), |message, Setting { option, flag }| {
            let opening = format!("`{option}` ({flag}");
            let mut parts = message.split(&opening);
            let first = parts.next().unwrap_or_default().to_owned();
            parts.fold(first, |done, rest| done + flag + &rest.replacen(')', "", 1))
        })
}
