#include "index_options.h"

static const char examples[] = "  mkidx app.log*\n"
                               "  mkidx -k customer orders.csv\n"
                               "  mkidx --kind sparse -k time app.log*\n";

struct request {
    struct recipe recipe;
    uint64_t order;
    bool is_sparse;
    enum chore chore;
};

static void take_kind(struct given g)
{
    struct recipe *recipe = g.target;
    const char *names[32] = {0};
    size_t count = 0;

    for (const struct index_kind *const *k = index_kinds; *k && count + 1 < COUNT_OF(names); k++)
        if (!(*k)->has_lists && index_kind_named((*k)->name) == *k)
            names[count++] = (*k)->name;
    recipe->kind = index_kind_named(names[option_word(g, names)]);
}

static void take_chore(struct given g)
{
    struct request *r = g.target;

    if (r->chore && r->chore != (enum chore)g.value)
        tool_refuse("only one of --update, --check, --info, --dump, --dot and --drop can be given");
    r->chore = (enum chore)g.value;
}

static void add_options(struct index_options *o, struct request *r)
{
    const struct option_row building[] = {
        {NULL, "Usage: mkidx [OPTION]... FILE...\n"
               "       mkidx [--kind KIND] [OPTION]... -k KEY... FILE...\n"
               "       mkidx --update | --check | --info | --dump | --dot | --drop [-k KEY] FILE...\n"
               "Index a file where it lies, in FILE.idx/, for bquery.\n"
               "\n"
               "Building:\n"},
        {"-k, --key KEY", "a column, such as id:n; several make one composite key", take_key,
         &o->shared.keys},
        {"--kind skip", "for any text and any column at once (the default without -k)", take_kind,
         &r->recipe},
        {"--kind btree", "for any key, range or growing file (the default with -k)"},
        {"--kind sparse", "tiny, for files that are nearly sorted, as logs are by time"},
        {"--kind hash", "for equality alone"},
        {"--kind multilevel", "static and fully packed"},
        {"--kind classic", "the original B-tree, with entries in its inner nodes too"},
        {"--kind dense", "one sorted level, searched by halving"},
        {"--sparse", "make a multilevel index over sparse entries", .flag = &r->is_sparse},
        {"--unique", "refuse a key that occurs twice", .flag = &r->recipe.unique},
        {"--order M", "give a node at most M children", .number = &r->order, .least = 3},
        {"--append-only", "the file only ever grows, so queries compare just a sample",
         .flag = &r->recipe.append_only},
    };
    const struct option_row chores[] = {
        {NULL, "\nMaintenance:\n"},
        {"--update", "catch up with the file", take_chore, r, CHORE_UPDATE},
        {"--check", "verify the indexes against the file", take_chore, r, CHORE_CHECK},
        {"--info", "describe them", take_chore, r, CHORE_INFO},
        {"--dump", "print their nodes", take_chore, r, CHORE_DUMP},
        {"--dot", "draw them for Graphviz", take_chore, r, CHORE_DOT},
        {"--drop", "remove them", take_chore, r, CHORE_DROP},
    };

    command_line_add(building, COUNT_OF(building), NULL);
    index_options_add_directory(o);
    command_line_add(chores, COUNT_OF(chores), NULL);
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
    struct request r = {.recipe.segment = DEFAULT_SEGMENT};

    tool_start("mkidx", argv);
    add_options(&o, &r);
    index_options_read(&o, examples, argc, argv);
    index_options_finish(&o, argc, argv);

    struct recipe recipe = r.recipe;
    recipe.order = (size_t)r.order;
    if (r.chore && (recipe.kind || recipe.order || recipe.unique || recipe.append_only || r.is_sparse ||
                    describes_index(&o.shared)))
        note("warning: an index keeps the kind and format that it was built with; the options for those have "
             "no effect here");
    if (r.chore)
        return maintain(&o, r.chore);
    if (!recipe.kind)
        recipe.kind = keyset_count(&o.shared.keys) || recipe.unique || recipe.order
                          ? index_kinds[0]
                          : index_kind_named("skip");
    if (r.is_sparse)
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
