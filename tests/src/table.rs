//! Tables as plain vectors.

use std::fs::{self, File};
use std::path::{Path, PathBuf};

use arrow::array::{Array, ArrayRef, AsArray, BooleanArray, RecordBatch};
use arrow::compute::{cast, concat_batches, filter_record_batch};
use arrow::datatypes::{DataType, Float64Type};
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use slipfront::Simulation;

/// The rows of a table.
#[derive(Clone, Debug)]
pub struct Frame(pub RecordBatch);

/// A table of a simulation in memory.
#[track_caller]
pub fn table(simulation: &mut Simulation, name: &str) -> Frame {
    Frame(simulation.table(name).unwrap())
}

/// `NAME.parquet` of a result folder: one file, or a folder in which every file must be a part.
#[track_caller]
pub fn read_table(folder: impl AsRef<Path>, name: &str) -> Frame {
    let path = folder.as_ref().join(format!("{name}.parquet"));
    let mut files: Vec<PathBuf> = match fs::read_dir(&path) {
        Ok(entries) => entries.map(|entry| entry.unwrap().path()).collect(),
        Err(_) => vec![path],
    };
    files.sort();
    let (mut schema, mut batches) = (None, Vec::new());
    for path in files {
        let file = File::open(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        let reader = ParquetRecordBatchReaderBuilder::try_new(file).unwrap();
        schema = Some(reader.schema().clone());
        batches.extend(reader.with_batch_size(1 << 16).build().unwrap().map(Result::unwrap));
    }
    Frame(concat_batches(&schema.expect("a folder of parts is empty"), &batches).unwrap())
}

/// The names of the tables in a result folder, sorted.
pub fn table_names(folder: impl AsRef<Path>) -> Vec<String> {
    let files = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut names: Vec<_> =
        files.filter_map(|file| Some(file.strip_suffix(".parquet")?.to_owned())).collect();
    names.sort();
    names
}

/// Asserts that two result folders have the same tables, bit for bit, apart from the timings.
#[track_caller]
pub fn assert_same_tables(one: impl AsRef<Path>, other: impl AsRef<Path>) {
    assert_eq!(table_names(&one), table_names(&other));
    for name in table_names(&one).iter().filter(|name| *name != "timings") {
        read_table(&one, name).assert_same(&read_table(&other, name), name);
    }
}

impl Frame {
    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.0.num_rows()
    }

    /// Whether there is such a column.
    pub fn has(&self, column: &str) -> bool {
        self.0.column_by_name(column).is_some()
    }

    #[track_caller]
    fn column(&self, name: &str) -> &ArrayRef {
        let names: Vec<_> = self.0.schema_ref().fields().iter().map(|field| field.name()).collect();
        self.0.column_by_name(name).unwrap_or_else(|| panic!("no column `{name}` among {names:?}"))
    }

    /// A column of numbers or counts, with NaN for null.
    #[track_caller]
    pub fn floats(&self, column: &str) -> Vec<f64> {
        let values = cast(self.column(column), &DataType::Float64).unwrap();
        values.as_primitive::<Float64Type>().iter().map(|value| value.unwrap_or(f64::NAN)).collect()
    }

    /// A column of names.
    #[track_caller]
    pub fn texts(&self, column: &str) -> Vec<String> {
        self.column(column)
            .as_string::<i32>()
            .iter()
            .map(|text| text.unwrap_or_default().to_owned())
            .collect()
    }

    /// The last value of a column of numbers.
    #[track_caller]
    pub fn last(&self, column: &str) -> f64 {
        *self.floats(column).last().expect("the table is empty")
    }

    /// The rows in which a column of names is `name`.
    #[track_caller]
    pub fn named(&self, column: &str, name: &str) -> Frame {
        self.keep(self.texts(column).iter().map(|text| text == name).collect())
    }

    /// The rows in which a column of numbers passes a test.
    #[track_caller]
    pub fn filter(&self, column: &str, test: impl Fn(f64) -> bool) -> Frame {
        self.keep(self.floats(column).into_iter().map(test).collect())
    }

    /// The rows of the last step.
    #[track_caller]
    pub fn last_sample(&self) -> Frame {
        let last = self.last("step");
        self.filter("step", |step| step == last)
    }

    fn keep(&self, rows: Vec<bool>) -> Frame {
        Frame(filter_record_batch(&self.0, &BooleanArray::from(rows)).unwrap())
    }

    /// Asserts the same columns and values, bit for bit, and names the first that differs.
    #[track_caller]
    pub fn assert_same(&self, other: &Frame, what: &str) {
        assert_eq!(self.0.schema().fields(), other.0.schema().fields(), "the columns of {what}");
        assert_eq!(self.rows(), other.rows(), "the rows of {what}");
        for (field, (one, another)) in
            self.0.schema().fields().iter().zip(self.0.columns().iter().zip(other.0.columns()))
        {
            // Arrow compares the bytes of the values.
            if one.to_data() != another.to_data() {
                let cell = |column: &ArrayRef, row| column.slice(row, 1);
                let row = (0..self.rows())
                    .find(|&row| cell(one, row).to_data() != cell(another, row).to_data())
                    .unwrap();
                panic!(
                    "`{}` of {what} differs in row {row}: {:?} and {:?}",
                    field.name(),
                    cell(one, row),
                    cell(another, row)
                );
            }
        }
    }
}
