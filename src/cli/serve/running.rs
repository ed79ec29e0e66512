//! The calls that are under way, so that they can be stopped.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use prxml::Task;

#[derive(Default)]
pub struct Running {
    reading: Mutex<Vec<Weak<Task>>>,
}

/// Its task is cancelled when it is dropped.
pub struct Job(Arc<Task>);

impl Running {
    pub fn start(&self, writes: bool) -> Job {
        let task = Arc::new(Task::new());
        let mut reading = self.reading.lock().unwrap_or_else(PoisonError::into_inner);
        reading.retain(|earlier| earlier.strong_count() > 0);
        reading.extend((!writes).then(|| Arc::downgrade(&task)));
        Job(task)
    }

    pub fn stop_reading(&self) {
        let reading = self.reading.lock().unwrap_or_else(PoisonError::into_inner);
        reading
            .iter()
            .filter_map(Weak::upgrade)
            .for_each(|task| task.cancel());
    }
}

impl Job {
    pub fn task(&self) -> Task {
        Task::clone(&self.0)
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.0.cancel();
    }
}
