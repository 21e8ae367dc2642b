use std::sync::Arc;

use muster_sim::{Stream, Tally, Variate};

use crate::models::variate;

#[test]
fn each_distribution_has_its_mean_and_variance() {
    let known = [
        ("uniform(1, 4)", 2.5, 0.75),
        ("Exponential(2)", 2.0, 4.0),
        ("normal(-1, 3)", -1.0, 9.0),
        ("lognormal(0, 0.5)", 1.1331, 0.3647),
        (" gamma ( 1.7,3.2 ) ", 5.44, 17.408),
        ("erlang(4, 2)", 2.0, 1.0),
        ("weibull(2, 3)", 2.6587, 1.9314),
        ("beta(2, 3)", 0.4, 0.04),
        ("pareto(10, 9)", 10.0, 1.25),
        ("triangular(0, 1, 5)", 2.0, 1.1667),
        ("pert(0, 1, 8)", 2.0, 1.7143),
        ("bernoulli(0.3)", 0.3, 0.21),
        ("binomial(10, 0.3)", 3.0, 2.1),
        ("geometric(0.25)", 3.0, 12.0),
        ("poisson(4)", 4.0, 4.0),
        ("integer(1, 6)", 3.5, 2.9167),
        ("discrete(1, 3, 5, 1)", 2.0, 3.0),
    ];
    for (text, mean, variance) in known {
        let (mut variate, mut stream) = (variate(text), Stream::new(1, 0, text));
        let tally: Tally = (0..10_000).map(|_| variate.sample(&mut stream)).collect();
        assert!(tally.interval(0.9999).contains(mean), "{text} has the mean {}", tally.mean());
        assert!(
            (tally.variance() / variance - 1.0).abs() < 0.15,
            "{text} has the variance {}",
            tally.variance()
        );
    }
}

#[test]
fn constants_traces_and_your_own() {
    Variate::register("twice", |parameters| {
        let value = 2.0 * parameters.iter().sum::<f64>();
        Ok(Arc::new(move |_| value))
    })
    .unwrap();
    let draws = |text: &str| {
        let (mut variate, mut stream) = (variate(text), Stream::new(0, 0, ""));
        [(); 4].map(|()| variate.sample(&mut stream))
    };
    assert_eq!(draws("2.5"), [2.5; 4]);
    assert_eq!(draws("trace(1, 4, 2)"), [1.0, 4.0, 2.0, 1.0]);
    assert_eq!(draws("twice(4)"), [8.0; 4]);
    assert_eq!(draws(&variate("trace(1, 4)").scaled(60.0).to_string()), [60.0, 240.0, 60.0, 240.0]);
}

#[test]
fn mistakes_are_named() {
    let cases = [
        ("gama(1, 2)", r#"did you mean "gamma""#),
        ("gamma(1)", "gamma(shape, scale)"),
        ("uniform(4, 1)", "uniform(min, max)"),
        ("exponential(x)", r#""x" in"#),
        ("exponential(2", "does not end in"),
        ("trace()", "trace(value, ...)"),
        ("nan", "neither a number"),
    ];
    for (text, expected) in cases {
        let error = text.parse::<Variate>().unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}
