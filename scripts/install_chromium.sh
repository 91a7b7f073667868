#!/bin/sh
# Install Debian's Chromium for the report's tests, where that needs no password.
# Without it those tests are skipped.
command -v chromium >/dev/null || command -v chromium-browser >/dev/null && exit 0
if [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
    export DEBIAN_FRONTEND=noninteractive
    apt-get update -qq && apt-get install -y -qq chromium >/dev/null && exit 0
fi
echo "Chromium is not installed, so the browser tests will be skipped." >&2
