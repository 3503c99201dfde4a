# shellcheck shell=bash
# Completion for mgrun. Options, algorithms, keys and their values come from mgrun's own help.

_mgrun_offer() {
  mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen "$@")
}

_mgrun_offer_files() {
  compopt -o filenames 2>/dev/null
  _mgrun_offer -f "$@"
}

_mgrun_algorithms() {
  "$1" help algorithms 2>/dev/null | grep -o '^[a-z][a-z0-9_]*'
}

# Prints a line "key = placeholder" for every job key, and for those of the algorithm $2.
_mgrun_keys() {
  { "$1" help keys && [ -n "$2" ] && "$1" help "$2"; } 2>/dev/null | grep '^[a-z]*\.[a-z_]* = '
}

# _mgrun_setting MGRUN ALGORITHM KEY[=VALUE]
_mgrun_setting() {
  if [[ $3 != *=* ]]; then
    compopt -o nospace 2>/dev/null
    _mgrun_offer -S = -W "$(_mgrun_keys "$1" "$2" | cut -d ' ' -f 1)" -- "$3"
    return
  fi
  local placeholder
  placeholder=$(_mgrun_keys "$1" "$2" | awk -v key="${3%%=*}" '$1 == key { print $3 }')
  _mgrun_offer -W "$(tr '|' '\n' <<<"$placeholder" | grep -v '[A-Z]')" -- "${3#*=}"
  [[ $placeholder != *PATH* ]] || _mgrun_offer_files -- "${3#*=}"
}

_mgrun() {
  local mgrun=${1/#\~\//$HOME/} current=$2 previous=$3
  local commands='plan tune import update export info verify clean generate help' command='' algorithm='' word
  local typed=${COMP_LINE:0:COMP_POINT} setting='(^| )--set[ =]+([^ ]*)$' words=0
  COMPREPLY=()
  for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
    if [[ $words == 0 && -z $command && " $commands " == *" $word "* ]]; then
      command=$word
    elif [[ $word != -* ]]; then
      # A plug-in's path is left alone: help would load it, and so run its code.
      [[ $words != 0 || $word == *.* ]] || algorithm=$word
      words=$((words + 1))
    fi
  done

  if [[ $typed =~ $setting ]]; then
    _mgrun_setting "$mgrun" "$algorithm" "${BASH_REMATCH[2]}"
    return
  fi
  case $previous in
  --top | --memory | --threads | --source | --iterations | --where | --vertex) return ;;
  --scale | --edge-factor | --side | --seed) return ;;
  -o | --output | --report | --profile | --store | --add | --remove | --keep)
    _mgrun_offer_files -- "$current" && return
    ;;
  esac
  case $current:$command:$words in
  -*) _mgrun_offer -W "$("$mgrun" help ${command:+"$command"} | grep -o -- ' --[a-z-]*')" -- "$current" ;;
  *:generate:0) _mgrun_offer -W 'kron road' -- "$current" ;;
  *:help:0)
    _mgrun_offer -W "$commands algorithms keys $(_mgrun_algorithms "$mgrun")
      $(_mgrun_keys "$mgrun" '' | cut -d ' ' -f 1)" -- "$current"
    ;;
  *:generate:* | *:help:*) ;;
  *::0 | *:plan:0 | *:tune:0)
    [ -n "$command" ] || _mgrun_offer -W "$commands" -- "$current"
    _mgrun_offer -W "$(_mgrun_algorithms "$mgrun")" -- "$current"
    _mgrun_offer_files -o plusdirs -X '!*.toml' -- "$current"
    ;;
  *) _mgrun_offer_files -- "$current" ;;
  esac
}

complete -F _mgrun mgrun
