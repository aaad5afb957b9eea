//! The Standard Rupture Format, versions 1.0 and 2.0: a fault as points, each with its history of slip.
//!
//! The file has km, cm and g/cm³, and the angles of Aki and Richards. Everything here is in SI units, and in x, y and z.

use std::io::{self, Write};
use std::path::Path;

use glam::{DVec2, DVec3};

use crate::limits::SRF_BYTES;
use crate::place::Place;
use crate::wording::brief;
use crate::{Error, Geography, Result, files};

/// A small part of a fault.
#[derive(Clone, Debug, PartialEq)]
pub struct Subfault {
    /// Its centre, in m.
    pub at: DVec3,
    /// The unit vectors along the rake, at a rake of 90° more, and into the hanging wall.
    pub axes: [DVec3; 3],
    /// In m².
    pub area: f64,
    /// The speed of S waves in m/s and the density in kg/m³, if they are known.
    pub rock: Option<[f64; 2]>,
    /// The time of the first sample, and that between samples, in s.
    pub start: f64,
    /// See `start`.
    pub interval: f64,
    /// The velocity of the hanging wall over the footwall along each of the axes, in m/s.
    pub rates: [Vec<f64>; 3],
}

impl Subfault {
    /// The final slip along each of its axes, in m.
    pub fn slip(&self) -> DVec3 {
        self.rates.each_ref().map(|rates| self.interval * rates.iter().sum::<f64>()).into()
    }
}

/// The words of a file, without its comments.
struct Words<'a> {
    source: &'a Place,
    /// The bytes of the last word.
    last: std::ops::Range<usize>,
}

impl<'a> Words<'a> {
    fn next(&mut self) -> Option<&'a str> {
        let text = self.source.text();
        loop {
            // Old DOS programs end a file with Ctrl-Z.
            let rest = text[self.last.end..]
                .trim_start_matches(|c: char| c.is_whitespace() || c == '\u{1a}');
            let (start, is_comment) = (text.len() - rest.len(), rest.starts_with('#'));
            let length =
                rest.find(
                    |c: char| {
                        if is_comment { c == '\n' } else { c.is_whitespace() || c == '\u{1a}' }
                    },
                );
            if rest.is_empty() {
                return None;
            }
            self.last = start..start + length.unwrap_or(rest.len());
            if !is_comment {
                return Some(&text[self.last.clone()]);
            }
        }
    }

    fn error(&self, message: String) -> Error {
        self.source.part(self.last.clone()).error(message)
    }

    /// The next number, which must be within a range.
    fn number(&mut self, name: &str, [low, high]: [f64; 2]) -> Result<f64> {
        let word = self
            .next()
            .ok_or_else(|| self.error(format!("the SRF file ends here, before {name}")))?;
        // Fortran writes the exponent of a double with a D.
        match word.parse().or_else(|_| word.replace(['d', 'D'], "e").parse::<f64>()) {
            Ok(value) if (low..=high).contains(&value) => Ok(value),
            Ok(_) => Err(self.error(format!(
                "{name} must be between {low:e} and {high:e}, but is {}",
                brief(word)
            ))),
            Err(_) => {
                Err(self
                    .error(format!("expected a number for {name}, but found `{}`", brief(word))))
            }
        }
    }

    /// The next number, which counts things that the rest of the file must have room for.
    fn count(&mut self, name: &str) -> Result<usize> {
        match self.number(name, [0.0, 1e12])? {
            count if count.fract() != 0.0 => {
                Err(self.error(format!("{name} must be a whole number")))
            }
            count if 2.0 * count > (self.source.text().len() - self.last.end) as f64 => Err(self
                .error(format!(
                    "{name} is {count}, but the SRF file is too short to hold so many"
                ))),
            count => Ok(count as usize),
        }
    }

    fn subfault(&mut self, has_rock: bool, geography: &Geography) -> Result<Subfault> {
        const ANY: [f64; 2] = [-1e30, 1e30];
        let place =
            DVec2::new(self.number("LON", [-360.0, 360.0])?, self.number("LAT", [-90.0, 90.0])?);
        let (point, azimuth) = geography.project(place);
        let at = point.extend(-1e3 * self.number("DEP", [-1e4, 1e4])?);
        let strike =
            DVec2::from_angle((azimuth - self.number("STK", [-720.0, 720.0])?).to_radians());
        let (sine, cosine) = self.number("DIP", [-180.0, 180.0])?.to_radians().sin_cos();
        let (strike, normal) = (strike.extend(0.0), (-sine * strike.perp()).extend(cosine));
        let area = 1e-4 * self.number("AREA", [0.0, 1e30])?;
        let (start, interval) =
            (self.number("TINIT", [0.0, 1e30])?, self.number("DT", [0.0, 1e30])?);
        let rock = if has_rock {
            [1e-2 * self.number("VS", ANY)?, 1e3 * self.number("DEN", ANY)?]
        } else {
            [0.0; 2]
        };
        let (sine, cosine) = self.number("RAKE", [-720.0, 720.0])?.to_radians().sin_cos();
        let along = cosine * strike + sine * normal.cross(strike);
        let mut heads = [(0.0, 0); 3];
        for (head, [slip, count]) in
            heads.iter_mut().zip([["SLIP1", "NT1"], ["SLIP2", "NT2"], ["SLIP3", "NT3"]])
        {
            *head = (1e-2 * self.number(slip, ANY)?, self.count(count)?);
        }
        let mut rates = [const { Vec::new() }; 3];
        for (rates, (slip, count)) in rates.iter_mut().zip(heads) {
            *rates = (0..count)
                .map(|_| Ok(1e-2 * self.number("a slip rate", ANY)?))
                .collect::<Result<_>>()?;
            let [net, path] = [|rate| rate, f64::abs]
                .map(|of| interval * rates.iter().copied().map(of).sum::<f64>());
            // In real files the rates need not add up to the slip. A history that turns back cannot be rescaled.
            if net.abs() > 0.5 * path {
                rates.iter_mut().for_each(|rate| *rate *= slip / net);
            } else if (net - slip).abs() > 0.05 * path + 1e-6 {
                let message = format!(
                    "the slip rates that end here add up to {net:.4e} m, but the slip is {slip:.4e} m"
                );
                return Err(self.error(message));
            }
        }
        let rock = Some(rock).filter(|rock| rock.iter().all(|&value| value > 0.0));
        Ok(Subfault {
            at,
            axes: [along, normal.cross(along), normal],
            area,
            rock,
            start,
            interval,
            rates,
        })
    }
}

/// Reads a file.
///
/// # Errors
/// If it is no SRF of version 1.0 or 2.0, or is past [`SRF_BYTES`].
pub fn read(path: &Path, geography: &Geography) -> Result<Vec<Subfault>> {
    parse(&path.display().to_string(), files::read_text(path, "SRF file", SRF_BYTES)?.0, geography)
}

/// Reads a text, which errors call `name`.
///
/// # Errors
/// As [`read`].
pub fn parse(name: &str, text: String, geography: &Geography) -> Result<Vec<Subfault>> {
    let source = Place::file(name, text);
    let mut words = Words { source: &source, last: 0..0 };
    let version = words.next().unwrap_or_default();
    let has_rock = match version.parse() {
        Ok(1.0) => false,
        Ok(2.0) => true,
        Ok(_) => {
            return Err(words.error(format!(
                "this is SRF version {}; only 1.0 and 2.0 can be read",
                brief(version)
            )));
        }
        Err(_) => {
            return Err(
                words.error("an SRF file must start with its version, 1.0 or 2.0".to_owned())
            );
        }
    };
    let mut all = Vec::new();
    while let Some(word) = words.next() {
        if word.eq_ignore_ascii_case("PLANE") {
            for _ in 0..11 * words.count("the number of planes")? {
                words.number("the description of a plane", [f64::MIN, f64::MAX])?;
            }
        } else if word.eq_ignore_ascii_case("POINTS") {
            for _ in 0..words.count("the number of points")? {
                all.push(words.subfault(has_rock, geography)?);
            }
        } else {
            let error =
                words.error(format!("expected PLANE or POINTS, but found `{}`", brief(word)));
            return Err(
                error.with_help("the version, or a count of points or of slip rates, may be wrong")
            );
        }
    }
    if all.is_empty() {
        Err(words.error("this SRF file has no points".to_owned()))
    } else {
        Ok(all)
    }
}

/// Writes version 2.0, without the optional planes.
///
/// # Errors
/// Those of `out`.
pub fn write(
    out: &mut impl Write,
    all: impl ExactSizeIterator<Item = Subfault>,
    geography: &Geography,
) -> io::Result<()> {
    writeln!(out, "2.0\nPOINTS {}", all.len())?;
    for own in all {
        let ((place, azimuth), slip) = (geography.locate(own.at.truncate()), 1e2 * own.slip());
        // On an overhang the walls change their names, which reverses the slip and leaves the opening.
        let [along, _, normal] = own.axes;
        let turn = if normal.z < 0.0 { -1.0 } else { 1.0 };
        let (along, normal) = (turn * along, turn * normal);
        let strike = DVec3::Z.cross(normal).normalize_or(DVec3::X);
        let (dip, rake) = (
            normal.z.clamp(-1.0, 1.0).acos(),
            along.dot(normal.cross(strike)).atan2(along.dot(strike)),
        );
        let strike = (azimuth - strike.truncate().to_angle().to_degrees()).rem_euclid(360.0);
        let [speed, density] =
            own.rock.map_or([-1.0; 2], |[speed, density]| [1e2 * speed, 1e-3 * density]);
        write!(
            out,
            "{:.8} {:.8} {:.6e} {strike:.4} {:.4} ",
            place.x,
            place.y,
            0.0 - 1e-3 * own.at.z,
            dip.to_degrees()
        )?;
        writeln!(
            out,
            "{:.6e} {:.6e} {:.6e} {speed:.6e} {density:.6e}",
            1e4 * own.area,
            own.start,
            own.interval
        )?;
        let signs = [1.0, turn, 1.0];
        write!(out, "{:.4}", rake.to_degrees())?;
        (0..3)
            .try_for_each(|k| write!(out, " {:.6e} {}", signs[k] * slip[k], own.rates[k].len()))?;
        for (rates, sign) in own.rates.iter().zip(signs) {
            for (index, rate) in rates.iter().enumerate() {
                write!(
                    out,
                    "{} {:.5e}",
                    if index % 6 == 0 { "\n" } else { "" },
                    1e2 * sign * rate
                )?;
            }
        }
        writeln!(out)?;
    }
    Ok(())
}
