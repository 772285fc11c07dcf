//! Every operation against the integer points of a small cube.

use super::{Bounds, Form, System};

type Point = [i128; 3];

fn cube() -> impl Iterator<Item = Point> {
    (0..343).map(|n| [n % 7 - 3, n / 7 % 7 - 3, n / 49 - 3])
}

fn value(form: &Form<usize>, point: Point) -> i128 {
    form.constant + (0..3).map(|axis| form.coefficient(axis) * point[axis]).sum::<i128>()
}

fn admits(system: &System<usize>, point: Point) -> bool {
    !system.contradictory
        && system.equations.iter().all(|form| value(form, point) == 0)
        && system.inequalities.iter().all(|form| value(form, point) >= 0)
}

fn random_form(rng: &mut fastrand::Rng) -> Form<usize> {
    let constant = Form::constant(rng.i128(-3..4));
    (0..3).fold(constant, |form, axis| form.add(&Form::unknown(axis), rng.i128(-2..3)).unwrap())
}

/// A system, and the points that meet the constraints which it was given.
fn random_system(rng: &mut fastrand::Rng) -> (System<usize>, Vec<Point>) {
    let (mut system, mut points) = (System::default(), cube().collect::<Vec<_>>());
    for _ in 0..rng.usize(0..5) {
        let (form, is_equation) = (random_form(rng), rng.bool());
        points.retain(|&point| {
            if is_equation { value(&form, point) == 0 } else { value(&form, point) >= 0 }
        });
        if is_equation { system.equate(form) } else { system.require(form) }
    }
    (system, points)
}

#[test]
fn operations_keep_every_solution() {
    let mut rng = fastrand::Rng::with_seed(7);
    for _ in 0..1500 {
        let ((system, points), (other, other_points)) =
            (random_system(&mut rng), random_system(&mut rng));
        assert_eq!(cube().filter(|&point| admits(&system, point)).collect::<Vec<_>>(), points);

        let (goal, hull, mut projected) = (
            random_form(&mut rng),
            system.hull(&other).with_differences(&[(0, 1), (1, 2)], &[&system, &other]),
            system.clone(),
        );
        let bounds = system.bounds(&goal);
        projected.eliminate(1);
        for &point in &points {
            let (Bounds { low, high }, found) = (bounds.unwrap(), value(&goal, point));
            assert!(low.is_none_or(|low| low <= found) && high.is_none_or(|high| found <= high));
            assert!(admits(&projected, [point[0], 99, point[2]]));
        }
        if !points.is_empty() && !other_points.is_empty() {
            assert!(points.iter().chain(&other_points).all(|&point| admits(&hull, point)));
            assert!(system.implies(&system.hull(&other)));
            assert!(!system.implies(&other) || points.iter().all(|&point| admits(&other, point)));
        }
    }
}

#[test]
fn the_hull_of_two_points_is_their_line() {
    let point = |x, y| {
        let mut system = System::default();
        system.equate(Form::unknown(0).plus(x));
        system.equate(Form::unknown(1).plus(y));
        system
    };
    let difference = Form::unknown(1).add(&Form::unknown(0), -1).unwrap();
    let line = point(-1, -3).hull(&point(-2, -4));
    assert_eq!(line.bounds(&difference), Some(Bounds { low: Some(2), high: Some(2) }));
    assert_eq!(line.bounds(&Form::unknown(0)), Some(Bounds { low: None, high: None }));
}
