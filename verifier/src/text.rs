//! Reads text files as people save them: any byte-order mark, UTF-16, Latin-1, any line ending.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

/// The largest file that is read.
pub const MAX_BYTES: u64 = 64 << 20;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot read {}: {source}", path.display())]
    Unreadable { path: PathBuf, source: io::Error },
    #[error("{} is larger than the limit of {} MiB", path.display(), MAX_BYTES >> 20)]
    TooLarge { path: PathBuf },
    #[error("{}:{line}: this is not a text file: it holds a NUL character", path.display())]
    Binary { path: PathBuf, line: usize },
}

/// The file as UTF-8, with no byte-order mark and with `\n` ending its lines.
pub fn read(path: &Path) -> Result<String, Error> {
    let text = decode(&read_bytes(path)?);
    match text.find('\0') {
        None => Ok(text),
        Some(at) => {
            Err(Error::Binary { path: path.into(), line: text[..at].matches('\n').count() + 1 })
        }
    }
}

/// The file as it is, if it is within the size limit.
pub fn read_bytes(path: &Path) -> Result<Vec<u8>, Error> {
    let unreadable = |source| Error::Unreadable { path: path.into(), source };
    let file = File::open(path).map_err(unreadable)?;
    let stated = file.metadata().map_or(0, |metadata| metadata.len());
    let mut bytes = Vec::new();
    if stated <= MAX_BYTES {
        bytes.reserve(stated as usize + 1);
        let mut capped = file.take(MAX_BYTES + 1);
        capped.read_to_end(&mut bytes).map_err(unreadable)?;
    }
    if stated.max(bytes.len() as u64) > MAX_BYTES {
        return Err(Error::TooLarge { path: path.into() });
    }
    Ok(bytes)
}

/// Decodes as [`read`] does. Bytes that are not UTF-8 count as Latin-1.
pub fn decode(bytes: &[u8]) -> String {
    let text = match utf16(bytes) {
        Some(unit) => {
            let units = bytes.as_chunks().0.iter().map(|&pair| unit(pair));
            char::decode_utf16(units)
                .map(|decoded| decoded.unwrap_or(char::REPLACEMENT_CHARACTER))
                .collect()
        }
        None => utf8_or_latin1(bytes),
    };
    let text = match text.strip_prefix('\u{feff}') {
        Some(rest) => rest.to_owned(),
        None => text,
    };
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text }
}

/// Whether the bytes start as UTF-16 does, which compilers do not read.
pub fn is_utf16(bytes: &[u8]) -> bool {
    utf16(bytes).is_some()
}

/// How to read a code unit, if a byte-order mark or a first ASCII character shows UTF-16.
fn utf16(bytes: &[u8]) -> Option<fn([u8; 2]) -> u16> {
    match bytes {
        [0xff, 0xfe, ..] | [1..0x80, 0, ..] => Some(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..0x80, ..] => Some(u16::from_be_bytes),
        _ => None,
    }
}

fn utf8_or_latin1(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&byte| char::from(byte)));
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let clean = "a\n// é\nb";
        let wide = |text: &str, unit: fn(u16) -> [u8; 2]| -> Vec<u8> {
            text.encode_utf16().flat_map(unit).collect()
        };
        let saved = [
            clean.as_bytes().to_vec(),
            "\u{feff}a\r\n// é\r\nb".as_bytes().to_vec(),
            b"a\r// \xe9\rb".to_vec(),
            b"\xef\xbb\xbfa\n// \xe9\nb".to_vec(),
            wide("\u{feff}a\r\n// é\r\nb", u16::to_le_bytes),
            wide("\u{feff}a\n// é\nb", u16::to_be_bytes),
            wide(clean, u16::to_le_bytes),
            wide(clean, u16::to_be_bytes),
        ];
        for bytes in saved {
            assert_eq!(decode(&bytes), clean, "{bytes:?}");
        }
    }

    #[test]
    fn refusals_name_the_file_and_the_cause() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("input");
        let message = || read(&path).unwrap_err().to_string();
        assert!(message().starts_with("cannot read"));
        std::fs::write(&path, b"one\ntwo\0").unwrap();
        assert!(message().contains("input:2: this is not a text file"));
        File::create(&path).unwrap().set_len(MAX_BYTES + 1).unwrap();
        assert!(message().ends_with("input is larger than the limit of 64 MiB"));
    }
}
