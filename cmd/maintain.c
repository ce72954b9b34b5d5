#include "maintain.h"

#include <errno.h>

#include "advice.h"
#include "block/directory.h"
#include "index/check.h"
#include "index/update.h"
#include "meter.h"
#include "report.h"

struct chores {
    const struct index_options *options;
    enum chore chore;
    struct catalog catalog;
    struct buffered out;
    struct index_work work;
    size_t reported;
    int code;
};

static void complain(struct chores *c, struct error *err)
{
    const bool failed_check = c->chore == CHORE_CHECK && (err->code == EBADMSG || err->code == ESTALE);

    advise_upkeep(c->catalog.table.path, c->catalog.index_dir, err);
    tool_report(err);
    c->code = MAX(c->code, failed_check ? EXIT_NOTHING : EXIT_TROUBLE);
}

static enum status do_chore(struct chores *c, struct index *ix, struct error *err)
{
    const struct budget *budget = &c->options->shared.budget;

    if (c->chore >= CHORE_INFO && c->chore <= CHORE_DOT && c->reported++)
        buf_add_byte(&c->out.bytes, '\n');
    switch (c->chore) {
    case CHORE_UPDATE:
        return index_update(&c->catalog, ix, budget, &c->work, err);
    case CHORE_CHECK:
        return index_check(&c->catalog, ix, budget, err);
    case CHORE_INFO:
        return report_info(&c->catalog, ix, &c->out, err);
    case CHORE_DUMP:
        return report_dump(ix, &c->out, err);
    case CHORE_DOT:
        return report_dot(ix, &c->out, err);
    default:
        return file_remove(ix->blocks.file.name, err);
    }
}

static enum status drop_unreadable(const struct catalog *catalog, struct error *err)
{
    const char *paths = (const char *)catalog->unreadable.data;

    for (size_t at = 0; at < catalog->unreadable.size; at += strlen(paths + at) + 1)
        TRY(file_remove(paths + at, err));
    return OK;
}

static enum status maintain_file(struct chores *c, const char *path, struct error *err)
{
    const struct keyset *keys = &c->options->shared.keys;
    const enum catalog_mode mode = c->chore == CHORE_UPDATE ? CATALOG_WRITE
                                   : c->chore == CHORE_DROP ? CATALOG_DROP
                                                            : CATALOG_READ;
    struct catalog *catalog = &c->catalog;
    size_t matches = 0;

    TRY(catalog_open(catalog, path, c->options->query.index_dir, c->options->shared.budget.temp_dirs[0], mode,
                     err));
    if (mode == CATALOG_READ)
        TRY(catalog_follow_rename(catalog, c->options->query.strays, err));
    for (size_t i = 0; i < catalog_count(catalog); i++) {
        struct index *ix = catalog_index(catalog, i);
        if (keyset_count(keys) && keyset_match(&ix->keys, keys) < MATCH_COLUMNS)
            continue;
        matches++;
        if (do_chore(c, ix, err) == FAILED) {
            if (err->code == ESTALE && catalog_count(catalog) > 1)
                error_append(err, " (%s)", base_name(ix->blocks.file.name));
            advise_sorting(ix, path, err);
            complain(c, err);
        }
    }
    if (c->chore == CHORE_DROP && !keyset_count(keys) && catalog->unreadable.size)
        return drop_unreadable(catalog, err);
    if (!matches || !keyset_count(keys))
        TRY(catalog_require_readable(catalog, err));
    return matches ? OK : fail(err, "%s: it has no index%s", path, keyset_count(keys) ? " on that key" : "");
}

int maintain(struct index_options *o, enum chore chore)
{
    struct chores c = {o, chore};
    struct error err = {0};

    tool_require(budget_settle(&o->shared.budget, &err), &err);
    tool_require(file_open_stdout(&c.out.file, &err), &err);
    if (o->shared.progress)
        meter_start();
    for (size_t i = 0; i < o->query.path_count; i++) {
        if (maintain_file(&c, o->query.paths[i], &err) == FAILED)
            complain(&c, &err);
        catalog_close(&c.catalog);
    }
    meter_stop();
    if (buffered_flush(&c.out, &err) == FAILED)
        c.code = tool_report(&err);
    if (o->shared.stats)
        print_work(&c.work);
    buffered_close(&c.out);
    strays_free(&o->strays);
    options_free(&o->shared);
    return c.code;
}
