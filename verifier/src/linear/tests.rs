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

        let (mut known, mut other_known) = (system.solver(&[]), other.solver(&[]));
        let (goal, mut projected) = (random_form(&mut rng), system.clone());
        let Bounds { low, high } = known.bounds(&goal);
        projected.eliminate(1);
        for &point in &points {
            let found = value(&goal, point);
            assert!(!known.is_contradictory());
            assert!(low.is_none_or(|low| low <= found) && high.is_none_or(|high| found <= high));
            assert!(admits(&projected, [point[0], 99, point[2]]));
        }
        if !points.is_empty() && !other_points.is_empty() {
            let sides = [(&system, &mut known), (&other, &mut other_known)];
            let widen = |_, [_, both]: [Bounds; 2]| both.widened(&[-1, 0, 2]);
            let joined = System::joined(sides, &[0, 1, 2], &[(0, 1), (1, 2)], widen);
            assert!(points.iter().chain(&other_points).all(|&point| admits(&joined, point)));
            assert!(system.follows_from(&mut known) && joined.follows_from(&mut known));
            let follows =
                other.follows_from(&mut known) || other.cannot_fail(|| system.solver(&[]));
            assert!(!follows || points.iter().all(|&at| admits(&other, at)));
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
    let mut line = point(-1, -3).hull(&point(-2, -4)).solver(&[]);
    assert_eq!(line.bounds(&difference), Bounds { low: Some(2), high: Some(2) });
    assert_eq!(line.bounds(&Form::unknown(0)), Bounds { low: None, high: None });
}

#[test]
fn multiples_that_differ_lie_a_whole_step_apart() {
    let multiple = |of, step| Form::unknown(of).add(&Form::unknown(step), -8).unwrap();
    let room = Form::unknown(0).minus(&Form::unknown(1)).unwrap();
    let mut system = System::default();
    system.require(room.clone().plus(-1));
    assert_eq!(system.solver(&[]).lowest(&room), Some(1));
    assert_eq!(system.solver(&[multiple(0, 2), multiple(1, 3)]).lowest(&room), Some(8));
}
