# Sourced by every step, so that each can be run alone, from any folder, after .ci/setup.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
export PATH="$PWD/.venv/bin:$PATH"
unset PYTHONPATH PYTHONDONTWRITEBYTECODE

VECTOR_KERNELS="ssse3;avx2;avx2-gfni;avx512;avx512-gfni;neon"

# configure NAME OPTION...: sets up build/NAME, with warnings as errors.
configure() {
    cmake -S csrc -B "build/$1" -G Ninja -DCS_WERROR=ON "${@:2}" >/dev/null
}

compile() {
    cmake --build "build/$1" -- --quiet
}

# c_tests NAME KERNEL...: runs the C tests of build/NAME, which must offer exactly these kernels.
c_tests() {
    ${EMULATOR:-} "build/$1/test_kernels" "${@:2}"
    for source in csrc/tests/test_*.c; do
        local name=$(basename "$source" .c)
        if [ "$name" != test_kernels ]; then
            ${EMULATOR:-} "build/$1/$name"
            echo "$name: passed"
        fi
    done
}

cpu_has() {
    for flag in "$@"; do
        grep -qw "$flag" /proc/cpuinfo || return 1
    done
}

# cpu_kernels [emulated]: what Linux, not our dispatcher, says that this CPU can run, fastest first.
cpu_kernels() {
    local avx2="avx2 bmi2" avx512="avx2 bmi2 avx512f avx512bw avx512vl" gfni=gfni
    [ "${1:-}" != emulated ] || gfni=
    ! cpu_has $avx512 $gfni || echo avx512-gfni
    ! cpu_has $avx2 $gfni || echo avx2-gfni
    ! cpu_has $avx512 || echo avx512
    ! cpu_has $avx2 || echo avx2
    ! cpu_has ssse3 || echo ssse3
    ! cpu_has asimd || echo neon
    echo scalar
}

x86_only() {
    if [ "$(uname -m)" != x86_64 ]; then
        echo "skipped: this step needs an x86-64 machine"
        exit 0
    fi
}

# Sets $scratch to a new folder outside the checkout, removed when the step ends.
make_scratch() {
    scratch=$(mktemp -d)
    trap 'rm -rf "$scratch"' EXIT
}
