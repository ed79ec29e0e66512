//! Runs a call on a thread of its own, while the caller's waits without the GIL.
//!
//! The caller wakes now and then to report progress and to run signal handlers, which Python runs only
//! on its main thread. If either raises, as Ctrl-C does, the call is cancelled.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, PoisonError};
use std::thread;
use std::time::Duration;

use prxml::{Stage, Task};
use pyo3::prelude::*;
use serde::Serialize;

use crate::errors::Raise;
use crate::options::Options;

const WAKING: Duration = Duration::from_millis(50);

pub type Value<'py> = PyResult<Bound<'py, PyAny>>;

pub fn value<'py>(py: Python<'py>, result: &impl Serialize) -> Value<'py> {
    Ok(pythonize::pythonize(py, result)?)
}

impl<'py> Options<'py> {
    pub fn answer<T: Serialize + Send>(
        &self,
        work: impl FnOnce() -> prxml::Result<T> + Send,
    ) -> Value<'py> {
        value(self.py(), &self.wait(work)?)
    }

    pub fn wait<T: Send>(&self, work: impl FnOnce() -> prxml::Result<T> + Send) -> PyResult<T> {
        let (mut work, mut result) = (Some(work), None);
        self.watch(&mut || {
            work.take()
                .map_or(Ok(()), |work| work().map(|it| result = Some(it)))
        })?;
        Ok(result.expect("the work has succeeded"))
    }

    /// Not generic, so that it is compiled once.
    fn watch(&self, work: &mut (dyn FnMut() -> prxml::Result<()> + Send)) -> PyResult<()> {
        let (py, task, (running, ended)) = (self.py(), &Task::new(), channel::<()>());
        let (listener, ended) = (self.get::<Bound<PyAny>>("progress")?, Mutex::new(ended));
        let wait = || {
            ended
                .lock()
                .unwrap_or_else(PoisonError::into_inner)
                .recv_timeout(WAKING)
        };
        thread::scope(|scope| {
            let worker = thread::Builder::new()
                .stack_size(crate::cli::STACK_BYTES)
                .spawn_scoped(scope, move || {
                    let _running = running;
                    task.run(work)
                })?;
            let mut watched = Ok(());
            while watched.is_ok() && py.detach(wait) == Err(RecvTimeoutError::Timeout) {
                watched = py
                    .check_signals()
                    .and_then(|()| self.report(listener.as_ref(), task));
            }
            task.cancel();
            let outcome = py.detach(|| worker.join());
            let outcome = outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            watched.and_then(|()| outcome.or_raise())?;
            self.report(listener.as_ref(), task)
        })
    }

    fn report(&self, listener: Option<&Bound<PyAny>>, task: &Task) -> PyResult<()> {
        let loading = *self.loading.lock().unwrap_or_else(PoisonError::into_inner);
        let report = match (loading, task.progress()) {
            (Some(now), _) if now.stage == Stage::Reading => ("reading", now.done, Some(now.total)),
            (Some(now), _) if now.stage == Stage::Writing => ("writing", now.done, Some(now.total)),
            (Some(now), _) => ("indexing", now.done, Some(now.total)),
            (None, now) if now.samples > 0 => ("sampling", now.samples, None),
            (None, now) => ("querying", now.rows, None),
        };
        listener.map_or(Ok(()), |listener| listener.call1(report).map(drop))
    }
}
