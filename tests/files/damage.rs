//! A damaged file gives an error or the right values, and never a panic.

use proptest::{collection::vec, prelude::*, sample::Index, test_runner::RngSeed};
use thermophase::io::{NumpyFile, Snapshot};
use thermophase::{Result, grid::Field};

use crate::numpy::{npy, npz};
use crate::{Folder, grid};

fn field() -> Field<f64, 2> {
    Field::from_fn(&grid(), |[x, y]| x + 10.0 * y)
}

fn array() -> Vec<u8> {
    npy("<f8", true, "(4, 3)", &field().to_vec())
}

fn load(folder: &Folder, bytes: &[u8]) -> Result<Field<f64, 2>> {
    NumpyFile::open(folder.file("damaged", bytes))?.field("a", &grid())
}

#[test]
fn no_flipped_byte_or_truncation_changes_a_value() {
    let (folder, field) = (Folder::new(), field());
    let ours = folder.path("ours.npz");
    Snapshot::new(&grid(), 1.0).field("a", &field).write_npz(&ours).unwrap();
    for intact in [std::fs::read(ours).unwrap(), npz("a", &array(), true)] {
        assert_eq!(load(&folder, &intact).unwrap(), field);
        for place in 0..intact.len() {
            assert!(load(&folder, &intact[..place]).is_err(), "cut at {place}");
            let mut bytes = intact.clone();
            bytes[place] ^= 1 << (place % 8);
            assert!(load(&folder, &bytes).ok().is_none_or(|found| found == field), "byte {place}");
        }
    }
}

#[test]
fn damage_in_any_array_is_found_on_opening() {
    let folder = Folder::new();
    let mut bytes = npz("a", &array(), false);
    bytes[220] ^= 1;
    crate::assert_fails(NumpyFile::open(folder.file("damaged", bytes)), r#"damaged (array "a""#);
}

/// Favours the bytes that make lengths extreme.
fn byte() -> impl Strategy<Value = u8> {
    prop_oneof![Just(0), Just(255), Just(b'9'), any::<u8>()]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 600,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn mutations_never_panic(edits in vec((any::<Index>(), 1..9usize, byte()), 1..4)) {
        let mutate = |mut bytes: Vec<u8>| {
            for (place, length, value) in &edits {
                let start = place.index(bytes.len());
                bytes[start..].iter_mut().take(*length).for_each(|byte| *byte = *value);
            }
            bytes
        };
        let folder = Folder::new();
        // Neither of these has a checksum that would tell, but they must be read alike.
        let [bare, zipped] = [mutate(array()), npz("a", &mutate(array()), true)].map(|bytes| {
            load(&folder, &bytes).ok().map(|it| it.values().map(f64::to_bits).collect::<Vec<_>>())
        });
        prop_assert_eq!(&bare, &zipped);
        let header = array().len() - 8 * field().point_count();
        prop_assert!(bare.is_some() || mutate(array())[..header] != array()[..header]);
        for compressed in [false, true] {
            let loaded = load(&folder, &mutate(npz("a", &array(), compressed)));
            prop_assert!(loaded.ok().is_none_or(|found| found == field()));
        }
    }
}
