#!/bin/sh
# The soaks in docs/soak.md. Arguments, such as --jobs 1 or --scheduler ADDRESS, go to each of them.
# ONLY=PATTERN keeps those whose flags match an extended regular expression.
set -eu

# Clang builds a core in half the time of GCC, and the 5G core runs a sixth faster.
if [ -z "${CXX:-}" ] && command -v clang++ >/dev/null; then export CXX=clang++; fi

mkdir -p build/codes
polargen design -N 32 -K 14 --crc 6 --json build/codes/a.json >/dev/null
polargen design -N 64 -K 36 --crc 4,4 --crc-init ones --json build/codes/b.json >/dev/null
polargen design -N 128 -K 80 --crc 3,5,6,6 --construction nr --json build/codes/c.json >/dev/null

while read -r flags; do
    printf '%s\n' "$flags" | grep -Eq -e "${ONLY:-.}" || continue
    printf '\n$ polargen soak %s\n' "$flags"
    # shellcheck disable=SC2086  # the flags are several words
    polargen soak $flags "$@" </dev/null
done <<'RUNS'
--frames 2e5 --nr all
--frames 5e4 --fast --df
--frames 5e4 --fast
--frames 2e4 --folded --df
--frames 3e4 --dense -L 2 -q 6
--frames 3e4 --dense -L 2 -q 6 --engines 4
--frames 2e4 --dense -L 8 -q 6
--frames 2e4 --dense -L 8 -q 6 --adaptive -P 1 -m 16 --construction nr
--frames 5e3 --dense -L 32 -q 6
--frames 2e6 -N 16 -K 6 --crc 2,3 -q 4 --fraction-bits 0
--frames 5e5 -N 16 -K 6 --crc 2,3 -q 5 --lanes 2 --df --harq 1
--frames 5e5 -N 32 -K 14 --crc 4,4 -q 10 -L 1 --folded
--frames 5e5 -N 32 -K 14 --crc 4,4 -q 6 --lanes 4 --folded --df --harq 3
--frames 5e5 -N 32 -K 14 --crc 6 -q 6 -L 4 --fast
--frames 5e5 -N 64 -K 36 --crc 4,4 --lanes 8 --fast --df --harq 2
--frames 2e6 -N 64 -K 36 --crc 4,4 -L 1 --dense
--frames 1e6 -N 32 -K 14 --crc 6 -q 5 -L 4 --dense
--frames 1e6 -N 32 -K 14 --crc 4,4 -q 6 --dense --adaptive --engines 3
--frames 5e4 -N 128 -K 64 --crc 8 -q 6 -L 16 --dense
--frames 5e5 --codes build/codes/a.json build/codes/b.json build/codes/c.json -q 6 -L 4 --adaptive
RUNS
