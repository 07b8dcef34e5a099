# shellcheck shell=bash
# Bash completion for tierwise. Commands and options come from --help, so they are never stale.

_tierwise() {
    local program=${1/#\~\//$HOME/} word=$2 previous=$3 command=${COMP_WORDS[1]} help value="" i

    COMPREPLY=()
    if ((COMP_CWORD == 1)) || [[ $command == help ]]; then
        help=$("$program" --help 2>/dev/null | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\).*/\1/p')
        _tierwise_words "$help --help --version" "$word"
        return
    fi
    for ((i = 2; i < COMP_CWORD; i++)); do
        [[ ${COMP_WORDS[i]} == -- ]] || continue
        if [[ $command == run ]] && ((COMP_CWORD == i + 1)); then
            mapfile -t COMPREPLY < <(compgen -c -- "$word")
        else
            _tierwise_paths -f "$word"
        fi
        return
    done

    # Bash splits --option=value into three words.
    [[ $word != = ]] || word=""
    [[ $previous != = ]] || previous=${COMP_WORDS[COMP_CWORD - 2]}
    help=$("$program" help "$command" 2>/dev/null | sed -n '/^Options:/,/^$/p')
    if [[ $previous =~ ^--?[a-z][a-z0-9-]*$ ]]; then
        value=$(sed -nE "s/^ {2,6}(-[a-zA-Z], )?$previous(, --[a-z0-9-]+)? ([^ ]+).*/\3/p" <<<"$help")
        [[ $value != --* ]] || value=""
    fi
    case $value in
    '')
        if [[ $word == -* ]]; then
            help=$(sed -nE 's/^ {2,6}(-[a-zA-Z], )?(--[a-z0-9-]+).*/\2/p' <<<"$help")
            _tierwise_words "$help" "$word"
        elif [[ $command == design ]] && ((COMP_CWORD == 2)); then
            _tierwise_words "tiers blocks speeds" "$word"
        else
            _tierwise_paths -f "$word"
        fi
        ;;
    'page-cache|disk') _tierwise_words "page-cache disk" "$word" ;;
    NAME) _tierwise_words "$(_tierwise_names "$previous")" "$word" ;;
    DIR*) _tierwise_paths -d "$word" ;;
    DEV*) _tierwise_paths -f "${word:-/dev/}" ;;
    FILE* | PROFILE* | TRACE*) _tierwise_paths -f "$word" ;;
    esac
}

_tierwise_names() {
    case $1 in
    --model) echo exponential polynomial power macdonald-sigworth ;;
    --policy) echo opt lfu bound all ;;
    --format)
        echo blktrace blkparse ftrace biosnoop iosnoop fsslower fio xperf msr systor tencent \
            alibaba spc fiu disksim thesios tectonic arc cloudphysics vscsi oracleGeneral ids \
            u64 csv recording
        ;;
    --dates) echo day-first month-first ;;
    esac
}

_tierwise_words() {
    mapfile -t COMPREPLY < <(compgen -W "$1" -- "$2")
}

_tierwise_paths() {
    compopt -o filenames 2>/dev/null
    mapfile -t COMPREPLY < <(compgen "$1" -- "$2")
}

complete -F _tierwise tierwise
