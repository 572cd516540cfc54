#!/bin/sh
# Usage: camera-photos.sh FOLDER. Fills it with ten photographs of 2 to 12 megapixels from Debian's packages,
# and FOLDER/unseen with fourteen more.
set -eu
mkdir -p "$1/unseen"
out=$(cd "$1" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
apt-get download -qq mate-backgrounds lomiri-wallpapers-16.04
for package in ./*.deb; do dpkg -x "$package" .; done
cd usr/share/backgrounds
for name in Blinds Dune RainDrops Storm Wood; do cp "mate/nature/$name.jpg" "$out"; done
for name in Bridge aitzgorri life picosdeeuropa sunset; do cp "$name"_by_*.jpg "$out/$name.jpg"; done
for name in Aqua Garden GreenMeadow LadyBird TwoWings YellowFlower; do cp "mate/nature/$name.jpg" "$out/unseen"; done
for name in Dragonfly Picture_0B Wine free friends greentock seeding umang; do
    cp "$name"_by_*.jpg "$out/unseen/$name.jpg"
done
