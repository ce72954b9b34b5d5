# Completion for xsort, mkidx, invidx and bquery.

# The column names of the first file on the command line, and of a join's left file, one a line.
# The first argument is the option that they are for.
_outcore_columns() {
    local i has_file=
    for ((i = 1; i < ${#COMP_WORDS[@]}; i++)); do
        [[ -f ${COMP_WORDS[i]} ]] || continue
        case ${COMP_WORDS[i - 1]}:$1 in
        -[of]:* | --join:-k | --join:--key) continue ;;
        --join:*) ;;
        *) [[ $1 == --on || -n $has_file ]] && continue || has_file=yes ;;
        esac
        xsort --list-columns -- "${COMP_WORDS[i]}" 2>/dev/null
    done
}

_outcore() {
    local word=${COMP_WORDS[COMP_CWORD]} choices choice
    case ${COMP_WORDS[COMP_CWORD - 1]} in
    -k | --key | --words | --values | --select | --on | --order-by | --per | --split-by | --having) choices=$(_outcore_columns "${COMP_WORDS[COMP_CWORD - 1]}") ;;
    --join-type) choices=$'inner\nleft\nfull\nasof\nsemi\nanti' ;;
    --kind) choices=$'skip\nbtree\nclassic\nhash\nsparse\nmultilevel\ndense' ;;
    --granularity) choices=$'record\nblock' ;;
    --compress-output) choices=$'gzip\nbzip2\nxz\nzstd\nlz4\nzip\nnone' ;;
    --output-format) choices=$'csv\ntsv\njsonl\ntable\nexcel\nbars' ;;
    --nulls) choices=$'first\nlast' ;;
    --date-order) choices=$'dmy\nmdy\nymd' ;;
    --pattern) choices=$'@combined\n@syslog' ;;
    *) [[ $word == -* ]] && choices=$("${COMP_WORDS[0]}" --help | grep -oE -- '--[a-z][a-z0-9-]+' | sort -u) ;;
    esac

    # Column names are data: they are quoted, and never expanded as compgen -W would.
    COMPREPLY=()
    while IFS= read -r choice; do
        [[ -n $choice ]] && printf -v choice %q "$choice" && [[ $choice == "$word"* ]] && COMPREPLY+=("$choice")
    done <<<"${choices:-}"
    return 0
}

complete -o default -F _outcore xsort mkidx invidx bquery
