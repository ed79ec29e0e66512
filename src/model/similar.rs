//! Which known name a mistyped one was meant to be.

/// The first of the nearest names, if it differs by letter case and few enough slips of the hand.
pub fn nearest<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let typed = typed.to_lowercase();
    // Any two very short names are an edit apart, and yet one is no slip for the other.
    let allowed = match typed.chars().count() {
        0..=2 => 0,
        3..=6 => 1,
        _ => 2,
    };
    let scored = known
        .into_iter()
        .map(|name| (strsim::osa_distance(&typed, &name.to_lowercase()), name));
    let (edits, name) = scored.min_by_key(|&(edits, _)| edits)?;
    (edits <= allowed).then_some(name)
}
