#!/bin/sh
# Usage: scene-photos.sh FOLDER. Fills it with public photographs of rooms, streets and facades.
# They are for research use, and none is part of this project.
set -eu
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Arguments: the folder to fill, a repository, and a pattern for its files.
take() {
    git clone --quiet --depth 1 --filter=blob:none --no-checkout "${GIT_HOST:-https://github.com}/$2" "$scratch/$1"
    mkdir -p "$out/$1"
    git -C "$scratch/$1" ls-tree -r --name-only HEAD | grep -E "$3" | while read -r path; do
        git -C "$scratch/$1" show "HEAD:$path" >"$out/$1/${path##*/}"
    done
}

out=$1
take rooms zju3dv/LoFTR 'scannet_sample_images/.*jpg$'
take streets mapillary/OpenSfM 'data/lund/images/.*jpg$'
take facades jbhuang0604/SelfExSR 'Urban100/image_SRF_2/img_..[02468]_.*HR.png$'
take castle openMVG/ImageDataset_SceauxCastle 'images/.*JPG$'
