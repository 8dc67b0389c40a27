//! The vertices and faces of Wavefront OBJ files.

use super::draft::Shape;
use super::{Cursor, Draft, Fault};

pub(super) fn read(bytes: &[u8]) -> Result<Draft, Fault> {
    let mut cursor = Cursor::with_comments(bytes);
    let (mut draft, mut face) = (Draft::numbered_from(1), Vec::new());
    while let Some(keyword) = cursor.word() {
        let place = cursor.place();
        match keyword {
            b"v" | b"V" => {
                let mut point = [0.0; 3];
                for coordinate in &mut point {
                    if cursor.at_line_end() {
                        return place.fault("a vertex has fewer than three coordinates");
                    }
                    *coordinate = cursor.real("a coordinate")?;
                }
                draft.points.push(point);
            }
            b"f" | b"F" => {
                while !cursor.at_line_end() {
                    face.push(vertex(&mut cursor, draft.points.len())?);
                }
                draft.push(Shape::Polygon, face.drain(..), place);
            }
            // To pass over a damaged `v` would renumber every later vertex.
            _ if !keyword
                .iter()
                .all(|&b| b.is_ascii_alphanumeric() || b == b'_') =>
            {
                return cursor.unexpected("a keyword", keyword);
            }
            _ => {}
        }
        cursor.next_line();
    }
    Ok(draft)
}

/// The vertex of a `v/vt/vn`. A negative one counts back from the `count` so far.
fn vertex(cursor: &mut Cursor, count: usize) -> Result<usize, Fault> {
    let word = cursor.required_word("a vertex number")?;
    let number = word
        .split(|&byte| byte == b'/')
        .next()
        .and_then(|v| str::from_utf8(v).ok()?.parse::<isize>().ok());
    match number {
        None => cursor.unexpected("a vertex number", word),
        Some(number @ 0..) => Ok(number.unsigned_abs()),
        Some(back) if back.unsigned_abs() <= count => Ok(count + 1 - back.unsigned_abs()),
        Some(back) => cursor.fault(format!(
            "there is no vertex {back}: only {count} come before"
        )),
    }
}
