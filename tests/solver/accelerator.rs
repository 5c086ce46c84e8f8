//! The accelerator on small maps whose fixed points are known.

use porolith::{Accelerator, StopReason};

const ACCELERATORS: [&str; 2] = ["method=anderson", "method=newton-krylov"];

/// `map` returns false for a sweep that failed.
fn run(options: &str, labels: &[i32], x: &mut [f64], mut map: impl FnMut(&mut [f64]) -> bool) -> Accelerator {
    let mut accelerator = Accelerator::new();
    accelerator.set_options(options).unwrap();
    accelerator.set_labels(labels).unwrap();
    accelerator.start(x).unwrap();
    while accelerator.is_running() {
        if map(x) { accelerator.step(x) } else { accelerator.reject(x) }.unwrap();
    }
    accelerator
}

/// Chandrasekhar's H-equation by the midpoint rule. The mean of its solution is `2 (1 - sqrt(1 - c)) / c`.
fn h_equation(c: f64, h: &mut [f64]) {
    let (old, n) = (h.to_vec(), h.len() as f64);
    for (i, h) in h.iter_mut().enumerate() {
        let sum: f64 = old.iter().enumerate().map(|(j, old)| (i as f64 + 0.5) * old / (i + j + 1) as f64).sum();
        *h = 1.0 / (1.0 - c * sum / (2.0 * n));
    }
}

#[test]
fn the_h_equation_is_solved_in_far_fewer_sweeps() {
    let sweeps = |method: &str| {
        let (c, mut h) = (0.99, [1.0; 50]);
        let found = run(&format!("{method} tolerance=1e-9 noise=1e-14 max_evaluations=2000"), &[], &mut h, |h| {
            h_equation(c, h);
            true
        });
        let error = h.iter().sum::<f64>() / 50.0 - 2.0 * (1.0 - (1.0 - c).sqrt()) / c;
        assert!(found.converged() && error.abs() < 1e-6, "{}: error {error:e}", found.summary());
        found.evaluations()
    };
    let plain = sweeps("method=plain");
    for method in ["method=anderson depth=2", "method=newton-krylov"] {
        assert!(3 * sweeps(method) < plain, "{method}");
    }
}

#[test]
fn the_units_of_a_field_change_nothing() {
    for method in ACCELERATORS {
        let in_units = |unit: f64| {
            let mut x = [0.0; 4];
            let found = run(method, &[0, 0, 1, 1], &mut x, |x| {
                let [a, b, c, d] = [x[0], x[1], x[2] / unit, x[3] / unit];
                x.copy_from_slice(&[7.0 - 2.0 * c, 0.5 * a * a - d + 5.5, unit * (1.0 + b), unit * (7.0 - c)]);
                true
            });
            assert!(found.converged(), "{}", found.summary());
            (found.evaluations(), x[0], x[3] / unit)
        };
        assert_eq!(in_units(2f64.powi(-500)), in_units(1.0));
        assert_eq!(in_units(2f64.powi(500)), in_units(1.0));
    }
}

#[test]
fn a_weight_resolves_a_small_change_of_a_large_field() {
    let error = |weight| {
        let (mut accelerator, mut x) = (Accelerator::new(), [300.0]);
        accelerator.set_options("method=plain tolerance=1e-3").unwrap();
        accelerator.set_weight(0, weight).unwrap();
        accelerator.start(&x).unwrap();
        while accelerator.is_running() {
            x[0] = 0.5 * (x[0] + 300.1);
            accelerator.step(&mut x).unwrap();
        }
        300.1 - x[0]
    };
    assert!(error(0.0) > 1e-2 && error(10.0) < 1e-4);
}

#[test]
fn sweeps_that_fail_are_retreated_from() {
    for method in ACCELERATORS {
        let (mut x, mut failures) = ([10.0], 0);
        let found = run(method, &[], &mut x, |x| {
            x[0] -= 5.0 * x[0].ln();
            failures += usize::from(x[0].is_nan());
            true
        });
        assert!(found.converged() && failures > 0 && (x[0] - 1.0).abs() < 1e-5, "{}", found.summary());
    }
}

#[test]
fn no_step_is_longer_than_max_step() {
    for method in ACCELERATORS {
        let (mut x, mut last) = ([1.0], 1.0);
        let found = run(&format!("{method} max_step=0.1"), &[], &mut x, |x| {
            let from = std::mem::replace(&mut last, x[0]);
            assert!((x[0] - from).abs() <= 0.101 * (0.9 * from + 1.0));
            x[0] = 0.9 * x[0] + 1.0;
            true
        });
        assert!(found.converged() && (x[0] - 10.0).abs() < 1e-4, "{}", found.summary());
    }
}

#[test]
fn a_map_without_a_fixed_point_never_converges() {
    for method in ["method=plain", ACCELERATORS[0], ACCELERATORS[1]] {
        let mut x = [0.3, 1.0];
        let found = run(method, &[0, 1], &mut x, |x| {
            x[0] += 1.0 + x[0] * x[0];
            true
        });
        assert!(!found.converged() && x.iter().all(|x| x.is_finite()), "{}", found.summary());
        assert!(found.summary().ends_with("label 0"), "{}", found.summary());
    }
}

#[test]
fn a_slow_drift_is_not_taken_for_convergence() {
    let mut x = [1.0];
    let found = run("method=plain", &[], &mut x, |x| {
        x[0] += 1e-7 * (2.0 - x[0]);
        true
    });
    assert_eq!(found.reason(), Some(StopReason::Stagnated));
}
