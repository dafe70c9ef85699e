#!/bin/sh
# As root, with buildah and debootstrap: builds the image where no registry can be reached, and runs
# the demo in it. Debian's own Python 3.11 stands in for both base images.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export BUILDAH_ISOLATION=chroot
b() { buildah --storage-driver vfs --root "$scratch/store" --runroot "$scratch/run" "$@"; }

debootstrap --variant=minbase --include=python3-pip,python3-venv,ca-certificates \
    bookworm "$scratch/base" >/dev/null
# The build trusts what this machine does.
trusted=/etc/ssl/certs/ca-certificates.crt
cp "$trusted" "$scratch/base$trusted"
base=$(b from scratch)
b add --quiet "$base" "$scratch/base" /
b config --env PATH=/usr/local/bin:/usr/bin:/bin "$base"
b commit --quiet "$base" python:3.11-slim-bookworm
b config --env PIP_BREAK_SYSTEM_PACKAGES=1 --env PIP_CERT="$trusted" \
    --env SSL_CERT_FILE="$trusted" "$base"
b commit --quiet "$base" python:3.11-bookworm

b build --pull-never --file "$root/docker/Dockerfile" --tag yure "$root"
container=$(b from --pull-never yure)
test "$(b run "$container" -- id -u)" = 10001
b run "$container" -- /opt/yure/bin/entrypoint demo >"$scratch/said"
grep -m 1 WARNING "$scratch/said"
