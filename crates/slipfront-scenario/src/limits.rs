//! Limits on scenarios and profiles. Each is far above real use.

/// Size of a scenario file, in bytes.
pub const SCENARIO_BYTES: u64 = 1 << 20;
/// Size of a profile file, in bytes.
pub const PROFILE_BYTES: u64 = 32 << 20;
/// Size of a Parquet file, or of a text file with a grid or with rows to select, in bytes.
pub const GRID_BYTES: u64 = 256 << 20;
/// Rows of a Parquet file.
pub const PARQUET_ROWS: u64 = 20_000_000;
/// Lines at the top of a profile among which its header must be.
pub const PROFILE_TITLE_LINES: usize = 100;
/// Tables and arrays inside one another.
pub const TABLE_NESTING: usize = 16;
/// Brackets, calls and operators inside one another in an expression.
pub const EXPRESSION_NESTING: usize = 64;
/// Numbers, names and symbols in one expression.
pub const EXPRESSION_TOKENS: usize = 4000;
/// Rows of a list of stations.
pub const SITES: usize = 10_000;
/// Size of an SRF file, in bytes.
pub const SRF_BYTES: u64 = 1 << 30;
