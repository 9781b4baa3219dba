"""Splits OPB tokens into statements, and refuses whatever does not fit the grammar.

statement = (min: | max:) terms ;  |  soft: [number] ;  |  [label] [weight] terms relation number (; | line break)
term      = [sign] (number | sign) {[*] literal}
"""

from dataclasses import dataclass

import numpy as np

from mpbo.formats.opb_lexer import Kind, OpbTokens, label_of
from mpbo.formats.tokens import quote
from mpbo.problem.integers import Array, Values


@dataclass(frozen=True)
class Statements:
    firsts: Array  # the position of each statement's first token
    owners: Array  # the statement of each token
    is_bound: Values  # per token: a right-hand side
    opens_term: Values
    unterminated: Array  # the lines of constraints that lack their semicolon
    labels: dict[int, str]  # by statement


def split_statements(tokens: OpbTokens) -> Statements:
    kinds = tokens.kinds
    before, after = np.append(Kind.END, kinds[:-1]), np.append(kinds[1:], Kind.JUNK)
    number, literal, relation, end = (kinds == kind for kind in (Kind.NUMBER, Kind.LITERAL, Kind.RELATION, Kind.END))
    is_bound = number & (before == Kind.RELATION)
    unterminated = is_bound & (after != Kind.END)
    closes = end | unterminated
    opens = np.append(True, closes[:-1])
    owners = np.cumsum(opens, dtype=np.int32) - 1
    firsts = np.flatnonzero(opens)
    in_directive = (kinds[firsts] == Kind.DIRECTIVE)[owners]
    follows_bound = np.append(False, is_bound[:-1])
    last = np.arange(len(kinds)) == len(kinds) - 1
    label, weight, sign = kinds == Kind.LABEL, kinds == Kind.WEIGHT, kinds == Kind.SIGN
    bare = literal & (opens | (before == Kind.WEIGHT) | (before == Kind.DIRECTIVE) | (before == Kind.LABEL))
    is_second = np.append(False, opens[:-1])
    in_head = opens | (is_second & ((label & (before == Kind.WEIGHT)) | (weight & (before == Kind.LABEL))))
    stops = np.flatnonzero(end | relation)
    has_no_relation = np.append(end[stops], False)[stops.searchsorted(np.arange(len(kinds)))]
    is_tag = np.array([word.startswith("@") for word in tokens.words])[tokens.ids]
    is_second_sign = sign & (before == Kind.SIGN)
    takes_sign = (after == Kind.NUMBER) | (after == Kind.SIGN)
    labels = {int(owners[at]): (at, label_of(tokens.word(at))) for at in np.flatnonzero(label & in_head).tolist()}

    def context(position: int) -> str:
        at, name = labels.get(int(owners[position]), (position, ""))
        return f" (in constraint {quote(name)})" if at < position else ""

    in_product = (after == Kind.LITERAL) | (after == Kind.TIMES)
    tokens.refuse(
        (kinds == Kind.DECIMAL, "{} is not an integer; scale the numbers so that all are whole"),
        (label & has_no_relation & ~is_tag, "unknown directive {}"),
        (kinds == Kind.NOT_UTF8, "text outside a comment is not UTF-8"),
        (kinds == Kind.JUNK, "unexpected {}"),
        (last & ~end & ~(is_bound & tokens.ends_line), "the file ends in mid-statement, after {}; is it cut off?"),
        (unterminated & ~tokens.ends_line, "expected ';' after the right-hand side {}"),
        (relation & in_directive, "{} inside an objective; is a ';' missing before this constraint?"),
        (relation & (after != Kind.NUMBER), "expected an integer after {}"),
        (relation & opens & ~_has_own_line(tokens), "nothing before {}"),
        (end & ~opens & ~follows_bound & ~in_directive, "a constraint ends without a relation and right-hand side"),
        (((kinds == Kind.DIRECTIVE) | weight | label) & ~in_head, "{} in mid-statement; is a ';' missing?"),
        ((kinds == Kind.WEIGHT) & (tokens.values < 0), "negative weight {}"),
        (sign & (after != Kind.LITERAL) & (is_second_sign | ~takes_sign), "expected a number or a variable after {}"),
        ((kinds == Kind.TIMES) & (opens | ~np.append(False, (number | literal)[:-1])), "unexpected {}"),
        ((kinds == Kind.TIMES) & (after != Kind.LITERAL), "expected a variable after {}"),
        (bare & in_product, "expected a coefficient before {}"),
        (_is_digit_group(tokens) & (before == Kind.NUMBER) & ~opens, "a space inside a number, before {}"),
        context=context,
    )
    opens_term = (number & ~is_bound) | (sign & (after == Kind.LITERAL)) | bare
    negated = np.append(False, (sign & (tokens.values < 0))[:-1]) & (number | sign)
    tokens.values = np.where(negated, -tokens.values, tokens.values)
    follows_end = np.append(False, (end & ~tokens.ends_line)[:-1])[firsts][owners]
    last_lines = np.zeros(len(firsts), dtype=np.int64)
    last_lines[owners[is_bound]] = tokens.lines[is_bound]
    on_first_line = tokens.lines == tokens.lines[firsts][owners]
    is_stray = bare & (tokens.values > 0) & follows_end & on_first_line & (last_lines[owners] > tokens.lines)
    for position in np.flatnonzero(is_stray).tolist():
        if (abs(tokens.values[literal]) == tokens.values[position]).sum() == 1:
            raise tokens.error(position, "stray word {} after ';'; a comment starts with '*'")
    names = {statement: name for statement, (_, name) in labels.items()}
    return Statements(firsts, owners, is_bound, opens_term, tokens.lines[unterminated], names)


def _has_own_line(tokens: OpbTokens) -> Values:
    """Generators write an empty sum as `>= 0 ;` on a line of its own."""
    return np.append(True, tokens.ends_line[:-1])


def _is_digit_group(tokens: OpbTokens) -> Values:
    return np.array([len(word) == 3 and word.isdigit() for word in tokens.words])[tokens.ids]
