//! The choices read so far: their weights, and how they nest.

use super::Term;
use crate::lineage::wide::{Chance, Wide};
use crate::model::event::Event;
use crate::model::growth::push_to_long;

/// Past the last alternative of any choice.
pub const END: u32 = u32::MAX;

/// Records come in pages, so that scattered choices take little memory and a run of them few
/// allocations.
const PAGE: usize = 256;

/// Choices with more alternatives than this keep a sum for each block of them. The weight of a run
/// then takes at most two partial blocks and one sum for each whole one.
const BLOCK: usize = 128;

/// The alternatives `from..to` of a choice. A run starts at 0 or at a possible alternative, and
/// ends at a possible one or at [`END`], so that equal sets have equal runs.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Run {
    pub from: u32,
    pub to: u32,
}

impl Run {
    /// The runs of all the alternatives that the sorted `runs` leave out.
    pub fn gaps(runs: &[Run]) -> impl Iterator<Item = Run> {
        let starts = std::iter::once(0).chain(runs.iter().map(|run| run.to));
        let ends = runs.iter().map(|run| run.from).chain([END]);
        let gaps = starts.zip(ends).map(|(from, to)| Run { from, to });
        gaps.filter(|gap| gap.from < gap.to)
    }
}

/// Where a choice is made: under an event of an enclosing choice, or else where `base` holds.
#[derive(Debug, Clone, Copy)]
pub struct Site {
    pub parent: Option<Event>,
    /// The formula under which the outermost enclosing choice is made.
    pub base: Term,
}

#[derive(Debug, Clone, Copy)]
struct Record {
    start: u32,
    /// Alternative 0 included. Zero for a choice not read yet.
    count: u32,
    site: Site,
    outermost: u32,
    /// An enclosing choice, placed so that any other is found in logarithmically many hops.
    jump: u32,
    depth: u32,
    /// The probability of all the enclosing events.
    reach: Wide,
}

const UNREAD: Record = Record {
    start: 0,
    count: 0,
    site: Site {
        parent: None,
        base: Term::TRUE,
    },
    outermost: 0,
    jump: 0,
    depth: 0,
    reach: Wide::ONE,
};

#[derive(Debug, Default)]
pub struct Choices {
    pages: Vec<Option<Box<[Record; PAGE]>>>,
    weights: Vec<f64>,
}

impl Choices {
    #[inline]
    fn record(&self, choice: u32) -> &Record {
        match self.pages.get(choice as usize / PAGE) {
            Some(Some(page)) => &page[choice as usize % PAGE],
            _ => &UNREAD,
        }
    }

    pub fn contains(&self, choice: u32) -> bool {
        self.record(choice).count > 0
    }

    /// Adds a choice whose weights, alternative 0 first, sum to 1. Its parent must be in already.
    pub fn insert(&mut self, choice: u32, site: Site, weights: impl Iterator<Item = f64>) {
        let start = self.weights.len();
        weights.for_each(|weight| push_to_long(&mut self.weights, weight));
        let count = self.weights.len() - start;
        if count > BLOCK {
            self.weights.resize(start + count + count / BLOCK, 0.0);
            self.sum_blocks(start, count);
        }
        let (start, count) = (start as u32, count as u32);
        let mut record = Record {
            start,
            count,
            site,
            outermost: choice,
            jump: choice,
            ..UNREAD
        };
        if let Some(event) = site.parent {
            let parent = self.record(event.choice);
            let hop = self.record(parent.jump);
            let even = parent.depth - hop.depth == hop.depth - self.record(hop.jump).depth;
            record.jump = if even { hop.jump } else { event.choice };
            record.outermost = parent.outermost;
            record.depth = parent.depth + 1;
            record.reach = parent.reach * Wide::new(self.weight_of(event));
        }
        let page = choice as usize / PAGE;
        if self.pages.len() <= page {
            self.pages.resize_with(page + 1, || None);
        }
        self.pages[page].get_or_insert_with(|| Box::new([UNREAD; PAGE]))[choice as usize % PAGE] =
            record;
    }

    /// How many weights are kept.
    pub fn slots(&self) -> usize {
        self.weights.len()
    }

    /// Takes out the choices added since there were so many `slots`.
    pub fn remove(&mut self, choices: &[u32], slots: usize) {
        self.weights.truncate(slots);
        for same_page in choices.chunk_by(|&a, &b| a as usize / PAGE == b as usize / PAGE) {
            let page = &mut self.pages[same_page[0] as usize / PAGE];
            let Some(records) = page else { continue };
            for &choice in same_page {
                records[choice as usize % PAGE] = UNREAD;
            }
            if records.iter().all(|record| record.count == 0) {
                *page = None;
            }
        }
    }

    fn sum_blocks(&mut self, start: usize, count: usize) {
        let (weights, sums) = self.weights[start..].split_at_mut(count);
        for (block, sum) in weights.chunks_exact(BLOCK).zip(sums) {
            *sum = block.iter().sum();
        }
    }

    /// The same choices with the same possible alternatives, under arbitrary other weights.
    pub fn reweighed(&self, mut draw: impl FnMut() -> f64) -> Choices {
        let mut other = Choices::default();
        let pages = self
            .pages
            .iter()
            .enumerate()
            .filter(|(_, page)| page.is_some());
        for choice in pages.flat_map(|(page, _)| (page * PAGE) as u32..((page + 1) * PAGE) as u32) {
            if self.contains(choice) {
                let redraw = |&weight: &f64| if weight > 0.0 { draw() } else { 0.0 };
                let weights: Vec<f64> = self.weights(choice).iter().map(redraw).collect();
                let total: f64 = weights.iter().sum();
                other.insert(choice, self.site(choice), weights.iter().map(|w| w / total));
            }
        }
        other
    }

    /// The weights of a choice, alternative 0 first.
    #[inline]
    pub fn weights(&self, choice: u32) -> &[f64] {
        let record = self.record(choice);
        &self.weights[record.start as usize..][..record.count as usize]
    }

    #[inline]
    pub fn weight_of(&self, event: Event) -> f64 {
        self.weights[self.slot(event)]
    }

    /// A small number that is different for each event.
    #[inline]
    pub fn slot(&self, event: Event) -> usize {
        (self.record(event.choice).start + event.alternative) as usize
    }

    pub fn weight(&self, choice: u32, run: Run) -> f64 {
        self.weight_in(self.record(choice), run)
    }

    #[inline(always)]
    fn weight_in(&self, record: &Record, run: Run) -> f64 {
        let (weights, sums) = self.weights[record.start as usize..].split_at(record.count as usize);
        let (from, to) = (run.from as usize, weights.len().min(run.to as usize));
        let (first, last) = (from.div_ceil(BLOCK), to / BLOCK);
        let sum = |part: &[f64]| part.iter().fold(0.0, |sum, weight| sum + weight);
        if weights.len() <= BLOCK || first >= last {
            return sum(&weights[from.min(to)..to]);
        }
        sum(&weights[from..first * BLOCK])
            + sum(&sums[first..last])
            + sum(&weights[last * BLOCK..to])
    }

    /// Of a choice taking an alternative in one of the sorted `runs`.
    pub fn chance(&self, choice: u32, runs: &[Run]) -> Chance {
        let (record, mut yes, mut no, mut from) = (self.record(choice), 0.0, 0.0, 0);
        for &run in runs {
            no += self.weight_in(record, Run { from, to: run.from });
            yes += self.weight_in(record, run);
            from = run.to;
        }
        no += self.weight_in(record, Run { from, to: END });
        Chance {
            yes: Wide::new(yes),
            no: Wide::new(no),
        }
    }

    /// The run of a possible alternative: itself and the impossible ones beside it.
    pub fn run(&self, event: Event) -> Run {
        let (before, after) = self
            .weights(event.choice)
            .split_at(event.alternative as usize);
        let first = !before.iter().rev().any(|&weight| weight > 0.0);
        let next = after[1..].iter().position(|&weight| weight > 0.0);
        Run {
            from: if first { 0 } else { event.alternative },
            to: next.map_or(END, |gap| event.alternative + 1 + gap as u32),
        }
    }

    #[inline]
    pub fn site(&self, choice: u32) -> Site {
        self.record(choice).site
    }

    #[inline]
    pub fn parent(&self, choice: u32) -> Option<Event> {
        self.record(choice).site.parent
    }

    #[inline]
    pub fn outermost(&self, choice: u32) -> u32 {
        self.record(choice).outermost
    }

    /// The events on the way from `event` out to the choice `top`, innermost first.
    pub fn path(&self, top: u32, event: Event) -> impl Iterator<Item = Event> {
        std::iter::successors(Some(event), move |inner| {
            self.parent(inner.choice)
                .filter(|outer| outer.choice >= top)
        })
    }

    /// Of all the events from the choice `top` down to `event`.
    pub fn path_chance(&self, top: u32, event: Event) -> Chance {
        if top == event.choice {
            return self.chance(top, &[self.run(event)]);
        }
        let (inner, outer) = (self.record(event.choice), self.record(top));
        if inner.depth - outer.depth > 3 {
            let yes = inner.reach / outer.reach * Wide::new(self.weight_of(event));
            if yes.to_f64() < 0.999 {
                return Chance {
                    yes,
                    no: Wide::new(1.0 - yes.to_f64()),
                };
            }
        }
        self.path(top, event).fold(Chance::CERTAIN, |all, step| {
            self.chance(step.choice, &[self.run(step)]).and(all)
        })
    }

    /// The outermost of `choice` and those enclosing it that comes after `limit`, as `choice` does.
    pub fn first_after(&self, mut choice: u32, limit: u32) -> u32 {
        loop {
            let record = self.record(choice);
            match record.site.parent {
                Some(_) if record.jump > limit => choice = record.jump,
                Some(parent) if parent.choice > limit => choice = parent.choice,
                _ => return choice,
            }
        }
    }

    /// The innermost of `event` and those enclosing it whose choice is at most `limit`.
    pub fn last_up_to(&self, event: Event, limit: u32) -> Option<Event> {
        if event.choice <= limit {
            return Some(event);
        }
        self.parent(self.first_after(event.choice, limit))
    }

    /// The innermost event that both imply.
    pub fn common(&self, mut a: Event, mut b: Event) -> Option<Event> {
        while a.choice != b.choice {
            (a, b) = (a.min(b), a.max(b));
            b = self.last_up_to(b, a.choice)?;
        }
        if a == b {
            Some(a)
        } else {
            self.parent(a.choice)
        }
    }
}
