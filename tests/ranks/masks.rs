//! A mask that is shared among ranks gives each of them the whole shape.

use crate::*;

fn compare<const D: usize>(ranks: &Ranks, seed: u64) {
    let ball = shapes::ball([0.4; D], 0.3);
    let [whole, mut shared] = twins(seed, ranks)
        .map(|mut it| Field::from_fn(&it.grid::<f64, D>(), |x| f64::from(ball(x) < 0.0)));
    let [ours, theirs] = [&whole, &shared]
        .map(|mask| Field::<f64, D>::from_fn(whole.grid(), shapes::from_mask(mask).unwrap()));
    assert!(ours == theirs && ours.min() < 0.0);

    shared.get_mut([5; D]).into_iter().for_each(|it| *it = f64::NAN);
    assert_fails(shapes::from_mask(&shared).map(drop), "the mask is NaN");
}

#[test]
fn a_shared_mask_gives_the_shape_that_a_whole_one_does() {
    on_ranks(&COUNTS, |ranks, _| {
        for seed in 0..4 {
            compare::<2>(ranks, seed);
            compare::<3>(ranks, seed);
        }
    });
}
