# shellcheck shell=bash disable=SC2034 # the scripts that source this file use the lists
# What the set-up scripts share: the Debian and Ubuntu packages, installing them, and configuring.

library_packages=(libbz2-dev libisal-dev libjansson-dev liblz4-dev liblzma-dev liburing-dev
  libxxhash-dev libzstd-dev)
# Loaded when first needed, so that no other job pays for their memory.
loaded_packages=('libarchive13t64 | libarchive13' libbrotli1 liblapacke libsnappy1v5)
build_packages=(gcc g++ libc6-dev meson ninja-build pkg-config python3 scdoc libarchive-dev
  libbrotli-dev libck-dev libjemalloc-dev liblapacke-dev libsnappy-dev
  libtomlplusplus-dev
  "${library_packages[@]}")
# For --mpi. Millgraph builds without them.
mpi_packages=(libopenmpi-dev openmpi-bin)
test_packages=(iproute2 libcmocka-dev python3-networkx python3-numpy python3-pandas python3-pygraphviz
  python3-pytest python3-scipy time bzip2 lz4 p7zip-full xz-utils zstd)
lint_packages=(black clang-format clang-tidy eslint flake8 git mypy node-typescript shellcheck)

is_installed() {
  [ "$(dpkg-query --show --showformat '${db:Status-Status}\n' "$1" 2>/dev/null | sort -u |
    grep -cx installed)" -gt 0 ]
}

# install_missing PACKAGE...: as root, or through sudo.
install_missing() {
  if ! command -v apt-get >/dev/null; then
    echo "This is not Debian or Ubuntu. Going on, in case your equivalents are installed: $*" >&2
    return
  fi
  local package missing=() as_root=(env DEBIAN_FRONTEND=noninteractive)
  for package in "$@"; do is_installed "$package" || missing+=("$package"); done
  [ ${#missing[@]} -gt 0 ] || return 0
  if [ "$(id -u)" -ne 0 ]; then
    if ! command -v sudo >/dev/null; then
      echo "Packages are missing, and there is no sudo. As root: apt-get install ${missing[*]}" >&2
      return 1
    fi
    as_root=(sudo "${as_root[@]}")
  fi
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq
  "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# configure FOLDER OPTION...: sets up a build folder, or changes the options of one that exists.
configure() {
  if [ -f "$1/build.ninja" ]; then
    [ $# -eq 1 ] || meson configure "$@"
  else
    meson setup "$@"
  fi
}
