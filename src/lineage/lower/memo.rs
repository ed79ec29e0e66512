//! A memo whose keys fall into numbered buckets that are visited more or less in order.

use std::hash::Hash;

use rustc_hash::FxHashMap;

/// The entries of a bucket that are searched in turn. Any more are hashed. A few comparisons in the
/// cache beat one miss, and many do not.
const BUCKET: usize = 8;

/// Unlike a hash table, it keeps what is used together in the processor's cache.
#[derive(Debug)]
pub struct Memo<K, V> {
    /// For each bucket, one more than the position of its latest entry, or 0.
    heads: Vec<u32>,
    /// Each with a link like those of `heads` to the entry before it.
    entries: Vec<(K, V, u32)>,
    overflow: FxHashMap<K, V>,
}

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self {
            heads: Vec::new(),
            entries: Vec::new(),
            overflow: FxHashMap::default(),
        }
    }
}

impl<K: Eq + Hash, V: Copy> Memo<K, V> {
    fn bucket(&self, bucket: usize) -> impl Iterator<Item = &(K, V, u32)> {
        let follow = |link: u32| self.entries.get((link as usize).checked_sub(1)?);
        std::iter::successors(
            self.heads.get(bucket).and_then(|&head| follow(head)),
            move |entry| follow(entry.2),
        )
    }

    pub fn get(&self, bucket: usize, key: &K) -> Option<V> {
        let mut searched = 0;
        let found = self
            .bucket(bucket)
            .inspect(|_| searched += 1)
            .find(|entry| entry.0 == *key);
        match found {
            None if searched == BUCKET => self.overflow.get(key).copied(),
            _ => found.map(|entry| entry.1),
        }
    }

    pub fn insert(&mut self, bucket: usize, key: K, value: V) {
        if self.bucket(bucket).count() == BUCKET {
            self.overflow.insert(key, value);
            return;
        }
        if self.heads.len() <= bucket {
            self.heads.resize(bucket + 1024, 0);
        }
        self.entries.push((key, value, self.heads[bucket]));
        self.heads[bucket] = self.entries.len() as u32;
    }
}
