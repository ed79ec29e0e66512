//! Weather forecasts: a wide, flat document with many small choices.

use std::io::{self, Write};

use super::is_uncertain;
use crate::model::random::Random;
use crate::read::notation::NAMESPACE;

const WEEKDAYS: [&str; 7] = [
    "Monday",
    "Tuesday",
    "Wednesday",
    "Thursday",
    "Friday",
    "Saturday",
    "Sunday",
];

/// Each reading's name, and its least and greatest value in tenths.
const READINGS: [(&str, i32, i32); 4] = [
    ("temperature", -125, 275),
    ("sunshine", 40, 180),
    ("rainfall", 0, 2000),
    ("windspeed", 0, 120),
];

const ALTERNATIVES: usize = 4;

pub fn write(
    out: &mut impl Write,
    days: u64,
    share: f64,
    variables: bool,
    mut values: Random,
) -> io::Result<()> {
    // Weights have their own stream, so that both notations describe the same worlds.
    let mut weights = Random::new(values.below(1 << 30) as u64);
    if variables {
        writeln!(out, "<forecasts xmlns:p=\"{NAMESPACE}\">")?;
    } else {
        writeln!(out, "<forecasts>")?;
    }
    for day in 0..days {
        write!(
            out,
            "<forecast day=\"{day}\" wday=\"{}\">",
            WEEKDAYS[(day % 7) as usize]
        )?;
        for (name, least, greatest) in READINGS {
            let mut value =
                || f64::from(least + values.below((greatest - least + 1) as usize) as i32) / 10.0;
            if !is_uncertain(day, share) {
                write!(out, "<{name}>{:.1}</{name}>", value())?;
            } else if variables {
                for label in 0..ALTERNATIVES {
                    write!(
                        out,
                        "<{name} p:rv=\"{}{day}={label}\">{:.1}</{name}>",
                        &name[..1],
                        value()
                    )?;
                }
            } else {
                write!(out, "<prob>")?;
                for weight in weights.weights(ALTERNATIVES) {
                    write!(
                        out,
                        "<poss prob=\"{weight}\"><{name}>{:.1}</{name}></poss>",
                        value()
                    )?;
                }
                write!(out, "</prob>")?;
            }
        }
        writeln!(out, "</forecast>")?;
    }
    if variables {
        write_variables(out, days, share, weights)?;
    }
    writeln!(out, "</forecasts>")
}

fn write_variables(
    out: &mut impl Write,
    days: u64,
    share: f64,
    mut weights: Random,
) -> io::Result<()> {
    writeln!(out, "<p:variables>")?;
    for day in (0..days).filter(|&day| is_uncertain(day, share)) {
        for (name, ..) in READINGS {
            write!(out, "<p:{}{day}", &name[..1])?;
            for (label, weight) in weights.weights(ALTERNATIVES).into_iter().enumerate() {
                write!(out, " p:val-{label}=\"{weight}\"")?;
            }
            writeln!(out, "/>")?;
        }
    }
    writeln!(out, "</p:variables>")
}
