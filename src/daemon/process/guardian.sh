# Hands the coolers back when the daemon dies or hangs. It is a shell script so that it costs no second Node.
# Its arguments are the command that does the thorough hand-back. The daemon writes lines of these kinds:
#   an empty one, every 4 s;
#   "bye", when it has handed back by itself;
#   for a group of coolers, between tabs: its number, its saved states, and a path and a text for each plain write.
# A guardian that replaces another gets the line for each group in a variable, TRIPPOINT_GROUP_N.
# So the guardian needs nothing from the state folder, which may be full or gone.
trap '' HUP INT QUIT TERM PIPE TSTP
set -f
IFS=$'\t'
states=()
writes=()

note_group() {
  states[$1]=$2
  writes[$1]=${*:3}
}

make_writes() {
  while (($# >= 2)); do
    printf -v path %b "$1"
    [[ -f $path ]] && printf '%b\n' "$2" >"$path"
    shift 2
  done
}

hand_back() {
  # The plain sysfs writes come first, since they work even when there is no memory left to start Node. Each
  # group gets its own process with the lock descriptors closed, so that a write that hangs blocks nothing
  # else.
  for group in "${writes[@]}"; do
    make_writes $group </dev/null 2>/dev/null 3>&- 4>&- &
  done | read -r -t 1
  # `restore` also prints the log message, since a write from this script would block for ever if the log had
  # no reader.
  printf '%s\n' '[]' "${states[@]}" | "${@:2}" --guardian "$1" >&2
}

for name in "${!TRIPPOINT_GROUP_@}"; do
  note_group ${!name}
  unset "$name"
done

# Read timeouts are counted rather than elapsed time, so that a suspend of any length counts as only one.
silences=0
line=
while true; do
  if IFS= read -r -t 4.25 part; then
    line+=$part
    [[ $line == bye ]] && exit
    [[ $line ]] && note_group $line
    line=
    silences=0
  elif (($? <= 128)); then
    hand_back died "$@"
    exit
  else
    line+=$part
    if ((++silences == 2)); then
      # This runs in the background, so that the loop still sees the daemon die or recover if a write hangs.
      {
        hand_back hung "$@"
        echo acted
      } &
    fi
  fi
done
