//! The few lists of a query that may grow to many megabytes.

/// A list that outgrows the first of these sizes, in bytes, gets room for the second at once.
const LONG: usize = 1 << 20;
const ROOM: usize = 64 << 20;

/// Moving a long list to fresh memory is slow, while room that is never touched costs nothing.
#[inline]
pub fn push_to_long<T>(list: &mut Vec<T>, item: T) {
    if list.len() == list.capacity() && (LONG..ROOM / 2).contains(&size_of_val(list.as_slice())) {
        list.reserve_exact(ROOM / size_of::<T>() - list.len());
    }
    list.push(item);
}
