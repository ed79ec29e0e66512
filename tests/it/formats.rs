//! Files in every released format still open whole.
//!
//! Each file in `formats/` is `datasets/movies.xml` and `datasets/routes.xml` as the release that
//! introduced its format stored them. Never rewrite one: add a file for each new format.

use std::fs::{self, File};

use flate2::read::GzDecoder;
use prxml::{Database, Polynomial, QueryResult};

use crate::support::close;

#[test]
fn released_files_give_their_answers() {
    let folder = tempfile::tempdir().unwrap();
    let released = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/it/formats")).unwrap();
    let released: Vec<_> = released.map(Result::unwrap).collect();
    assert!(released.len() >= 2);
    for packed in released {
        let path = folder.path().join(packed.file_name());
        let mut unpacked = GzDecoder::new(File::open(packed.path()).unwrap());
        std::io::copy(&mut unpacked, &mut File::create(&path).unwrap()).unwrap();

        let database = Database::open(&path).unwrap();
        assert!(
            database
                .documents()
                .eq(["datasets/movies.xml", "datasets/routes.xml"])
        );
        let query = "//movie[@id = 'm1'][genre = 'War']/year = 1943 and count(//leg) = 5";
        let result = database.query(query, &Default::default()).unwrap();
        assert!(
            matches!(result, QueryResult::Boolean(truth) if close(truth.probability.value, 0.12))
        );
        let legs = database
            .provenance::<Polynomial>("//leg[to = 'Zwolle']/from", &Default::default())
            .unwrap();
        assert_eq!(legs.answers[0].annotation.to_string(), "r3*timetable");
    }
}
