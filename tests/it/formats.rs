//! Files in every released format still open whole.
//!
//! Each file in `formats/` is `datasets/movies.xml` and `datasets/routes.xml` as the release that
//! introduced its format stored them. Never rewrite one: add a file for each new format.
//! One of format 2 holds two facts, of which the second has gates. The other has packed rows,
//! since spaces were added to the end of its input.

use std::fs::{self, File};

use std::path::{Path, PathBuf};

use flate2::read::GzDecoder;
use prxml::{Claim, Database, Polynomial, QueryResult};

use crate::support::close;

const KEPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/it/formats");

fn unpack(name: impl AsRef<Path>, folder: &Path) -> PathBuf {
    let mut unpacked = GzDecoder::new(File::open(Path::new(KEPT).join(&name)).unwrap());
    let path = folder.join(name);
    std::io::copy(&mut unpacked, &mut File::create(&path).unwrap()).unwrap();
    path
}

#[test]
fn released_files_give_their_answers() {
    let folder = tempfile::tempdir().unwrap();
    let released: Vec<_> = fs::read_dir(KEPT).unwrap().map(Result::unwrap).collect();
    assert!(released.len() >= 4);
    for packed in released {
        let path = unpack(packed.file_name(), folder.path());
        let database = Database::open(&path).unwrap().without_feedback();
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

#[test]
fn format_1_becomes_the_kept_format_2_with_its_first_fact() {
    let folder = tempfile::tempdir().unwrap();
    let kept = Database::open(unpack("2-accelerator.sqlite.gz", folder.path())).unwrap();
    let answers = |database: &Database| {
        database
            .query("//movie/year/text()", &Default::default())
            .unwrap()
    };
    assert_ne!(answers(&kept), answers(&kept.without_feedback()));
    let claims = Vec::from_iter(
        kept.feedback()
            .unwrap()
            .facts
            .into_iter()
            .map(|it| it.claim),
    );
    assert!(matches!(claims[..], [Claim::Outcome(_), Claim::XPath(_)]));

    for name in ["1-accelerator.sqlite.gz", "1-inline.sqlite.gz"] {
        let path = unpack(name, folder.path());
        let before = fs::read(&path).unwrap();
        let database = Database::open(&path).unwrap();
        assert_eq!(answers(&database), answers(&kept.without_feedback()));
        assert!(database.feedback().unwrap().facts.is_empty());
        assert!(fs::read(&path).unwrap() == before);

        database.add_feedback(&claims, &Default::default()).unwrap();
        assert_eq!(database.info().unwrap().format, 2);
        assert_eq!(answers(&database), answers(&kept));
    }
}
