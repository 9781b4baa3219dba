//! What the starts of its lines tell of a text, before it is scanned.

use super::text::{char_at, is_blank, lines, skip};

/// The first few lines that start with one of the marks: their number, and where they start and end.
pub fn marked_lines(text: &[u8], marks: &[u8], most: usize) -> Vec<(i64, usize, usize)> {
    lines(text).filter(|&(_, first, _)| marks.contains(&text[first])).take(most).collect()
}

/// The format of a text, or None if it has only comments. "cnf" says that a header tells the rest.
pub fn recognize(text: &[u8]) -> Option<&'static str> {
    if lines(text).any(|(_, first, _)| is_dimacs_header(&text[first..])) {
        return Some("cnf");
    }
    let mut contents = lines(text).map(|(_, first, end)| &text[first..end]);
    let first = contents.find(|line| !matches!(line, [b'c' | b'C', rest @ ..] if rest.is_empty() || is_space(rest)))?;
    let after_mark = usize::from(b"hH".contains(&first[0]));
    let is_clause = skip(first, after_mark, |one| matches!(one, '0'..='9' | '+' | '-') || is_blank(one)) == first.len();
    let has_relation =
        |line: &[u8]| line.iter().take_while(|one| !b"cC".contains(one)).any(|one| b";=<>".contains(one));
    // The 2022 form of WCNF is the only DIMACS without a header.
    Some(if is_clause && !contents.any(has_relation) { "wcnf" } else { "opb" })
}

fn is_dimacs_header(text: &[u8]) -> bool {
    if !b"pP".contains(&text[0]) {
        return false;
    }
    let word = skip(text, 1, is_blank);
    let stem = word + usize::from(matches!(text.get(word), Some(b'w' | b'W')));
    word > 1
        && text.get(stem..stem + 3).is_some_and(|cnf| cnf.eq_ignore_ascii_case(b"cnf") && is_space(&text[stem + 3..]))
}

fn is_space(text: &[u8]) -> bool {
    char_at(text, 0).is_some_and(|one| one == '\n' || is_blank(one))
}
