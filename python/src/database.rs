//! An open database.

use std::path::PathBuf;

use prxml::{
    Claim, Clearance, Counting, Error, ExplainOptions, ExportOptions, FeedbackOptions,
    MatchOptions, Polynomial, ProvenanceOptions, QueryOptions, QueryResult, ReviewOptions,
    SearchOptions, Semiring, SqlOptions, Tropical, Viterbi, Why, WorldOptions,
};
use pyo3::prelude::*;

use crate::_native::text;
use crate::columns;
use crate::errors::{Raise, bad_option, exception};
use crate::options::{Options, Source, inputs, take};
use crate::waiting::{Value, value};

/// Options of this type with the evidence, bindings and precision, and the fields that are named.
macro_rules! asking {
    ($given:ident => $Options:ty: $($field:ident),*) => {{
        let mut options = <$Options>::default();
        take!($given => options: given $(, $field)*);
        (options.bindings, options.precision) = ($given.bindings()?, $given.precision()?);
        options
    }};
}

#[pyclass(frozen, module = "prxml._native")]
pub struct Database(prxml::Database);

#[pymethods]
impl Database {
    #[staticmethod]
    fn open(path: PathBuf, given: Options) -> PyResult<Self> {
        given.wait(|| prxml::Database::open(path)).map(Self)
    }

    #[staticmethod]
    fn from_xml(sources: Vec<Source>, given: Options) -> PyResult<Self> {
        let options = given.shredding()?;
        let load = || prxml::Database::from_xml(&inputs(sources, options.read.format)?, &options);
        given.wait(load).map(Self)
    }

    fn without_feedback(&self) -> Self {
        Self(self.0.without_feedback())
    }

    fn report<'py>(&self, py: Python<'py>) -> Value<'py> {
        value(py, &self.0.report())
    }

    fn documents(&self) -> Vec<&str> {
        self.0.documents().collect()
    }

    fn namespaces(&self) -> Vec<(&str, &str)> {
        self.0.namespaces().collect()
    }

    fn info<'py>(&self, given: Options<'py>) -> Value<'py> {
        given.answer(|| self.0.info())
    }

    /// Answers come in columns.
    fn query<'py>(&self, query: &str, given: Options<'py>) -> Value<'py> {
        let options = query_options(&given)?;
        let mut found = given.wait(|| self.0.query(query, &options))?;
        let QueryResult::Answers(list) = &mut found else {
            return value(given.py(), &found);
        };
        let answers = std::mem::take(&mut list.answers);
        let result = value(given.py(), &found)?;
        result.set_item("answers", columns::of(given.py(), &answers)?)?;
        Ok(result)
    }

    fn query_sql(&self, query: &str, given: Options) -> PyResult<String> {
        let options = query_options(&given)?;
        given.wait(|| self.0.query_sql(query, &options))
    }

    fn hints(&self, query: &str, given: Options) -> PyResult<Vec<String>> {
        let hints = self.0.hints(query, &given.bindings()?).unwrap_or_default();
        Ok(hints.iter().map(ToString::to_string).collect())
    }

    fn search<'py>(&self, text: &str, given: Options<'py>) -> Value<'py> {
        let mut options = asking!(given => SearchOptions: within, errors, regex, case, top, scan);
        options.min_prob = given.min_prob()?;
        given.answer(|| self.0.search(text, &options))
    }

    fn sql<'py>(&self, statement: &str, given: Options<'py>) -> Value<'py> {
        let mut options = asking!(given => SqlOptions: top, top_values, lineage);
        options.min_prob = given.min_prob()?;
        let found = given.wait(|| Ok(self.0.sql(statement, &options)))?;
        value(
            given.py(),
            &found.map_err(|error| exception(&error, Some(statement)))?,
        )
    }

    fn twig<'py>(&self, twig: &str, given: Options<'py>) -> Value<'py> {
        let mut options = asking!(given => MatchOptions: keep, partial, require, complete, top);
        options.min_prob = given.min_prob()?;
        given.answer(|| self.0.matches(twig, &options))
    }

    fn provenance<'py>(&self, query: &str, given: Options<'py>) -> Value<'py> {
        let mut options = ProvenanceOptions::default();
        take!(given => options: assign);
        (options.bindings, options.precision) = (given.bindings()?, given.precision()?);
        let level = given
            .get::<String>("clearance")?
            .map(|it| Clearance::from_token(&it));
        options.clearance = level
            .transpose()
            .map_err(|levels| bad_option("clearance", &levels))?;
        let semirings: [(&str, Annotate); 7] = [
            ("polynomial", annotated::<Polynomial>),
            ("why", annotated::<Why>),
            ("boolean", annotated::<bool>),
            ("counting", annotated::<Counting>),
            ("tropical", annotated::<Tropical>),
            ("viterbi", annotated::<Viterbi>),
            ("clearance", annotated::<Clearance>),
        ];
        let annotate = given
            .one_of("semiring", &semirings)?
            .unwrap_or(semirings[0].1);
        given.answer(|| {
            self.0.check_assignments(query, &options)?;
            annotate(&self.0, query, &options)
        })
    }

    /// The explanation, and its drawing for Graphviz.
    fn explain<'py>(&self, query: &str, given: Options<'py>) -> Value<'py> {
        let mut options = asking!(given => ExplainOptions: answer, top);
        options.by = given.by()?;
        given.answer(|| {
            self.0
                .explain(query, &options)
                .map(|it| (it.dot.clone(), it))
        })
    }

    fn review<'py>(&self, query: Option<&str>, given: Options<'py>) -> Value<'py> {
        let mut options = asking!(given => ReviewOptions: top, skip);
        options.by = given.by()?;
        given.answer(|| self.0.review(query, &options))
    }

    fn feedback<'py>(&self, given: Options<'py>) -> Value<'py> {
        given.answer(|| self.0.feedback())
    }

    fn add_feedback(
        &self,
        xpaths: Vec<String>,
        outcomes: Vec<String>,
        given: Options,
    ) -> PyResult<Vec<u64>> {
        let mut options = FeedbackOptions::default();
        take!(given => options: note);
        (options.bindings, options.precision) = (given.bindings()?, given.precision()?);
        let claims = xpaths.into_iter().map(Claim::XPath);
        let claims = Vec::from_iter(claims.chain(outcomes.into_iter().map(Claim::Outcome)));
        given.wait(|| self.0.add_feedback(&claims, &options))
    }

    fn remove_feedback(&self, numbers: Vec<u64>, given: Options) -> PyResult<()> {
        given.wait(|| self.0.remove_feedback(&numbers))
    }

    fn likeliest_world<'py>(&self, given: Options<'py>) -> Value<'py> {
        let options = world_options(&given)?;
        given.answer(|| self.0.likeliest_world(&options))
    }

    /// So many samples, or else all.
    fn worlds<'py>(&self, count: Option<usize>, given: Options<'py>) -> Value<'py> {
        let options = world_options(&given)?;
        given.answer(|| match count {
            Some(count) => self
                .0
                .sample_worlds(options.precision.seed, &options)?
                .take(count)
                .collect(),
            None => self.0.all_worlds(&options),
        })
    }

    fn world_probability<'py>(&self, document: Source, given: Options<'py>) -> Value<'py> {
        let (options, document) = (world_options(&given)?, document.into_input().or_raise()?);
        given.answer(|| self.0.world_probability(&document, &options))
    }

    fn export(&self, document: Option<&str>, given: Options) -> PyResult<String> {
        let (options, mut xml) = (export_options(&given)?, Vec::new());
        given.wait(|| self.0.export_with(document, &options, &mut xml))?;
        Ok(text(xml))
    }

    fn export_folder(&self, folder: PathBuf, given: Options) -> PyResult<Vec<PathBuf>> {
        let options = export_options(&given)?;
        given.wait(|| self.0.export_folder_with(folder, &options))
    }
}

fn query_options(given: &Options) -> PyResult<QueryOptions> {
    let mut options = asking!(given => QueryOptions: top, empty, lineage);
    (options.by, options.min_prob) = (given.by()?, given.min_prob()?);
    Ok(options)
}

fn world_options(given: &Options) -> PyResult<WorldOptions> {
    let mut options = asking!(given => WorldOptions: document, limit, indent);
    options.read = given.reading()?;
    Ok(options)
}

fn export_options(given: &Options) -> PyResult<ExportOptions> {
    let mut options = ExportOptions::default();
    take!(given => options: indent);
    Ok(options)
}

/// Gives each value with its annotation.
type Annotate = fn(&prxml::Database, &str, &ProvenanceOptions) -> Result<Vec<[String; 2]>, Error>;

fn annotated<K: Semiring>(
    database: &prxml::Database,
    query: &str,
    options: &ProvenanceOptions,
) -> Result<Vec<[String; 2]>, Error> {
    let answers = database
        .provenance::<K>(query, options)?
        .answers
        .into_iter();
    Ok(answers
        .map(|it| [it.value, it.annotation.to_string()])
        .collect())
}
