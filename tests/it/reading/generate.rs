use prxml::{Dataset, GenerateError, GenerateOptions, generate};

use super::*;

fn generated(dataset: &Dataset, adjust: impl Fn(&mut GenerateOptions)) -> prxml::Result<String> {
    let (mut options, mut xml) = (GenerateOptions::default(), Vec::new());
    adjust(&mut options);
    generate(dataset, &options, &mut xml).map(|()| String::from_utf8(xml).unwrap())
}

#[test]
fn forecasts_have_the_same_worlds_in_both_notations() {
    let [plain, shared] = [false, true].map(|variables| {
        let adjust = |options: &mut GenerateOptions| {
            (options.uncertainty, options.variables) = (Some(0.25), variables)
        };
        database(generated(&Dataset::Forecasts(5), adjust).unwrap())
    });
    assert_eq!(plain.info().unwrap().choices, 4);
    assert_same(&distribution(&shared), &distribution(&plain), "forecasts");
}

#[test]
fn movies_follow_their_dtd_and_the_seed() {
    let movies = |seed| generated(&Dataset::Movies(50), |options| options.seed = seed).unwrap();
    assert!(movies(1) == movies(1) && movies(1) != movies(2));
    let mut options = ShredOptions::default();
    options.layout = prxml::Layout::Inline;
    let database = Database::from_xml(&[Input::text("movies.xml", movies(1))], &options).unwrap();
    assert_eq!(warnings(&database), [""; 0]);
    assert!(database.info().unwrap().choices >= 15);
}

#[test]
fn an_uncertain_copy_keeps_every_node_and_repeats_to_a_size() {
    let xml = "<r xmlns:p='urn:p'><p:a k='1'>x<b/><b/>y<b/></p:a><c><d/><d/><!--e--><d/></c></r>";
    let dataset = Dataset::Uncertain(Input::text("plain.xml", xml));
    let original = database(xml);
    let certain = generated(&dataset, |options| options.uncertainty = Some(0.0)).unwrap();
    assert_eq!(only_world(&database(certain)), only_world(&original));
    for seed in 0..20 {
        let copy = generated(&dataset, |options| {
            (options.seed, options.uncertainty) = (seed, Some(1.0))
        });
        let info = database(copy.unwrap()).info().unwrap();
        assert!(info.choices >= 5);
        assert_eq!(info.nodes, original.info().unwrap().nodes);
    }
    let large = generated(&dataset, |options| options.min_size = 20_000).unwrap();
    assert!((20_000..21_000).contains(&large.len()));
    assert_eq!(database(large).info().unwrap().nodes.elements % 8, 1);
}

#[test]
fn senseless_requests_are_refused() {
    let uncertain = Dataset::Uncertain(Input::text("u.xml", "<r><prob><poss/></prob></r>"));
    assert!(matches!(
        generated(&uncertain, |_| {}),
        Err(Error::Generate(GenerateError::AlreadyUncertain(_)))
    ));
    let too_much = generated(&Dataset::Movies(1), |options| {
        options.uncertainty = Some(50.0)
    });
    assert!(matches!(
        too_much,
        Err(Error::Generate(GenerateError::Uncertainty(_)))
    ));
}
