//! HTML reports from the result files of Slipfront.
