//! Semiring provenance: how each answer derives from the elements' tokens.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Serialize, Serializer};

use super::semiring::{Clearance, Semiring};
use crate::compile::Bindings;
use crate::compile::statements::derivations::{self, CompiledView, Purpose};
use crate::error::{ProvenanceError, Result};
use crate::lineage::Precision;
use crate::model::similar::nearest;
use crate::run::{Database, Session, compiling, portable};
use crate::store::tokens::marked_elements;
use crate::xpath;

/// Options for [`Database::provenance`].
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct ProvenanceOptions {
    /// What to read in place of a token. Any other token is read as it is written.
    /// [`Database::check_assignments`] finds those that nothing has.
    pub assign: BTreeMap<String, String>,
    /// Counts every token above this level as zero, which leaves out what needs it. Each token
    /// must then be a level. This filters the view, and does not protect the file.
    pub clearance: Option<Clearance>,
    /// What the prefixes and variables stand for.
    pub bindings: Bindings,
    /// Its budget bounds the number of derivations.
    pub precision: Precision,
}

/// The answers of a query, each with its annotation in the semiring `K`.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "kind", rename = "annotated", bound = "K: Semiring")]
#[non_exhaustive]
pub struct Annotated<K> {
    /// In code point order of their values. An answer whose annotation is zero is left out.
    pub answers: Vec<AnnotatedAnswer<K>>,
}

/// A distinct result tree.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(bound = "K: Semiring")]
#[non_exhaustive]
pub struct AnnotatedAnswer<K> {
    /// An element as XML, or the string of any other node.
    pub value: String,
    /// The sum over its derivations of the product of the tokens on the way.
    #[serde(serialize_with = "as_text")]
    pub annotation: K,
}

impl Database {
    /// Evaluates positive XPath, or a view in positive XQuery, with annotations from `K`.
    ///
    /// ```
    /// use prxml::{Counting, Database, Input, Polynomial, ProvenanceOptions, ShredOptions};
    ///
    /// let xml = r#"<r xmlns:p="db.ewi.utwente.nl"><a p:token="x">v</a><a p:token="y">v</a></r>"#;
    /// let database = Database::from_xml(&[Input::text("r.xml", xml)], &ShredOptions::default())?;
    /// let mut options = ProvenanceOptions::default();
    ///
    /// let found = database.provenance::<Polynomial>("/r[a]/a/text()", &options)?;
    /// assert_eq!(found.answers[0].annotation.to_string(), "x^2 + 2*x*y + y^2");
    ///
    /// options.assign.extend([("x".into(), "2".into()), ("y".into(), "3".into())]);
    /// let found = database.provenance::<Counting>("/r[a]/a/text()", &options)?;
    /// assert_eq!(found.answers[0].annotation, Counting::from(25));
    /// # Ok::<(), prxml::Error>(())
    /// ```
    pub fn provenance<K: Semiring>(
        &self,
        query: &str,
        options: &ProvenanceOptions,
    ) -> Result<Annotated<K>> {
        let view = self.compiled_view(query, options)?;
        let connection = self.connect()?;

        let mut session = Session::new(self, &connection, options.precision)?;
        let results = crate::features::view::evaluate(
            &mut session,
            view,
            Some(&|token| options.read(token)),
        )?;
        let answers = results
            .into_iter()
            .map(|(value, annotation, _)| AnnotatedAnswer { value, annotation });
        Ok(Annotated {
            answers: answers.collect(),
        })
    }

    /// Fails if [`ProvenanceOptions::assign`] names a token that neither an element nor the query has.
    ///
    /// Such a slip leaves the token that was meant with another value. [`Database::provenance`] lets it
    /// pass, so that one set of assignments can serve many databases.
    pub fn check_assignments(&self, query: &str, options: &ProvenanceOptions) -> Result<()> {
        if options.assign.is_empty() {
            return Ok(());
        }
        let mut known = BTreeSet::from_iter(self.compiled_view(query, options)?.tokens);
        known.extend(
            marked_elements(&self.connect()?)?
                .into_iter()
                .map(|it| it.token),
        );
        let Some(token) = options.assign.keys().find(|token| !known.contains(*token)) else {
            return Ok(());
        };
        let nearest = nearest(token, known.iter().map(String::as_str)).map(str::to_owned);
        Err(ProvenanceError::UnknownToken {
            token: token.clone(),
            nearest,
        }
        .into())
    }

    /// The SQL that lists a query's derivations, which is the same for every semiring.
    pub fn provenance_sql(&self, query: &str, options: &ProvenanceOptions) -> Result<String> {
        portable(self, self.compiled_view(query, options)?.sql)
    }

    fn compiled_view(&self, query: &str, options: &ProvenanceOptions) -> Result<CompiledView> {
        let names = &options.bindings;
        compiling(query, || {
            derivations::compile(
                &xpath::parse(query)?,
                self.catalog(),
                names,
                Purpose::Provenance,
            )
        })
    }
}

impl ProvenanceOptions {
    fn read<K: Semiring>(&self, token: &str) -> Result<K> {
        let value = self.assign.get(token).map_or(token, String::as_str).trim();
        let unreadable = |expected: String| ProvenanceError::Token {
            token: token.to_owned(),
            value: value.to_owned(),
            expected,
        };
        if let Some(allowed) = self.clearance
            && Clearance::from_token(value).map_err(unreadable)? > allowed
        {
            return Ok(K::zero());
        }
        Ok(K::from_token(value).map_err(unreadable)?)
    }
}

fn as_text<S: Serializer>(annotation: &impl Semiring, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(annotation)
}
