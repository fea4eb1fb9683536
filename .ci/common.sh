# Sourced by every step, so that each can be run alone, from any folder, after .ci/setup.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
export PATH="$PWD/.venv/bin:$PATH"
unset PYTHONPATH
