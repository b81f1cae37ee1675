# shellcheck shell=bash
# Shared by the trials.

passed=0 failed=0

# What the Ethereum app's real firmware gives for the public test phrase and the default path.
address=0xDad77910DbDFdE764fC21FCD4E74D71bBACA6D8D

# check TITLE COMMAND...: the command must succeed. Its output is shown only if it does not.
check() {
	local title=$1 output
	shift
	if output=$("$@" 2>&1); then
		passed=$((passed + 1))
		echo "ok    $title"
	else
		failed=$((failed + 1))
		printf 'FAIL  %s\n%s\n' "$title" "$output"
	fi
}

# says TEXT COMMAND...: the command succeeds and prints TEXT.
says() {
	local output status=0
	output=$("${@:2}" 2>&1) || status=$?
	echo "$output"
	[[ $status == 0 && $output == *"$1"* ]]
}

# refuses TEXT COMMAND...: the command fails and prints TEXT.
refuses() { says "$1" not "${@:2}"; }

not() { ! "$@"; }

unfailing() { "$@" || true; }

eventually() {
	local deadline=$((SECONDS + 90))
	until "$@" >/dev/null 2>&1; do
		((SECONDS < deadline)) || { "$@"; return; }
		sleep 0.5
	done
}

free_port() {
	local port
	while port=$((20000 + RANDOM % 10000)); [[ $(ss -Htan "sport = :$port") ]]; do :; done
	echo "$port"
}

info() { curl -fsS --noproxy '*' --max-time 60 "http://${2:-127.0.0.1}:$1/v1/info"; }

# Moves to a new folder, $work. At the end it is removed, and the jobs that this script started are ended.
scratch() {
	work=$(mktemp -d) && cd "$work" || exit
	trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$work"' EXIT
}

scratch_home() {
	export HOME=$work/home XDG_CONFIG_HOME=$work/home/.config XDG_RUNTIME_DIR=$work/run
	export DBUS_SESSION_BUS_ADDRESS=unix:path=$work/run/none DBUS_SYSTEM_BUS_ADDRESS=unix:path=$work/run/none
	mkdir -m 700 "$HOME" "$XDG_RUNTIME_DIR"
}

# try_main_job PROGRAM: leaves it serving the simulator on $port.
try_main_job() {
	port=$(free_port)
	"$1" serve --simulate approve --no-browser --port "$port" >serve.log 2>&1 &
	check "it serves" eventually info "$port"
	check "it has its pages" says "<title>" curl -fsS --noproxy '*' "http://127.0.0.1:$port/"
	check "it has its client" says "connect(" curl -fsS --noproxy '*' "http://127.0.0.1:$port/client/index.js"
	check "it signs" says "$address" "$1" call --port "$port" ethereum.signMessage '{"text": "hello"}'
}

# summary NAME
summary() {
	echo "$1: $passed passed, $failed failed"
	((failed == 0))
}
