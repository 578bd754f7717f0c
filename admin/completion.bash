# shellcheck shell=bash
# Completion for ets-store.

_ets_store() {
    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]}
    local command='' choices='' config=${OPENSSL_CONF-} i
    for ((i = 1; i < COMP_CWORD; i++)); do
        case ${COMP_WORDS[i]} in
        init | check | status | copy) : "${command:=${COMP_WORDS[i]}}" ;;
        # The shell cuts --config=FILE into three words.
        -c | --config | =) config=${COMP_WORDS[i + 1]} ;;
        esac
    done
    [[ $before != -c && $before != --config && $before != = && $word != = ]] || return 0

    if [[ $word == -* ]]; then
        choices='--config --help --version'
        [[ $command != status ]] || choices+=' --json'
    elif [[ ! $command ]]; then
        choices='init check status copy'
    elif [[ -f $config && -r $config ]]; then
        # compgen expands its list, so nothing but names gets into it.
        choices=$(sed -n 's/^[[:space:]]*profiles[[:space:]]*=\([^#]*\).*/\1/p' <"$config" |
            LC_ALL=C tr -c 'a-z0-9-' ' ')
    fi
    # With no choices, the shell completes file names.
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _ets_store ets-store
