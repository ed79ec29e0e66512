//! A deterministic automaton that is built as it is run, since a text meets few of its states.

use std::fmt;
use std::rc::Rc;

use rustc_hash::FxHashMap;

/// How far a match has come, in a form that only its [`Machine`] understands.
pub type Progress = Vec<u32>;

/// The steps of one kind of pattern.
pub trait Machine {
    /// The progress before any text, and whether that is a match already.
    fn start(&self) -> (Progress, bool);
    /// The progress after one more character, and whether a match has shown with it.
    fn step(&self, progress: &[u32], character: char) -> (Progress, bool);
    /// Progress that leads to every match which one of the two leads to.
    fn either(&self, one: &[u32], other: &[u32]) -> Progress;
    /// Whether a match shows if the text ends here.
    fn ends_in_match(&self, _progress: &[u32]) -> bool {
        false
    }
}

/// Twice the number of some progress, plus 1 if a match has just shown.
pub type State = u32;

const UNKNOWN: State = State::MAX;

pub struct Matcher {
    machine: Box<dyn Machine>,
    progress: Vec<Rc<[u32]>>,
    numbers: FxHashMap<Rc<[u32]>, u32>,
    /// The steps taken so far: in a table for ASCII, which most text is, and otherwise by hash.
    ascii_steps: Vec<[State; 128]>,
    other_steps: FxHashMap<(u32, char), State>,
    /// Likewise, in a table where one of the two was among the first found, as the commonest are.
    early_unions: Vec<[State; 16]>,
    other_unions: FxHashMap<(u32, u32), State>,
}

impl Matcher {
    pub(super) fn new(machine: Box<dyn Machine>) -> Self {
        let (progress, numbers, ascii_steps, other_steps, early_unions, other_unions) =
            Default::default();
        let mut matcher = Self {
            machine,
            progress,
            numbers,
            ascii_steps,
            other_steps,
            early_unions,
            other_unions,
        };
        matcher.start();
        matcher
    }

    /// Its name never changes.
    pub fn start(&mut self) -> State {
        self.state(self.machine.start())
    }

    /// Whether a match showed with the last character. Later steps go on to look for the next.
    pub fn has_matched(state: State) -> bool {
        state & 1 == 1
    }

    pub fn ends_in_match(&self, state: State) -> bool {
        Self::has_matched(state)
            || self
                .machine
                .ends_in_match(&self.progress[state as usize / 2])
    }

    #[inline]
    pub fn step(&mut self, state: State, character: char) -> State {
        match self.ascii_steps[state as usize / 2].get(character as usize) {
            Some(&known) if known != UNKNOWN => known,
            _ => self.slow_step(state / 2, character),
        }
    }

    fn slow_step(&mut self, from: u32, character: char) -> State {
        if let Some(&known) = self.other_steps.get(&(from, character)) {
            return known;
        }
        let next = self.state(self.machine.step(&self.progress[from as usize], character));
        match self.ascii_steps[from as usize].get_mut(character as usize) {
            Some(slot) => *slot = next,
            None => drop(self.other_steps.insert((from, character), next)),
        }
        next
    }

    /// For a text that may have led to either state.
    #[inline]
    pub fn either(&mut self, one: State, other: State) -> State {
        let (low, high) = (one.min(other) / 2, one.max(other) / 2);
        match self.early_unions[high as usize].get(low as usize) {
            _ if low == high => one,
            Some(&known) if known != UNKNOWN => known,
            _ => self.slow_either(low, high),
        }
    }

    fn slow_either(&mut self, low: u32, high: u32) -> State {
        if let Some(&known) = self.other_unions.get(&(low, high)) {
            return known;
        }
        let both =
            (self.machine).either(&self.progress[low as usize], &self.progress[high as usize]);
        let state = self.state((both, false));
        match self.early_unions[high as usize].get_mut(low as usize) {
            Some(slot) => *slot = state,
            None => drop(self.other_unions.insert((low, high), state)),
        }
        state
    }

    pub fn is_match(&mut self, text: &str) -> bool {
        let mut state = self.start();
        for character in text.chars() {
            if Self::has_matched(state) {
                break;
            }
            state = self.step(state, character);
        }
        self.ends_in_match(state)
    }

    /// Forgets all states but the start and one more once there are more than `limit`, and gives that one's new name.
    pub fn forget_beyond(&mut self, limit: usize, kept: State) -> State {
        if self.progress.len() <= limit {
            return kept;
        }
        let progress = self.progress[kept as usize / 2].to_vec();
        (
            self.progress,
            self.numbers,
            self.ascii_steps,
            self.other_steps,
            self.early_unions,
            self.other_unions,
        ) = Default::default();
        self.start();
        self.state((progress, false))
    }

    fn state(&mut self, (progress, has_matched): (Progress, bool)) -> State {
        let progress: Rc<[u32]> = progress.into();
        let number = *self.numbers.entry(Rc::clone(&progress)).or_insert_with(|| {
            self.progress.push(progress);
            self.ascii_steps.push([UNKNOWN; 128]);
            self.early_unions.push([UNKNOWN; 16]);
            self.progress.len() as u32 - 1
        });
        2 * number + u32::from(has_matched)
    }
}

impl fmt::Debug for Matcher {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Matcher with {} states", self.progress.len())
    }
}
