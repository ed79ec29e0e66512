//! Calls that can be cancelled.

use crate::error::Error;
use crate::model::task::{Task, is_cancelled, within};

/// Fails if this thread's task is cancelled.
pub fn go_on() -> Result<(), Error> {
    if is_cancelled() {
        Err(Error::Cancelled)
    } else {
        Ok(())
    }
}

impl Task {
    /// Does `work` on this thread. Once the task is cancelled, a query or load that `work` makes
    /// stops, in SQLite or in the evaluator, and this gives [`Error::Cancelled`].
    ///
    /// A cancelled load leaves its output as it was. Work that ends before it notices gives its
    /// result. The database stays usable.
    ///
    /// ```
    /// use prxml::{Database, Error, Input, QueryOptions, ShredOptions, Task};
    ///
    /// let database = Database::from_xml(&[Input::text("r.xml", "<r/>")], &ShredOptions::default())?;
    /// let task = Task::new();
    /// let handle = task.clone();
    /// std::thread::spawn(move || handle.cancel()).join().unwrap();
    ///
    /// let result = task.run(|| database.query("//r", &QueryOptions::default()));
    /// assert!(matches!(result, Err(Error::Cancelled)));
    /// # Ok::<(), Error>(())
    /// ```
    pub fn run<T, E: From<Error>>(&self, work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
        if self.is_cancelled() {
            return Err(Error::Cancelled.into());
        }
        // Each stage stops in the way that it would for lack of budget, or for a failure of SQLite.
        within(Some(self.clone()), work).map_err(|error| match self.is_cancelled() {
            true => Error::Cancelled.into(),
            false => error,
        })
    }
}
