//! The library's calls for Python: options come as a dict, and results go as what their JSON would be.
//!
//! The package in `python/prxml` gives both their types.

#![forbid(unsafe_code)]

#[path = "../../src/cli/mod.rs"]
mod cli;
mod columns;
mod database;
mod errors;
mod options;
mod waiting;

use pyo3::prelude::*;

#[pymodule(gil_used = false)]
mod _native {
    use std::ffi::OsString;
    use std::path::PathBuf;

    use prxml::{Dataset, GenerateOptions, Input, Link, MergeOptions};
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::database::Database;
    use crate::errors::Raise;
    use crate::options::{Options, Source, inputs, take};
    use crate::waiting::{Value, value};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn main(py: Python, arguments: Vec<OsString>) -> u8 {
        py.detach(|| crate::cli::run(arguments))
    }

    #[pyfunction]
    fn is_database(path: PathBuf) -> bool {
        prxml::Database::is_database(path)
    }

    /// Each document that a path stands for, with its size.
    #[pyfunction]
    fn find(path: PathBuf, given: Options) -> PyResult<Vec<(Option<OsString>, u64)>> {
        let format = given.reading()?.format;
        let found = given.wait(|| Input::find_as(path, format))?;
        let described = |it: &Input| (it.path().map(OsString::from), it.size());
        Ok(found.iter().map(described).collect())
    }

    #[pyfunction]
    fn reason_to_pass_over(path: PathBuf, given: Options) -> PyResult<Option<String>> {
        let format = given.reading()?.format;
        let reason = Input::file(path)
            .ok()
            .and_then(|it| it.reason_to_pass_over(format));
        Ok(reason.map(|reason| reason.cause.to_string()))
    }

    #[pyfunction]
    fn shred<'py>(sources: Vec<Source>, output: PathBuf, given: Options<'py>) -> Value<'py> {
        let options = given.shredding()?;
        given.answer(|| prxml::shred(&inputs(sources, options.read.format)?, output, &options))
    }

    type GivenLink = (String, String, f64, Option<[String; 2]>);

    /// The report, and the document unless it goes to `output`.
    #[pyfunction]
    fn merge<'py>(
        sources: Vec<Source>,
        output: Option<PathBuf>,
        given: Options<'py>,
    ) -> Value<'py> {
        let mut options = MergeOptions::default();
        take!(given => options: records, key, id, rename, trust, max_matchings);
        (options.bindings, options.read) = (given.bindings()?, given.reading()?);
        let link = |(left, right, probability, sources): GivenLink| {
            let mut link = Link::new(left, right, probability);
            link.sources = sources;
            link
        };
        let links: Option<Vec<GivenLink>> = given.get("links")?;
        options.links = links.map(|links| links.into_iter().map(link).collect());
        given.answer(|| {
            let (inputs, mut xml) = (inputs(sources, prxml::Format::Xml)?, Vec::new());
            Ok(match output {
                Some(path) => (prxml::merge_to_file(&inputs, &options, path)?, None),
                None => (prxml::merge(&inputs, &options, &mut xml)?, Some(text(xml))),
            })
        })
    }

    #[pyfunction]
    fn generate(kind: &str, source: Option<Source>, given: Options) -> PyResult<String> {
        let mut options = GenerateOptions::default();
        take!(given => options: seed, uncertainty, variables, min_size);
        let count = given.get("n")?;
        let dataset = match (kind, source) {
            ("forecasts", None) => Dataset::Forecasts(count.unwrap_or(7)),
            ("movies", None) => Dataset::Movies(count.unwrap_or(10)),
            ("uncertain", Some(source)) => Dataset::Uncertain(source.into_input().or_raise()?),
            _ => {
                return Err(crate::errors::bad_option(
                    "kind",
                    "'forecasts', 'movies', or 'uncertain' with a source",
                ));
            }
        };
        let mut xml = Vec::new();
        given.wait(|| prxml::generate(&dataset, &options, &mut xml))?;
        Ok(text(xml))
    }

    #[pyfunction]
    fn plan_shards<'py>(query: &str, tops: Vec<String>, given: Options<'py>) -> Value<'py> {
        let plan = prxml::plan_shards(query, &tops, &given.bindings()?);
        value(given.py(), &plan.or_raise()?)
    }

    pub fn text(xml: Vec<u8>) -> String {
        String::from_utf8(xml).expect("the library writes UTF-8")
    }
}
