#!/usr/bin/env bash
# Records what a release writes, for the tests that hold later versions to it.
# Usage: record.sh BINARY FOLDER, where FOLDER holds every.yaml, long.yaml and their data.
set -euo pipefail
datline=$(realpath "$1")
folder=$(realpath "$2")
unset DATLINE_STORE

# The store remembers the paths of its specs, so they get a neutral one.
work=/tmp/datline-release
mkdir "$work"
trap 'rm -rf "$work"' EXIT
cp "$folder"/*.yaml "$folder"/*.csv "$folder"/*.dat "$work"
cd "$work"

"$datline" kinds --json >"$folder/kinds.json"
"$datline" run every.yaml
"$datline" report every.yaml
"$datline" push every.yaml "$folder/pushed.tar.zst" --no-figures

# The lock comes from a whole run, made in another store.
"$datline" run long.yaml --store whole --out whole/results
rm -r whole
"$datline" run long.yaml --locked --checkpoint-every 20ms &
until [ -n "$(ls -A .datline/checkpoints 2>/dev/null)" ]; do sleep 0.01; done
sleep 0.1
kill -INT $!
wait $! || true

# This format keeps times to the nanosecond, by which the release knows its exports.
tar --format=posix --owner=0 --group=0 --numeric-owner -c .datline results ./*.lock | zstd -19 >"$folder/project.tar.zst"
