//! From the bytes of a file to its text, however an editor has saved it.

/// Windows-1252 from 0x80 to 0x9F. The rest of it is Latin-1.
const WINDOWS: &str = "€\u{fffd}‚ƒ„…†‡ˆ‰Š‹Œ\u{fffd}Ž\u{fffd}\u{fffd}‘’“”•–—˜™š›œ\u{fffd}žŸ";

/// The text of a file.
pub struct Decoded {
    /// With `\n` for every line end.
    pub text: String,
    /// Whether some bytes were taken for Windows-1252, which nothing in a file can confirm.
    pub is_guess: bool,
}

/// `None` if the file is binary.
pub fn decode(bytes: &[u8]) -> Option<Decoded> {
    let mut is_guess = false;
    // Without a byte-order mark, the zeros of a first character in ASCII tell.
    let text = match bytes {
        [0xff, 0xfe, 0, 0, ..] => utf32(bytes, u32::from_le_bytes)?,
        [0, 0, 0xfe, 0xff, ..] => utf32(bytes, u32::from_be_bytes)?,
        [0xff, 0xfe, ..] | [1..0x80, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0xfe, 0xff, ..] | [0, 1..0x80, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => str::from_utf8(bytes).map(String::from).unwrap_or_else(|_| {
            is_guess = true;
            utf8(bytes)
        }),
    };
    // DOS ends a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    let is_binary = text.chars().any(|c| c.is_ascii_control() && !c.is_whitespace());
    let text = text.replace("\r\n", "\n").replace(['\r', '\u{85}', '\u{2028}', '\u{2029}'], "\n");
    (!is_binary).then_some(Decoded { text, is_guess })
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Option<String> {
    let (units, []) = bytes.as_chunks() else { return None };
    units.iter().map(|&bytes| char::from_u32(unit(bytes))).collect()
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    let (units, []) = bytes.as_chunks() else { return None };
    char::decode_utf16(units.iter().map(|&bytes| unit(bytes))).map(Result::ok).collect()
}

/// Only the bytes that are not UTF-8 are read as Windows-1252, since a file may mix the two.
fn utf8(bytes: &[u8]) -> String {
    let legacy = |&byte: &u8| WINDOWS.chars().nth(usize::from(byte - 0x80)).unwrap_or(byte.into());
    let chunks = bytes.utf8_chunks();
    chunks.flat_map(|part| part.valid().chars().chain(part.invalid().iter().map(legacy))).collect()
}
