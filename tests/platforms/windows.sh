#!/usr/bin/env bash
# Runs Windows' Python 3.12 with PyPI's Windows wheels under Wine. Needs Debian 12 on x86-64, and micromamba.
source "$(dirname "$0")/common.sh"

wine=$home/wine/usr/lib/wine
libraries=$home/wine/usr/lib/x86_64-linux-gnu/wine
export WINEPREFIX=$home/prefix WINEDEBUG=-all WINEDLLPATH=$libraries WINELOADER=$wine/wine64 LC_ALL=C.UTF-8
export WINESERVER=$wine/wineserver64 WINEPATH="Z:$home/python;Z:$home/python/Library/bin"
# Microsoft's own C runtime comes with the Python, and has the locks and functions that Wine's lacks.
export WINEDLLOVERRIDES="ucrtbase=n,b;mscoree=;mshtml=;winemenubuilder.exe=d;winedbg.exe=d"
export NUMBA_CACHE_DIR=Z:$NUMBA_CACHE_DIR
unset DISPLAY

set_up() {
    if ! command -v micromamba >/dev/null; then
        echo "Windows' Python comes from conda-forge, so please install micromamba first." >&2
        exit 1
    fi
    private_apt amd64 update
    private_apt amd64 download wine64 libwine libz-mingw-w64
    unpack_packages amd64 "$home/wine"
    cp "$home/wine/usr/x86_64-w64-mingw32/lib/zlib1.dll" "$libraries/x86_64-windows"
    ln -sf wineserver64 "$wine/wineserver"
    micromamba create --quiet --yes --no-pyc --prefix "$home/python" --platform win-64 -c conda-forge python=3.12

    # Wine 8 lacks what these two call: Python's WMI module, and the pydantic that newer Typers import.
    rm "$home/python/DLLs/_wmi.pyd"
    install_project --python-version 3.12 --python-platform x86_64-pc-windows-msvc \
        --target "$home/python/Lib/site-packages" "typer<0.26" pytest pytest-xdist
    "$wine/wine64" wineboot --init </dev/null
    "$wine/wine64" reg add 'HKCU\Software\Wine' /v Version /d win10 /f </dev/null >/dev/null
}

set_up_once
# Wine's Python cannot start with a terminal or a file of Linux as its streams, but it can with a pipe.
"$wine/wine64" "$home/python/python.exe" "$@" </dev/null 2>&1 | cat
