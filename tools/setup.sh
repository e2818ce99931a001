# The set-up behind ./run, which defines $root, $venv and $python. Each step is skipped when done.

debian_packages=(gnuradio gnuradio-dev pybind11-dev libhwy-dev cmake ninja-build make g++ python3-dev
  python3-venv python3-scipy python3-matplotlib python3-yaml python3-portalocker)

say() { echo "./run: $*" >&2; }

fail() {
  say "$@"
  exit 1
}

is_debian() { command -v apt-get >/dev/null && command -v dpkg-query >/dev/null; }

install_debian_packages() {
  local package missing=() as_root=()
  for package in "$@"; do
    dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed ||
      missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  if [ "$(id -u)" -ne 0 ]; then
    command -v sudo >/dev/null || fail "as root, run: apt-get install ${missing[*]}"
    as_root=(sudo)
  fi
  say "installing system packages${as_root:+ with sudo}: ${missing[*]}"
  "${as_root[@]}" apt-get update -qq >&2 || say "some package lists could not be updated"
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2 ||
    fail "could not install: ${missing[*]}"
}

# GNU Radio belongs to one interpreter, which need not be the first python3 on PATH.
gnuradio_python() {
  local candidate
  for candidate in /usr/bin/python3 python3; do
    if "$candidate" -c 'import gnuradio.gr' 2>/dev/null; then
      command -v "$candidate"
      return
    fi
  done
  return 1
}

has_header() { echo "#if !__has_include(<$1>)
#error
#endif" | c++ -E -x c++ - >/dev/null 2>&1; }

name_what_is_missing() {
  local program missing=()
  for program in c++ cmake ninja; do
    command -v $program >/dev/null || missing+=("$program")
  done
  gnuradio_python >/dev/null || missing+=("GNU Radio 3.10 with its Python bindings")
  has_header gnuradio/block.h || missing+=("GNU Radio's headers")
  has_header pybind11/pybind11.h || missing+=("pybind11 (the one that built GNU Radio)")
  has_header hwy/highway.h || missing+=("Highway 1.0 or later")
  [ ${#missing[@]} -gt 0 ] || return 0
  say "this is not Debian or Ubuntu, so please install these yourself:"
  printf '  %s\n' "${missing[@]}" >&2
  exit 1
}

# once NAME FINGERPRINT COMMAND...: runs the command unless it last succeeded with this fingerprint.
once() {
  local stamp=$venv/$1.stamp fingerprint=$2
  shift 2
  [ "$(cat "$stamp" 2>/dev/null)" != "$fingerprint" ] || return 0
  rm -f "$stamp"
  "$@" >&2
  echo "$fingerprint" >"$stamp"
}

make_environment() {
  local system_python
  system_python=$(gnuradio_python) || fail "found no Python that can import gnuradio"
  say "making the environment .venv"
  "$system_python" -m venv --clear --system-site-packages "$venv"
  # GNU Radio works only with the NumPy that it was built for.
  "$python" -c 'import numpy; print(f"numpy=={numpy.__version__}")' >"$venv/constraints.txt"
  pip_install "scikit-build-core>=0.11"
}

pip_install() {
  "$python" -m pip install --quiet --disable-pip-version-check -c "$venv/constraints.txt" "$@"
}

build() {
  say "building (a few minutes the first time)"
  local werror=OFF site
  [ -z "${CI:-}" ] || werror=ON
  pip_install --no-build-isolation --editable "$root" \
    --config-settings "build-dir=$venv/build" \
    --config-settings "cmake.define.FEC_STUDY_WERROR=$werror"
  site=$("$python" -c 'import sysconfig; print(sysconfig.get_path("platlib"))')
  mkdir -p "$site/gnuradio"
  cp "$root/python/gnuradio/fec_study.py" "$site/gnuradio/"
  # Where Python may not write bytecode, each import would compile the sources again.
  "$python" -m compileall -q "$root/python/fec_study"
}

# Python sources are used where they lie, so only their names matter.
source_fingerprint() {
  cd "$root"
  {
    find CMakeLists.txt pyproject.toml cmake lib grc python/gnuradio -type f ! -name '*.pyc' \
      -exec cksum {} +
    find python -name '*.py'
  } | LC_ALL=C sort | cksum
}

# Its arguments are more Debian packages.
set_up() {
  if is_debian; then
    install_debian_packages "${debian_packages[@]}" "$@"
  else
    name_what_is_missing
  fi
  once environment "$root $(gnuradio-config-info --version)" make_environment
  once build "$(source_fingerprint)" build
}

install_checkers() {
  once checkers "$(cksum <"$root/requirements-dev.txt")" \
    pip_install -r "$root/requirements-dev.txt"
}
