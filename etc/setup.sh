# Sourced by Allrun and Alltest from the top of a checkout: makes .venv, installs intertrack into
# it with the extras in $EXTRAS, and puts its commands on PATH.

if [ ! -x .venv/bin/python ]; then
    python=${PYTHON:-python3}
    if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))'; then
        echo "intertrack needs Python 3.11 or newer. Name one with PYTHON=python3.12 $0" >&2
        exit 1
    fi
    echo "Making .venv"
    "$python" -m venv .venv || { rm -rf .venv; exit 1; }
fi

stamp=.venv/installed$EXTRAS
if ! cmp -s setup.cfg "$stamp"; then
    echo "Installing intertrack and its dependencies"
    .venv/bin/python -m pip install --quiet --disable-pip-version-check \
        --editable ".${EXTRAS:+[$EXTRAS]}" || exit 1
    # Or Python, started next to a checkout called intertrack, would take that folder for the package.
    packages=$(.venv/bin/python -c 'import sysconfig; print(sysconfig.get_path("purelib"))')
    echo "$PWD/src" > "$packages/intertrack-src.pth"
    cp setup.cfg "$stamp"
fi

PATH=$PWD/.venv/bin:$PATH
export PATH
