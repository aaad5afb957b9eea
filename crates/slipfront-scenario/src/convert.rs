//! Checks one written value against its key.

use std::path::{Path, PathBuf};

use glam::DVec2;

use crate::data::{self, Data, NamedFields};

use crate::expression::{self, Constants, Expression, Scope};
use crate::files::{self, NamedFile};
use crate::keys::ValueType;
use crate::node::{Node, Raw};
use crate::profile::{Profile, Request};
use crate::random::{self, RandomField};
use crate::typos::{self, NOT_TOML};
use crate::value::{LARGEST_WHOLE, Value};
use crate::wording::{brief, list, nearest, number, suggest};
use crate::{Error, Field, Key, Result};

pub(crate) struct Converter<'a> {
    pub constants: &'a Constants,
    pub fields: &'a NamedFields,
    pub folder: &'a Path,
    pub is_solid: bool,
    /// The files named so far.
    pub files: Vec<NamedFile>,
}

impl<'a> Converter<'a> {
    /// One that knows other fields, and has named no file yet.
    pub fn knowing<'b>(&self, fields: &'b NamedFields) -> Converter<'b>
    where
        'a: 'b,
    {
        Converter { fields, files: Vec::new(), ..*self }
    }

    /// `words` are the strings that the key takes, and `path` leads to the node.
    pub fn value(
        &mut self,
        key: &Key,
        words: &[&str],
        node: &Node,
        path: &[String],
    ) -> Result<Value> {
        if let Raw::Text(text) = &node.raw
            && let Some(word) = self.word(key, words, text.trim())
        {
            return Ok(Value::Word(word.to_owned()));
        }
        let mismatch = || mismatch(key, node);
        Ok(match (key.kind, &node.raw) {
            (ValueType::Number | ValueType::Field | ValueType::Load | ValueType::Condition, _) => {
                Value::Field(self.field(key, node, path)?)
            }
            (ValueType::Integer, _) => Value::Field(self.integer(key, node, path)?),
            (ValueType::Flag | ValueType::Axes, Raw::Flag(flag)) => Value::Flag(*flag),
            (ValueType::Choice, _) => return Err(wrong_choice(key, words, node)),
            (ValueType::Text, _) => Value::Word(node.spelling().ok_or_else(mismatch)?.to_owned()),
            (ValueType::Within(file), Raw::Text(text))
                if self.folder.join(text.replace('\\', "/")).is_dir() && !text.ends_with(file) =>
            {
                let found = self.file(&format!("{text}/{file}"), node, path.to_vec());
                let help = "only a run in slow time writes it, and that run must have ended";
                Value::Paths(vec![found.map_err(|error| error.with_help(help))?])
            }
            (ValueType::Path | ValueType::Paths | ValueType::Within(_), Raw::Text(text)) => {
                Value::Paths(vec![self.file(text, node, path.to_vec())?])
            }
            (ValueType::Paths, Raw::Array(items)) if !items.is_empty() => {
                let file = |(index, item): (usize, &Node)| {
                    let Raw::Text(text) = &item.raw else { return Err(self::mismatch(key, item)) };
                    self.file(text, item, [path, &[index.to_string()]].concat())
                };
                Value::Paths(items.iter().enumerate().map(file).collect::<Result<_>>()?)
            }
            (ValueType::Names | ValueType::Axes, Raw::Array(items)) if !items.is_empty() => {
                Value::Names(items.iter().map(|item| name(key, item)).collect::<Result<_>>()?)
            }
            (ValueType::Names, _) => Value::Names(vec![name(key, node)?]),
            // In antiplane shear a vector is one field, which may also be written as `[z]` or `{ z = z }`.
            (ValueType::Vector, Raw::Array(items)) if items.len() == 1 => {
                Value::Field(self.field(key, &items[0], &[path, &["0".to_owned()]].concat())?)
            }
            (ValueType::Vector, Raw::Table(items)) if items.len() == 1 && items[0].name == "z" => {
                Value::Field(self.field(key, &items[0], &[path, &["z".to_owned()]].concat())?)
            }
            (ValueType::Vector, raw) if !matches!(raw, Raw::Array(_)) => {
                Value::Field(self.field(key, node, path)?)
            }
            (ValueType::Point | ValueType::Vector, Raw::Array(items))
                if self.is_solid && items.len() == 3 =>
            {
                let mut item = |index: usize| {
                    self.field(key, &items[index], &[path, &[index.to_string()]].concat())
                };
                Value::Triple([item(0)?, item(1)?, item(2)?])
            }
            (ValueType::Point, Raw::Table(_))
                if self.is_solid && node.child("longitude").is_some() =>
            {
                self.place_on_earth(node)?
            }
            (ValueType::Range | ValueType::Point | ValueType::Vector, _) => {
                Value::Pair(self.pair(key, node, path)?)
            }
            (ValueType::Points | ValueType::History, Raw::Array(items)) => {
                let point = |item| {
                    let pair = self.pair(key, item, path)?;
                    Ok(DVec2::from(pair.map(|field| field.constant().unwrap_or(f64::NAN))))
                };
                Value::Points(items.iter().map(point).collect::<Result<_>>()?)
            }
            (ValueType::Times | ValueType::Counts, Raw::Array(items)) => {
                let number = Key::number(key.name, key.unit, "").non_negative();
                let time = |item| {
                    Ok(DVec2::X * self.field(&number, item, path)?.constant().unwrap_or(0.0))
                };
                Value::Points(items.iter().map(time).collect::<Result<_>>()?)
            }
            (ValueType::History, _) | (ValueType::Times, Raw::Table(_)) => {
                Value::Field(self.field(key, node, path)?)
            }
            _ => return Err(mismatch()),
        })
    }

    /// The word that `text` spells. Its letter case counts only where it tells two meanings apart.
    fn word<'w>(&self, key: &Key, words: &[&'w str], text: &str) -> Option<&'w str> {
        let aliases = key.aliases.iter().flatten().copied();
        let spellings = aliases.chain(words.iter().map(|&word| (word, word)));
        let spellings = spellings.filter(|(_, meaning)| words.contains(meaning));
        let mut alike =
            spellings.filter(|(spelling, _)| spelling.to_lowercase() == text.to_lowercase());
        if let Some((_, exact)) = alike.clone().find(|(spelling, _)| *spelling == text) {
            return Some(exact);
        }
        let is_name = self.constants.contains_key(text)
            || self.fields.contains_key(text)
            || key.variables.contains(&text);
        let is_other_value =
            key.kind == ValueType::Text || key.kind != ValueType::Choice && is_name;
        let (_, first) = alike.next().filter(|_| !is_other_value)?;
        alike.all(|(_, meaning)| meaning == first).then_some(first)
    }

    fn field(&mut self, key: &Key, node: &Node, path: &[String]) -> Result<Field> {
        let coordinates = key.kind.coordinates();
        let expression = match &node.raw {
            Raw::Number(number) => Expression::Number(*number),
            Raw::Flag(flag) if key.kind == ValueType::Condition => {
                Expression::Number(f64::from(*flag))
            }
            Raw::Text(text) => {
                let Key { name, variables, words, .. } = *key;
                let scope = Scope {
                    key: name,
                    constants: self.constants,
                    fields: self.fields,
                    coordinates,
                    is_solid: self.is_solid,
                    variables,
                    words,
                };
                expression::compile(text, &node.place, &scope)?
            }
            Raw::Table(_) if coordinates > 0 => {
                Expression::Data(self.data(key, node, path)?.into())
            }
            _ => return Err(mismatch(key, node)),
        };
        Field::new(expression, key, &node.place)
    }

    /// A value that is written as a table.
    pub fn data(&mut self, key: &Key, node: &Node, path: &[String]) -> Result<Data> {
        let Some(random) = node.child("random") else {
            return self.profile(key, node, path).map(Data::Profile);
        };
        let names = random::KEYS.map(|key| key.name);
        let form = "write { random = { deviation = 1, correlation_length = 1e3, hurst = 0.75, seed = 1 } }";
        let beside = node.children().iter().find(|child| child.name != "random");
        if let Some(stray) =
            beside.or(random.children().iter().find(|own| !names.contains(&&*own.name)))
        {
            let error = stray.key.error(format!("unknown key `{}` in a random field", stray.name));
            return Err(error.with_hint(suggest(&stray.name, &names, "`random` has")));
        }
        let mut values = [0.0; 5];
        for (value, key) in values.iter_mut().zip(&random::KEYS) {
            match random
                .child(key.name)
                .map(|given| self.value(key, &[], given, path))
                .transpose()?
            {
                Some(Value::Field(number)) => *value = number.constant().unwrap_or(f64::NAN),
                _ if key.is_optional => {}
                _ => {
                    let message = format!("a random field needs `{}`", key.name);
                    return Err(random.place.error(message).with_help(form));
                }
            }
        }
        let field = RandomField::new(values, self.is_solid);
        if field.is_empty() {
            return Err(random
                .place
                .error("`shortest_wavelength` leaves this random field no waves"));
        }
        Ok(Data::Random(field))
    }

    fn integer(&mut self, key: &Key, node: &Node, path: &[String]) -> Result<Field> {
        let field = self.field(key, node, path)?;
        let (name, value) = (key.name, field.constant().unwrap_or(f64::NAN));
        if value > LARGEST_WHOLE {
            return Err(node
                .place
                .error(format!("`{name}` must be below 2^53, but is {}", number(value))));
        }
        // An expression such as 0.3 / 0.1 misses its whole number by rounding.
        if (value - value.round()).abs() <= 4.0 * f64::EPSILON * value {
            return Ok(value.round().into());
        }
        Err(node.place.error(format!("`{name}` must be a whole number, but is {value}")))
    }

    fn pair(&mut self, key: &Key, node: &Node, path: &[String]) -> Result<[Field; 2]> {
        let Raw::Array(items) = &node.raw else { return Err(mismatch(key, node)) };
        let [first, second] = &items[..] else { return Err(mismatch(key, node)) };
        let mut item =
            |node, index: &str| self.field(key, node, &[path, &[index.to_owned()]].concat());
        Ok([item(first, "0")?, item(second, "1")?])
    }

    fn file(&mut self, written: &str, node: &Node, key: Vec<String>) -> Result<PathBuf> {
        let path = files::locate(written, self.folder, &node.place)?;
        self.files.push(NamedFile { key, path: path.clone() });
        Ok(path)
    }

    /// `{ longitude, latitude }`, with `z` or `depth` or neither. Without one it has two entries.
    fn place_on_earth(&mut self, node: &Node) -> Result<Value> {
        const PARTS: [Key; 4] = [
            Key::number("longitude", "°", "").between(-360.0, 360.0),
            Key::number("latitude", "°", "").between(-90.0, 90.0),
            Key::number("z", "m", ""),
            Key::number("depth", "m", "").non_negative(),
        ];
        let mut values = [None; 4];
        for (value, key) in values.iter_mut().zip(&PARTS) {
            *value = node
                .child(key.name)
                .map(|own| self.field(key, own, &[]))
                .transpose()?
                .and_then(|own| own.constant());
        }
        let ([Some(longitude), Some(latitude), z, depth], true) =
            (values, values.iter().flatten().count().min(3) == node.children().len())
        else {
            return Err(node.place.error("write a place as { longitude = 13.3, latitude = 42.6, depth = 0 }, or with `z` for `depth`"));
        };
        let geography = data::geography(self.fields)
            .ok_or_else(|| node.place.error("a longitude needs a [geography] table"))?;
        let (point, _) = geography.project(DVec2::new(longitude, latitude));
        let below = |depth| {
            let error = || {
                node.place
                    .error("`depth` needs a block that has ground at this place")
                    .with_help("give `z`")
            };
            data::below_ground(self.fields, point, depth).ok_or_else(error)
        };
        Ok(match depth.map(below).transpose()?.or(z) {
            Some(z) => Value::Triple([point.x, point.y, z].map(Field::from)),
            None => Value::Pair(point.to_array().map(Field::from)),
        })
    }

    fn profile(&mut self, key: &Key, node: &Node, path: &[String]) -> Result<Profile> {
        let mut numbers = [None; 2];
        for (value, key) in numbers.iter_mut().zip(&Request::NUMBERS) {
            *value = node
                .child(key.name)
                .map(|own| self.field(key, own, path))
                .transpose()?
                .and_then(|own| own.constant());
        }
        let (request, file) = Request::read(
            key,
            node,
            numbers,
            |slot| data::derived(self.fields, slot).cloned(),
            self.is_solid,
        )?;
        let file = self.file(
            file.spelling().unwrap_or_default(),
            file,
            [path, &["file".to_owned()]].concat(),
        )?;
        Profile::load(&file, &request, key).map_err(|error| error.at(&node.place))
    }
}

fn name(key: &Key, node: &Node) -> Result<String> {
    match &node.raw {
        Raw::Text(text) => Ok(text.clone()),
        Raw::Number(number) if number.fract() == 0.0 => Ok(number.to_string()),
        _ => Err(mismatch(key, node)),
    }
}

fn mismatch(key: &Key, node: &Node) -> Error {
    let (wanted, found) = (key.kind.description(), node.description());
    let error = node.place.error(format!("`{}` must be {wanted}, not {found}", key.name));
    error.with_hint(match &node.raw {
        Raw::Array(items) if items.len() > 2 && typos::has_decimal_comma(node.place.text()) => {
            Some(typos::DECIMAL_COMMA)
        }
        Raw::Array(items)
            if items.len() == 3 && matches!(key.kind, ValueType::Point | ValueType::Vector) =>
        {
            Some("three entries need `model.dimensions = 3`")
        }
        Raw::Text(text) if text.starts_with(['[', '{']) => Some(NOT_TOML),
        Raw::Text(text) if key.kind == ValueType::Axes && text.len() == 1 => {
            Some("write even one axis as a list, such as [\"x\"]")
        }
        Raw::Text(_) if matches!(key.kind, ValueType::Flag | ValueType::Axes) => {
            Some("write it in lower case, without quotes")
        }
        Raw::Table(_) if key.kind == ValueType::Number => {
            Some("this key cannot vary, so it takes no profile")
        }
        _ => None,
    })
}

fn wrong_choice(key: &Key, words: &[&str], node: &Node) -> Error {
    let written = node.spelling().unwrap_or("");
    let found =
        node.spelling().map_or_else(|| node.description(), |text| format!("`{}`", brief(text)));
    let error =
        node.place.error(format!("`{}` must be {}, not {found}", key.name, list(words, "or")));
    let near = nearest(written, words).map(|near| format!("did you mean `{near}`?"));
    error.with_hint(typos::in_text(written).map(str::to_owned).or(near))
}
