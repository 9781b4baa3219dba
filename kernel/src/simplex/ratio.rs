//! Which variable enters the basis: the ratio test with flips of bounds (Koberstein, 2005), and Harris's tolerance.

/// A reduced cost may have the wrong sign by so much.
pub const DUAL_TOLERANCE: f64 = 1e-9;
/// A pivot that is smaller than this, and than this part of an earlier one, gives way to that.
const STEADY: f64 = 0.02;

/// A variable whose reduced cost reaches 0 after a step of `ratio`.
#[derive(Clone, Copy)]
pub struct Breakpoint {
    pub ratio: f64,
    /// The size of its entry in the row.
    pub size: f64,
    /// What a flip to its other bound takes off the row's violation.
    pub relief: f64,
    pub variable: usize,
}

/// Gives how many of the first points flip, and the one that enters. None if all flips leave more than the tolerance.
pub fn choose(points: &mut [Breakpoint], violation: f64, tolerance: f64) -> Option<(usize, Breakpoint)> {
    let count = nearest_first(points, violation);
    let (points, mut left) = (&points[..count], violation);
    let flips = points.iter().position(|point| {
        left -= point.relief;
        left <= tolerance
    })?;
    let (mut best, mut reach) = (points[flips], f64::INFINITY);
    for point in &points[flips..] {
        reach = reach.min(point.ratio + DUAL_TOLERANCE / point.size);
        if point.ratio > reach {
            break;
        }
        best = if point.size > best.size { *point } else { best };
    }
    let is_steadier = |point: &Breakpoint| best.size < STEADY * point.size.min(1.0);
    Some(points[..flips].iter().rposition(is_steadier).map_or((flips, best), |earlier| (earlier, points[earlier])))
}

/// Sorts only so many to the front that their flips make up for the violation. Returns their number.
fn nearest_first(points: &mut [Breakpoint], violation: f64) -> usize {
    let (mut count, mut relief, mut reach) = (0, 0.0, 0.0_f64);
    while count < points.len() && relief < violation {
        let nearest = points[count..].iter().fold(f64::INFINITY, |nearest, point| {
            let own = point.ratio + 2.0 * DUAL_TOLERANCE / point.size;
            if own < nearest { own } else { nearest }
        });
        reach = (3.0 * reach).max(1.5 * nearest);
        let unsorted = count..points.len();
        for place in unsorted {
            if points[place].ratio <= reach {
                relief += points[place].relief;
                points.swap(count, place);
                count += 1;
            }
        }
    }
    points[..count].sort_unstable_by_key(|point| point.ratio.to_bits());
    count
}
