//! Random lists and chains, with their values in each world.

use super::generate::{COMPARISONS, Generator, STRINGS, Sample};
use super::joined;
use crate::lineage::circuit::Constant;

impl Generator {
    pub fn list(&mut self, depth: usize) -> Sample {
        let length = self.random.pick(&[0, 1, 2, 3, 3, 5, 5, 20]);
        self.list_of(length, depth)
    }

    fn items(&mut self, length: usize, depth: usize) -> Vec<[Sample; 2]> {
        let strings = &STRINGS[..self.random.pick(&[4, 5, 6, 9, 9, STRINGS.len()])];
        let item = |_| {
            let (is_plain, text) = (self.random.below(length) > 0, self.random.pick(strings));
            if is_plain {
                [self.formula(depth.min(1)), self.constant(text)]
            } else {
                [self.boolean(depth), self.string(depth)]
            }
        };
        (0..length).map(item).collect()
    }

    pub fn list_of(&mut self, length: usize, depth: usize) -> Sample {
        let items = self.items(length, depth);
        self.listed(&items)
    }

    /// Slices of one list, and a chain of picks.
    pub fn views(&mut self) -> Vec<Sample> {
        let items = self.items(60, 1);
        let (whole, mut views) = (self.listed(&items).text, Vec::new());
        for _ in 0..8 {
            let (skipped, length) = (self.random.below(30), self.random.below(31));
            let text = format!("slice({whole},{skipped},{length})");
            views.push(self.present(text, &items[skipped..][..length]));
        }
        for _ in 0..4 {
            let arguments = [
                self.boolean(1),
                self.list_of(3, 0),
                views[views.len() - 1].clone(),
            ];
            let pick = self.call("pick", &arguments);
            views.push(self.name(pick));
        }
        views
    }

    fn listed(&mut self, items: &[[Sample; 2]]) -> Sample {
        let length = items.len();
        let written = items
            .iter()
            .map(|[guard, value]| format!("{}?{}", guard.text, value.text));
        let text = if length.is_multiple_of(2) {
            let id = format!(
                "L{}",
                self.rows.len() + 1_000_000 * usize::from(length == 0)
            );
            self.rows.extend(written.map(|item| (id.clone(), item)));
            id
        } else {
            format!("[{}]", joined(written, ","))
        };
        self.present(text, items)
    }

    fn present(&self, text: String, items: &[[Sample; 2]]) -> Sample {
        self.sample(text, |at| {
            let present = items.iter().filter(|item| item[0].values[at].boolean());
            Constant::List(present.map(|item| item[1].values[at].clone()).collect())
        })
    }

    /// Running counts of `length` formulas, from the left and from the right, as chains of gates.
    pub fn count_chains(&mut self, length: usize) -> [Vec<Sample>; 2] {
        let members: Vec<Sample> = (0..length).map(|_| self.formula(0)).collect();
        [members.clone(), members.into_iter().rev().collect()].map(|members| {
            let mut chain = vec![self.sample("0".into(), |_| Constant::Number(0.0))];
            for member in members {
                let link = self.call("add", &[chain[chain.len() - 1].clone(), member]);
                chain.push(self.name(link));
            }
            chain
        })
    }

    pub fn comparison(&mut self, sides: &[Sample; 2]) -> Sample {
        self.call_one_of(&COMPARISONS, sides)
    }
}
