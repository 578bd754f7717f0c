# shellcheck shell=bash
# Completion for ets-file.

_ets_file() {
    local word=${COMP_WORDS[COMP_CWORD]} before=${COMP_WORDS[COMP_CWORD - 1]}
    local command='' suffix=-FILE choices='' options_ended='' i
    for ((i = 1; i < COMP_CWORD; i++)); do
        case ${COMP_WORDS[i]} in
        keygen | seal | open | verify | list | forget | recover) : "${command:=${COMP_WORDS[i]}}" ;;
        -k* | --key) suffix='' ;;
        --) options_ended=1 ;;
        esac
    done
    # The shell cuts --option=value into three words.
    [[ $word != = ]] || word=''
    [[ $before != = ]] || before=${COMP_WORDS[COMP_CWORD - 2]}
    [[ ! $options_ended ]] || return 0

    case $before in
    -o | --output | -r | --receipt | -k | --key | -l | --ledger | -s | --storage) return 0 ;;
    --name | --tag | --offset | --length | --allow-exit | -j | --threads)
        compopt +o default 2>/dev/null
        return 0
        ;;
    -c | --cipher) choices=$(printf "EtS-%s$suffix " BLAKE2b-X16 BLAKE2b SHA256 SHA512) ;;
    *)
        local keyed='--key --ledger --storage'
        local shared="$keyed --receipt --name --threads" range='--tag --key-only --offset --length'
        if [[ $word == -* ]]; then
            choices='--force --quiet --help --version'
            case $command in
            seal) choices+=" $shared --output --cipher --supersede --run --allow-exit" ;;
            open) choices+=" $shared --output $range --salvage" ;;
            verify) choices+=" $shared $range" ;;
            list) choices+=" $keyed" ;;
            forget) choices+=" $keyed --supersede" ;;
            recover) choices+=" $keyed --tag --key-only" ;;
            esac
        elif [[ ! $command ]]; then
            choices='keygen seal open verify list forget recover'
        fi
        ;;
    esac
    # With no choices, the shell completes file names.
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}

complete -o default -F _ets_file ets-file
