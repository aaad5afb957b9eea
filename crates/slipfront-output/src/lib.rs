//! Result folders of Slipfront: Parquet tables, field files and checkpoints.
