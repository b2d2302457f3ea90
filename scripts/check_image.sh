#!/usr/bin/env bash
# Builds the Dockerfile and runs the demo in the image, as the image's own user.
#
# It needs root, buildah, debootstrap and about 10 GB under TMPDIR, but no container engine and no
# image registry: the base is Debian 12 with Debian's Python, in place of python:3.11-slim-bookworm.
# DEBIAN_MIRROR chooses Debian's mirror. The build uses the host's CA bundle and pip index, and
# neither is stored in the image.
set -euo pipefail
cd "$(dirname "$0")/.."

step() { printf '\n== %s (at %d s)\n' "$1" "$SECONDS" >&2; }
fail() { echo "$1" >&2; exit 1; }

((EUID == 0)) || fail "debootstrap needs root: run this script with sudo."
for program in buildah debootstrap python3; do
  command -v "$program" >/dev/null || fail "Install $program first."
done

work=$(mktemp --directory)
trap 'rm -rf --one-file-system "$work"' EXIT
chmod 711 "$work" # the image's user must be able to reach its root folder
buildah() { command buildah --root "$work/images" --runroot "$work/run" --storage-driver vfs "$@"; }

step "Making the base image"
debootstrap --variant=minbase --include=ca-certificates,netbase,python3-venv,tzdata \
  bookworm "$work/debian" ${DEBIAN_MIRROR:+"$DEBIAN_MIRROR"} >"$work/debootstrap.log" ||
  fail "debootstrap failed: $(tail -n 5 "$work/debootstrap.log")"
rm -f "$work"/debian/var/cache/apt/archives/*.deb
base=$(buildah from scratch)
buildah add --quiet "$base" "$work/debian" /
# The official image has python and pip in /usr/local/bin, and lets pip install there.
buildah run --isolation chroot "$base" -- /usr/bin/python3 -m venv /usr/local
buildah config --env PATH=/usr/local/bin:/usr/local/sbin:/usr/sbin:/usr/bin:/sbin:/bin "$base"
buildah commit --quiet --rm "$base" localhost/comention-base

step "Building the Dockerfile"
bundle=${PIP_CERT:-$(python3 -c 'import ssl; print(ssl.get_default_verify_paths().cafile or "")')}
index=${PIP_INDEX_URL:-$(python3 -m pip config get global.index-url 2>/dev/null || true)}
install --mode 600 /dev/null "$work/pip.conf" # the index's address may hold a password
printf '%s\n' '[global]' ${bundle:+'cert = /etc/host-ca.crt'} ${index:+"index-url = $index"} \
  >"$work/pip.conf"
mounts=(--volume "$work/pip.conf:/etc/pip.conf:ro")
[[ -z $bundle ]] || mounts+=(--volume "$(realpath "$bundle"):/etc/host-ca.crt:ro")
buildah bud --isolation chroot --pull-never "${mounts[@]}" \
  --build-arg BASE=localhost/comention-base --tag localhost/comention .

step "Running the demo"
container=$(buildah from --pull-never localhost/comention)
inside() { buildah run --isolation chroot --terminal=false "$container" -- "$@"; }
[[ $(inside id --user) != 0 ]] || fail "The image runs as root."
inside pip check
# The demo shares the host's network, so it needs a port that is free here.
port=$(python3 -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])')
# With a pipe for its output, the demo stops Airflow and exits once it has its report.
inside comention demo --port "$port" | tee "$work/demo.txt" || {
  inside sh -c 'tail -n 20 "$COMENTION_HOME"/demo/airflow/*.log' >&2 || true
  fail "The demo failed in the image."
}
report=$(sed -n 's/^ *Report: //p' "$work/demo.txt" | head -n 1)
inside test -s "$report" || fail "The demo wrote no report."
step "The demo passed in the image, as the user $(inside id --user --name)"
