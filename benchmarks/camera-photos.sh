#!/bin/sh
# Usage: camera-photos.sh FOLDER. Fills it with ten photographs of 2 to 12 megapixels from Debian's packages.
set -eu
mkdir -p "$1"
out=$(cd "$1" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
apt-get download -qq mate-backgrounds lomiri-wallpapers-16.04
for package in ./*.deb; do dpkg -x "$package" .; done
cd usr/share/backgrounds
for name in Blinds Dune RainDrops Storm Wood; do cp "mate/nature/$name.jpg" "$out"; done
for name in Bridge aitzgorri life picosdeeuropa sunset; do cp "$name"_by_*.jpg "$out/$name.jpg"; done
