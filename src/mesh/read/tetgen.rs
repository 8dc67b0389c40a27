//! The pair of `.node` and `.ele` files of TetGen, and of Triangle in two dimensions.

use std::path::Path;

use super::draft::Shape;
use super::{Cursor, Draft, Fault, parse};
use crate::mesh::{CellKind, Error, Mesh};

/// TetGen's mid-edge nodes come in the order 23, 03, 01, 12, 13, 02.
const TET10: [usize; 10] = [0, 1, 2, 3, 6, 7, 9, 5, 8, 4];

pub(super) fn read(path: &Path) -> Result<Mesh, Error> {
    let with = |extension: &str| {
        let upper = path.with_extension(extension.to_uppercase());
        match path.extension() {
            Some(own) if own.eq_ignore_ascii_case(extension) => path.to_owned(),
            _ if upper.exists() => upper,
            _ => path.with_extension(extension),
        }
    };
    let draft = parse(&with("node"), nodes)?;
    parse(&with("ele"), |bytes| elements(bytes, draft)?.finish())
}

/// Reads a number that must stand on the present line.
fn on_line<'a, T>(
    cursor: &mut Cursor<'a>,
    read: fn(&mut Cursor<'a>, &str) -> Result<T, Fault>,
    what: &str,
) -> Result<T, Fault> {
    if cursor.at_line_end() {
        return cursor.fault(format!("the line ends where {what} should follow"));
    }
    read(cursor, what)
}

/// The count of rows, and the header's second number if it has one.
fn header(cursor: &mut Cursor, what: &str) -> Result<(usize, Option<usize>), Fault> {
    let count = cursor.count(what)?;
    let width = if cursor.at_line_end() {
        None
    } else {
        Some(cursor.whole("a whole number")?)
    };
    cursor.next_line();
    Ok((count, width))
}

fn expect_end(cursor: &mut Cursor, count: usize) -> Result<(), Fault> {
    match cursor.word() {
        Some(_) => cursor.fault(format!(
            "there are more rows than the {count} that the header states"
        )),
        None => Ok(()),
    }
}

fn nodes(bytes: &[u8]) -> Result<Draft, Fault> {
    let mut cursor = Cursor::with_comments(bytes);
    let (count, dimension) = header(&mut cursor, "the number of points")?;
    let dimension @ 2..=3 = dimension.unwrap_or(3) else {
        return cursor.fault("the dimension is not 2 or 3");
    };
    let mut draft = Draft::default();
    for index in 0..count {
        let number = cursor.whole("a point number")?;
        if index == 0 {
            draft.first = number;
        } else if number != draft.first + index {
            return cursor.fault(format!(
                "expected point {}, found point {number}",
                draft.first + index
            ));
        }
        let mut point = [0.0; 3];
        for coordinate in &mut point[..dimension] {
            *coordinate = on_line(&mut cursor, Cursor::real, "a coordinate")?;
        }
        draft.points.push(point);
        cursor.next_line();
    }
    expect_end(&mut cursor, count)?;
    Ok(draft)
}

fn elements(bytes: &[u8], mut draft: Draft) -> Result<Draft, Fault> {
    let mut cursor = Cursor::with_comments(bytes);
    let (count, width) = header(&mut cursor, "the number of elements")?;
    let (shape, order) = match width.unwrap_or(4) {
        3 => (Shape::Polygon, &TET10[..3]),
        4 => (Shape::Volume(CellKind::Tet4), &TET10[..4]),
        10 => (Shape::Volume(CellKind::Tet10), &TET10[..]),
        width => return cursor.fault(format!("elements of {width} nodes are not supported")),
    };
    for _ in 0..count {
        cursor.whole("an element number")?;
        let mut cell = [0; 10];
        for node in &mut cell[..order.len()] {
            *node = on_line(&mut cursor, Cursor::whole, "a point number")?;
        }
        draft.push(shape, order.iter().map(|&i| cell[i]), cursor.place());
        cursor.next_line();
    }
    expect_end(&mut cursor, count)?;
    Ok(draft)
}
