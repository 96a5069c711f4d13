//! The two halves of a direct solve.

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    /// A transform from points to modes, or forward elimination.
    Forward,
    /// A transform from modes to points, or back substitution.
    Backward,
}
