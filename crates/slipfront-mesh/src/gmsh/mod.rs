//! A reader of Gmsh's MSH 2.2 and 4.1, text and binary.
//!
//! No count in the file is trusted: each is checked against the bytes that are left, and memory
//! grows only with what has been read.

mod build;
mod contents;
mod cursor;
mod divide;
mod element;
mod version2;
mod version4;

use cursor::{Cursor, Encoding, quote};

use self::contents::Contents;
use crate::error::{Error, Result};
use crate::mesh::Mesh;

/// The size of the largest mesh file, in bytes.
pub const MAX_GMSH_BYTES: u64 = 8 << 30;

const EXPORT_AGAIN: &str = "convert it with `gmsh old.msh -save -format msh41 -o new.msh`";

/// How to read a Gmsh file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GmshOptions {
    /// Metres per unit of the file's coordinates.
    pub scale: f64,
    /// Whether to join the edges that the file marks as periodic.
    pub periodic: bool,
}

impl Default for GmshOptions {
    fn default() -> Self {
        Self { scale: 1.0, periodic: true }
    }
}

impl GmshOptions {
    /// Reads the bytes of a Gmsh file, and cuts each edge into so many parts. Physical groups become regions, and curves or in a
    /// solid surfaces. Second-order cells are read by their corners, with one of [`Mesh::warnings`].
    ///
    /// # Errors
    /// If the file is damaged, of another version, or has the wrong cells or too many. The message has the line or byte, and
    /// the help says how to export it again.
    pub fn read(&self, bytes: &[u8], is_solid: bool, parts: usize) -> Result<Mesh> {
        Self::contents(bytes, is_solid)?.divided(parts)?.into_mesh(self.scale, self.periodic)
    }

    fn contents(bytes: &[u8], is_solid: bool) -> Result<Contents> {
        if bytes.len() as u64 > MAX_GMSH_BYTES {
            return Err(Error::new(format!(
                "it is past the limit of {} GiB",
                MAX_GMSH_BYTES >> 30
            )));
        }
        let mut raw = Cursor::new(bytes);
        let contents = match Format::read(&mut raw) {
            Ok(format) if format.encoding != Encoding::Text => {
                format.sections(&mut raw, is_solid)?
            }
            header => {
                let text = slipfront_text::decode(bytes).map_err(|cause| match header {
                    Err(error) if bytes.starts_with(b"$") => error,
                    _ => Error::new(format!("it is not a Gmsh mesh: {cause}")),
                })?;
                let mut cursor = Cursor::new(text.as_bytes());
                Format::read(&mut cursor)?.sections(&mut cursor, is_solid)?
            }
        };
        Ok(contents)
    }
}

#[derive(Clone, Copy)]
struct Format {
    is_version_2: bool,
    encoding: Encoding,
}

impl Format {
    fn read(cursor: &mut Cursor) -> Result<Self> {
        while cursor.accept("$Comments") {
            cursor.skip_section(b"Comments")?;
            cursor.end(b"Comments")?;
        }
        match cursor.word() {
            b"$MeshFormat" => {}
            b"$NOD" => {
                return Err(cursor.error("MSH 1 is too old to read").with_help(EXPORT_AGAIN));
            }
            b"" => return Err(Error::new("the file is empty")),
            word => {
                let message = format!("a Gmsh mesh starts with `$MeshFormat`, not {}", quote(word));
                let help = "to mesh a .geo file, run `gmsh -2 model.geo -o model.msh`";
                return Err(cursor.error(message).with_help(help));
            }
        }
        let version = cursor.float()?;
        let is_version_2 = (2.0..=2.2).contains(&version);
        if !is_version_2 && version != 4.1 {
            let message = format!("MSH {version:?} cannot be read, only 2.2 and 4.1");
            return Err(cursor.error(message).with_help(EXPORT_AGAIN));
        }
        // The last number is the size of a `double` in version 2, and of a `size_t` in version 4.
        let size_bytes = match (cursor.int()?, cursor.int()?) {
            (0, _) => None,
            (1, 8) if is_version_2 => Some(4),
            (1, size @ (4 | 8)) if !is_version_2 => Some(size as usize),
            _ => return Err(cursor.damaged("the file type or the size of its numbers is unknown")),
        };
        let mut encoding = Encoding::Text;
        if let Some(size_bytes) = size_bytes {
            cursor.start(Encoding::Binary { big_endian: false, size_bytes });
            encoding = match cursor.int()? {
                1 => Encoding::Binary { big_endian: false, size_bytes },
                0x0100_0000 => Encoding::Binary { big_endian: true, size_bytes },
                _ => return Err(cursor.damaged("the mark of the byte order is missing")),
            };
        }
        cursor.end(b"MeshFormat")?;
        Ok(Self { is_version_2, encoding })
    }

    fn sections(self, cursor: &mut Cursor, is_solid: bool) -> Result<Contents> {
        let mut contents = Contents::new(is_solid);
        let mut entities = version4::Entities::default();
        loop {
            let name = match cursor.word() {
                [] => return Ok(contents),
                [b'$', name @ ..] => name,
                word => {
                    return Err(
                        cursor.damaged(format!("expected a section, but found {}", quote(word)))
                    );
                }
            };
            if !self.is_version_2
                && matches!(name, b"Entities" | b"Nodes" | b"Elements" | b"Periodic")
            {
                cursor.start(self.encoding);
            }
            match (name, self.is_version_2) {
                (b"PhysicalNames", _) => physical_names(cursor, &mut contents)?,
                (b"Nodes", true) => version2::nodes(cursor, self.encoding, false, &mut contents)?,
                (b"ParametricNodes", true) => {
                    version2::nodes(cursor, self.encoding, true, &mut contents)?
                }
                (b"Elements", true) => version2::elements(cursor, self.encoding, &mut contents)?,
                (b"Periodic", true) => version2::periodic(cursor, &mut contents)?,
                (b"Entities", false) => entities = version4::entities(cursor)?,
                (b"Nodes", false) => version4::nodes(cursor, &mut contents)?,
                (b"Elements", false) => version4::elements(cursor, &entities, &mut contents)?,
                (b"Periodic", false) => version4::periodic(cursor, &mut contents)?,
                (b"PartitionedEntities", _) => {
                    let help = "export it whole, without `-part`; it is partitioned when it runs";
                    return Err(cursor.error("the mesh is partitioned").with_help(help));
                }
                _ => cursor.skip_section(name)?,
            }
            cursor.end(name)?;
        }
    }
}

fn physical_names(cursor: &mut Cursor, contents: &mut Contents) -> Result<()> {
    for _ in 0..cursor.count("physical names", 3)? {
        let (dimension, number) = (cursor.int()?, cursor.int()?);
        let line = slipfront_text::decode_name(cursor.line());
        let name = line.trim().trim_matches('"');
        contents.names.insert((dimension, number.abs()), name.to_owned());
    }
    Ok(())
}

/// The physical surfaces of a file, with any volumes left out. If it has none, all its surfaces are one.
pub(crate) fn read_surfaces(bytes: &[u8]) -> Result<Vec<build::Surface>> {
    Ok(GmshOptions::contents(bytes, true)?.into_surfaces())
}
