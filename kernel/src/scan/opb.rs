//! The grammar of OPB and WBO. The first token that does not fit is refused.
//!
//! ```text
//! statement = (min: | max:) terms ;  |  soft: [number] ;  |  head terms relation number (; | line break)
//! head      = [label] [weight]  |  weight label
//! term      = [sign] (number | sign) {[*] literal}, and the first may be a bare literal
//! ```

use super::numbers::Number;
use super::opb_lexer::{Kind, Lexer, Token};
use super::opb_terms::Collector;
pub use super::opb_terms::Opb;
use super::{HARD, Refusal, Scan};

/// As in Python's `Relation`.
const AT_LEAST: i64 = 0;
const AT_MOST: i64 = 1;
const EQUAL: i64 = 2;
const DIFFERENT: i64 = 3;

const CUT_OFF: &str = "the file ends in mid-statement, after {}; is it cut off?";
const MISPLACED: &str = "{} in mid-statement; is a ';' missing?";

pub fn scan(text: &[u8]) -> Scan<Opb> {
    let mut lexer = Lexer::new(text);
    let next = lexer.token();
    let last = Token { kind: Kind::Nothing, line: 0, ..next };
    let mut parser = Parser { lexer, last, next, found: Collector::default(), label: None, directives: Vec::new() };
    while parser.next.kind != Kind::Nothing {
        parser.label = None;
        parser.statement().map_err(|refusal| parser.blame_label(refusal))?;
    }
    parser.found.judge_strays()?;
    match parser.directives[..] {
        [_, (second, _), ..] => return second.refuse("a second objective, {}"),
        [(only, false)] => return only.refuse("expected one integer or none after {}"),
        _ => {}
    }
    parser.found.opb.last_line = parser.next.line;
    Ok(parser.found.finish())
}

struct Parser<'a> {
    lexer: Lexer<'a>,
    last: Token<'a>,
    next: Token<'a>,
    found: Collector<'a>,
    /// Of the constraint under way.
    label: Option<Token<'a>>,
    /// Each with whether its terms suit it.
    directives: Vec<(Token<'a>, bool)>,
}

impl<'a> Parser<'a> {
    fn statement(&mut self) -> Scan<()> {
        match self.next.kind {
            Kind::End => self.advance(),
            Kind::Directive => self.directive(),
            _ => self.constraint(),
        }
    }

    fn directive(&mut self) -> Scan<()> {
        self.advance()?;
        let (directive, name) = (self.last, String::from_utf8_lossy(self.last.core).to_lowercase());
        let (constant, count) = self.terms(true)?;
        self.advance()?;
        match self.last.kind {
            Kind::End => {}
            Kind::Relation => {
                return self.last.refuse("{} inside an objective; is a ';' missing before this constraint?");
            }
            _ => return self.refuse_misplaced(),
        }
        let opb = &mut self.found.opb;
        self.directives.push((directive, name != "soft" || (count <= 1 && opb.objective.literals.is_empty())));
        (opb.directive, opb.constant) = (Some(name), (count > 0).then_some(constant));
        Ok(())
    }

    fn constraint(&mut self) -> Scan<()> {
        let (first, shares_line) = (self.next, self.next.line == self.last.line);
        let weight = self.head()?;
        let opener = self.next;
        let (constant, _) = self.terms(false)?;
        let (relation, step) = self.relation(first.kind == Kind::Relation && shares_line)?;
        let bound = self.bound()?;
        if opener.kind == Kind::Literal && !opener.is_negative && shares_line {
            let runs_on = opener.line == first.line && opener.line < self.last.line;
            self.found.strays.extend(runs_on.then(|| (opener, self.found.names.code(opener.core))));
        }
        let opb = &mut self.found.opb;
        opb.labels.extend(self.label.map(|label| (opb.lines.len(), String::from_utf8_lossy(label.core).into())));
        opb.constraints.close_sum();
        opb.relations.push(relation);
        opb.bounds.push(bound + -constant + Number::Small(step));
        opb.weights.push(weight.unwrap_or(Number::Small(HARD)));
        opb.lines.push(first.line);
        Ok(())
    }

    /// Returns the weight.
    fn head(&mut self) -> Scan<Option<Number>> {
        let mut weight = None;
        loop {
            match self.next.kind {
                Kind::Label if self.label.is_none() => {
                    self.advance()?;
                    self.refuse_unknown_directive()?;
                    self.label = Some(self.last);
                }
                Kind::Weight if weight.is_none() => {
                    self.advance()?;
                    if weight.insert(self.last.number()?).is_negative() {
                        return self.last.refuse("negative weight {}");
                    }
                }
                _ => return Ok(weight),
            }
        }
    }

    /// Returns the sum of the constants, and how many terms there are.
    fn terms(&mut self, in_objective: bool) -> Scan<(Number, usize)> {
        let (mut constant, mut count) = (Number::Small(0), 0);
        while let Some(coefficient) = self.coefficient(count == 0)? {
            count += 1;
            let Some(mut literal) = self.factor()? else {
                constant = constant + coefficient;
                continue;
            };
            if let Some(second) = self.factor()? {
                let mut factors = vec![literal, second];
                while let Some(factor) = self.factor()? {
                    factors.push(factor);
                }
                literal = self.found.product(factors);
            }
            let terms = if in_objective { &mut self.found.opb.objective } else { &mut self.found.opb.constraints };
            terms.literals.push(literal);
            terms.coefficients.push(coefficient);
        }
        Ok((constant, count))
    }

    /// None where no term begins.
    #[inline]
    fn coefficient(&mut self, is_first: bool) -> Scan<Option<Number>> {
        match self.next.kind {
            Kind::Number => {
                let follows_number = !is_first && self.last.kind == Kind::Number;
                self.advance()?;
                if follows_number && self.last.word.len() == 3 && self.last.core.len() == 3 {
                    return self.last.refuse("a space inside a number, before {}");
                }
                self.last.number().map(Some)
            }
            Kind::Sign => self.signed().map(Some),
            Kind::Literal if matches!(self.lexer.clone().token().kind, Kind::Literal | Kind::Times) => {
                self.next.refuse("expected a coefficient before {}")
            }
            Kind::Literal => Ok(Some(Number::Small(1))),
            _ => Ok(None),
        }
    }

    fn signed(&mut self) -> Scan<Number> {
        let is_second = self.last.kind == Kind::Sign;
        self.advance()?;
        let sign = self.last;
        let size = match self.next.kind {
            Kind::Literal => Number::Small(1),
            Kind::Sign if !is_second => self.signed()?,
            Kind::Number if !is_second => self.advance().and_then(|()| self.last.number())?,
            _ => return sign.refuse("expected a number or a variable after {}"),
        };
        Ok(if sign.is_negative { -size } else { size })
    }

    #[inline]
    fn factor(&mut self) -> Scan<Option<i64>> {
        match self.next.kind {
            Kind::Literal => {}
            Kind::Times => {
                self.advance()?;
                if self.next.kind != Kind::Literal {
                    return self.last.refuse("expected a variable after {}");
                }
            }
            _ => return Ok(None),
        }
        self.advance()?;
        let code = self.found.names.code(self.last.core);
        Ok(Some(if self.last.is_negative { -code } else { code }))
    }

    /// Also returns what a strict one adds to the right-hand side. Generators write an empty sum as `>= 0 ;`, but
    /// on a line of its own.
    fn relation(&mut self, lacks_sum: bool) -> Scan<(i64, i64)> {
        self.advance()?;
        match self.last.kind {
            Kind::Relation if self.next.kind != Kind::Number => self.last.refuse("expected an integer after {}"),
            Kind::Relation if lacks_sum => self.last.refuse("nothing before {}"),
            Kind::Relation => Ok(match str::from_utf8(self.last.word) {
                Ok(">=" | "≥") => (AT_LEAST, 0),
                Ok(">") => (AT_LEAST, 1),
                Ok("<=" | "≤") => (AT_MOST, 0),
                Ok("<") => (AT_MOST, -1),
                Ok("=" | "==") => (EQUAL, 0),
                _ => (DIFFERENT, 0),
            }),
            Kind::End => self.last.refuse("a constraint ends without a relation and right-hand side"),
            _ => self.refuse_misplaced(),
        }
    }

    fn bound(&mut self) -> Scan<Number> {
        self.shift();
        match self.next.kind {
            Kind::End => {}
            _ if self.next.line > self.last.line => self.found.opb.unterminated.push(self.last.line),
            Kind::Nothing => return self.last.refuse(CUT_OFF),
            _ => return self.last.refuse("expected ';' after the right-hand side {}"),
        }
        self.last.number()
    }

    /// Takes the next token, unless it is wrong wherever it stands or leaves the file unfinished.
    #[inline]
    fn advance(&mut self) -> Scan<()> {
        self.shift();
        match self.last.kind {
            Kind::Decimal => self.last.refuse("{} is not an integer; scale the numbers so that all are whole"),
            Kind::NotUtf8 => self.last.refuse("text outside a comment is not UTF-8"),
            Kind::Junk => self.last.refuse("unexpected {}"),
            kind if kind != Kind::End && self.next.kind == Kind::Nothing => self.last.refuse(CUT_OFF),
            _ => Ok(()),
        }
    }

    fn shift(&mut self) {
        self.last = self.next;
        self.next = self.lexer.token();
    }

    fn refuse_misplaced<T>(&self) -> Scan<T> {
        self.refuse_unknown_directive()?;
        self.last.refuse(if self.last.kind == Kind::Times { "unexpected {}" } else { MISPLACED })
    }

    /// `name:` labels a constraint only if a relation comes before the next `;`.
    fn refuse_unknown_directive(&self) -> Scan<()> {
        if self.last.kind != Kind::Label || self.last.word.starts_with(b"@") {
            return Ok(());
        }
        let (mut lexer, mut kind) = (self.lexer.clone(), self.next.kind);
        while !matches!(kind, Kind::Relation | Kind::End | Kind::Nothing) {
            kind = lexer.token().kind;
        }
        if kind == Kind::End { self.last.refuse("unknown directive {}") } else { Ok(()) }
    }

    fn blame_label(&self, mut refusal: Box<Refusal>) -> Box<Refusal> {
        refusal.label = self.label.map(|label| String::from_utf8_lossy(label.core).into());
        refusal
    }
}
