//! Holding a file's coordinates against a grid.

use std::{array::from_fn, ops::Range};

use crate::error::{Error, Result};
use crate::grid::Axis;
use crate::io::archive::{Archive, CENTRES, FACES, RADIAL};
use crate::io::{file_error, loose};

/// What may stand beside the letter of an axis, in the name of its coordinates.
const OF_ANY: [&str; 12] = [
    "", "s", "c", "centre", "centres", "center", "centers", "cell", "cells", "coords", "grid",
    "mesh",
];
const OF_FACES: [&str; 6] = ["f", "face", "faces", "edge", "edges", "nodes"];

/// Coordinates that rise or fall along one dimension of an array.
struct AxisCoordinates {
    name: String,
    /// In rising order.
    values: Vec<f64>,
    falls: bool,
    names_faces: bool,
    /// How far the storing may have moved a value.
    rounding: f64,
    /// The dimension, if the array has one for each axis, and whether it is whole along the others.
    mesh: Option<(usize, bool)>,
}

/// Reads an array as a line of coordinates, unless it is something else.
fn line(
    archive: &mut Archive,
    name: &str,
    axes: &[Axis],
    names_faces: bool,
) -> Result<Option<AxisCoordinates>> {
    let Ok(header) = archive.header(name) else { return Ok(None) };
    let (shape, most) = (header.squeezed(), axes.iter().map(|it| it.cells() + 1).product());
    let is_line = shape.len() == 1 || shape.len() == axes.len();
    if !is_line || header.number_format().is_none() || !(2..=most).contains(&header.count()) {
        return Ok(None);
    }
    // A mesh is as large as a field, so only its edges from the first corner are kept.
    let strides = Vec::from_iter((0..shape.len()).map(|it| shape[..it].iter().product::<usize>()));
    let mut edges = Vec::from_iter(shape.iter().map(|&count| vec![0.0; count]));
    archive.stream(name, 0..usize::MAX, &mut |place, value| {
        for (edge, stride) in edges.iter_mut().zip(&strides).filter(|(_, it)| place % **it == 0) {
            edge.get_mut(place / stride).into_iter().for_each(|it| *it = value);
        }
    })?;
    let Some(dimension) = edges.iter().position(|edge| edge[1] != edge[0]) else { return Ok(None) };
    let (mut values, count, mut is_straight) =
        (edges.swap_remove(dimension), shape[dimension], true);
    archive.stream(name, 0..usize::MAX, &mut |place, value| {
        is_straight &= value == values[place / strides[dimension] % count];
    })?;
    let falls = values[1] < values[0];
    if falls {
        values.reverse();
    }
    let mesh = match shape.len() {
        1 if header.shape.len() != axes.len() => None,
        1 => header.shape.iter().position(|&count| count != 1).map(|it| (it, false)),
        _ => Some((dimension, true)),
    };
    let epsilon = match &header.dtype[1..] {
        "f2" => 1e-3,
        _ => f64::from(f32::EPSILON),
    };
    let has_digits =
        |unit: &f64| values.iter().all(|x| (x / unit - (x / unit).round()).abs() < 1e-6);
    let printed = [1e-3, 1e-4, 1e-5, 1e-6].into_iter().find(has_digits).unwrap_or(0.0);
    let rounding = printed + epsilon * values[0].abs().max(values[count - 1].abs());
    let is_line = is_straight && values.is_sorted_by(|a, b| a < b);
    Ok(is_line.then(|| AxisCoordinates {
        name: name.into(),
        values,
        falls,
        names_faces,
        rounding,
        mesh,
    }))
}

fn lines(archive: &mut Archive, axes: &[Axis], axis: usize) -> Result<Vec<AxisCoordinates>> {
    let mut lines = Vec::new();
    let letters = [CENTRES[axis]].into_iter().chain(axes[0].is_radial().then(|| ["r", "z"][axis]));
    let names = archive.names().to_vec();
    for (name, letter) in letters.flat_map(|letter| names.iter().map(move |it| (it, letter))) {
        let loose = loose(name);
        let Some(rest) = loose.strip_prefix(letter).or(loose.strip_suffix(letter)) else {
            continue;
        };
        // Before the letter, a short word makes another name, such as that of a force `fx`.
        let is_known =
            |words: &[&str]| words.contains(&rest) && (loose.starts_with(letter) || rest.len() > 1);
        if is_known(&OF_ANY) || is_known(&OF_FACES) || rest == letter {
            lines.extend(line(archive, name, axes, is_known(&OF_FACES))?);
        }
    }
    // A checkpoint describes its grid.
    if archive.has("format")
        && lines.is_empty()
        && let Ok(grid) = archive.reals::<f64>("grid", &[4, axes.len()])
    {
        let [cells, length, origin, _] = grid.as_chunks().0[axis];
        if cells == axes[axis].cells() as f64 {
            let saved = Axis::walled(cells as usize, length).starting_at(origin);
            let values = (0..=saved.cells()).map(|i| saved.face(i)).collect();
            let name = "grid".into();
            lines.push(AxisCoordinates {
                name,
                values,
                falls: false,
                names_faces: true,
                rounding: 0.0,
                mesh: None,
            });
        }
    }
    Ok(lines)
}

impl AxisCoordinates {
    fn lies_at(&self, axis: &Axis, position: fn(&Axis, usize) -> f64) -> bool {
        self.values.iter().enumerate().all(|(i, x)| {
            let cell = i.min(axis.cells() - 1);
            let width = axis.face(cell + 1) - axis.face(cell);
            (x - position(axis, i)).abs() <= (1e-3 * width + self.rounding).min(0.2 * width)
        })
    }

    fn is_centres(&self, axis: &Axis) -> bool {
        self.values.len() == axis.cells() && self.lies_at(axis, Axis::centre)
    }

    /// Whether an array on the cells or the faces of `axis` may come with these coordinates.
    fn fits(&self, axis: &Axis, on_faces: bool) -> bool {
        let may_be_faces = self.values.len() == axis.cells() + 1
            || (self.values.len() == axis.cells() && (self.names_faces || on_faces));
        self.is_centres(axis) || (may_be_faces && self.lies_at(axis, Axis::face))
    }

    fn refuse(&self, archive: &Archive, axis: &Axis) -> Error {
        let (name, count, cells) = (&self.name, self.values.len(), axis.cells());
        let cause = format!(
            "its {count} coordinates {name:?} run from {} to {}, but are not those of the grid, whose \
             {cells} cells have centres from {} to {} and faces from {} to {}",
            self.values[0],
            self.values[count - 1],
            axis.centre(0),
            axis.centre(cells - 1),
            axis.face(0),
            axis.face(cells),
        );
        file_error(archive.path(), cause, "use the grid of the file, or `ignore_coordinates`")
    }
}

/// How the dimensions of a file's arrays lie along the axes.
pub(super) struct AxisOrder<const D: usize> {
    dimensions: [usize; D],
    falls: [bool; D],
}

impl<const D: usize> AxisOrder<D> {
    pub fn plain() -> Self {
        Self { dimensions: from_fn(|axis| axis), falls: [false; D] }
    }

    /// For an array of the shape `found`.
    pub fn of(
        archive: &mut Archive,
        axes: &[Axis; D],
        on_faces: [bool; D],
        found: &[usize],
    ) -> Result<Self> {
        if !axes[0].is_radial()
            && archive.has(RADIAL)
            && archive.integers(RADIAL).is_ok_and(|it| it == [1])
        {
            let cause = "it is of a body of revolution, but the grid is plane";
            return Err(file_error(
                archive.path(),
                cause,
                "use `Axis::radial`, or `ignore_coordinates`",
            ));
        }
        let (mut this, mut meshes) = (Self::plain(), [None; D]);
        for (a, axis) in axes.iter().enumerate() {
            let mut lines = lines(archive, axes, a)?;
            lines.retain(|it| found.iter().any(|count| count.abs_diff(it.values.len()) <= 1));
            let (fit, unfit): (Vec<_>, Vec<_>) =
                lines.iter().partition(|it| it.fits(axis, on_faces[a]));
            let is_sure = |it: &&&AxisCoordinates| {
                fit.is_empty() || [CENTRES[a], FACES[a]].contains(&&*it.name)
            };
            if let Some(line) = unfit.iter().find(is_sure) {
                return Err(line.refuse(archive, axis));
            }
            // A mesh has the layout of the fields, whatever it was made from.
            let shown = fit.iter().max_by_key(|it| it.mesh.map(|(_, is_whole)| is_whole));
            (this.falls[a], meshes[a]) = shown.map_or((false, None), |it| (it.falls, it.mesh));
        }
        if let Some(dimensions) = order_shown_by(meshes) {
            this.dimensions = dimensions;
        }
        Ok(this)
    }

    /// How the values of the array fill a field, if the shapes agree.
    pub fn placing(&self, found: &[usize], shape: [usize; D]) -> Option<IndexMap<D>> {
        let fits = |order: &[usize; D]| found.len() == D && order.map(|it| found[it]) == shape;
        let order = [self.dimensions, Self::plain().dimensions].into_iter().find(fits)?;
        Some(IndexMap {
            shape,
            strides: order.map(|it| found[..it].iter().product()),
            falls: self.falls,
        })
    }
}

pub(super) struct IndexMap<const D: usize> {
    shape: [usize; D],
    strides: [usize; D],
    falls: [bool; D],
}

impl<const D: usize> IndexMap<D> {
    /// The index that the value at a place belongs to.
    pub fn index(&self, place: usize) -> [usize; D] {
        from_fn(|a| {
            let along = place / self.strides[a] % self.shape[a];
            if self.falls[a] { self.shape[a] - 1 - along } else { along }
        })
    }

    /// Places among which are all those of some slabs.
    pub fn span(&self, slabs: Range<usize>) -> Range<usize> {
        let (slab, count) = (self.strides[D - 1], self.shape.iter().product());
        let is_plain = slab * self.shape[D - 1] == count && !self.falls[D - 1];
        if is_plain { slabs.start * slab..slabs.end * slab } else { 0..count }
    }
}

/// The dimension of each axis. Rows and columns show it only if every axis has its own.
fn order_shown_by<const D: usize>(meshes: [Option<(usize, bool)>; D]) -> Option<[usize; D]> {
    let is_whole = meshes.iter().flatten().any(|(_, is_whole)| *is_whole);
    let known = meshes.map(|mesh| mesh.filter(|mesh| mesh.1 == is_whole).map(|mesh| mesh.0));
    let mut free = (0..D).filter(|it| is_whole && !known.contains(&Some(*it)));
    let order = known.map(|it| it.or_else(|| free.next()).unwrap_or(D));
    (0..D).all(|it| order.contains(&it)).then_some(order)
}

/// In a periodic box no shape shows whether another code's velocity is on the faces.
pub(super) fn check_staggered(archive: &mut Archive, axes: &[Axis], name: &str) -> Result<()> {
    let lines = lines(archive, axes, 0)?;
    let is_centred = !lines.is_empty() && lines.iter().all(|it| it.is_centres(&axes[0]));
    if is_centred && axes.iter().all(Axis::is_periodic) {
        let cause = format!(
            "by the coordinates {:?}, the array {name:?} is at cell centres",
            lines[0].name
        );
        let remedy = "give each component on its own faces, as velocity_x and so on";
        return Err(file_error(archive.path(), cause, remedy));
    }
    Ok(())
}
