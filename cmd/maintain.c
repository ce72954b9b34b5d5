/* The part of index_options.h that works on indexes that exist. */
#include <errno.h>

#include "advice.h"
#include "block/directory.h"
#include "index/contents.h"
#include "index/upkeep/check.h"
#include "index/upkeep/rotation.h"
#include "index/upkeep/update.h"
#include "index_options.h"
#include "meter.h"
#include "printing/report.h"

struct chores {
    const struct index_options *options;
    enum chore chore;
    struct catalog catalog;
    struct rotation rotation; /* for an update */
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
        c->work.explains = c->options->shared.stats;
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

static bool is_chosen(const struct chores *c, const struct index *ix)
{
    const struct keyset *keys = &c->options->shared.keys;

    return !keyset_count(keys) || keyset_match(&ix->keys, keys) >= MATCH_COLUMNS;
}

/* For a file without indexes, such as a log that has just been begun or compressed. Adds to `*built`. */
static enum status build_like_rotations(struct chores *c, size_t file, size_t *built, struct error *err)
{
    const struct rotation *r = &c->rotation;
    struct catalog model;

    catalog_close(&c->catalog);
    c->catalog = (struct catalog){.table.path = r->paths[file]};

    enum status status = rotation_open_model(r, file, &model, err);
    if (status == OK)
        status =
            catalog_open(&c->catalog, r->paths[file], r->index_dir, r->temp_dir, CATALOG_CREATE_APART, err);
    for (size_t i = 0; status == OK && i < catalog_count(&model); i++) {
        const struct index *like = catalog_index(&model, i);
        if (!is_chosen(c, like))
            continue;
        ++*built;
        if (index_build_like(&c->catalog, like, &c->options->shared.budget, &c->work, err) == FAILED) {
            advise_sorting(like, r->paths[file], err);
            complain(c, err);
        }
    }
    catalog_close(&model);
    return status == FAILED ? FAILED : OK;
}

static enum status maintain_file(struct chores *c, size_t file, struct error *err)
{
    const char *path = c->options->query.paths[file];
    const struct keyset *keys = &c->options->shared.keys;
    const enum catalog_mode mode = c->chore == CHORE_UPDATE ? CATALOG_WRITE
                                   : c->chore == CHORE_DROP ? CATALOG_DROP
                                                            : CATALOG_READ;
    struct catalog *catalog = &c->catalog;
    size_t matches = 0;

    TRY(catalog_open(catalog, path, c->options->query.index_dir, c->options->shared.budget.temp_dirs[0], mode,
                     err));
    catalog->table.threads = c->options->shared.budget.threads;
    if (mode == CATALOG_READ)
        TRY(catalog_follow_rename(catalog, c->options->query.strays, err));
    if (c->chore == CHORE_UPDATE)
        catalog->table.verified = rotation_verified(&c->rotation, file);
    for (size_t i = 0; i < catalog_count(catalog); i++) {
        struct index *ix = catalog_index(catalog, i);
        if (!is_chosen(c, ix))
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
        return catalog_remove_all(catalog, err);
    if (!matches || !keyset_count(keys))
        TRY(catalog_require_readable(catalog, err));
    if (c->chore == CHORE_UPDATE && !catalog_count(catalog))
        TRY(build_like_rotations(c, file, &matches, err));
    return matches ? OK : fail(err, "%s: it has no index%s", path, keyset_count(keys) ? " on that key" : "");
}

static void maintain_files(struct chores *c, size_t count)
{
    struct error err = {0};

    for (size_t i = 0; i < count; i++) {
        if (maintain_file(c, i, &err) == FAILED)
            complain(c, &err);
        catalog_close(&c->catalog);
    }
}

/* After a failure, the directories of files that are gone may hold the only recipes. */
static enum status update_files(struct chores *c, struct error *err)
{
    const struct shared_options *shared = &c->options->shared;
    const struct query *q = &c->options->query;
    struct rotation *r = &c->rotation;

    *r = (struct rotation){q->paths,
                           is_index_directory(q->paths[0]) ? 0 : q->path_count,
                           BUF_ITEMS(&shared->index_directories, const char *),
                           BUF_COUNT(&shared->index_directories, const char *),
                           q->index_dir,
                           shared->budget.temp_dirs[0],
                           q->strays};
    if (rotation_move(r, err) == FAILED) {
        if (error_is_of_machine(err))
            return FAILED;
        c->code = tool_report(err);
    }
    maintain_files(c, r->path_count);
    return c->code || keyset_count(&shared->keys) ? OK : rotation_drop_orphans(r, err);
}

int maintain(struct index_options *o, enum chore chore)
{
    struct chores c = {o, chore};
    struct error err = {0};

    tool_require(budget_settle(&o->shared.budget, &err), &err);
    tool_require(file_open_stdout(&c.out.file, &err), &err);
    meter_start(o->shared.progress, chore == CHORE_UPDATE || chore == CHORE_CHECK);
    if (chore != CHORE_UPDATE)
        maintain_files(&c, o->query.path_count);
    else if (update_files(&c, &err) == FAILED)
        c.code = tool_report(&err);
    rotation_free(&c.rotation);
    meter_stop();
    if (buffered_flush(&c.out, &err) == FAILED)
        c.code = tool_report(&err);
    if (o->shared.stats)
        print_work(&c.work);
    buffered_close(&c.out);
    return c.code;
}
