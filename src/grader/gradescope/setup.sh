#!/usr/bin/env bash
# Runs once, when Gradescope builds the image. All that is slow happens here.
set -euo pipefail
cd "$(dirname "$0")"
export PATH="$HOME/.cargo/bin:$PATH"

if ! command -v cargo >/dev/null; then
  apt-get update
  apt-get install -y --no-install-recommends build-essential ca-certificates curl
  curl --proto '=https' --tlsv1.2 -sSf https://sh.rustup.rs |
    sh -s -- -y --profile minimal --default-toolchain @RUST@
fi

program=$(cargo build --release --features cli --manifest-path bivalent/Cargo.toml --target-dir build \
  --message-format=json-render-diagnostics | sed -n 's/.*"executable":"\([^"]*\)".*/\1/p')
cp "$program" grader
rm -rf build

# Grading nothing builds the library, and tries the assignment's rules.
mkdir -p nothing
BIVALENT_CACHE="${BIVALENT_CACHE:-$PWD/cache}" ./grader autograde assignment/assignment.toml nothing nothing.json \
  --seconds 86400 @SANDBOX@
