# shellcheck shell=bash
# Bash completion. It asks the program for its commands and options, so it is never out of date.

_splitray() {
  local program=${1/#\~/$HOME} word=$2 previous=$3 command=${COMP_WORDS[1]} words=
  if [[ $previous == = ]]; then previous=${COMP_WORDS[COMP_CWORD - 2]}; fi
  if [[ $word == = ]]; then word=; fi
  if [[ $COMP_CWORD -eq 1 ]]; then
    words="--help --version $("$program" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p')"
  elif [[ $word == -* ]]; then
    words=$("$program" "$command" --help 2>/dev/null | sed -En 's/^  (-., )?(--[a-z-]+).*/\2/p')
  elif [[ $previous == --phantom || $previous == simulate || $previous == phantom ]]; then
    words=$("$program" phantom --list | cut -d ' ' -f 1)
  elif [[ $previous =~ ^--[a-z-]+$ ]]; then
    # In a placeholder such as none|circle|FILE, the words with no capitals are choices.
    words=$("$program" "$command" --help 2>/dev/null | sed -n "s/^  $previous \([^ ]*\).*/\1/p" |
      tr '|' '\n' | grep -v '[[:upper:]]')
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}

complete -o default -F _splitray splitray
