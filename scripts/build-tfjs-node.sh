#!/usr/bin/env bash
# Makes tfjs-node loadable where its installer cannot download libtensorflow, by compiling its addon
# against the copy in PyPI's TensorFlow wheel. Needs Linux x64, pip, g++ and Node's headers.
set -euo pipefail
cd "$(dirname "$0")/.."

version=2.15.1
wheel=${XDG_CACHE_HOME:-$HOME/.cache}/fraudline/tensorflow-$version
package=$PWD/node_modules/@tensorflow/tfjs-node
node_headers=$(node -p 'path.resolve(process.execPath, "../../include/node")')

fail() {
  echo "$1" >&2
  exit 1
}

computes() {
  TF_CPP_MIN_LOG_LEVEL=2 node -e '
    // Node 23 removed these two, and tfjs-node still calls them.
    util.isArray ??= Array.isArray;
    util.isNullOrUndefined ??= (value) => value == null;
    const tf = require("@tensorflow/tfjs-node");
    assert.equal(tf.tensor1d([1, 2]).sum().arraySync(), 3);
    assert.equal(tf.getBackend(), "tensorflow");'
}

fetch_wheel() {
  mkdir -p "$(dirname "$wheel")"
  unfinished=$(mktemp -d "$(dirname "$wheel")/unfinished-XXXXXX")
  trap 'rm -rf "$unfinished"' EXIT
  # Only the C library is used, so the wheel need not match this machine's Python.
  python3 -m pip install --quiet --no-deps --no-compile --only-binary :all: --python-version 3.11 \
    --target "$unfinished" "tensorflow-cpu==$version"
  mv -T "$unfinished/tensorflow" "$wheel" || [[ -d $wheel ]]
}

if computes 2>/dev/null; then
  echo 'tfjs-node already works.'
  exit
fi

[[ $(uname -sm) == 'Linux x86_64' ]] || fail 'This builds on Linux x64 only.'
command -v g++ >/dev/null || fail 'Install g++ first.'
python3 -m pip --version >/dev/null || fail 'Install Python and pip first.'
[[ -f $node_headers/node_api.h ]] || fail "Node's headers are not in $node_headers. Install them."

# npm drops an optional package whose install script has failed.
[[ -d $package ]] || npm install --ignore-scripts --include=optional --no-save --no-audit --no-fund
[[ -d $wheel ]] || fetch_wheel

mkdir -p "$package/lib/napi-v8"
g++ -std=c++17 -O2 -shared -fPIC -w -DNODE_GYP_MODULE_NAME=tfjs_binding \
  -I "$node_headers" -I "$wheel/include" "$package"/binding/tfjs_{backend,binding}.cc \
  -L "$wheel" -l:libtensorflow_cc.so.2 -l:libtensorflow_framework.so.2 -Wl,-rpath,"$wheel" \
  -o "$package/lib/napi-v8/tfjs_binding.node"

computes
echo 'tfjs-node is built, and works.'
