//! VTK's XML files of unstructured grids.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::Read;
use std::ops::Range;

use base64::prelude::{BASE64_STANDARD, Engine};
use flate2::bufread::ZlibDecoder;
use quick_xml::events::{BytesStart, Event};

use super::cursor::{Binary, Encoding, find, quoted};
use super::vtk::{Cells, number_type};
use super::{Cursor, Draft, Fault, Place};

/// Where an array's numbers are.
enum Storage {
    Text,
    Base64,
    Appended(usize),
}

struct Array {
    place: Place,
    number: Binary,
    storage: Storage,
    /// The element's text, within the file.
    text: Range<usize>,
}

struct Piece {
    place: Place,
    points: usize,
    cells: usize,
    /// By name; the array of coordinates is "points".
    arrays: BTreeMap<String, Array>,
}

struct File<'a> {
    bytes: &'a [u8],
    byte_order: Encoding,
    /// The type of the lengths that precede binary data.
    header: Binary,
    compressed: bool,
    appended: &'a [u8],
    appended_raw: bool,
    /// The offset of every appended array, and whether it has been read.
    offsets: BTreeMap<usize, bool>,
}

pub(super) fn read(bytes: &[u8]) -> Result<Draft, Fault> {
    let (mut file, pieces) = File::scan(bytes)?;
    let (mut draft, mut cells_before) = (Draft::default(), 0);
    for piece in pieces.iter().filter(|piece| piece.cells > 0) {
        let points = file.numbers(
            piece,
            "points",
            piece.points.saturating_mul(3),
            |cursor, number| {
                (0..piece.points)
                    .map(|_| cursor.point(number, 3))
                    .collect::<Result<Vec<_>, _>>()
            },
        )?;
        let mut array = |name, count| {
            file.numbers(piece, name, count, |cursor, number| {
                cursor.wholes(number, count, "a whole number")
            })
        };
        let types = array("types", piece.cells)?;
        let ends = array("offsets", piece.cells)?;
        let mut nodes = array("connectivity", ends[piece.cells - 1])?;
        if let Some(at) = nodes.iter().position(|&node| node >= points.len()) {
            let place =
                Place::Cell(cells_before + ends.iter().take_while(|&&end| end <= at).count());
            return place.fault(format!(
                "there is no point {}: the piece has {}, numbered from 0",
                nodes[at],
                points.len()
            ));
        }
        nodes
            .iter_mut()
            .for_each(|node| *node += draft.points.len());
        draft.points.extend(points);
        Cells { ends, nodes }.add_to(&mut draft, &types, cells_before)?;
        cells_before += piece.cells;
    }
    Ok(draft)
}

/// An opening tag and its place.
struct Tag<'a>(&'a BytesStart<'a>, Place);

impl Tag<'_> {
    fn text(&self, name: &str) -> Result<String, Fault> {
        match self.0.try_get_attribute(name) {
            Ok(found) => Ok(found.map_or(String::new(), |found| found.value.trim().to_owned())),
            Err(error) => self.1.fault(format!("broken XML: {error}")),
        }
    }

    fn parsed<T>(&self, name: &str, parse: impl Fn(&str) -> Option<T>) -> Result<T, Fault> {
        let value = self.text(name)?;
        parse(&value).ok_or_else(|| {
            Fault(
                self.1,
                format!("{name}={} is not supported", quoted(value.as_bytes())),
            )
        })
    }

    fn whole(&self, name: &str) -> Result<usize, Fault> {
        self.parsed(name, |value| value.parse().ok())
    }
}

impl<'a> File<'a> {
    /// Finds the arrays of each piece, without reading their numbers.
    fn scan(bytes: &'a [u8]) -> Result<(Self, Vec<Piece>), Fault> {
        // Raw appended data are not XML. Names, in whatever code page, do not matter here.
        let start = find(bytes, b"<AppendedData");
        let end = start
            .and_then(|start| Some(start + find(&bytes[start..], b"_")?))
            .unwrap_or(bytes.len());
        let xml: String = bytes[..end]
            .iter()
            .map(|&b| if b.is_ascii() { char::from(b) } else { '?' })
            .collect();
        let mut file = Self {
            bytes,
            byte_order: Encoding::LittleEndian,
            header: Binary::Unsigned(4),
            compressed: false,
            appended: bytes.get(end + 1..).unwrap_or_default(),
            appended_raw: false,
            offsets: BTreeMap::new(),
        };
        let mut reader = quick_xml::Reader::from_str(&xml);
        reader.config_mut().expand_empty_elements = true;
        let mut pieces: Vec<Piece> = Vec::new();
        // The open elements, and the array of the mesh that is being read.
        let (mut open, mut array) = (Vec::<BytesStart>::new(), None::<(String, Array)>);
        loop {
            let at = reader.buffer_position() as usize;
            let place = Place::Text(at);
            let event = reader.read_event().map_err(|error| {
                Fault(
                    place,
                    format!(
                        "broken XML: {}",
                        error
                            .to_string()
                            .chars()
                            .take(100)
                            .collect::<String>()
                            .escape_debug()
                    ),
                )
            })?;
            let parent = open.last().map_or("", |parent| parent.name().0);
            match event {
                Event::Start(start) => {
                    let tag = Tag(&start, place);
                    match (parent, start.name().0) {
                        ("", "VTKFile") => file.read_format(&tag)?,
                        ("", other) => {
                            return place.fault(format!(
                                "expected VTKFile, found {}",
                                quoted(other.as_bytes())
                            ));
                        }
                        (_, "Piece") => {
                            let (points, cells) =
                                (tag.whole("NumberOfPoints")?, tag.whole("NumberOfCells")?);
                            pieces.push(Piece {
                                place,
                                points,
                                cells,
                                arrays: BTreeMap::new(),
                            });
                        }
                        ("Points", "DataArray") => {
                            array = Some(("points".into(), file.array(&tag)?))
                        }
                        ("Cells", "DataArray") => {
                            array = Some((tag.text("Name")?, file.array(&tag)?))
                        }
                        (_, "AppendedData") => {
                            file.appended_raw = tag.text("encoding")? == "raw";
                            return Ok((file, pieces));
                        }
                        _ => file
                            .offsets
                            .extend(tag.whole("offset").map(|offset| (offset, false))),
                    }
                    open.push(start);
                }
                Event::Text(text) if parent == "DataArray" && !text.trim().is_empty() => {
                    if let Some((_, array)) =
                        array.as_mut().filter(|(_, array)| array.text.is_empty())
                    {
                        array.text = at..reader.buffer_position() as usize;
                    }
                }
                Event::End(_) if parent == "VTKFile" => return Ok((file, pieces)),
                Event::End(_) => {
                    if let (Some(piece), "DataArray") = (pieces.last_mut(), parent) {
                        piece.arrays.extend(array.take());
                    }
                    open.pop();
                }
                Event::Eof => return place.fault("the data end where </VTKFile> should follow"),
                _ => {}
            }
        }
    }

    fn read_format(&mut self, tag: &Tag) -> Result<(), Fault> {
        tag.parsed("type", |name| (name == "UnstructuredGrid").then_some(()))?;
        if tag.text("byte_order")? == "BigEndian" {
            self.byte_order = Encoding::BigEndian;
        }
        if tag.text("header_type")?.ends_with("64") {
            self.header = Binary::Unsigned(8);
        }
        self.compressed = match tag.text("compressor")?.as_str() {
            "" => false,
            "vtkZLibDataCompressor" => true,
            other => {
                return tag.1.fault(format!(
                    "{} is not supported: save with zlib",
                    quoted(other.as_bytes())
                ));
            }
        };
        Ok(())
    }

    fn array(&mut self, tag: &Tag) -> Result<Array, Fault> {
        let storage = match tag.text("format")?.to_ascii_lowercase().as_str() {
            "binary" => Storage::Base64,
            "appended" => {
                let offset = tag.whole("offset")?;
                self.offsets.insert(offset, false);
                Storage::Appended(offset)
            }
            _ => Storage::Text,
        };
        let number = tag.parsed("type", |name| number_type(name.as_bytes()))?;
        Ok(Array {
            place: tag.1,
            number,
            storage,
            text: 0..0,
        })
    }

    /// Lets `read` take the `count` numbers of an array.
    fn numbers<T>(
        &mut self,
        piece: &Piece,
        name: &str,
        count: usize,
        read: impl FnOnce(&mut Cursor, Binary) -> Result<T, Fault>,
    ) -> Result<T, Fault> {
        let Some(array) = piece.arrays.get(name) else {
            return piece
                .place
                .fault(format!("the piece has no array of {name}"));
        };
        let in_array = |Fault(place, cause)| {
            let own_line = matches!(place, Place::Text(1..));
            Fault(
                if own_line { place } else { array.place },
                format!("in the array of {count} {name} values: {cause}"),
            )
        };
        let stored = match array.storage {
            Storage::Text => {
                let mut cursor =
                    Cursor::starting_at(&self.bytes[..array.text.end], array.text.start);
                let values = read(&mut cursor, array.number).map_err(in_array)?;
                return cursor.word().map_or(Ok(values), |_| {
                    cursor.fault("there are more").map_err(in_array)
                });
            }
            Storage::Base64 => decode_base64(&self.bytes[array.text.clone()]),
            Storage::Appended(offset) => self.appended_array(offset),
        };
        let stored = stored.map_err(in_array)?;
        let data = self
            .unpack(&stored, count.saturating_mul(array.number.size()))
            .map_err(in_array)?;
        read(&mut self.binary_cursor(&data), array.number).map_err(in_array)
    }

    fn binary_cursor<'b>(&self, bytes: &'b [u8]) -> Cursor<'b> {
        let mut cursor = Cursor::new(bytes);
        cursor.encoding = self.byte_order;
        cursor
    }

    /// The bytes from `offset` to the next array. Each is read once, which keeps the time linear.
    fn appended_array(&mut self, offset: usize) -> Result<Cow<'a, [u8]>, Fault> {
        if self.offsets.insert(offset, true) == Some(true) || offset >= self.appended.len() {
            return Place::File.fault(format!(
                "the offset {offset} is used twice or is past the end"
            ));
        }
        let next = self
            .offsets
            .range(offset + 1..)
            .next()
            .map_or(usize::MAX, |(&next, _)| next);
        let stored = &self.appended[offset..next.min(self.appended.len())];
        if self.appended_raw {
            return Ok(stored.into());
        }
        decode_base64(&stored[..find(stored, b"<").unwrap_or(stored.len())])
    }

    /// The `length` bytes of data that follow an array's header.
    fn unpack<'b>(&self, stored: &'b [u8], length: usize) -> Result<Cow<'b, [u8]>, Fault> {
        let mut cursor = self.binary_cursor(stored);
        let first = cursor.whole_as(self.header, "a length")?;
        let data = if self.compressed {
            cursor.wholes(self.header, 2, "a length")?;
            let mut data = Vec::new();
            for size in cursor.wholes(self.header, first, "a length")? {
                let room = (length as u64).saturating_add(1) - data.len() as u64;
                let mut block = ZlibDecoder::new(cursor.take(size, "a block")?).take(room);
                block
                    .read_to_end(&mut data)
                    .map_err(|error| Fault(Place::File, format!("zlib: {error}")))?;
            }
            Cow::Owned(data)
        } else {
            Cow::Borrowed(cursor.take(first, "the rest of the array")?)
        };
        match data.len().cmp(&length) {
            std::cmp::Ordering::Less => Place::File.fault("there are fewer"),
            std::cmp::Ordering::Equal => Ok(data),
            std::cmp::Ordering::Greater => Place::File.fault("there are more"),
        }
    }
}

/// Decodes base64 in which the header and the data may each have their own padding.
fn decode_base64(text: &[u8]) -> Result<Cow<'static, [u8]>, Fault> {
    let text: Vec<u8> = text
        .iter()
        .copied()
        .filter(|byte| !byte.is_ascii_whitespace())
        .collect();
    let mut bytes = Vec::new();
    for part in text.chunk_by(|&a, &b| a != b'=' || b == b'=') {
        BASE64_STANDARD
            .decode_vec(part, &mut bytes)
            .map_err(|error| Fault(Place::File, format!("base64: {error}")))?;
    }
    Ok(bytes.into())
}
