//! Characters in text that is mostly ASCII, and not always UTF-8.

/// The character at a position. None at the end, and where the bytes are not UTF-8.
#[inline]
pub fn char_at(text: &[u8], at: usize) -> Option<char> {
    let byte = *text.get(at)?;
    if byte.is_ascii() { Some(byte.into()) } else { wide_char_at(text, at) }
}

#[cold]
fn wide_char_at(text: &[u8], at: usize) -> Option<char> {
    text[at..text.len().min(at + 4)].utf8_chunks().next()?.valid().chars().next()
}

/// The end of the run of accepted characters that starts at a position.
#[inline]
pub fn skip(text: &[u8], mut at: usize, accepts: impl Fn(char) -> bool) -> usize {
    while let Some(one) = char_at(text, at).filter(|&one| accepts(one)) {
        at += one.len_utf8();
    }
    at
}

/// White space within a line, as Python knows it.
#[inline]
pub fn is_blank(one: char) -> bool {
    match one {
        ' ' | '\t' | '\x0b'..='\r' | '\x1c'..='\x1f' => true,
        _ => !one.is_ascii() && one.is_whitespace(),
    }
}

pub fn line_end(text: &[u8], at: usize) -> usize {
    text[at..].iter().position(|&byte| byte == b'\n').map_or(text.len(), |length| at + length)
}

/// Each line's number, and the positions of its first word and its end. Leaves out empty lines.
pub fn lines(text: &[u8]) -> impl Iterator<Item = (i64, usize, usize)> {
    let spans = (1..).scan(0, |start, number| {
        let (first, end) = (*start <= text.len()).then(|| (skip(text, *start, is_blank), line_end(text, *start)))?;
        *start = end + 1;
        Some((number, first, end))
    });
    spans.filter(|(_, first, end)| first < end)
}
