//! Movies as two merged sources would give them.

use std::io::{self, Write};

use super::is_uncertain;
use crate::model::random::Random;

const DOCTYPE: &str = "<!DOCTYPE movies [
<!ELEMENT movies (movie*)>
<!ELEMENT movie (title, year, genre, actors)>
<!ELEMENT actors (actor*)>
<!ELEMENT actor (name, role)>
<!ELEMENT title (#PCDATA)>
<!ELEMENT year (#PCDATA)>
<!ELEMENT genre (#PCDATA)>
<!ELEMENT name (#PCDATA)>
<!ELEMENT role (#PCDATA)>
]>";

/// The title, year and lead of the first movies: the values that the benchmark's queries ask for.
const KNOWN: [(&str, usize, &str); 2] = [
    ("District B13", 2004, "David Belle"),
    ("The Silence of the Lambs", 1991, "Brooke Smith"),
];

const GENRES: [&str; 6] = [
    "Action",
    "Comedy",
    "Crime",
    "Documentary",
    "Drama",
    "Thriller",
];
const ADJECTIVES: [&str; 8] = [
    "Last", "Silent", "Broken", "Golden", "Distant", "Hidden", "Long", "Cold",
];
const NOUNS: [&str; 8] = [
    "Harbour", "Winter", "Signal", "Garden", "Road", "Witness", "Island", "Night",
];
const ROLES: [&str; 6] = [
    "Detective",
    "Doctor",
    "Driver",
    "Neighbour",
    "Pilot",
    "Teacher",
];

pub fn write(out: &mut impl Write, count: u64, share: f64, random: Random) -> io::Result<()> {
    writeln!(out, "{DOCTYPE}\n<movies>")?;
    let mut movies = Movies {
        out,
        random,
        actors: (count as usize).saturating_mul(2),
        doubt: 0.0,
    };
    for index in 0..count {
        movies.movie(index, is_uncertain(index, share))?;
    }
    writeln!(movies.out, "</movies>")
}

struct Movies<W> {
    out: W,
    random: Random,
    /// How many there are to cast from.
    actors: usize,
    /// The chance that the sources disagree on a fact of the current movie.
    doubt: f64,
}

impl<W: Write> Movies<W> {
    fn movie(&mut self, index: u64, is_uncertain: bool) -> io::Result<()> {
        let (title, year, lead) = match KNOWN.get(index as usize) {
            Some(&(title, year, lead)) => (title.to_owned(), year, lead.to_owned()),
            None => {
                let (adjective, noun) = (self.random.pick(&ADJECTIVES), self.random.pick(&NOUNS));
                (
                    format!("The {adjective} {noun} {index}"),
                    1930 + self.random.below(90),
                    self.name(),
                )
            }
        };
        self.doubt = if is_uncertain { 0.3 } else { 0.0 };
        write!(self.out, "<movie>")?;
        self.disputed("title", &title, &title.to_uppercase())?;
        self.fact(
            "year",
            &year.to_string(),
            is_uncertain.then(|| (year + 1).to_string()).as_deref(),
        )?;
        let genre = self.random.below(GENRES.len());
        self.disputed("genre", GENRES[genre], GENRES[(genre + 1) % GENRES.len()])?;
        write!(self.out, "<actors>")?;
        self.actor(&lead)?;
        for _ in 0..1 + self.random.below(5) {
            let name = self.name();
            self.actor(&name)?;
        }
        writeln!(self.out, "</actors></movie>")
    }

    fn name(&mut self) -> String {
        format!("Actor {}", 1 + self.random.below(self.actors))
    }

    fn actor(&mut self, name: &str) -> io::Result<()> {
        let in_one_source = self.random.chance(self.doubt);
        if in_one_source {
            write!(
                self.out,
                "<prob><poss prob=\"{}\">",
                self.random.weights(2)[0]
            )?;
        }
        write!(self.out, "<actor>")?;
        let (first, last) = name.split_once(' ').unwrap_or_default();
        self.disputed("name", name, &format!("{last}, {first}"))?;
        write!(
            self.out,
            "<role>{}</role></actor>",
            self.random.pick(&ROLES)
        )?;
        if in_one_source {
            write!(self.out, "</poss></prob>")
        } else {
            Ok(())
        }
    }

    fn disputed(&mut self, element: &str, value: &str, other: &str) -> io::Result<()> {
        let other = self.random.chance(self.doubt).then_some(other);
        self.fact(element, value, other)
    }

    fn fact(&mut self, element: &str, value: &str, other: Option<&str>) -> io::Result<()> {
        let Some(other) = other else {
            return write!(self.out, "<{element}>{value}</{element}>");
        };
        write!(self.out, "<{element}><prob>")?;
        for (weight, value) in self.random.weights(2).into_iter().zip([value, other]) {
            write!(self.out, "<poss prob=\"{weight}\">{value}</poss>")?;
        }
        write!(self.out, "</prob></{element}>")
    }
}
