//! From a dict of keyword arguments to the library's options.

use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

use prxml::{
    Bindings, Format, GroupBy, Input, Layout, Precision, Progress, ReadOptions, ShredOptions,
    Tolerance,
};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyDict;

use crate::errors::bad_option;

/// Sets each field to the option of its name, if that is given.
macro_rules! take {
    ($given:ident => $target:ident: $($field:ident),*) => {
        $(if let Some(value) = $given.get(stringify!($field))? {
            $target.$field = value;
        })*
    };
}
pub(crate) use take;

pub struct Options<'py> {
    all: Bound<'py, PyDict>,
    /// How far a load with these options has come.
    pub loading: Arc<Mutex<Option<Progress>>>,
}

impl<'py> FromPyObject<'_, 'py> for Options<'py> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let (all, loading) = (object.extract()?, Arc::default());
        Ok(Self { all, loading })
    }
}

impl<'py> Options<'py> {
    pub fn py(&self) -> Python<'py> {
        self.all.py()
    }

    /// `None` counts as not given.
    pub fn get<T: FromPyObjectOwned<'py>>(&self, name: &str) -> PyResult<Option<T>> {
        let value = self.all.get_item(name)?.filter(|value| !value.is_none());
        let explained = |error: PyErr| match error.is_instance_of::<PyTypeError>(self.py()) {
            true => PyTypeError::new_err(format!("`{name}`: {}", error.value(self.py()))),
            false => bad_option(name, &format!("in range: {}", error.value(self.py()))),
        };
        let extracted = value.map(|value| value.extract::<T>().map_err(Into::into));
        extracted.transpose().map_err(explained)
    }

    pub fn one_of<T: Copy>(&self, name: &str, known: &[(&str, T)]) -> PyResult<Option<T>> {
        let Some(word) = self.get::<String>(name)? else {
            return Ok(None);
        };
        let found = known.iter().find(|(spelling, _)| *spelling == word);
        found.map(|&(_, value)| Some(value)).ok_or_else(|| {
            let words: Vec<_> = known.iter().map(|(word, _)| format!("'{word}'")).collect();
            bad_option(name, &format!("one of {}", words.join(", ")))
        })
    }

    pub fn by(&self) -> PyResult<Option<GroupBy>> {
        use GroupBy::{Lineage, Node, Value};
        self.one_of(
            "by",
            &[("value", Value), ("node", Node), ("lineage", Lineage)],
        )
    }

    pub fn min_prob(&self) -> PyResult<f64> {
        let least =
            Some(self.get("min_prob")?.unwrap_or(0.0)).filter(|it| (0.0..=1.0).contains(it));
        least.ok_or_else(|| bad_option("min_prob", "from 0 to 1"))
    }

    pub fn bindings(&self) -> PyResult<Bindings> {
        let mut bindings = Bindings::default();
        take!(self => bindings: namespaces, variables, numbers, booleans, strict_namespaces);
        Ok(bindings)
    }

    pub fn precision(&self) -> PyResult<Precision> {
        let mut precision = Precision::default();
        take!(self => precision: budget, epsilon, confidence, seed, exact);
        for (name, share) in [
            ("epsilon", precision.epsilon),
            ("confidence", precision.confidence),
        ] {
            if !(share > 0.0 && share < 1.0) {
                return Err(bad_option(name, "above 0 and below 1"));
            }
        }
        Ok(precision)
    }

    pub fn reading(&self) -> PyResult<ReadOptions> {
        use Tolerance::{Lenient, Recover, Strict};
        let mut options = ReadOptions::default();
        take!(self => options: dtd, encoding, maybe_attrs, choice_attrs, scale, weights, normalize);
        take!(self => options: keep_whitespace, external_entities);
        let formats = [
            ("xml", Format::Xml),
            ("ocr", Format::Ocr),
            ("auto", Format::Detect),
        ];
        options.format = self.one_of("format", &formats)?.unwrap_or_default();
        let tolerances = [
            ("strict", Strict),
            ("lenient", Lenient),
            ("recover", Recover),
        ];
        options.tolerance = self.one_of("tolerance", &tolerances)?.unwrap_or_default();
        Ok(options)
    }

    pub fn shredding(&self) -> PyResult<ShredOptions> {
        let mut options = ShredOptions::default();
        take!(self => options: force, append, skip_bad, text_index);
        let layouts = [
            ("accelerator", Layout::Accelerator),
            ("inline", Layout::Inline),
        ];
        options.layout = self.one_of("layout", &layouts)?.unwrap_or_default();
        options.read = self.reading()?;
        let latest = Arc::clone(&self.loading);
        options.on_progress(move |now| {
            *latest.lock().unwrap_or_else(PoisonError::into_inner) = Some(now)
        });
        Ok(options)
    }
}

#[derive(FromPyObject)]
pub enum Source {
    /// A name and a document.
    Bytes(String, PyBackedBytes),
    Path(PathBuf),
}

impl Source {
    pub fn into_input(self) -> prxml::Result<Input> {
        match self {
            Self::Bytes(name, bytes) => Ok(Input::text(name, bytes)),
            Self::Path(path) => Input::file(path),
        }
    }
}

pub fn inputs(sources: Vec<Source>, format: Format) -> prxml::Result<Vec<Input>> {
    let mut inputs = Vec::new();
    for source in sources {
        match source {
            Source::Path(path) => inputs.extend(Input::find_as(path, format)?),
            bytes => inputs.push(bytes.into_input()?),
        }
    }
    Ok(inputs)
}
