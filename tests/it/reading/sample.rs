//! Random documents in every notation, with worlds that are worked out without prxml.

use rand_core::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::{Distribution, P};

const SHARED: usize = 2;
const MOST_VARIABLES: usize = 7;

/// A variable, and the values for which something exists.
type Need = (usize, Vec<usize>);

/// The worlds are the pieces of text whose needs are all met.
pub struct Sample {
    /// It is read with the choice attribute `c` and the maybe attribute `m`.
    pub xml: String,
    pieces: Vec<(String, Vec<Need>)>,
    variables: Vec<Vec<f64>>,
    needs: Vec<Need>,
    random: Xoshiro256PlusPlus,
}

impl Sample {
    pub fn new(seed: u64) -> Self {
        let mut sample = Self {
            xml: format!("<p:det {P}>"),
            pieces: Vec::new(),
            variables: vec![vec![0.6, 0.4], vec![0.25, 0.25, 0.5]],
            needs: Vec::new(),
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
        };
        sample.xml += "<r>";
        sample.show("<r>");
        for _ in 0..3 {
            sample.content(0);
        }
        sample.show("</r>");
        sample.xml += "</r><p:variables><p:v0 p:val-0='.6' p:val-1='.4'/>";
        sample.xml += "<p:v1 p:val-0='.25' p:val-1='.25' p:val-2='.5'/></p:variables></p:det>";
        sample
    }

    pub fn worlds(&self) -> Distribution {
        let mut worlds = Distribution::new();
        for mut number in 0..self.variables.iter().map(Vec::len).product() {
            let (mut values, mut probability) = (Vec::new(), 1.0);
            for weights in &self.variables {
                values.push(number % weights.len());
                probability *= weights[number % weights.len()];
                number /= weights.len();
            }
            let is_met = |(variable, allowed): &Need| allowed.contains(&values[*variable]);
            let present = self
                .pieces
                .iter()
                .filter(|(_, needs)| needs.iter().all(is_met));
            let mut world = String::new();
            for (piece, _) in present {
                let last_tag = world.rfind('<').map_or("", |at| &world[at..]);
                if piece.starts_with("</")
                    && last_tag.ends_with('>')
                    && !last_tag.contains(['/', '!'])
                {
                    world.insert(world.len() - 1, '/');
                } else {
                    world += piece;
                }
            }
            if probability > 0.0 {
                *worlds.entry(world).or_default() += probability;
            }
        }
        worlds
    }

    fn below(&mut self, bound: usize) -> usize {
        self.random.next_u32() as usize % bound
    }

    fn show(&mut self, piece: &str) {
        self.pieces.push((piece.to_owned(), self.needs.clone()));
    }

    fn plain(&mut self, piece: &str) {
        self.xml += piece;
        self.show(piece);
    }

    /// Two alternatives, and the rest.
    fn variable(&mut self) -> (usize, [f64; 3]) {
        let weights = [
            [0.5, 0.5, 0.0],
            [0.2, 0.7, 0.1],
            [0.3, 0.0, 0.7],
            [0.4, 0.25, 0.35],
        ][self.below(4)];
        self.variables.push(weights.to_vec());
        (self.variables.len() - 1, weights)
    }

    fn within(&mut self, needs: &[Need], open: &str, close: &str, depth: usize) {
        self.needs.extend_from_slice(needs);
        self.xml += open;
        for _ in 0..self.below(3) {
            self.content(depth + 1);
        }
        self.xml += close;
        self.needs.truncate(self.needs.len() - needs.len());
    }

    fn element(&mut self, needs: &[Need], name: &str, visible: &str, hidden: &str, depth: usize) {
        self.needs.extend_from_slice(needs);
        self.show(&format!("<{name}{visible}>"));
        self.within(
            &[],
            &format!("<{name}{visible}{hidden}>"),
            &format!("</{name}>"),
            depth,
        );
        self.show(&format!("</{name}>"));
        self.needs.truncate(self.needs.len() - needs.len());
    }

    fn content(&mut self, depth: usize) {
        let kinds = match depth {
            4.. => 4,
            _ if self.variables.len() >= MOST_VARIABLES => 9,
            _ => 17,
        };
        match self.below(kinds) {
            0 | 1 => {
                let text = ["a", "b", "aa", "ab", "&lt;é"][self.below(5)];
                self.plain(text);
            }
            2 => self.plain("<!--c-->"),
            3 => {
                self.xml += "<p:text xml:space='preserve'>&#13;</p:text>";
                self.show("&#13;");
            }
            4..=6 => {
                let (name, attribute) =
                    (["a", "b"][self.below(2)], ["", " k=\"1\""][self.below(2)]);
                self.element(&[], name, attribute, "", depth);
            }
            kind @ (7 | 8) => self.shared(kind == 7, depth),
            kind => self.choice(kind - 9, depth),
        }
    }

    fn shared(&mut self, on_element: bool, depth: usize) {
        let needs: Vec<Need> = (0..=self.below(2))
            .map(|_| (self.below(SHARED), vec![self.below(2)]))
            .collect();
        let words: Vec<_> = needs
            .iter()
            .map(|(variable, values)| format!("v{variable}={}", values[0]))
            .collect();
        if on_element {
            self.element(
                &needs,
                "a",
                "",
                &format!(" p:rv='{}'", words.join(" ")),
                depth,
            );
        } else {
            self.within(
                &needs,
                &format!("<p:cie p:descriptors='{}'>", words.join(" ")),
                "</p:cie>",
                depth,
            );
        }
    }

    fn choice(&mut self, kind: usize, depth: usize) {
        let (variable, weights @ [first, second, _]) = self.variable();
        let need = |values: &[usize]| [(variable, values.to_vec())];
        match kind {
            0..=2 => {
                let (outer, inner, key) =
                    [("prob", "poss", "p"), ("p:mux", "p:det", "p:prob")][kind / 2];
                self.xml += &format!("<{outer}>");
                for (value, weight) in weights[..2].iter().enumerate() {
                    self.within(
                        &need(&[value]),
                        &format!("<{inner} {key}='{weight}'>"),
                        &format!("</{inner}>"),
                        depth,
                    );
                }
                self.xml += &format!("</{outer}>");
            }
            3 => self.within(
                &need(&[0]),
                &format!("<p:ind p:child-1='{first}'><p:det>"),
                "</p:det></p:ind>",
                depth,
            ),
            4 => self.element(&need(&[0]), "a", &format!(" m=\"{first}\""), "", depth),
            5 => {
                self.xml += "<p:exp>";
                let sets: Vec<&[usize]> = (0..3)
                    .map(|_| [&[0][..], &[1], &[0, 1], &[]][self.below(4)])
                    .collect();
                for set in &sets {
                    self.within(&need(set), "<p:det>", "</p:det>", depth);
                }
                for (value, weight) in weights[..2].iter().enumerate() {
                    let children: String = (1..=3)
                        .filter(|it| sets[it - 1].contains(&value))
                        .map(|it| format!("{it} "))
                        .collect();
                    self.xml += &format!("<p:subset p:prob='{weight}' p:children='{children}'/>");
                }
                self.xml += "</p:exp>";
            }
            6 => {
                self.xml += "<p:det>";
                self.element(&need(&[0]), "b", &format!(" c=\"{first}\""), "", depth);
                self.within(&[], "<p:det>", "</p:det>", depth);
                self.element(&need(&[1]), "b", &format!(" c=\"{second}\""), "", depth);
                self.xml += "</p:det>";
            }
            _ => {
                let (other, [one, two, _]) = self.variable();
                self.xml += &format!("<p:exp><p:subset p:prob='{one}' p:children='2'/>");
                self.xml += &format!("<p:subset p:prob='{two}' p:children='1 2'/>");
                self.element(
                    &[(variable, vec![0]), (other, vec![1])],
                    "b",
                    &format!(" c=\"{first}\""),
                    "",
                    depth,
                );
                self.element(
                    &[(variable, vec![1]), (other, vec![0, 1])],
                    "b",
                    &format!(" c=\"{second}\""),
                    "",
                    depth,
                );
                self.xml += "</p:exp>";
            }
        }
    }

    pub fn database(&self, layout: prxml::Layout) -> prxml::Database {
        let mut options = prxml::ShredOptions::default();
        options.layout = layout;
        options.read.choice_attrs.push("c".to_owned());
        options.read.maybe_attrs.push("m".to_owned());
        prxml::Database::from_xml(&[prxml::Input::text("sample.xml", &self.xml)], &options)
            .expect(&self.xml)
    }
}
