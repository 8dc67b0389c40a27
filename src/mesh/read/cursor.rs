//! Words and numbers from a file that is text, binary, or both by turns.

use super::{Fault, Place};

/// How a number is stored in binary, with its size in bytes.
#[derive(Clone, Copy)]
pub(super) enum Binary {
    Signed(usize),
    Unsigned(usize),
    F32,
    F64,
}

impl Binary {
    pub(super) fn size(self) -> usize {
        match self {
            Self::Signed(size) | Self::Unsigned(size) => size,
            Self::F32 => 4,
            Self::F64 => 8,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

#[derive(Clone)]
pub(super) struct Cursor<'a> {
    bytes: &'a [u8],
    at: usize,
    /// Where the last word or number began.
    last: usize,
    /// How numbers are stored. Words are always text.
    pub(super) encoding: Encoding,
    /// Whether `#` starts a comment.
    comments: bool,
    /// The file's decimal separator, once seen. With two of them, one groups thousands.
    separator: Option<u8>,
}

fn is_line_end(byte: u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// A word as an error shows it: short, and on one line.
pub(super) fn quoted(word: &[u8]) -> String {
    format!("{:?}", String::from_utf8_lossy(&word[..word.len().min(40)]))
}

impl<'a> Cursor<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self::starting_at(bytes, 0)
    }

    pub(super) fn starting_at(bytes: &'a [u8], at: usize) -> Self {
        Self {
            bytes,
            at,
            last: at,
            encoding: Encoding::Text,
            comments: false,
            separator: None,
        }
    }

    pub(super) fn with_comments(bytes: &'a [u8]) -> Self {
        Self {
            comments: true,
            ..Self::new(bytes)
        }
    }

    /// The place of the last word or number.
    pub(super) fn place(&self) -> Place {
        match self.encoding {
            Encoding::Text => Place::Text(self.last),
            _ => Place::Byte(self.last),
        }
    }

    pub(super) fn fault<T>(&self, cause: impl Into<String>) -> Result<T, Fault> {
        self.place().fault(cause)
    }

    fn rest(&self) -> &'a [u8] {
        &self.bytes[self.at..]
    }

    fn take_until(&mut self, stop: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = self.rest();
        let length = rest
            .iter()
            .position(|&byte| stop(byte))
            .unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    /// Skips blanks and a comment, and tells whether the line is over.
    pub(super) fn at_line_end(&mut self) -> bool {
        loop {
            self.at += match self.rest() {
                // 0x1a ends a DOS file; a backslash continues a line.
                [b' ' | b'\t' | 0x0c | 0x1a, ..] => 1,
                [b'\\', b'\r', b'\n', ..] => 3,
                [b'\\', b'\r' | b'\n', ..] => 2,
                [b'#', ..] if self.comments => {
                    self.take_until(is_line_end);
                    return true;
                }
                rest => return rest.first().is_none_or(|&byte| is_line_end(byte)),
            };
        }
    }

    /// The next word, on this line or a later one.
    pub(super) fn word(&mut self) -> Option<&'a [u8]> {
        while self.at_line_end() {
            self.rest().first()?;
            self.at += 1;
        }
        self.last = self.at;
        let comments = self.comments;
        Some(self.take_until(|byte| {
            byte.is_ascii_whitespace() || byte == 0x1a || comments && byte == b'#'
        }))
    }

    pub(super) fn required_word(&mut self, what: &str) -> Result<&'a [u8], Fault> {
        self.word().map_or_else(|| self.ended(what), Ok)
    }

    /// Reads `keyword`, in any case.
    pub(super) fn expect(&mut self, keyword: &str) -> Result<(), Fault> {
        match self.required_word(keyword)? {
            word if word.eq_ignore_ascii_case(keyword.as_bytes()) => Ok(()),
            word => self.unexpected(keyword, word),
        }
    }

    pub(super) fn unexpected<T>(&self, what: &str, word: &[u8]) -> Result<T, Fault> {
        self.fault(format!("expected {what}, found {}", quoted(word)))
    }

    fn ended<T>(&self, what: &str) -> Result<T, Fault> {
        self.fault(format!("the data end where {what} should follow"))
    }

    /// Moves to the start of the next line, where binary data may begin.
    pub(super) fn next_line(&mut self) {
        self.take_until(is_line_end);
        self.at += if self.rest().starts_with(b"\r\n") {
            2
        } else {
            self.rest().len().min(1)
        };
    }

    /// Moves past the next `marker`.
    pub(super) fn skip_past(&mut self, marker: &[u8]) -> Result<(), Fault> {
        match find(self.rest(), marker) {
            Some(offset) => self.take(offset + marker.len(), "").map(drop),
            None => self.ended(&quoted(marker)),
        }
    }

    pub(super) fn take(&mut self, length: usize, what: &str) -> Result<&'a [u8], Fault> {
        self.last = self.at;
        let Some(bytes) = self.rest().get(..length) else {
            return self.ended(what);
        };
        self.at += length;
        Ok(bytes)
    }

    /// A finite real number, stored as `binary` unless the file is text.
    pub(super) fn real_as(&mut self, binary: Binary, what: &str) -> Result<f64, Fault> {
        let value = if self.encoding == Encoding::Text {
            self.text_real(what)?
        } else {
            self.binary(binary, what)?
        };
        if value.is_finite() {
            Ok(value)
        } else {
            self.fault(format!("{what} is {value}"))
        }
    }

    /// A whole number from 0 up, stored as `binary` unless the file is text.
    pub(super) fn whole_as(&mut self, binary: Binary, what: &str) -> Result<usize, Fault> {
        let value = self.real_as(binary, what)?;
        // Past 2⁵³, neighbouring whole numbers would be taken for the same.
        if (0.0..9e15).contains(&value) && value as usize as f64 == value {
            return Ok(value as usize);
        }
        self.fault(format!("expected {what}, found {value:?}"))
    }

    pub(super) fn real(&mut self, what: &str) -> Result<f64, Fault> {
        self.real_as(Binary::F64, what)
    }

    pub(super) fn whole(&mut self, what: &str) -> Result<usize, Fault> {
        self.whole_as(Binary::Signed(4), what)
    }

    pub(super) fn wholes(
        &mut self,
        binary: Binary,
        count: usize,
        what: &str,
    ) -> Result<Vec<usize>, Fault> {
        (0..count).map(|_| self.whole_as(binary, what)).collect()
    }

    /// A point with `dimension` coordinates; the others are zero.
    pub(super) fn point(&mut self, binary: Binary, dimension: usize) -> Result<[f64; 3], Fault> {
        let mut point = [0.0; 3];
        for coordinate in point.iter_mut().take(dimension) {
            *coordinate = self.real_as(binary, "a coordinate")?;
        }
        Ok(point)
    }

    /// Refuses a count of things, each of a byte or more, that the rest of the data cannot hold.
    pub(super) fn fitting(&self, count: usize, what: &str) -> Result<usize, Fault> {
        match self.rest().len() {
            left if count > left => {
                self.fault(format!("{what} is {count}, but only {left} bytes follow"))
            }
            _ => Ok(count),
        }
    }

    /// A [fitting](Self::fitting) count that is text even in a binary file.
    pub(super) fn count(&mut self, what: &str) -> Result<usize, Fault> {
        let word = self.required_word(what)?;
        match str::from_utf8(word).ok().and_then(|word| word.parse().ok()) {
            Some(count) => self.fitting(count, what),
            None => self.unexpected(what, word),
        }
    }

    fn text_real(&mut self, what: &str) -> Result<f64, Fault> {
        let word = self.required_word(what)?;
        if let Some(&separator) = word.iter().find(|byte| matches!(byte, b'.' | b','))
            && *self.separator.get_or_insert(separator) != separator
        {
            let word = quoted(word);
            return self.fault(format!(
                "the file has both '.' and ',' in numbers, as in {word}: use '.' alone"
            ));
        }
        let plain = str::from_utf8(word).ok().and_then(|word| word.parse().ok());
        // Other locales write a decimal comma, and Fortran writes D for the exponent.
        let foreign = || {
            String::from_utf8_lossy(word)
                .replace(',', ".")
                .replace(['d', 'D'], "e")
                .parse()
                .ok()
        };
        plain
            .or_else(foreign)
            .map_or_else(|| self.unexpected(what, word), Ok)
    }

    fn binary(&mut self, binary: Binary, what: &str) -> Result<f64, Fault> {
        let bytes = self.take(binary.size(), what)?.iter();
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = if self.encoding == Encoding::BigEndian {
            bytes.fold(0, append)
        } else {
            bytes.rfold(0, append)
        };
        Ok(match binary {
            Binary::Signed(size) => ((bits << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as f64,
            Binary::Unsigned(_) => bits as f64,
            Binary::F32 => f32::from_bits(bits as u32).into(),
            Binary::F64 => f64::from_bits(bits),
        })
    }
}

/// The offset of the first `marker`, which is short.
pub(super) fn find(bytes: &[u8], marker: &[u8]) -> Option<usize> {
    bytes
        .windows(marker.len())
        .position(|window| window == marker)
}
