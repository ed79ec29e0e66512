//! The bound on time and memory.

use super::settings::Precision;
use crate::model::task;

/// The steps that each literal, gate or call of the input earns at the default budget. More lets
/// costlier near-linear work finish, and lets memory grow faster with the input.
const STEPS_PER_TOKEN: u64 = 24;

/// The steps that each token earns for analysis that may turn out to be of no use. It is less than
/// the steps, so that such analysis cannot outweigh the real work.
const PROBES_PER_TOKEN: u64 = 8;

/// One pass over the input takes no more than one in so many of the steps that it earns.
const SPARING: u64 = 12;

/// Answers pass on to later ones at most so many budgets, or else one in so many of the steps
/// earned. That pays for a few passes over what they all share. One pass for each is not linear.
const SAVED_BUDGETS: u64 = 3;
const SAVED_SHARE: u64 = 4;

/// Each time that so many more tasks have failed, tokens earn half as much, down to an eighth.
/// Otherwise hard answers would go on wasting all that they earn.
const FAILURES_PER_HALVING: u32 = 8;

/// A tick visits something and a step allocates it, so a step buys several.
const TICKS_PER_STEP: usize = 8;

/// A loop's rate is taken over at least so many steps and items. Later items may share the work of
/// earlier ones, so it is trusted only to this factor.
const PACE_STEPS: u64 = 500_000;
const PACE_ITEMS: usize = 8;
const PACE_DOUBT: u64 = 2;

/// How a loop has been spending.
#[derive(Default)]
pub struct Pace {
    /// The steps and the items that were left when its rate was last taken.
    mark: Option<(u64, usize)>,
    /// That rate was too high. One such may come of work that all the items share.
    is_behind: bool,
}

/// Exact evaluation was given up.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Exhausted;

pub type Work<T> = Result<T, Exhausted>;

/// One pool of steps for a whole query. A step makes about one node, so it bounds memory too.
#[derive(Debug)]
pub struct Budget {
    base: u64,
    per_token: u64,
    left: u64,
    /// What the running task must leave for later ones.
    reserve: u64,
    ticks: usize,
    failures: u32,
    probes: u64,
    /// What tasks with a budget of their own may still spend in vain.
    waste: u64,
    earned: u64,
}

impl Budget {
    pub fn new(base: u64) -> Self {
        let usual = Precision::default().budget;
        let per_token = STEPS_PER_TOKEN * base.min(usual) / usual;
        Self {
            base,
            per_token,
            left: base,
            reserve: 0,
            ticks: 0,
            failures: 0,
            probes: base,
            waste: base.saturating_mul(2),
            earned: 0,
        }
    }

    /// A budget for one task of so many tokens, whose memory is freed afterwards. It is a whole one
    /// unless such tasks have been failing.
    pub fn lend(&self, tokens: u64) -> Self {
        let mut own = Self {
            per_token: self.per_token,
            ..Self::new(self.base.min(self.waste / 2))
        };
        own.earn(tokens);
        own
    }

    /// Takes note of how such a task went. Those that fail take no more than the others, and two budgets.
    pub fn take_back(&mut self, own: &Self) {
        let spent = own.base.saturating_add(own.earned).saturating_sub(own.left);
        self.waste = match own.failures {
            0 => self
                .waste
                .saturating_add(spent)
                .min(self.base.saturating_mul(2)),
            _ => self.waste.saturating_sub(spent.max(own.base / 4)),
        };
    }

    /// Grows the pool with the input, so that linear work is never cut off.
    pub fn earn(&mut self, tokens: u64) {
        let rate = self.per_token >> (self.failures / FAILURES_PER_HALVING).min(3);
        self.earned += tokens * rate;
        self.left = self.left.saturating_add(tokens * rate);
        self.probes = self
            .probes
            .saturating_add(tokens * rate.min(PROBES_PER_TOKEN));
    }

    /// Drops what earlier answers have saved beyond their due.
    pub fn limit_savings(&mut self) {
        let most = self
            .base
            .saturating_mul(SAVED_BUDGETS)
            .max(self.earned / SAVED_SHARE);
        self.left = self.left.min(most);
        self.reserve = self.reserve.min(self.left);
    }

    /// Starts a task. After each failure tasks get less, so hard ones cannot starve easy ones.
    pub fn begin(&mut self) {
        let share = match self.failures {
            0 => self.left - self.left / 4,
            failures => self.left >> failures.min(10),
        };
        self.reserve = self.left - share;
    }

    /// Starts a task that follows a failed one on the same formulas, and so gets no more than `most`.
    pub fn begin_sparingly(&mut self, most: u64) {
        self.begin();
        self.reserve = self.reserve.max(self.left.saturating_sub(most));
    }

    /// The most that one pass over all that has been read should take.
    pub fn one_pass(&self) -> u64 {
        self.base.saturating_add(self.earned / SPARING)
    }

    pub fn spend(&mut self, steps: usize) -> Work<()> {
        let steps = steps as u64;
        if self.left - self.reserve >= steps && !is_called_off(self.left, steps) {
            self.left -= steps;
            return Ok(());
        }
        self.give_up()
    }

    /// Gives up now if so many steps are sure to follow and cannot be paid.
    pub fn foresee(&mut self, steps: usize) -> Work<()> {
        self.spend(steps).inspect(|()| self.left += steps as u64)
    }

    /// Gives up now on work of so many steps that not even all earlier tasks can have done it.
    pub fn rule_out(&mut self, steps: u64) -> Work<()> {
        match steps > self.base.saturating_add(self.earned) {
            true => self.give_up(),
            false => Ok(()),
        }
    }

    pub fn give_up<T>(&mut self) -> Work<T> {
        self.failures = self.failures.saturating_add(1);
        Err(Exhausted)
    }

    /// For a loop with so many `items` to go: gives up if they cannot be paid at its latest rates.
    /// The pool grows with the input, so on a large one it would take long to run out.
    pub fn keep_pace(&mut self, pace: &mut Pace, items: usize) -> Work<()> {
        let (left, before) = *pace.mark.get_or_insert((self.left, items));
        let (spent, done) = (left.saturating_sub(self.left), before - items);
        if spent < PACE_STEPS || done < PACE_ITEMS {
            return Ok(());
        }
        pace.mark = Some((self.left, items));
        let ahead = (spent / done as u64).saturating_mul(items as u64) / PACE_DOUBT;
        let is_behind = ahead > self.left - self.reserve;
        match std::mem::replace(&mut pace.is_behind, is_behind) && is_behind {
            true => self.give_up(),
            false => Ok(()),
        }
    }

    /// Pays what it can for work that is done already.
    pub fn drain(&mut self, steps: u64) {
        self.left -= steps.min(self.left - self.reserve);
    }

    /// Pays for work that takes time but keeps no memory.
    pub fn tick(&mut self, ticks: usize) -> Work<()> {
        let ticks = self.ticks + ticks;
        self.ticks = ticks % TICKS_PER_STEP;
        self.spend(ticks / TICKS_PER_STEP)
    }

    /// Caps the steps of an attempt that has a bound of its own.
    pub fn at_most(&self, steps: u64) -> u64 {
        steps.min(self.base)
    }

    #[cfg(test)]
    pub fn forfeit_all_but(&mut self, steps: u64) {
        (self.left, self.probes) = (steps, steps);
    }

    pub fn probes(&self) -> u64 {
        self.probes
    }

    pub fn spend_probes(&mut self, steps: u64) {
        self.probes = self.probes.saturating_sub(steps);
    }

    /// An allowance for arithmetic that allocates little, at `rate` operations a step.
    pub fn arithmetic(&self, rate: u64) -> Fuel {
        Fuel(self.base.max(self.left).saturating_mul(rate))
    }
}

/// Whether the work is cancelled. That is asked once in 1,024 steps, which is too seldom to cost anything.
fn is_called_off(left: u64, steps: u64) -> bool {
    steps > left % 1024 && task::is_cancelled()
}

/// A private allowance of one attempt.
#[derive(Debug, Clone, Copy)]
pub struct Fuel(pub u64);

impl Fuel {
    pub fn burn(&mut self, amount: usize) -> Work<()> {
        let left =
            (self.0.checked_sub(amount as u64)).filter(|_| !is_called_off(self.0, amount as u64));
        self.0 = left.unwrap_or(0);
        left.map(drop).ok_or(Exhausted)
    }
}
