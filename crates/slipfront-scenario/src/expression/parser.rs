//! Parses expressions by precedence climbing.

use super::functions::{FUNCTIONS, Function, Level, not, operator};
use super::lexer::{Token, TokenType, token};
use super::tree::{Expression, Scope};
use crate::coordinates::{AXES, COORDINATES, DEPTH, HEIGHT, TIME, coordinates};
use crate::derived::Derived;
use crate::limits::{EXPRESSION_NESTING, EXPRESSION_TOKENS};
use crate::place::Place;
use crate::typos::{self, NOT_TOML};
use crate::wording::{brief, list, suggest};
use crate::{Error, Result};

/// Compiles `text`, which is written at `place`.
pub(crate) fn compile(text: &str, place: &Place, scope: &Scope) -> Result<Expression> {
    let mut parser = Parser { text, place, scope, next: token(text, 0), tokens: 0, depth: 0 };
    let expression = parser.expression(Level::Any)?;
    match parser.next.kind {
        TokenType::End => Ok(expression),
        _ => Err(parser.unexpected("an operator")),
    }
}

struct Parser<'a> {
    text: &'a str,
    place: &'a Place,
    scope: &'a Scope<'a>,
    next: Token<'a>,
    tokens: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn advance(&mut self) -> Result<Token<'a>> {
        self.tokens += 1;
        if self.tokens > EXPRESSION_TOKENS {
            let limit = format!("the limit of {EXPRESSION_TOKENS} numbers, names and symbols");
            let error = self.error(self.next, format!("this expression is past {limit}"));
            return Err(error.with_help("put measured values in a profile"));
        }
        let following = token(self.text, self.next.span().end);
        Ok(std::mem::replace(&mut self.next, following))
    }

    /// Parses operators that bind more tightly than `floor`.
    fn expression(&mut self, floor: Level) -> Result<Expression> {
        if self.depth > EXPRESSION_NESTING {
            let message =
                format!("this expression nests deeper than the limit of {EXPRESSION_NESTING}");
            return Err(self.error(self.next, message));
        }
        self.depth += 1;
        let mut is_negation = self.next.text == "!";
        let mut is_comparison = false;
        let mut left = self.operand()?;
        while let Some(operator) = operator(self.next.text).filter(|next| next.level > floor) {
            let symbol = self.advance()?;
            // Languages disagree on these two, so neither reading would be safe.
            if operator.level == Level::Comparison && is_comparison {
                let error = self.error(symbol, "comparisons cannot be chained");
                return Err(error.with_help("for a < x < b, write a < x && x < b"));
            }
            if operator.level == Level::Comparison && is_negation {
                let error = self.error(symbol, "it is unclear how far the `!` before this reaches");
                return Err(error.with_help("add brackets, as in !(x < 1)"));
            }
            (is_comparison, is_negation) = (operator.level == Level::Comparison, false);
            // Powers group from the right.
            let right =
                self.expression(if symbol.text == "^" { Level::Sign } else { operator.level })?;
            left = Expression::binary(operator.name, operator.apply, left, right);
        }
        self.depth -= 1;
        Ok(left)
    }

    fn operand(&mut self) -> Result<Expression> {
        if !matches!(self.next.kind, TokenType::Number | TokenType::Name)
            && !matches!(self.next.text, "(" | "-" | "+" | "!")
        {
            return Err(self.unexpected("a number, a name or `(`"));
        }
        let token = self.advance()?;
        match token.text {
            "(" => {
                let inner = self.expression(Level::Any)?;
                self.close(token)?;
                Ok(inner)
            }
            "-" => Ok(Expression::unary("-", |a| -a, self.expression(Level::Sign)?)),
            "!" => Ok(Expression::unary("!", not, self.expression(Level::Sign)?)),
            "+" => self.expression(Level::Sign),
            _ if token.kind == TokenType::Number => self.number(token),
            _ if self.next.text == "(" => self.call(token),
            _ => self.name(token),
        }
    }

    fn close(&mut self, open: Token) -> Result<()> {
        match self.next.text {
            ")" => self.advance().map(drop),
            "" => Err(self.error(open, "this `(` is never closed")),
            _ => Err(self.unexpected("an operator or `)`")),
        }
    }

    fn number(&self, token: Token) -> Result<Expression> {
        match token.text.replace('_', "").parse::<f64>() {
            Ok(number) if number.is_finite() => Ok(Expression::Number(number)),
            Ok(_) => Err(self.error(token, "this number is too large")),
            Err(_) => Err(self.error(token, format!("`{}` is not a number", brief(token.text)))),
        }
    }

    fn name(&self, token: Token) -> Result<Expression> {
        let (name, scope, key) = (token.text, self.scope, self.scope.key);
        let constant = scope.constants.get(name);
        if let Some(slot) = scope.variables.iter().position(|variable| *variable == name) {
            if constant.is_some() {
                let message = format!("`{name}` is a constant, but has its own meaning in `{key}`");
                return Err(self.error(token, message).with_help("rename the constant"));
            }
            return Ok(Expression::Variable(slot));
        }
        let slot = COORDINATES.iter().position(|coordinate| *coordinate == name);
        if let Some(slot) = slot.filter(|&slot| slot != HEIGHT || scope.is_solid) {
            if coordinates(scope.coordinates, scope.is_solid).contains(&name) {
                return Ok(Expression::Coordinate(slot));
            }
            let way = if name == "t" { "time" } else { "space" };
            let message = format!("`{key}` cannot vary in {way}, so it cannot use `{name}`");
            return Err(self.error(token, message));
        }
        if let Some(data) = scope.fields.get(name).filter(|_| constant.is_none()) {
            let (least, way) = if data.uses(TIME) { (3, "time") } else { (2, "space") };
            if scope.coordinates < least {
                let message = format!("`{key}` cannot vary in {way}, as the field `{name}` does");
                return Err(self.error(token, message));
            }
            return Ok(Expression::Data(data.clone()));
        }
        match (name, constant) {
            (_, Some(value)) => Ok(Expression::Number(*value)),
            ("pi", _) => Ok(Expression::Number(std::f64::consts::PI)),
            ("year", _) => Ok(Expression::Number(365.25 * 86_400.0)),
            ("true" | "false", _) => Ok(Expression::Number(f64::from(name == "true"))),
            _ => Err(self.unknown_name(token)),
        }
    }

    fn unknown_name(&self, token: Token) -> Error {
        let (name, scope) = (token.text, self.scope);
        let error = self.error(token, format!("unknown name `{}` in `{}`", brief(name), scope.key));
        if FUNCTIONS.iter().any(|(function, _)| *function == name) {
            return error.with_help(format!("`{name}` is a function: write {name}(...)"));
        }
        if name == "e" {
            return error.with_help("write exp(x) for a power of e");
        }
        if self.text.trim_end().to_lowercase().ends_with(".csv") {
            let form = "{ file = \"a.csv\", column = \"a\", along = \"x\" }";
            return error.with_help(format!("a profile is written {form}"));
        }
        if scope.words.contains(&name) {
            return error.with_help(format!("\"{name}\" must stand alone, not in an expression"));
        }
        if name == "z" && scope.coordinates > 0 {
            return error.with_help("`z` is a coordinate only with `model.dimensions = 3`");
        }
        if let Some(slot) =
            (DEPTH..AXES.len()).find(|&slot| AXES[slot] == name && scope.coordinates > 0)
        {
            return error.with_help(format!(
                "define it in [constants]. As a coordinate, it needs {}",
                Derived::needs(slot)
            ));
        }
        let axes = coordinates(scope.coordinates, scope.is_solid);
        let mut known = [&axes, scope.variables, scope.words].concat();
        known.push("pi");
        let mut seen = std::collections::BTreeSet::new();
        known.retain(|name| seen.insert(*name));
        known.extend(scope.constants.keys().chain(scope.fields.keys()).map(String::as_str));
        match crate::nearest(name, &known) {
            Some(near) => error.with_help(format!("did you mean `{near}`?")),
            None => {
                error.with_help(format!("define it in [constants], or use {}", list(&known, "or")))
            }
        }
    }

    fn call(&mut self, name: Token) -> Result<Expression> {
        let Some(&(called, function)) = FUNCTIONS.iter().find(|(known, _)| *known == name.text)
        else {
            let error = self.error(name, format!("unknown function `{}`", brief(name.text)));
            if self.name(name).is_ok() {
                return Err(error.with_help(format!("to multiply, write {} * (...)", name.text)));
            }
            let known: Vec<_> = FUNCTIONS.iter().map(|(known, _)| *known).collect();
            return Err(error.with_hint(suggest(name.text, &known, "the functions are")));
        };
        let open = self.advance()?;
        let mut arguments = vec![self.expression(Level::Any)?];
        while self.next.text == "," {
            self.advance()?;
            arguments.push(self.expression(Level::Any)?);
        }
        self.close(open)?;
        let count = arguments.len();
        let mut arguments = arguments.into_iter();
        let mut next = || arguments.next().unwrap_or(Expression::Number(f64::NAN));
        let wanted = match (function, count) {
            (Function::One(apply), 1) => return Ok(Expression::unary(called, apply, next())),
            (Function::Two(apply), 2) | (Function::Many(apply), 2..) => {
                let first = next();
                return Ok((1..count)
                    .fold(first, |left, _| Expression::binary(called, apply, left, next())));
            }
            (Function::If, 3) => return Ok(Expression::branch(next(), next(), next())),
            (Function::One(_), _) => "1 argument",
            (Function::Two(_), _) => "2 arguments",
            (Function::Many(_), _) => "2 or more arguments",
            (Function::If, _) => "3 arguments (condition, then, else)",
        };
        Err(self.error(name, format!("`{}` takes {wanted}, not {count}", name.text)))
    }

    fn unexpected(&self, expected: &str) -> Error {
        let (token, key) = (self.next, self.scope.key);
        let found = match token.kind {
            TokenType::End => "the expression ends".to_owned(),
            _ => format!("found `{}`", brief(token.text)),
        };
        let error = self.error(token, format!("expected {expected} in `{key}`, but {found}"));
        let before = self.text[..token.start].trim_end();
        let is_known = token.kind == TokenType::Name && self.name(token).is_ok();
        let hint = match token.text {
            "**" => "write powers with `^`",
            "=" => "compare with `==`",
            "&" | "and" => "write `&&` for and",
            "|" | "or" => "write `||` for or; an absolute value is abs(...)",
            "²" | "³" => "write powers with `^`, as in x^2",
            "?" => "write a choice as if(condition, then, else)",
            "[" | "{" if before.is_empty() => NOT_TOML,
            "[" | "{" => "group with round brackets",
            "," if before.ends_with(|letter: char| letter.is_ascii_digit()) => typos::DECIMAL_COMMA,
            text if token.kind == TokenType::Symbol && text != "(" && text != "%" => {
                return error.with_hint(typos::in_text(text));
            }
            _ if token.kind == TokenType::End => return error,
            text => {
                let operand = before.rsplit(['+', '*', '/', '(', ' ']).next().unwrap_or(before);
                let unit = typos::unit_after_number(self.text)
                    .or_else(|| typos::unit_after_number(&format!("{operand} {text}")));
                match unit.filter(|_| !is_known) {
                    Some(hint) => return error.with_help(hint),
                    None if text == "%" => "a remainder is mod(a, b)",
                    None => "to multiply, write `*`",
                }
            }
        };
        error.with_help(hint)
    }

    fn error(&self, token: Token, message: impl std::fmt::Display) -> Error {
        self.place.part_of(self.text, token.span()).error(message)
    }
}
