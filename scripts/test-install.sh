#!/usr/bin/env bash
# Installs nearflow in each supported way, outside the checkout, and computes a distance with each.
#
#   scripts/test-install.sh [cargo-git] [cargo-package] [library] [wheel] [pip-git]
#
# Without arguments it tries all five. The two git ways install the last commit.
# It reuses the dependencies that `cargo test` compiled. PROFILE=release builds what users get.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
profile=${PROFILE:-dev}
# Each way compiles the crate again, and runs only a tiny job.
export CARGO_PROFILE_DEV_OPT_LEVEL=0 CARGO_INCREMENTAL=0
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$root/target}
export MATURIN_PEP517_ARGS="--profile $profile --locked"
export PIP_DISABLE_PIP_VERSION_CHECK=1
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
cp "$root/data/six.mtx" .

# Reads a program's output, which must hold the distance of six.mtx for k = 3.
expect_distance() {
    local output
    output=$(cat)
    [[ $output == *111.44* ]] || { echo "expected the distance 111.44, but got: $output" >&2; return 1; }
}

run_binary() {
    "$1" --version
    "$1" distance six.mtx -k 3 --starts 4 --witness witness.mtx | expect_distance
    "$1" verify six.mtx witness.mtx -k 3 | expect_distance
}

# Installs the requirement $2 in the new environment $1, and runs it.
run_python() {
    python3 -m venv "$1"
    "$1/bin/pip" install --quiet --no-compile "$2"
    "$1/bin/python" -c 'import nearflow; print(nearflow.distance("six.mtx", k=3, starts=4).distance)' |
        expect_distance
}

try_cargo-git() {
    cargo install --quiet --locked --profile "$profile" --root from-git \
        --git "file://$root" --rev "$(git -C "$root" rev-parse HEAD)" nearflow
    run_binary from-git/bin/nearflow
}

try_cargo-package() {
    local id
    id=$(cargo pkgid --manifest-path "$root/Cargo.toml" --package nearflow)
    local name=nearflow-${id##*[#@]}
    cargo package --quiet --locked --no-verify --allow-dirty \
        --manifest-path "$root/Cargo.toml" --package nearflow
    tar -xzf "$CARGO_TARGET_DIR/package/$name.crate"
    cargo install --quiet --locked --profile "$profile" --root from-package --path "$name"
    run_binary from-package/bin/nearflow
}

# Makes each Rust example of the README and the docs a module of one program, which runs them all.
add_documented_examples() {
    mkdir consumer/src/bin
    awk '
        /^```rust/ { inside = 1; print "mod example_" ++count " {"; next }
        inside && /^```/ { inside = 0; print "pub fn run() { main().unwrap() } }"; next }
        inside { print }
        END {
            print "fn main() {"
            for (i = 1; i <= count; i++) print "example_" i "::run();"
            print "}"
            exit count == 0
        }
    ' "$root/README.md" "$root"/docs/*.md >consumer/src/bin/documented.rs
}

try_library() {
    cargo new --quiet --vcs none consumer
    cat >>consumer/Cargo.toml <<EOF
nearflow = { path = "$root", default-features = false }
libc = { version = "0.2", features = ["extra_traits"] } # Why: see python/Cargo.toml.

[profile.dev.package.nearflow]
opt-level = 0

EOF
    # The same profiles and versions let it reuse what is compiled.
    awk '/^\[/ { keep = /^\[profile/ } keep' "$root/Cargo.toml" >>consumer/Cargo.toml
    cp "$root/Cargo.lock" consumer/
    cat >consumer/src/main.rs <<'EOF'
use nearflow::{Ambiguity, Solver};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let graph = nearflow::io::read_graph("six.mtx")?;
    let found = Solver::default().starts(4).solve(&Ambiguity::new(&graph, 3)?)?;
    println!("{:?}", found.distance);
    Ok(())
}
EOF
    add_documented_examples
    cargo run --quiet --profile "$profile" --manifest-path consumer/Cargo.toml --bin consumer | expect_distance
    (cd "$root" && cargo run --quiet --profile "$profile" --manifest-path "$scratch/consumer/Cargo.toml" --bin documented >/dev/null)
    if grep -q '^name = "clap"' consumer/Cargo.lock; then
        echo "the library depends on clap without the cli feature" >&2
        return 1
    fi
}

try_wheel() {
    python3 -m pip wheel --quiet --no-deps --wheel-dir wheels "$root"
    run_python from-wheel wheels/nearflow-*.whl
}

try_pip-git() {
    run_python from-pip-git "git+file://$root"
}

(($#)) || set -- cargo-git cargo-package library wheel pip-git
for way; do
    declare -F "try_$way" >/dev/null || { echo "no such way to install: $way" >&2; exit 2; }
done
for way; do
    began=$SECONDS
    "try_$way"
    echo "install: $way works ($((SECONDS - began)) s)"
done
