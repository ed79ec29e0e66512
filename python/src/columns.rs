//! Answers as a list for each field. A dict for each of many answers would take a sixth of their query's time.

use prxml::Answer;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::waiting::value;

/// The keys are those of an answer's JSON. A field that the first answer lacks is left out.
pub fn of<'py>(py: Python<'py>, answers: &[Answer]) -> PyResult<Bound<'py, PyDict>> {
    let table = PyDict::new(py);
    macro_rules! column {
        ($name:expr, $($field:ident).+) => {
            let column = Vec::from_iter(answers.iter().map(|it| &it.$($field).+));
            table.set_item($name, value(py, &column)?)?;
        };
    }
    macro_rules! optional {
        ($is_missing:ident: $($field:ident),*) => {$(
            if answers.first().is_some_and(|it| !it.$field.$is_missing()) {
                column!(stringify!($field), $field);
            }
        )*};
    }
    column!("value", value);
    optional!(is_none: id, path, document, lineage);
    optional!(is_empty: documents, members);
    column!("probability", probability.value);
    column!("exact", probability.exact);
    column!("low", probability.low);
    column!("high", probability.high);
    Ok(table)
}
