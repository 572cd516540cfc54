#!/usr/bin/env bash
# Runs Python 3.11 with the lowest versions that pyproject.toml allows.
source "$(dirname "$0")/common.sh"

set_up() {
    "$uv" venv --quiet --python 3.11 "$home/venv"
    install_project --python "$home/venv" --resolution lowest-direct
    "$uv" pip install --quiet --python "$home/venv" pytest pytest-xdist
}

set_up_once
exec "$home/venv/bin/python" "$@"
