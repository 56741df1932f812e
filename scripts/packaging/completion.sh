# shellcheck shell=bash
# Bash completion for sonde. Commands and options come from the program's own help.

_sonde() {
  local word=${COMP_WORDS[COMP_CWORD]} choices
  case ${COMP_WORDS[COMP_CWORD - 1]} in
    --objective) choices="U1 U2 U3 U4 U5 U6 KL" ;;
    --estimator) choices=$("$1" evaluate --help | sed -n 's/.*--estimator.*one of //p' | tr -d ,) ;;
    --kernel) choices="avx512 avx2 portable plain" ;;
    *)
      if ((COMP_CWORD == 1)); then
        choices="--help --version $("$1" --help | sed -n 's/^  \([a-z][a-z-]*\) .*/\1/p')"
      elif [[ $word == -* ]]; then
        choices=$("$1" "${COMP_WORDS[1]}" --help 2>/dev/null | sed -n 's/^  \(-., \)\?\(--[a-z-]\+\).*/\2/p')
      fi
      ;;
  esac
  mapfile -t COMPREPLY < <(compgen -W "${choices-}" -- "$word")
}
complete -o default -F _sonde sonde
