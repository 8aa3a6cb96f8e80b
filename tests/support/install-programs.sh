#!/bin/sh
# Installs the programs that the tests drive, where they are missing: Chromium, Redis, nginx, git and OpenSSL.
set -eu
PATH="$PATH:/usr/sbin"
have() { command -v "$1" >/dev/null 2>&1; }
have_browser() { [ -n "${CHROMIUM:-}" ] || have chromium-headless-shell || have chromium || have chromium-browser || have google-chrome; }

missing=""
for program in redis-server nginx git openssl; do
    have "$program" || missing="$missing $program"
done
# Ubuntu ships Chromium only as a snap, so there Playwright brings its own.
if ! have_browser && grep -qs '^ID=debian' /etc/os-release; then
    missing="$missing chromium-headless-shell"
fi

if [ -n "$missing" ]; then
    echo "Installing:$missing"
    if have apt-get; then
        [ "$(id -u)" = 0 ] && as_root="" || as_root="sudo"
        $as_root apt-get update -qq
        $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $missing fonts-dejavu-core
    elif have brew; then
        brew install $(echo "$missing" | sed 's/redis-server/redis/')
    else
        echo "Install$missing with your package manager, and run this again." >&2
        exit 1
    fi
fi
have_browser || .venv/bin/playwright install --with-deps chromium
