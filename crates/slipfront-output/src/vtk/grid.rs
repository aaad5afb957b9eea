//! One snapshot as a VTK XML unstructured grid, with its arrays appended as raw bytes.

use std::collections::HashMap;
use std::io::{self, BufWriter, Write};

use arrow::array::{Array, AsArray, Float64Array, Int64Array, RecordBatch};

/// VTK's number for a triangle, a quadrilateral, a tetrahedron and a hexahedron, with the corners of each.
const TYPES: [(u8, usize); 4] = [(5, 3), (9, 4), (10, 4), (12, 8)];

/// The mesh as VTK draws it.
#[derive(Debug)]
pub(super) struct Grid {
    /// The nodes, and then their periodic images, without which a cell at a seam would span the mesh.
    points: Vec<[f64; 3]>,
    /// The node of each image; `None` for a tip of an interface, which has no values.
    images: Vec<Option<usize>>,
    connectivity: Vec<u32>,
    types: Vec<(u8, usize)>,
}

pub(super) fn floats<'a>(rows: &'a RecordBatch, name: &str) -> io::Result<&'a Float64Array> {
    rows.column_by_name(name)
        .and_then(|column| column.as_primitive_opt())
        .ok_or_else(|| missing(name))
}

fn integers<'a>(rows: &'a RecordBatch, name: &str) -> io::Result<&'a Int64Array> {
    rows.column_by_name(name)
        .and_then(|column| column.as_primitive_opt())
        .ok_or_else(|| missing(name))
}

fn missing(name: &str) -> io::Error {
    io::Error::other(format!("a field table lacks the column `{name}`"))
}

type Fill<'a> = Box<dyn Fn(&mut dyn Write) -> io::Result<()> + 'a>;

/// The XML of a file, and the arrays that follow it.
#[derive(Default)]
struct Layout<'a> {
    xml: String,
    arrays: Vec<(usize, Fill<'a>)>,
    offset: usize,
}

impl<'a> Layout<'a> {
    fn array<const BYTES: usize>(
        &mut self,
        (name, kind, components): (&str, &str, usize),
        count: usize,
        values: impl Iterator<Item = [u8; BYTES]> + Clone + 'a,
    ) {
        let name = name
            .replace('&', "&amp;")
            .replace('<', "&lt;")
            .replace('>', "&gt;")
            .replace('"', "&quot;");
        self.xml += &format!(
            "<DataArray type=\"{kind}\" Name=\"{name}\" NumberOfComponents=\"{components}\" \
             format=\"appended\" offset=\"{}\"/>\n",
            self.offset
        );
        let bytes = count * components * BYTES;
        self.offset += size_of::<u64>() + bytes;
        let fill = move |out: &mut dyn Write| {
            let mut out = BufWriter::with_capacity(1 << 16, out);
            values.clone().try_for_each(|value| out.write_all(&value))?;
            out.flush()
        };
        self.arrays.push((bytes, Box::new(fill)));
    }
}

impl Grid {
    /// `point` is what the cells' table calls its corners.
    pub(super) fn new(nodes: &RecordBatch, cells: &RecordBatch, point: &str) -> io::Result<Self> {
        let (mut grid, mut images) = (
            Self {
                points: Vec::new(),
                images: Vec::new(),
                connectivity: Vec::new(),
                types: Vec::new(),
            },
            HashMap::new(),
        );
        grid.points.extend((0..nodes.num_rows()).map(places(nodes, "")?));
        let most = if cells.column_by_name(&format!("{point}7")).is_some() { 8 } else { 4 };
        let corner = |index: usize| {
            io::Result::Ok((
                integers(cells, &format!("{point}{index}"))?,
                places(cells, &index.to_string())?,
            ))
        };
        let corners = (0..most).map(corner).collect::<io::Result<Vec<_>>>()?;
        for cell in 0..cells.num_rows() {
            let kind = TYPES[most / 2 - 2 + usize::from(!corners[most - 1].1(cell)[0].is_nan())];
            grid.types.push(kind);
            for (nodes, place) in &corners[..kind.1] {
                let (node, at) =
                    (nodes.is_valid(cell).then(|| nodes.value(cell) as usize), place(cell));
                let own = node
                    .map(|node| {
                        grid.points
                            .get(node)
                            .ok_or_else(|| io::Error::other("an element has no node"))
                    })
                    .transpose()?;
                let point = node.filter(|_| own == Some(&at)).unwrap_or_else(|| {
                    *images.entry((node, at.map(f64::to_bits))).or_insert_with(|| {
                        grid.images.push(node);
                        grid.points.push(at);
                        grid.points.len() - 1
                    })
                });
                grid.connectivity.push(point as u32);
            }
        }
        Ok(grid)
    }

    pub(super) fn nodes(&self) -> usize {
        self.points.len() - self.images.len()
    }

    pub(super) fn cells(&self) -> usize {
        self.types.len()
    }

    pub(super) fn write(
        &self,
        out: &mut impl Write,
        time: f64,
        at_nodes: &RecordBatch,
        at_cells: Option<&RecordBatch>,
    ) -> io::Result<()> {
        let (points, cells) = (self.points.len(), self.cells());
        let rows = (0..self.nodes()).map(Some).chain(self.images.iter().copied());
        let is_bulk = at_nodes.column_by_name("pair").is_none();
        let active = if is_bulk { " Vectors=\"displacement\"" } else { " Scalars=\"slip\"" };
        let xml = format!(
            "<?xml version=\"1.0\"?>\n\
             <VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n\
             <UnstructuredGrid>\n<FieldData>\n\
             <DataArray type=\"Float64\" Name=\"TimeValue\" NumberOfTuples=\"1\" format=\"ascii\">{time:e}</DataArray>\n\
             </FieldData>\n<Piece NumberOfPoints=\"{points}\" NumberOfCells=\"{cells}\">\n\
             <PointData{active}>\n"
        );
        let mut layout = Layout { xml, ..Layout::default() };
        const VECTORS: [(&str, [&str; 3]); 2] =
            [("displacement", ["ux", "uy", "uz"]), ("velocity", ["vx", "vy", "vz"])];
        for (name, columns) in VECTORS.into_iter().filter(|_| is_bulk) {
            // A model has columns only for the directions in which it moves.
            let columns = columns.map(|column| floats(at_nodes, column).ok());
            let values = rows.clone().flat_map(move |row| {
                columns.map(|column| column.map_or(0.0, |column| value(column, row)))
            });
            layout.array((name, "Float64", 3), points, values.map(f64::to_le_bytes));
        }
        for (name, column) in scalars(at_nodes)
            .filter(|(name, _)| VECTORS.iter().all(|(_, columns)| !columns.contains(name)))
        {
            layout.array(
                (name, "Float64", 1),
                points,
                rows.clone().map(move |row| value(column, row).to_le_bytes()),
            );
        }
        layout.xml += "</PointData>\n<CellData>\n";
        for (name, column) in at_cells.into_iter().flat_map(scalars) {
            layout.array(
                (name, "Float64", 1),
                cells,
                (0..cells).map(move |row| value(column, Some(row)).to_le_bytes()),
            );
        }
        layout.xml += "</CellData>\n<Points>\n";
        let positions = self.points.iter().flatten().copied();
        layout.array(("Points", "Float64", 3), points, positions.map(f64::to_le_bytes));
        layout.xml += "</Points>\n<Cells>\n";
        let connectivity = self.connectivity.iter().map(|point| point.to_le_bytes());
        layout.array(("connectivity", "UInt32", 1), self.connectivity.len(), connectivity);
        let ends = self.types.iter().scan(0_i64, |end, &(_, corners)| {
            *end += corners as i64;
            Some(end.to_le_bytes())
        });
        layout.array(("offsets", "Int64", 1), cells, ends);
        layout.array(("types", "UInt8", 1), cells, self.types.iter().map(|&(kind, _)| [kind]));
        layout.xml += "</Cells>\n</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_";

        out.write_all(layout.xml.as_bytes())?;
        for (bytes, fill) in &layout.arrays {
            out.write_all(&(*bytes as u64).to_le_bytes())?;
            fill(out)?;
        }
        out.write_all(b"\n</AppendedData>\n</VTKFile>\n")
    }
}

/// The measured columns of a snapshot.
fn scalars(rows: &RecordBatch) -> impl Iterator<Item = (&str, &Float64Array)> {
    let columns = rows.schema_ref().fields().iter().zip(rows.columns());
    let columns = columns
        .filter_map(|(field, column)| Some((field.name().as_str(), column.as_primitive_opt()?)));
    columns.filter(|(name, _)| !["time", "x", "y", "z"].contains(name))
}

fn value(column: &Float64Array, row: Option<usize>) -> f64 {
    row.filter(|&row| column.is_valid(row)).map_or(f64::NAN, |row| column.value(row))
}

/// The point in each row of the columns `x`, `y` and any `z`, whose names have a suffix.
fn places<'a>(
    rows: &'a RecordBatch,
    suffix: &str,
) -> io::Result<impl Fn(usize) -> [f64; 3] + use<'a>> {
    let [x, y, z] = ["x", "y", "z"].map(|axis| floats(rows, &format!("{axis}{suffix}")));
    let columns = [Some(x?), Some(y?), z.ok()];
    Ok(move |row| columns.map(|column| column.map_or(0.0, |column| value(column, Some(row)))))
}
