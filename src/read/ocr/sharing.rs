//! Words that share one choice, because the engine gave its readings for their line as a whole.
//!
//! Every reading is dealt out over the words of the engine's own. For `to day is` and `today is`
//! the words are `to` or `today`, `day` or nothing, and `is`. An empty word loses the space before
//! it, so the line's string value is exactly the reading.

use std::cell::Cell;
use std::rc::Rc;

use super::UNREAD;
use super::layout::{Word, single_spaced};
use super::readings::{Reading, has_doubt, weights};

#[derive(Debug)]
pub struct Variable {
    pub weights: Vec<f64>,
    /// Among the document's, once it is declared.
    pub number: Cell<Option<u64>>,
}

/// One word's part in a shared choice.
#[derive(Debug)]
pub struct Share {
    pub variable: Rc<Variable>,
    /// For each of its values.
    pub texts: Vec<String>,
}

/// Gives the readings of the whole to those words that have no doubt of their own.
pub fn share<'a>(words: impl IntoIterator<Item = &'a mut Word>, readings: &[Reading]) {
    let is_silent = |word: &Word| {
        word.share.is_none() && !has_doubt(&word.readings) && !word.counts_by_character()
    };
    let mut words: Vec<_> = words.into_iter().filter(|it| it.exists()).collect();
    let silent = words.iter().filter(|it| is_silent(it)).count();
    if silent == 0 || !has_doubt(readings) {
        return;
    }
    let own: Vec<&str> = words.iter().map(|it| it.own()).collect();
    let (weights, mut unread) = weights(readings);
    let mut values = vec![(weights[0], own.iter().map(|it| it.to_string()).collect())];
    for (reading, &weight) in readings.iter().zip(&weights).skip(1) {
        let text = single_spaced(&reading.text);
        let rival: Vec<&str> = text.split(' ').collect();
        // Beside words that keep their own readings, only a rival that divides alike has a place.
        if text.is_empty() || (silent < own.len() && rival.len() != own.len()) {
            unread += weight;
            continue;
        }
        let texts = dealt(&rival, &own);
        match values.iter_mut().find(|(_, known)| *known == texts) {
            Some((known, _)) => *known += weight,
            None => values.push((weight, texts)),
        }
    }
    values.push((unread, vec![UNREAD.to_owned(); own.len()]));
    values.retain(|(weight, _)| weight.is_normal());

    let variable = Rc::new(Variable {
        weights: values.iter().map(|(weight, _)| *weight).collect(),
        number: Cell::new(None),
    });
    for (at, word) in words.iter_mut().enumerate().filter(|it| is_silent(it.1)) {
        word.confidence = word.confidence.or(readings[0].confidence);
        let texts = values.iter().map(|(_, texts)| texts[at].clone());
        if silent == 1 {
            let weighed = texts.zip(&variable.weights);
            word.readings = (weighed.map(|(text, &it)| Reading::new(text, Some(it)))).collect();
        } else if texts.clone().any(|text| text != word.own()) {
            word.share = Some(Share {
                variable: Rc::clone(&variable),
                texts: texts.collect(),
            });
        }
    }
}

/// One text for each of `own`. The words that both end with stay paired, and the first is not empty.
fn dealt(rival: &[&str], own: &[&str]) -> Vec<String> {
    let pairs = rival[1..].iter().rev().zip(own[1..].iter().rev());
    let common = pairs.take_while(|(one, other)| one == other).count();
    let (front, back) = rival.split_at(rival.len() - common);
    let places = own.len() - common;
    let (single, surplus) = front.split_at(front.len().min(places) - 1);
    let mut texts: Vec<String> = single.iter().map(|it| it.to_string()).collect();
    texts.push(surplus.join(" "));
    texts.resize(places, String::new());
    texts.extend(back.iter().map(|it| it.to_string()));
    texts
}
