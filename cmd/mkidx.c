#include "maintain.h"

enum { OPT_KIND = OPT_FIRST_OF_INDEX_TOOL, OPT_ORDER, OPT_SPARSE, OPT_UNIQUE, OPT_APPEND_ONLY, OPT_CHORE };

static const struct option options[] = {
    INDEX_OPTIONS,
    {"append-only", no_argument, NULL, OPT_APPEND_ONLY},
    {"kind", required_argument, NULL, OPT_KIND},
    {"order", required_argument, NULL, OPT_ORDER},
    {"sparse", no_argument, NULL, OPT_SPARSE},
    {"unique", no_argument, NULL, OPT_UNIQUE},
    {"check", no_argument, NULL, OPT_CHORE + CHORE_CHECK},
    {"dot", no_argument, NULL, OPT_CHORE + CHORE_DOT},
    {"drop", no_argument, NULL, OPT_CHORE + CHORE_DROP},
    {"dump", no_argument, NULL, OPT_CHORE + CHORE_DUMP},
    {"info", no_argument, NULL, OPT_CHORE + CHORE_INFO},
    {"update", no_argument, NULL, OPT_CHORE + CHORE_UPDATE},
    {0},
};

static const char help[] =
    "Usage: mkidx [OPTION]... FILE...\n"
    "       mkidx [--kind KIND] [OPTION]... -k KEY... FILE...\n"
    "       mkidx --update | --check | --info | --dump | --dot | --drop [-k KEY] FILE...\n"
    "Index a file where it lies, in FILE.idx/, for bquery.\n"
    "\n"
    "Building:\n"
    "  -k, --key KEY                 a column, such as id:n; several make one composite key\n"
    "      --kind skip               for any text and any column at once (the default without -k)\n"
    "      --kind btree              for any key, range or growing file (the default with -k)\n"
    "      --kind sparse             tiny, for files that are nearly sorted, as logs are by time\n"
    "      --kind hash               for equality alone\n"
    "      --kind multilevel         static and fully packed\n"
    "      --kind classic            the original B-tree, with entries in its inner nodes too\n"
    "      --kind dense              one sorted level, searched by halving\n"
    "      --sparse                  make a multilevel index over sparse entries\n"
    "      --unique                  refuse a key that occurs twice\n"
    "      --order M                 give a node at most M children\n"
    "      --append-only             the file only ever grows, so queries compare just a sample\n"
    "      --index-dir DIR           keep or find the indexes in DIR, not in FILE.idx\n"
    "\n"
    "Maintenance:\n"
    "      --update                  catch up with the file\n"
    "      --check                   verify the indexes against the file\n"
    "      --info                    describe them\n"
    "      --dump                    print their nodes\n"
    "      --dot                     draw them for Graphviz\n"
    "      --drop                    remove them\n";

static const char examples[] = "  mkidx app.log*\n"
                               "  mkidx -k customer orders.csv\n"
                               "  mkidx --kind sparse -k time app.log*\n";

static const struct index_kind *kind_of_option(const char *word)
{
    const char *names[32] = {0};
    size_t count = 0;

    for (const struct index_kind *const *k = index_kinds; *k && count + 1 < COUNT_OF(names); k++)
        if (!(*k)->has_lists && index_kind_named((*k)->name) == *k)
            names[count++] = (*k)->name;
    return index_kind_named(names[option_word("--kind", word, names)]);
}

static void check_recipe(const struct recipe *r, const struct keyset *keys)
{
    if (r->kind->takes_sieves && keyset_count(keys))
        tool_refuse("a skip index is on all columns, so it does not go with -k");
    if (!r->kind->takes_sieves && !keyset_count(keys)) {
        note("-k must say what to index");
        tool_suggest_help();
    }
    if (r->unique && !r->kind->has_record_entries)
        tool_refuse("--unique needs an entry for each record, which a %s index has not",
                    r->kind->takes_sieves ? "skip" : "sparse");
    if (r->order && !r->kind->takes_order)
        tool_refuse("--order goes with --kind btree, classic or multilevel");
    if (r->order > MAX_ORDER)
        tool_refuse("--order can be %d at most", MAX_ORDER);
}

static bool describes_index(const struct shared_options *o)
{
    const struct key_settings *k = &o->keys.settings;

    return o->format.is_text || o->format.syntax_is_given || o->format.is_ragged ||
           o->format.keeps_all_rows || o->format.trim_is_given || o->format.has_separator ||
           o->format.nul_terminated || o->format.max_record != DEFAULT_MAX_RECORD || o->budget.block_size ||
           settings_describe_times(k) || k->number_format || k->strict;
}

int main(int argc, char **argv)
{
    static struct index_options o;
    struct recipe recipe = {.segment = DEFAULT_SEGMENT};
    enum chore chore = CHORE_NONE;
    bool has_recipe = false;
    bool is_sparse = false;

    tool_start("mkidx", argv);
    index_options_init(&o);
    for (int option; (option = getopt_long(argc, argv, SHARED_LETTERS, options, NULL)) != -1;) {
        has_recipe |= option >= OPT_KIND && option < OPT_CHORE;
        if (option > OPT_CHORE && chore != CHORE_NONE && chore != (enum chore)(option - OPT_CHORE))
            tool_refuse("only one of --update, --check, --info, --dump, --dot and --drop can be given");
        else if (option > OPT_CHORE)
            chore = (enum chore)(option - OPT_CHORE);
        else if (option == OPT_KIND)
            recipe.kind = kind_of_option(optarg);
        else if (option == OPT_ORDER)
            recipe.order = (size_t)option_number("--order", optarg, 3);
        else if (option == OPT_SPARSE)
            is_sparse = true;
        else if (option == OPT_UNIQUE)
            recipe.unique = true;
        else if (option == OPT_APPEND_ONLY)
            recipe.append_only = true;
        else if (option == OPT_HELP)
            tool_help(help, "", examples);
        else
            index_options_take(&o, option, optarg);
    }
    index_options_finish(&o, optind, argc, argv);
    if (chore != CHORE_NONE && (has_recipe || describes_index(&o.shared)))
        note("warning: an index keeps the kind and format that it was built with; the options for those have "
             "no effect here");
    if (chore != CHORE_NONE)
        return maintain(&o, chore);
    if (!recipe.kind)
        recipe.kind = keyset_count(&o.shared.keys) || recipe.unique || recipe.order
                          ? index_kinds[0]
                          : index_kind_named("skip");
    if (is_sparse)
        recipe.kind = recipe.kind->takes_sieves ? NULL : index_kind_find(recipe.kind->number, true);
    if (!recipe.kind)
        tool_refuse("--sparse goes with --kind multilevel");
    check_recipe(&recipe, &o.shared.keys);
    if (recipe.kind->takes_sieves)
        return run_builds(
            &o, recipe, &(struct wish){recipe.kind, &(struct key){.first_char = 1, .is_column = true}, 1}, 1);
    return run_builds(
        &o, recipe, &(struct wish){recipe.kind, keyset_key(&o.shared.keys, 0), keyset_count(&o.shared.keys)},
        1);
}
