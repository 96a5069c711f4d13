//! Without the feature `mpi` there can be no link, so all the code for one compiles to nothing.

#![allow(dead_code, reason = "it mirrors the real link, of which each feature uses a part")]

use super::{CallKind, Message, Traffic};

#[derive(Clone, PartialEq)]
pub(super) enum Link {}

macro_rules! never {
    ($(fn $name:ident $([$($generics:tt)*])? ($($argument:ty),*) $(-> $result:ty)?;)*) => {
        impl Link {$(
            #[inline]
            pub fn $name $(<$($generics)*>)? (&self $(, _: $argument)*) $(-> $result)? {
                match *self {}
            }
        )*}
    };
}

never! {
    fn rank() -> usize;
    fn count() -> usize;
    fn allows_any_thread() -> bool;
    fn traffic() -> Traffic;
    fn begin(CallKind);
    fn sum(&mut [f64]);
    fn largest(CallKind, i64) -> i64;
    fn broadcast(usize, &mut [u8]);
    fn all_to_all(&[f64], &mut [f64]);
    fn swap[V, const S: usize, const R: usize]([Message<&[V]>; S], [Message<&mut [V]>; R]);
}
