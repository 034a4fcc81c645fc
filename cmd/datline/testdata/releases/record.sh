#!/usr/bin/env bash
# Records what a release writes, for the tests that hold later versions to it.
# Usage: record.sh BINARY FOLDER, where FOLDER holds every.yaml, one long*.yaml for each checkpoint, and their data.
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

checkpoints() { find .datline -path '*/checkpoints/*' | wc -l; }
for spec in long*.yaml; do
  # The lock comes from a whole run, made in another store.
  "$datline" run "$spec" --store whole --out whole/results
  rm -r whole
  before=$(checkpoints)
  "$datline" run "$spec" --locked --jobs 1 --checkpoint-every 150ms &
  until [ "$(checkpoints)" -gt "$before" ]; do
    kill -0 $! # A run that ends before its first checkpoint is too short.
    sleep 0.01
  done
  kill -INT $!
  wait $! || true
done

# This format keeps times to the nanosecond, by which the release knows its exports.
tar --format=posix --owner=0 --group=0 --numeric-owner -c .datline results ./*.lock | zstd -19 >"$folder/project.tar.zst"
