//! The handle by which one thread watches or cancels the calls of another.
//!
//! A thread has at most one current task. So every call can be cancelled without an option of its
//! own, and a loop at any depth asks [`is_cancelled`]. Whoever starts a thread hands the task on.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

/// Lets other threads cancel calls into prxml, and see how far they have come.
///
/// Make the calls inside [`Task::run`]. A clone is a handle on the same task.
#[derive(Debug, Clone, Default)]
pub struct Task(Arc<State>);

#[derive(Debug, Default)]
struct State {
    is_cancelled: AtomicBool,
    rows: AtomicU64,
    samples: AtomicU64,
}

/// What the queries of a [`Task`] have done so far. How much is still to come is not known.
///
/// For a load, see [`ShredOptions::on_progress`](crate::ShredOptions::on_progress).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct TaskProgress {
    /// The rows of answers and lineage that SQLite has handed to the evaluator.
    pub rows: u64,
    /// The worlds that have been sampled for estimates.
    pub samples: u64,
}

thread_local! {
    static CURRENT: RefCell<Option<Task>> = const { RefCell::new(None) };
}

impl Task {
    /// A task that has not been cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Makes the task's calls stop soon, and its later ones at once. It cannot be undone.
    pub fn cancel(&self) {
        self.0.is_cancelled.store(true, Relaxed);
    }

    /// Whether [`Task::cancel`] has been called.
    pub fn is_cancelled(&self) -> bool {
        self.0.is_cancelled.load(Relaxed)
    }

    /// Counts that only grow.
    pub fn progress(&self) -> TaskProgress {
        TaskProgress {
            rows: self.0.rows.load(Relaxed),
            samples: self.0.samples.load(Relaxed),
        }
    }
}

pub fn current() -> Option<Task> {
    CURRENT.with_borrow(Clone::clone)
}

/// Does `work` with `task` as this thread's current one.
pub fn within<T>(task: Option<Task>, work: impl FnOnce() -> T) -> T {
    struct Restore(Option<Task>);
    impl Drop for Restore {
        fn drop(&mut self) {
            CURRENT.set(self.0.take());
        }
    }
    let _outer = Restore(CURRENT.replace(task));
    work()
}

pub fn is_cancelled() -> bool {
    CURRENT.with_borrow(|task| task.as_ref().is_some_and(Task::is_cancelled))
}

pub fn count_row() {
    CURRENT.with_borrow(|task| task.as_ref().map(|task| task.0.rows.fetch_add(1, Relaxed)));
}

pub fn count_samples(worlds: usize) {
    let add = |task: &Task| task.0.samples.fetch_add(worlds as u64, Relaxed);
    CURRENT.with_borrow(|task| task.as_ref().map(add));
}
