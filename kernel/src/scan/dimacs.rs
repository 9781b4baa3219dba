//! The clauses of DIMACS CNF and WCNF. Python reads the header, which is skipped here like a comment.

use super::indices::{Indices, LARGEST_INDEX};
use super::numbers::{Integers, Number, TOO_LONG};
use super::text::{char_at, is_blank, line_end, skip};
use super::{HARD, Refusal, Scan};

const INNER_ZERO: &str = "0 in the middle of a clause";
const MISPLACED_MARK: &str = "unexpected {}; it can only begin a clause of WCNF";
const ZERO: Option<Number> = Some(Number::Small(0));

#[derive(Default)]
pub struct Dimacs {
    /// The index of each variable in the file. Only those that occur are numbered.
    pub names: Vec<i64>,
    pub lengths: Vec<i64>,
    pub literals: Vec<i64>,
    /// Empty if the clauses have none.
    pub weights: Integers,
    pub lines: Vec<i64>,
}

/// `counted` is the number of clauses that the header claims.
pub fn scan(text: &[u8], is_weighted: bool, counted: Option<usize>) -> Scan<Dimacs> {
    let mut words = Words { text, at: 0, line: 1, starts_line: true };
    let next = words.next()?;
    let mut parser = Parser { words, next, found: Dimacs::default(), inner_zeros: Vec::new(), too_large: None };
    while let Some(first) = parser.advance()? {
        if let Err(refusal) = parser.clause(first, is_weighted) {
            // A word that is no number explains more than the disorder around it.
            while refusal.cause != NO_INTEGER && parser.advance()?.is_some() {}
            return Err(refusal);
        }
    }
    let Parser { mut found, inner_zeros, too_large, .. } = parser;
    if !inner_zeros.is_empty() && counted == Some(found.lines.len() - inner_zeros.len()) {
        return Err(Refusal::new(inner_zeros[0], INNER_ZERO, b"0"));
    }
    if let Some(word) = too_large {
        return word.refuse("variable {} is past the limit of 100,000,000");
    }
    let mut indices = Indices::default();
    found.literals.iter().for_each(|literal| indices.insert(literal.unsigned_abs() as usize));
    let rank = indices.ranks();
    found.literals.iter_mut().for_each(|one| *one = one.signum() * (rank(one.unsigned_abs() as usize) as i64 + 1));
    found.names = indices.rising().map(|index| index as i64).collect();
    Ok(found)
}

struct Parser<'a> {
    words: Words<'a>,
    next: Option<Word<'a>>,
    found: Dimacs,
    /// The lines where a weight follows a 0, which may thus have been meant as a literal.
    inner_zeros: Vec<i64>,
    too_large: Option<Word<'a>>,
}

impl<'a> Parser<'a> {
    fn clause(&mut self, mut word: Word<'a>, is_weighted: bool) -> Scan<()> {
        let start = self.found.literals.len();
        self.found.lines.push(word.line);
        if is_weighted {
            self.weight(&word)?;
            word = self.after(&word)?;
        }
        while word.value != ZERO {
            match word.value {
                None => return word.refuse(MISPLACED_MARK),
                Some(Number::Small(one)) if one.unsigned_abs() <= LARGEST_INDEX as u64 => self.found.literals.push(one),
                _ => {
                    self.too_large.get_or_insert_with(|| word.clone());
                    self.found.literals.push(0);
                }
            }
            word = self.after(&word)?;
        }
        let length = self.found.literals.len() - start;
        self.found.lengths.push(length as i64);
        if is_weighted && self.next.as_ref().is_some_and(|next| next.line == word.line && next.value.is_some()) {
            // A stray 0 is likelier than an empty clause that shares its line.
            if length == 0 || self.words.clone().next()?.is_some_and(|second| second.value == ZERO) {
                return word.refuse(INNER_ZERO);
            }
            self.inner_zeros.push(word.line);
        }
        Ok(())
    }

    fn weight(&mut self, word: &Word) -> Scan<()> {
        if word.value.as_ref().is_some_and(Number::is_negative) {
            return word.refuse("negative weight {}");
        }
        if word.value == ZERO && self.next.as_ref().is_none_or(|next| next.line > word.line) {
            return word.refuse("a weight without a clause");
        }
        self.found.weights.push(word.value.clone().unwrap_or(Number::Small(HARD)));
        Ok(())
    }

    #[inline]
    fn after(&mut self, word: &Word) -> Scan<Word<'a>> {
        self.advance()?.map_or_else(|| word.refuse("the last clause does not end with 0; is the file cut off?"), Ok)
    }

    #[inline]
    fn advance(&mut self) -> Scan<Option<Word<'a>>> {
        Ok(std::mem::replace(&mut self.next, self.words.next()?))
    }
}

const NO_INTEGER: &str = "expected an integer, not {}";

#[derive(Clone)]
struct Word<'a> {
    line: i64,
    text: &'a [u8],
    /// None for the `h` of a hard clause.
    value: Option<Number>,
}

impl Word<'_> {
    fn refuse<T>(&self, cause: &'static str) -> Scan<T> {
        Err(Refusal::new(self.line, cause, self.text))
    }
}

#[derive(Clone)]
struct Words<'a> {
    text: &'a [u8],
    at: usize,
    line: i64,
    starts_line: bool,
}

impl<'a> Words<'a> {
    #[inline]
    fn next(&mut self) -> Scan<Option<Word<'a>>> {
        loop {
            self.at = skip(self.text, self.at, is_blank);
            match self.text.get(self.at) {
                None => return Ok(None),
                Some(b'\n') => (self.at, self.line, self.starts_line) = (self.at + 1, self.line + 1, true),
                Some(b'c' | b'C' | b'p' | b'P') if self.starts_line => self.at = line_end(self.text, self.at),
                Some(_) => return self.word().map(Some),
            }
        }
    }

    #[inline]
    fn word(&mut self) -> Scan<Word<'a>> {
        let start = self.at;
        while self.at < self.text.len() && !char_at(self.text, self.at).is_some_and(|one| one == '\n' || is_blank(one))
        {
            self.at += 1;
        }
        self.starts_line = false;
        let word = Word { line: self.line, text: &self.text[start..self.at], value: None };
        let digits = &word.text[usize::from(matches!(word.text[0], b'+' | b'-'))..];
        if digits.is_empty() || !digits.iter().all(u8::is_ascii_digit) {
            return if word.text.eq_ignore_ascii_case(b"h") { Ok(word) } else { word.refuse(NO_INTEGER) };
        }
        match Number::parse(digits, word.text[0] == b'-') {
            None => word.refuse(TOO_LONG),
            value => Ok(Word { value, ..word }),
        }
    }
}
