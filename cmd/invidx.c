#include "index_options.h"

enum { OPT_GRANULARITY = OPT_FIRST_OF_INDEX_TOOL, OPT_SEGMENT_SIZE, OPT_APPEND_ONLY, OPT_WORDS, OPT_VALUES };

static const struct option options[] = {
    INDEX_OPTIONS,
    QUERY_OPTIONS,
    {"append-only", no_argument, NULL, OPT_APPEND_ONLY},
    {"granularity", required_argument, NULL, OPT_GRANULARITY},
    {"segment-size", required_argument, NULL, OPT_SEGMENT_SIZE},
    {"values", required_argument, NULL, OPT_VALUES},
    {"words", required_argument, NULL, OPT_WORDS},
    {0},
};

static const char help[] =
    "Usage: invidx [--granularity record|block] -k KEY... [--words KEY]... FILE...\n"
    "       invidx -w EXPR [FILE]...\n"
    "       invidx --values KEY [-w EXPR] [FILE]...\n"
    "Keep a bitmap of records for each value of some columns, and answer AND/OR queries.\n"
    "\n"
    "Building:\n"
    "  -k, --key KEY                 make lists for this column; each -k is an index of its own\n"
    "      --words KEY               make lists for each word of this column, for HAS\n"
    "      --granularity block       a bit for each block of data: smaller, but blocks are read\n"
    "      --segment-size N          how many records or blocks one bitmap spans\n"
    "      --append-only             the file only ever grows, so queries compare just a sample\n"
    "\n"
    "What to find:\n"
    "  -w, --where EXPR              the records that match, as in \"city = Lyon AND amount > 5\"\n"
    "      --values KEY              each value of this column, after its count\n";

static const char examples[] = "  invidx -k city -k state --words note orders.csv\n"
                               "  invidx -w 'city = Lyon AND state IN (paid, open)' orders.csv\n"
                               "  invidx --values state -w 'city = Lyon' orders.csv\n";

static int build(struct index_options *o, struct recipe recipe, bool by_block, const struct keyset *words)
{
    const struct index_kind *of_values = index_kind_find(index_kind_named("list")->number, by_block);
    const struct index_kind *of_words = index_kind_find(index_kind_named("words")->number, by_block);
    const struct keyset *keys = &o->shared.keys;
    struct wish wishes[2 * MAX_INDEX_KEYS];
    size_t count = 0;

    for (size_t i = 0; i < keyset_count(keys); i++)
        wishes[count++] = (struct wish){of_values, keyset_key(keys, i), 1};
    for (size_t i = 0; i < keyset_count(words); i++) {
        if (keyset_key(words, i)->modifiers & ~(uint32_t)(MOD_FOLD | MOD_UNICODE))
            tool_refuse("words are text: the only modifiers for --words are f and fold");
        wishes[count++] = (struct wish){of_words, keyset_key(words, i), 1};
    }
    if (!count) {
        note("one of -k, --words, -w and --values is needed");
        tool_suggest_help();
    }
    if (o->has_query_option)
        tool_refuse("the options of a query need -w or --values");
    if (count > MAX_INDEX_KEYS)
        tool_refuse("at most %d keys can be given", MAX_INDEX_KEYS);
    if (recipe.segment > (uint64_t)1 << 32)
        tool_refuse("--segment-size can be 4294967296 at most");
    return run_builds(o, recipe, wishes, count);
}

static int query(struct index_options *o, const struct keyset *values)
{
    const struct printer *p = &o->printer;

    if (keyset_count(values) > 1 ||
        (keyset_count(values) && (p->with_lines || p->with_offsets || p->with_names)))
        tool_refuse("--values takes one column, and prints no records for -n, -b or -H to go with");
    o->query.keys = values;
    o->query.backwards = o->query.tallies && keyset_key(values, 0)->modifiers & MOD_REVERSE;
    return query_run(o, NULL);
}

int main(int argc, char **argv)
{
    static const char *const granularities[] = {"record", "block", NULL};
    static struct index_options o;
    static struct keyset words;
    static struct keyset values;
    struct recipe recipe = {.segment = DEFAULT_SEGMENT};
    bool by_block = false;
    bool builds = false;

    tool_start("invidx", argv);
    index_options_init(&o);
    for (int option; (option = getopt_long(argc, argv, SHARED_LETTERS QUERY_LETTERS, options, NULL)) != -1;) {
        builds |= option >= OPT_GRANULARITY && option <= OPT_WORDS;
        if (option == OPT_GRANULARITY)
            by_block = option_word("--granularity", optarg, granularities);
        else if (option == OPT_SEGMENT_SIZE)
            recipe.segment = option_number("--segment-size", optarg, 1);
        else if (option == OPT_APPEND_ONLY)
            recipe.append_only = true;
        else if (option == OPT_WORDS || option == OPT_VALUES)
            keys_add_column(option == OPT_WORDS ? &words : &values, optarg);
        else if (option == OPT_HELP)
            tool_help(help, query_help, examples);
        else
            index_options_take(&o, option, optarg);
    }
    o.query.tallies = keyset_count(&values) > 0;
    index_options_finish(&o, optind, argc, argv);

    const bool asks = index_options_filter(&o) || keyset_count(&values) || index_options_select(&o);
    if (asks && (builds || (keyset_count(&o.shared.keys) && !o.other)))
        tool_refuse("build with -k or --words first, and then ask with -w or --values");
    return asks ? query(&o, &values) : build(&o, recipe, by_block, &words);
}
