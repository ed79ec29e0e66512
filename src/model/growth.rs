//! Lists that may grow to many megabytes.

/// A list of so many bytes grows sixteenfold.
const LONG_STRIDES: std::ops::RangeInclusive<usize> = 1 << 18..=1 << 22;

/// Moving a long list to fresh memory is slow, while room that is never touched costs nothing.
#[inline]
pub fn push_to_long<T>(list: &mut Vec<T>, item: T) {
    if list.len() == list.capacity() && LONG_STRIDES.contains(&size_of_val(list.as_slice())) {
        list.reserve(15 * list.len());
    }
    list.push(item);
}
