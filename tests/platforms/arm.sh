#!/usr/bin/env bash
# Runs arm64 Python 3.11 with PyPI's aarch64 wheels under qemu, with the code of an Apple M1.
# Needs Debian 12 on x86-64.
source "$(dirname "$0")/common.sh"

native=$project/.venv-test/bin/python

set_up() {
    private_apt amd64 update
    private_apt amd64 download qemu-user-static
    unpack_packages amd64 "$home/qemu"
    private_apt arm64 update
    private_apt arm64 install --download-only --yes --no-install-recommends python3.11 libstdc++6
    unpack_packages arm64 "$home/root"
    install_project --python-version 3.11 --python-platform aarch64-manylinux_2_36 \
        --target "$home/root/usr/lib/python3/dist-packages" pytest pytest-xdist \
        "numba==$("$native" -c 'import numba; print(numba.__version__)')"

    # Python takes this script for its own executable, so the processes that it starts are emulated too.
    cat >"$home/python" <<END
#!/bin/sh
exec "$home/qemu/usr/bin/qemu-aarch64-static" -cpu max,sve=off,sme=off,pauth=off -L "$home/root" \\
    -0 "$home/python" -E PYTHONHOME="$home/root/usr" "$home/root/usr/bin/python3.11" "\$@"
END
    chmod +x "$home/python"
}

set_up_once
# The emulator would compile the kernels very slowly, so this machine does it.
native_cache=$(env -u NUMBA_CACHE_DIR "$native" "$project/tests/platforms/compile_for_arm.py")
export NUMBA_CPU_NAME=apple-m1 NUMBA_CPU_FEATURES=
"$native" "$project/tests/platforms/compile_for_arm.py" "$native_cache"
exec "$home/python" "$@"
