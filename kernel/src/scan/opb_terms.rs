//! Collects what the OPB parser finds. Literals are codes until the end, when all names are known.

use super::names::Names;
use super::numbers::{Integers, Number};
use super::opb_lexer::Token;
use super::{Scan, Terms};
use foldhash::HashMap;

/// Above the code of every name.
const FIRST_PRODUCT: i64 = 1 << 40;

#[derive(Default)]
pub struct Opb {
    /// A line each, in the order of the variables.
    pub names: Vec<u8>,
    pub variables: i64,
    /// The factors of the variables that follow the named ones.
    pub products: Terms,
    pub constraints: Terms,
    pub relations: Vec<i64>,
    pub bounds: Integers,
    pub weights: Integers,
    pub lines: Vec<i64>,
    pub labels: Vec<(usize, String)>,
    /// `min`, `max` or `soft`, with its terms and its constant. A `soft` that states no top has no constant.
    pub directive: Option<String>,
    pub objective: Terms,
    pub constant: Option<Number>,
    /// The lines of constraints that lack their semicolon.
    pub unterminated: Vec<i64>,
    /// The line and the name of a variable that looks like a stray word wherever it occurs.
    pub suspect: Option<(i64, String)>,
    pub last_line: i64,
}

#[derive(Default)]
pub struct Collector<'a> {
    pub opb: Opb,
    pub names: Names<'a>,
    /// Words that follow a `;` on its line and begin a constraint that goes on below, with their codes.
    pub strays: Vec<(Token<'a>, i64)>,
    products: HashMap<Vec<i64>, i64>,
}

impl Collector<'_> {
    /// The code that stands for the product.
    pub fn product(&mut self, mut factors: Vec<i64>) -> i64 {
        factors.sort_unstable();
        factors.dedup();
        *self.products.entry(factors).or_insert_with_key(|factors| {
            let products = &mut self.opb.products;
            products.literals.extend(factors);
            products.close_sum();
            FIRST_PRODUCT + products.lengths.len() as i64
        })
    }

    /// A word that is nothing but stray is refused if it occurs once, and suspect if it occurs more often.
    pub fn judge_strays(&mut self) -> Scan<()> {
        let mut counts: HashMap<i64, (usize, usize)> = HashMap::default();
        self.strays.iter().for_each(|(_, code)| counts.entry(*code).or_default().0 += 1);
        if counts.is_empty() {
            return Ok(());
        }
        let opb = &mut self.opb;
        for literal in [&opb.constraints, &opb.objective, &opb.products].iter().flat_map(|terms| &terms.literals) {
            counts.entry(literal.abs()).and_modify(|(_, in_all)| *in_all += 1);
        }
        for (token, code) in &self.strays {
            match counts[code] {
                (_, 1) => return token.refuse("stray word {} after ';'; a comment starts with '*'"),
                (stray, in_all) if stray == in_all && opb.suspect.is_none() => {
                    opb.suspect = Some((token.line, String::from_utf8_lossy(token.core).into()));
                }
                _ => {}
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Opb {
        let (mut opb, (listing, count, variable)) = (self.opb, self.names.number());
        (opb.names, opb.variables) = (listing, count);
        opb.objective.close_sum();
        for terms in [&mut opb.constraints, &mut opb.objective, &mut opb.products] {
            for code in &mut terms.literals {
                let is_product = *code > FIRST_PRODUCT;
                *code = if is_product { count + *code - FIRST_PRODUCT } else { code.signum() * variable(code.abs()) };
            }
        }
        let mut rest = opb.products.literals.as_mut_slice();
        for &length in &opb.products.lengths {
            rest.split_off_mut(..length as usize).expect("lengths add up").sort_unstable();
        }
        opb.products.coefficients.small = vec![1; opb.products.literals.len()];
        opb
    }
}
