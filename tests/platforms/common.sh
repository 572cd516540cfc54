# What the three scripts beside this one share. Each sets up another platform in build/platforms,
# and then passes its arguments to that platform's Python, which imports this checkout.
set -euo pipefail
project=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
home=$project/build/platforms/$(basename "$0" .sh)
uv=$project/.venv-test/bin/uv
export UV_NATIVE_TLS=1 UV_LINK_MODE=copy
export NUMBA_CACHE_DIR=$home/cache
# Without bytecode on the disk, each emulated Python takes several times as long to start.
unset PYTHONDONTWRITEBYTECODE

# Installs the package, the extras that exist everywhere, and the test runner. The arguments go to uv.
install_project() {
    "$uv" pip install --quiet --only-binary :all: --requirements "$project/pyproject.toml" \
        --extra heic --extra cluster --extra plots "$@"
    "$uv" pip install --quiet --no-deps --editable "$project" "$@"
}

# Runs apt-get for an architecture, on package lists of its own. It needs no root, and installs nothing.
private_apt() {
    local architecture=$1 state=$home/apt-$1
    shift
    mkdir -p "$state"/{lists,archives}/partial
    touch "$state/status"
    (cd "$state/archives" && apt-get -qq -o APT::Architecture="$architecture" \
        -o APT::Architectures::="$architecture" -o APT::Sandbox::User="$(id -un)" -o Acquire::Languages=none \
        -o Dir::Cache="$state" -o Dir::State::Lists="$state/lists" -o Dir::State::status="$state/status" \
        -o Acquire::Retries=1 "$@")
}

# Unpacks what private_apt has downloaded for an architecture into a folder.
unpack_packages() {
    for package in "$home/apt-$1"/archives/*.deb; do dpkg -x "$package" "$2"; done
    rm -r "$home/apt-$1"
}

# Calls the script's own set_up, unless that has been done for today's requirements.
set_up_once() {
    local wanted
    wanted=$(cat "$project/pyproject.toml" "${BASH_SOURCE[0]}" "$0" | cksum)
    if [ "$(cat "$home/ready" 2>/dev/null)" != "$wanted" ]; then
        mkdir -p "$home"
        find "$home" -mindepth 1 -maxdepth 1 ! -name cache -exec rm -rf {} +
        set_up
        echo "$wanted" >"$home/ready"
    fi
}
