//! Gmsh's MSH files, versions 2 and 4.1, in text and binary.

use std::collections::HashMap;

use super::cursor::{Binary, Encoding, quoted};
use super::draft::Shape;
use super::{Cursor, Draft, Fault, order};
use crate::mesh::CellKind::{self, Hex8, Hex27, Tet4, Tet10, Tet20};

const INT: Binary = Binary::Signed(4);

/// One of Gmsh's types of element, with the position there of each of the library's nodes.
struct Element {
    shape: Shape,
    order: Vec<usize>,
}

impl Element {
    fn of_type(number: usize) -> Option<Self> {
        let surface = Shape::Other(2, "higher-order surface cells");
        let prism = Shape::Other(3, "prisms and pyramids");
        let (shape, nodes) = match number {
            15 => (Shape::Curve, 1),
            1 => (Shape::Curve, 2),
            8 => (Shape::Curve, 3),
            26..=28 => (Shape::Curve, number - 22),
            2 | 3 => (Shape::Polygon, number + 1),
            9 => (surface, 6),
            16 => (surface, 8),
            10 | 20 => (surface, 9),
            21 => (surface, 10),
            23 => (surface, 15),
            36 => (surface, 16),
            6 => (prism, 6),
            7 => (prism, 5),
            13 => (prism, 18),
            14 => (prism, 14),
            17 => (Shape::Other(3, "hexahedra of 20 nodes"), 20),
            30 => (Shape::Other(3, "tets of order 4"), 35),
            92 => (Shape::Other(3, "hexahedra of order 3"), 64),
            4 => return Some(Self::volume(Tet4)),
            11 => return Some(Self::volume(Tet10)),
            29 => return Some(Self::volume(Tet20)),
            5 => return Some(Self::volume(Hex8)),
            12 => return Some(Self::volume(Hex27)),
            _ => return None,
        };
        Some(Self {
            shape,
            order: (0..nodes).collect(),
        })
    }

    fn volume(kind: CellKind) -> Self {
        let mut sites = kind.sites().to_vec();
        #[rustfmt::skip]
        let last: &[_] = match kind {
            Tet10 => &[[0, 1, 1], [1, 0, 1]],
            Tet20 => &[
                [0, 0, 2], [0, 0, 1], [0, 1, 2], [0, 2, 1], [1, 0, 2], [2, 0, 1],
                [1, 1, 0], [1, 0, 1], [0, 1, 1], [1, 1, 1],
            ],
            Hex27 => &[
                [1, 0, 0], [0, 1, 0], [0, 0, 1], [2, 1, 0], [2, 0, 1], [1, 2, 0],
                [2, 2, 1], [0, 2, 1], [1, 0, 2], [0, 1, 2], [2, 1, 2], [1, 2, 2],
                [1, 1, 0], [1, 0, 1], [0, 1, 1], [2, 1, 1], [1, 2, 1], [1, 1, 2], [1, 1, 1],
            ],
            _ => &[],
        };
        // Gmsh agrees with the library up to these last nodes.
        sites[kind.nodes() - last.len()..].copy_from_slice(last);
        Self {
            shape: Shape::Volume(kind),
            order: order::from_sites(kind, &sites),
        }
    }
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    /// How tags and counts are stored.
    size: Binary,
    index_of_tag: HashMap<usize, usize>,
    draft: Draft,
}

pub(super) fn read(bytes: &[u8]) -> Result<Draft, Fault> {
    let mut reader = Reader {
        cursor: Cursor::new(bytes),
        size: INT,
        index_of_tag: HashMap::new(),
        draft: Draft::default(),
    };
    let mut version = None;
    while let Some(word) = reader.cursor.word() {
        let Some(section) = word.strip_prefix(b"$") else {
            return reader
                .cursor
                .unexpected("a Gmsh section such as $MeshFormat", word);
        };
        match (section, version) {
            (b"MeshFormat", _) => version = Some(reader.format()?),
            (b"Nodes" | b"Elements" | b"NOD", None) => {
                return reader
                    .cursor
                    .fault("there is no $MeshFormat: save as version 4.1 or 2.2");
            }
            (b"Nodes", Some(2)) => reader.nodes_2()?,
            (b"Nodes", _) => reader.nodes_4()?,
            (b"Elements", Some(2)) => reader.elements_2()?,
            (b"Elements", _) => reader.elements_4()?,
            _ => {
                reader
                    .cursor
                    .skip_past(&[b"$End", &section[..section.len().min(16)]].concat())?;
                reader.cursor.next_line();
                continue;
            }
        }
        reader
            .cursor
            .expect(&format!("$End{}", section.escape_ascii()))?;
    }
    // Version 2 lists an element once for each of its physical groups.
    if version == Some(2) {
        reader.draft.drop_repeats();
    }
    Ok(reader.draft)
}

impl Reader<'_> {
    /// Reads the header, and returns the major version.
    fn format(&mut self) -> Result<u8, Fault> {
        let cursor = &mut self.cursor;
        let version = match cursor.required_word("a version")? {
            [b'2'] | [b'2', b'.' | b',', ..] => 2,
            [b'4', b'.' | b',', b'1'] => 4,
            other => {
                let other = quoted(other);
                return cursor.fault(format!(
                    "Gmsh version {other} is not supported: save as 4.1 or 2.2"
                ));
            }
        };
        let binary = cursor.count("the file type")? == 1;
        let size = cursor.count("the data size")?;
        if binary {
            self.size = match (version, size) {
                (2, 8) => INT,
                (4, 4 | 8) => Binary::Unsigned(size),
                _ => return cursor.fault(format!("a data size of {size} is not supported")),
            };
            cursor.next_line();
            cursor.encoding = match cursor.take(4, "the byte order")? {
                [1, 0, 0, 0] => Encoding::LittleEndian,
                [0, 0, 0, 1] => Encoding::BigEndian,
                other => return cursor.unexpected("the number 1 in binary", other),
            };
        }
        Ok(version)
    }

    fn count(&mut self, what: &str) -> Result<usize, Fault> {
        let count = self.cursor.whole_as(self.size, what)?;
        self.cursor.fitting(count, what)
    }

    fn skip(&mut self, count: usize, binary: Binary) -> Result<(), Fault> {
        (0..count).try_for_each(|_| self.cursor.real_as(binary, "a number").map(drop))
    }

    fn node_tag(&mut self) -> Result<(), Fault> {
        let tag = self.cursor.whole_as(self.size, "a node tag")?;
        match self.index_of_tag.insert(tag, self.index_of_tag.len()) {
            Some(_) => self.cursor.fault(format!("two nodes have the tag {tag}")),
            None => Ok(()),
        }
    }

    fn element_type(&mut self) -> Result<Element, Fault> {
        let number = self.cursor.whole("an element type")?;
        Element::of_type(number).map_or_else(
            || {
                self.cursor
                    .fault(format!("element type {number} is not supported"))
            },
            Ok,
        )
    }

    fn element_nodes(&mut self, element: &Element) -> Result<(), Fault> {
        let mut nodes = [0; 64];
        for node in &mut nodes[..element.order.len()] {
            let tag = self.cursor.whole_as(self.size, "a node tag")?;
            let Some(&index) = self.index_of_tag.get(&tag) else {
                return self
                    .cursor
                    .fault(format!("there is no node with the tag {tag}"));
            };
            *node = index;
        }
        self.draft.push(
            element.shape,
            element.order.iter().map(|&i| nodes[i]),
            self.cursor.place(),
        );
        Ok(())
    }

    fn nodes_2(&mut self) -> Result<(), Fault> {
        let count = self.cursor.count("the number of nodes")?;
        self.cursor.next_line();
        for _ in 0..count {
            self.node_tag()?;
            self.draft.points.push(self.cursor.point(Binary::F64, 3)?);
        }
        Ok(())
    }

    fn elements_2(&mut self) -> Result<(), Fault> {
        let mut left = self.cursor.count("the number of elements")?;
        self.cursor.next_line();
        // Text has a number, a type and a count of tags on each line; binary shares the last two.
        let text = usize::from(self.cursor.encoding == Encoding::Text);
        while left > 0 {
            self.skip(text, INT)?;
            let element = self.element_type()?;
            let count = if text == 1 {
                1
            } else {
                self.count("the number of elements")?
            };
            let tags = self.count("the number of tags")?;
            for _ in 0..count {
                self.skip(1 - text + tags, INT)?;
                self.element_nodes(&element)?;
            }
            left = left.saturating_sub(count);
        }
        Ok(())
    }

    /// Reads the header of a section of version 4, and returns its number of blocks.
    fn blocks(&mut self, total: &str) -> Result<usize, Fault> {
        self.cursor.next_line();
        let blocks = self.count("the number of blocks")?;
        self.count(total)?;
        self.skip(2, self.size)?;
        Ok(blocks)
    }

    fn nodes_4(&mut self) -> Result<(), Fault> {
        for _ in 0..self.blocks("the number of nodes")? {
            let dimension = self.cursor.whole("a dimension")?;
            self.skip(1, INT)?;
            let parameters = if self.cursor.whole("0 or 1")? == 0 {
                0
            } else {
                dimension
            };
            let count = self.count("the number of nodes")?;
            (0..count).try_for_each(|_| self.node_tag())?;
            for _ in 0..count {
                self.draft.points.push(self.cursor.point(Binary::F64, 3)?);
                self.skip(parameters, Binary::F64)?;
            }
        }
        Ok(())
    }

    fn elements_4(&mut self) -> Result<(), Fault> {
        for _ in 0..self.blocks("the number of elements")? {
            self.skip(2, INT)?;
            let element = self.element_type()?;
            for _ in 0..self.count("the number of elements")? {
                self.skip(1, self.size)?;
                self.element_nodes(&element)?;
            }
        }
        Ok(())
    }
}
