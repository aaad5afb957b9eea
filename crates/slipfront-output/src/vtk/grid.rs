//! One snapshot as a VTK XML unstructured grid, with its arrays appended as raw bytes.

use std::collections::HashMap;
use std::io::{self, BufWriter, Write};

use arrow::array::{Array, AsArray, Float64Array, Int64Array, RecordBatch};

const TRIANGLE: u8 = 5;
const QUAD: u8 = 9;

/// The mesh as VTK draws it.
#[derive(Debug)]
pub(super) struct Grid {
    /// The nodes, and then their periodic images, without which a cell at a seam would span the mesh.
    points: Vec<[f64; 2]>,
    /// The node of each image.
    images: Vec<usize>,
    connectivity: Vec<u32>,
    types: Vec<u8>,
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
    pub(super) fn new(nodes: &RecordBatch, elements: &RecordBatch) -> io::Result<Self> {
        let (x, y) = (floats(nodes, "x")?.values(), floats(nodes, "y")?.values());
        let points = x.iter().zip(y).map(|(&x, &y)| [x, y]).collect();
        let mut grid =
            Self { points, images: Vec::new(), connectivity: Vec::new(), types: Vec::new() };
        let corner = |index: usize| {
            let [x, y] = ["x", "y"].map(|axis| floats(elements, &format!("{axis}{index}")));
            io::Result::Ok((integers(elements, &format!("node{index}"))?, x?, y?))
        };
        let corners = (0..4).map(corner).collect::<io::Result<Vec<_>>>()?;
        let mut images = HashMap::new();
        for cell in 0..elements.num_rows() {
            let count = if corners[3].0.is_null(cell) { 3 } else { 4 };
            grid.types.push(if count == 3 { TRIANGLE } else { QUAD });
            for (node, x, y) in &corners[..count] {
                let (node, at) = (node.value(cell) as usize, [x.value(cell), y.value(cell)]);
                let point = if *grid
                    .points
                    .get(node)
                    .ok_or_else(|| io::Error::other("an element has no node"))?
                    == at
                {
                    node
                } else {
                    *images.entry((node, at.map(f64::to_bits))).or_insert_with(|| {
                        grid.images.push(node);
                        grid.points.push(at);
                        grid.points.len() - 1
                    })
                };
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
        let rows = (0..self.nodes()).chain(self.images.iter().copied());
        let xml = format!(
            "<?xml version=\"1.0\"?>\n\
             <VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n\
             <UnstructuredGrid>\n<FieldData>\n\
             <DataArray type=\"Float64\" Name=\"TimeValue\" NumberOfTuples=\"1\" format=\"ascii\">{time:e}</DataArray>\n\
             </FieldData>\n<Piece NumberOfPoints=\"{points}\" NumberOfCells=\"{cells}\">\n\
             <PointData Vectors=\"displacement\">\n"
        );
        let mut layout = Layout { xml, ..Layout::default() };
        const VECTORS: [(&str, [&str; 3]); 2] =
            [("displacement", ["ux", "uy", "uz"]), ("velocity", ["vx", "vy", "vz"])];
        for (name, columns) in VECTORS {
            // A model has columns only for the directions in which it moves.
            let columns = columns.map(|column| floats(at_nodes, column).ok());
            let values = rows.clone().flat_map(move |row| {
                columns.map(|column| column.map_or(0.0, |column| column.value(row)))
            });
            layout.array((name, "Float64", 3), points, values.map(f64::to_le_bytes));
        }
        for (name, column) in scalars(at_nodes)
            .filter(|(name, _)| VECTORS.iter().all(|(_, columns)| !columns.contains(name)))
        {
            layout.array(
                (name, "Float64", 1),
                points,
                rows.clone().map(move |row| bytes(column, row)),
            );
        }
        layout.xml += "</PointData>\n<CellData>\n";
        for (name, column) in at_cells.into_iter().flat_map(scalars) {
            layout.array(
                (name, "Float64", 1),
                cells,
                (0..cells).map(move |row| bytes(column, row)),
            );
        }
        layout.xml += "</CellData>\n<Points>\n";
        let positions = self.points.iter().flat_map(|&[x, y]| [x, y, 0.0]);
        layout.array(("Points", "Float64", 3), points, positions.map(f64::to_le_bytes));
        layout.xml += "</Points>\n<Cells>\n";
        let connectivity = self.connectivity.iter().map(|point| point.to_le_bytes());
        layout.array(("connectivity", "UInt32", 1), self.connectivity.len(), connectivity);
        let ends = self.types.iter().scan(0_i64, |end, &kind| {
            *end += if kind == TRIANGLE { 3 } else { 4 };
            Some(end.to_le_bytes())
        });
        layout.array(("offsets", "Int64", 1), cells, ends);
        layout.array(("types", "UInt8", 1), cells, self.types.iter().map(|&kind| [kind]));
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
    columns.filter(|(name, _)| *name != "time")
}

fn bytes(column: &Float64Array, row: usize) -> [u8; 8] {
    if column.is_null(row) { f64::NAN } else { column.value(row) }.to_le_bytes()
}
