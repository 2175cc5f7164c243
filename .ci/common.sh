# What the two scripts beside this one share. Each is a list of stages, and runs those that its
# arguments name, or else all of them.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
root=$PWD

# Name a folder in MPMRF_CI_DIR to keep the builds for the next run.
if [ -n "${MPMRF_CI_DIR:-}" ]; then
  scratch=$(realpath -m "$MPMRF_CI_DIR")
  mkdir -p "$scratch"
else
  scratch=$(mktemp -d)
fi

declare -A aside=()  # The log of each process that start_aside has started.

clean_up() {
  local process
  for process in "${!aside[@]}"; do kill -- "-$process" 2>/dev/null || true; done
  [ -n "${MPMRF_CI_DIR:-}" ] || rm -rf "$scratch"
}
trap clean_up EXIT

export CMAKE_GENERATOR=Ninja CMAKE_BUILD_PARALLEL_LEVEL=$(nproc) NINJA_STATUS='[%f/%t] '
export PIP_DISABLE_PIP_VERSION_CHECK=1
checked=(-DMPMRF_BUILD_TESTS=ON -DMPMRF_WARNINGS_AS_ERRORS=ON)
clang=(-DCMAKE_CXX_COMPILER=clang++-16 -DCMAKE_CXX_FLAGS=-stdlib=libc++)

step() { printf '\n== %s (at %d s)\n' "$1" "$SECONDS"; }

# Shows a command's output only if it fails.
quietly() {
  local output
  output=$("$@" 2>&1) || { printf '%s\n' "$output"; return 1; }
}

# Elsewhere than on Debian and its kin, install the like by hand.
need_packages() {
  if command -v apt-get >/dev/null && ! dpkg -s "$@" >/dev/null 2>&1; then
    # Stages that run side by side take turns.
    local apt=(flock "$scratch/apt.lock" $([ "$(id -u)" = 0 ] || echo sudo)
      env DEBIAN_FRONTEND=noninteractive apt-get)
    quietly "${apt[@]}" update
    quietly "${apt[@]}" install --yes --no-install-recommends "$@"
  fi
}

need_clang() { need_packages clang-16 libc++-16-dev libc++abi-16-dev; }

need_tools() {
  need_packages doctest-dev
  [ -d "$scratch/tools" ] || python3 -m venv "$scratch/tools"
  source "$scratch/tools/bin/activate"
  pip install --quiet "pip>=25.1"
  pip install --quiet "${@/#/--group=}"
}

# build NAME SOURCE [CMAKE OPTIONS]
build() {
  quietly cmake -S "$2" -B "$scratch/$1" "${@:3}"
  quietly cmake --build "$scratch/$1"
}

# install_and_consume NAME [CMAKE OPTIONS]: the consumer project, against that build as installed.
install_and_consume() {
  quietly cmake --install "$scratch/$1" --prefix "$scratch/$1-prefix"
  build "$1-consumer" cpp/consumer -DCMAKE_PREFIX_PATH="$scratch/$1-prefix" "${@:2}"
  ctest --test-dir "$scratch/$1-consumer" --output-on-failure --no-tests=error
}

run_stages() {
  local stage
  for stage in "$@"; do
    step "$stage"
    "stage_$stage"
  done
  step "Passed: $*"
}

# Starts stages beside the others: most tests keep only one core busy. Their output waits for
# finish_aside.
start_aside() {
  set -m  # A process group of their own, for clean_up.
  run_stages "$@" >"$scratch/$1.log" 2>&1 </dev/null &
  aside[$!]=$scratch/$1.log
  set +m
}

finish_aside() {
  local process status=0
  for process in "${!aside[@]}"; do
    wait "$process" || status=$?
    cat "${aside[$process]}"
    unset "aside[$process]"
  done
  return "$status"
}
