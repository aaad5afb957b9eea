#!/bin/sh
# Writes the key reference and the JSON Schema again, from the keys that the plugins declare.
set -eu
cd "$(dirname "$0")/.."
if [ -z "${SLIPFRONT_BIN:-}" ]; then
    cargo build --workspace --bins
    SLIPFRONT_BIN="${CARGO_TARGET_DIR:-target}/debug/slipfront"
fi
"$SLIPFRONT_BIN" schema --markdown > docs/reference/keys.md
"$SLIPFRONT_BIN" schema > docs/scenario.schema.json
