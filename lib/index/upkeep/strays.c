#include "index/upkeep/strays.h"

#include "base/wire.h"
#include "block/directory.h"
#include "index/contents.h"
#include "index/index.h"
#include "index/names.h"

/* What is wrong with another file's indexes is not this file's trouble, but what is wrong with the machine
 * is. */
static enum status unless_foreign(enum status status, const struct error *err)
{
    return status == FAILED && !error_is_of_machine(err) ? END : status;
}

/* Returns END if there is none that can be read. Close the index in any case. */
static enum status open_first(const char *directory, struct index *ix, struct error *err)
{
    struct buf names = {0};
    struct buf path = {0};
    struct stat info;
    enum status status = directory_list(directory, INDEX_SUFFIX, &names, err);

    *ix = (struct index){0};
    buf_printf(&path, "%s/%s", directory, buf_string(&names));
    if (status == OK)
        status = names.failed || path.failed ? fail_memory(err) : OK;
    if (status == OK)
        status = !stat(buf_string(&path), &info) && S_ISREG(info.st_mode)
                     ? index_open(ix, buf_string(&path), directory, false, err)
                     : END;
    buf_free(&names);
    buf_free(&path);
    return status == FAILED ? unless_foreign(status, err) : status;
}

static enum status add_directory(struct strays *s, const char *directory, struct error *err)
{
    struct index ix;
    const enum status status = open_first(directory, &ix, err);

    if (status == OK) {
        wire_add_number(&s->found, ix.contents.stamp.inode);
        wire_add_text(&s->found, directory);
    }
    index_close(&ix);
    return status == FAILED ? FAILED : buf_check(&s->found, err);
}

/* `before` is what the paths of its entries start with. */
static enum status survey(struct strays *s, const char *directory, struct slice before, struct error *err)
{
    struct buf names = {0};
    struct buf path = {0};
    enum status status = directory_list(directory, DIRECTORY_SUFFIX, &names, err);

    for (size_t at = 0; status == OK && at < names.size; at += strlen((const char *)names.data + at) + 1) {
        buf_set(&path, before);
        buf_printf(&path, "%s", (const char *)names.data + at);
        status = path.failed ? fail_memory(err) : add_directory(s, buf_string(&path), err);
    }
    buf_free(&names);
    buf_free(&path);
    return status == FAILED && unless_foreign(status, err) == FAILED ? FAILED : OK;
}

static enum status survey_unless_known(struct strays *s, const char *path, const char *index_dir,
                                       struct error *err)
{
    struct buf before = {0};
    struct stat info = {0};
    enum status status = OK;

    if (index_dir)
        buf_printf(&before, "%s/", index_dir);
    else
        buf_add(&before, path, (size_t)(base_name(path) - path));

    const char *directory = before.size ? buf_string(&before) : ".";
    const bool exists = !stat(directory, &info);
    if (strcmp(directory, buf_string(&s->surveyed)) != 0 || info.st_ctim.tv_sec != s->changed.tv_sec ||
        info.st_ctim.tv_nsec != s->changed.tv_nsec) {
        buf_set(&s->surveyed, slice_of(directory));
        s->changed = info.st_ctim;
        s->found.size = 0;
        if (exists)
            status = survey(s, directory, buf_slice(&before), err);
        if (status == OK && exists && index_dir)
            status = add_directory(s, index_dir, err);
    }
    s->surveyed.failed |= before.failed;
    buf_free(&before);
    return status == OK ? buf_check(&s->surveyed, err) : FAILED;
}

static void name_old_path(const struct index *ix, const char *directory, const struct table *t,
                          bool is_beside, struct buf *path)
{
    if (is_beside) {
        buf_set(path, name_of_indexed(directory));
        return;
    }
    if (ix->recipe.data_directory)
        buf_set(path, slice_of(ix->recipe.data_directory));
    else
        name_of_parent(t->path, path);
    buf_printf(path, "/%s", ix->recipe.data_name);
}

/*
 * Returns END unless the indexes are the file's, and it has left their name: a link to a file gets none. The
 * index of an empty file would fit any other that got its inode, so there the names must be related too.
 */
static enum status try_directory(struct table *t, const char *directory, bool is_beside, struct buf *old_path,
                                 struct error *err)
{
    enum freshness freshness = CHANGED;
    struct index ix;
    enum status status = open_first(directory, &ix, err);

    if (status == OK) {
        name_old_path(&ix, directory, t, is_beside, old_path);
        status = buf_check(old_path, err);
    }
    if (status == OK && ix.contents.stamp.inode == t->stamp.inode &&
        inode_of(buf_string(old_path)) != t->stamp.inode &&
        (ix.contents.stamp.size ||
         names_are_rotations(base_name(buf_string(old_path)), base_name(t->path))) &&
        (status = index_freshness(&ix, t, false, &freshness, err)) == FAILED)
        status = unless_foreign(status, err);
    index_close(&ix);
    return status == OK && freshness == CHANGED ? END : status;
}

enum status strays_find(struct strays *s, struct table *t, const char *index_dir, struct buf *directory,
                        struct buf *old_path, struct error *err)
{
    TRY(survey_unless_known(s, t->path, index_dir, err));
    for (struct wire w = wire_of(buf_slice(&s->found)); wire_has_more(&w);) {
        const uint64_t inode = wire_number(&w);
        const char *candidate = wire_text(&w);
        const enum status status = candidate && inode == t->stamp.inode
                                       ? try_directory(t, candidate, !index_dir, old_path, err)
                                       : END;
        TRY(status);
        if (status == OK) {
            buf_set(directory, slice_of(candidate));
            return buf_check(directory, err);
        }
    }
    old_path->size = 0;
    return END;
}

void strays_free(struct strays *s)
{
    buf_free(&s->surveyed);
    buf_free(&s->found);
}
