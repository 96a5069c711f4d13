//! Arrays that NumPy users save.

use thermophase::grid::{FaceY, Field};
use thermophase::{Error, Result, io::NumpyFile};

use crate::numpy::{npy, npz};
use crate::{Folder, assert_fails, grid};

fn load(bytes: &[u8], name: &str) -> Result<Field<f64, 2>> {
    NumpyFile::open(Folder::new().file("input", bytes))?.field(name, &grid())
}

#[test]
fn every_type_order_and_container_loads() {
    let folder = Folder::new();
    let by_x: Vec<f64> = (0..32).map(|place| f64::from(place - 5)).collect();
    let by_z: Vec<f64> = (0..32).map(|k| by_x[k / 8 + 4 * (k / 2 % 4) + 16 * (k % 2)]).collect();
    let expected = Field::<f64, 3, FaceY>::from_slice(&grid(), &by_x).unwrap();
    for dtype in ["<f4", ">f4", "<f8", ">f8", "<i8"] {
        for (fortran, values) in [(true, &by_x), (false, &by_z)] {
            let array = npy(dtype, fortran, "(4, 4, 2)", values);
            for bytes in [npz("a", &array, false), npz("a", &array, true), array] {
                let mut file = NumpyFile::open(folder.file("input", bytes)).unwrap();
                assert_eq!(file.field("a", &grid()).ok().as_ref(), Some(&expected), "{dtype}");
            }
        }
    }
}

#[test]
fn half_precision_and_axes_of_length_1_load() {
    let bits = [0x3c00, 0xc000, 0x3555, 0x0001, 0x7bff, 0xfc00].map(f64::from).repeat(2);
    let values = [1.0, -2.0, 1365.0 / 4096.0, 2f64.powi(-24), 65504.0, f64::NEG_INFINITY].repeat(2);
    for shape in ["(4, 3)", "(1, 4, 3)", "(4, 1, 3, 1)"] {
        assert_eq!(load(&npy(">f2", true, shape, &bits), "a").unwrap().to_vec(), values);
    }
}

#[test]
fn errors_name_the_cause() {
    let array = |dtype, shape, count| npy(dtype, false, shape, &vec![1.0; count]);
    let good = array("<f8", "(4, 3)", 12);
    assert_fails(
        load(&array("<f8", "(3, 4)", 12), "a"),
        "[4, 3], found [3, 4]; it looks transposed",
    );
    assert_fails(load(&array("<f8", "(5, 3)", 15), "a"), "input: for the array \"a\", expected");
    assert_fails(load(&array("<f8", "(99999999999, 99999999999)", 1), "a"), "99999999999");
    assert_fails(load(&npz("phi", &good, true), "phase"), r#""phase", only ["phi"]"#);
    assert_fails(load(&array("<c16", "(4, 3)", 24), "a"), "astype");
    assert_fails(load(&array("<f8", "(4, 3)", 11), "a"), "cannot be read");
    assert_fails(load(&array("<f8", "(4, 3)", 13), "a"), "more data");
    assert_fails(load(b"1,2,3\n", "a"), "not an .npz or .npy");
    assert_fails(load(b"\x93NUMPY\x02\x00\xff\xff\xff\xff", "a"), "claims 4294967295 bytes");

    let folder = Folder::new();
    assert!(matches!(NumpyFile::open(folder.path("absent")), Err(Error::Io { .. })));
    let mut lone = NumpyFile::open(folder.file("lone.npy", good)).unwrap();
    assert_fails(lone.time(), "savez");
    assert_fails(lone.vector::<f64, 2>("v", &grid()), "savez");
}
