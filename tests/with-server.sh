# shellcheck shell=bash
# For the scripts that point an outside tool at a fresh `anagrafe serve`. Source it at the repository's root.

# Installs FOLDER/requirements.txt into FOLDER/.venv, unless it is there.
install_pins() {
  cmp -s "$1/requirements.txt" "$1/.venv/installed" && return
  python3 -m venv "$1/.venv"
  "$1/.venv/bin/pip" install --quiet --requirement "$1/requirements.txt"
  cp "$1/requirements.txt" "$1/.venv/installed"
}

# Takes the admin's password. Sets ANAGRAFE_URL, and `scratch` to a folder that has the server's `log`.
start_server() {
  cargo build --quiet --workspace --bins
  scratch=$(mktemp -d)
  export ANAGRAFE_ADMIN_PASSWORD=$1 no_proxy='*'
  ANAGRAFE_SIGNUPS_PER_HOUR=1000000 target/debug/anagrafe serve --port 0 --data "$scratch/data" >"$scratch/out" 2>"$scratch/log" &
  server=$!
  trap 'kill $server 2>/dev/null; rm -rf "$scratch"' EXIT
  until grep -qs Ctrl-C "$scratch/out"; do
    kill -0 $server 2>/dev/null || { cat "$scratch/log"; exit 1; }
    sleep 0.1
  done
  ANAGRAFE_URL=$(grep -m 1 -o 'http://127.0.0.1:[0-9]*' "$scratch/out")
  export ANAGRAFE_URL
}
