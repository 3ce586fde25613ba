# Hands the coolers back when the daemon dies or hangs. It is a shell script so that it costs no second Node.
# Arguments: the first-aid file, then the command that does the thorough hand-back.
# The daemon writes a line every 4 s, and "bye" when it has handed back by itself.
trap '' HUP INT QUIT TERM PIPE TSTP
first_aid=$1
shift

hand_back() {
  # Plain writes come first: they work even when the machine has no memory left to start Node.
  {
    while IFS= read -r -d '' path && IFS= read -r -d '' text; do
      [[ -f $path ]] && printf '%s\n' "$text" >"$path"
    done <"$first_aid"
  } 2>/dev/null
  # It does the talking too: a message from here would wait for ever if nobody reads it.
  "${@:2}" --guardian "$1" </dev/null >&2
}

# Silences are counted, not timed: a suspend, however long, is one of them.
silences=0
while true; do
  if read -r -t 4.25 line; then
    [[ $line == bye ]] && exit
    silences=0
  elif (($? <= 128)); then
    hand_back died "$@"
    exit
  elif ((++silences == 2)); then
    hand_back hung "$@"
    echo acted
  fi
done
