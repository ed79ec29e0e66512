//! Each stage on its own: reading, the two shredders, SQL and the evaluator.

use std::io;
use std::time::Duration;

use criterion::{Criterion, SamplingMode, Throughput, criterion_group, criterion_main};
use prxml::{
    Database, Dataset, GenerateOptions, Input, Layout, QueryOptions, ShredOptions, Timings,
};

const DAYS: u64 = 4096;
const MOVIES: u64 = 4096;
const LAYOUTS: [Layout; 2] = [Layout::Accelerator, Layout::Inline];

const FORECAST_QUERIES: [(&str, &str); 5] = [
    ("selection", "/forecasts/forecast[temperature > 25]"),
    (
        "four-predicates",
        "//forecast[temperature <= 25 and windspeed >= 2 and sunshine <= 16 and rainfall >= 10]",
    ),
    (
        "neighbour",
        "//forecast[temperature > 18][following-sibling::forecast[1]/temperature > 18]",
    ),
    (
        "count",
        "count(//forecast[temperature > 18][windspeed < 3])",
    ),
    ("max", "max(//forecast/temperature)"),
];
const MOVIE_QUERIES: [(&str, &str); 1] = [(
    "join",
    "//movie[year = //movie[actors/actor/name = 'David Belle']/year]/title/text()",
)];

fn generated(dataset: &Dataset, uncertainty: Option<f64>) -> Input {
    let (mut options, mut xml) = (GenerateOptions::default(), Vec::new());
    options.uncertainty = uncertainty;
    prxml::generate(dataset, &options, &mut xml).unwrap();
    Input::text("generated.xml", xml)
}

fn shredded(input: &Input, layout: Layout) -> Database {
    let mut options = ShredOptions::default();
    options.layout = layout;
    Database::from_xml(std::slice::from_ref(input), &options).unwrap()
}

/// The reader has no public call of its own. The nearest is the generator with nothing to make
/// uncertain: it reads its input twice, and copies it once to nowhere.
fn reading(criterion: &mut Criterion) {
    let input = generated(&Dataset::Movies(MOVIES), Some(0.0));
    let mut group = criterion.benchmark_group("reading");
    group.throughput(Throughput::Bytes(2 * input.size()));
    let (dataset, mut options) = (Dataset::Uncertain(input), GenerateOptions::default());
    options.uncertainty = Some(0.0);
    group.bench_function("plain", |bencher| {
        bencher.iter(|| prxml::generate(&dataset, &options, io::sink()).unwrap())
    });
}

fn shredding(criterion: &mut Criterion) {
    let input = generated(&Dataset::Forecasts(DAYS), None);
    let mut group = criterion.benchmark_group("shred");
    group
        .throughput(Throughput::Bytes(input.size()))
        .sampling_mode(SamplingMode::Flat);
    for layout in LAYOUTS {
        group.bench_function(layout.name(), |bencher| {
            bencher.iter(|| shredded(&input, layout))
        });
    }
}

fn querying(criterion: &mut Criterion) {
    let workloads = [
        (Dataset::Forecasts(DAYS), &FORECAST_QUERIES[..]),
        (Dataset::Movies(MOVIES), &MOVIE_QUERIES),
    ];
    for (dataset, queries) in workloads {
        let input = generated(&dataset, None);
        for layout in LAYOUTS {
            let database = shredded(&input, layout);
            for (name, query) in queries {
                let name = format!("{name}/{}", layout.name());
                stage(
                    criterion,
                    &format!("sql/{name}"),
                    &database,
                    query,
                    |timings| timings.sql,
                );
                stage(
                    criterion,
                    &format!("evaluator/{name}"),
                    &database,
                    query,
                    |timings| timings.evaluation,
                );
            }
        }
    }
}

/// Runs the whole query, and counts only the time of one stage.
fn stage(
    criterion: &mut Criterion,
    name: &str,
    database: &Database,
    query: &str,
    part: fn(Timings) -> Duration,
) {
    let options = QueryOptions::default();
    let once = |_| part(database.query_timed(query, &options).unwrap().1);
    criterion.bench_function(name, |bencher| {
        bencher.iter_custom(|runs| (0..runs).map(once).sum())
    });
}

criterion_group! {
    name = stages;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(500)).measurement_time(Duration::from_secs(2));
    targets = reading, shredding, querying
}
criterion_main!(stages);
