#include "index/upkeep/strays.h"

#include <stdio.h>

#include "base/wire.h"
#include "block/directory.h"
#include "index/contents.h"
#include "index/names.h"

/* What is wrong with another file's indexes is not this file's trouble, but what is wrong with the machine
 * is. */
static enum status unless_foreign(const struct error *err)
{
    return error_is_of_machine(err) ? FAILED : END;
}

static enum status open_and_stop(void *ix, const char *path, struct error *err)
{
    struct stat info;

    if (!stat(path, &info) && S_ISREG(info.st_mode))
        TRY(index_open(ix, path, path, false, err));
    return END;
}

/* Returns END if there is none that can be read. Close the index in any case. */
static enum status open_first(const char *directory, struct index *ix, struct error *err)
{
    *ix = (struct index){0};
    if (each_path(directory, INDEX_SUFFIX, open_and_stop, ix, err) == FAILED)
        return unless_foreign(err);
    return ix->recipe.kind ? OK : END;
}

static enum status add_directory(void *strays, const char *directory, struct error *err)
{
    struct strays *s = strays;
    struct index ix;
    const enum status status = open_first(directory, &ix, err);

    if (status == OK) {
        wire_add_number(&s->found, ix.contents.stamp.inode);
        wire_add_text(&s->found, directory);
    }
    index_close(&ix);
    return status == FAILED ? FAILED : buf_check(&s->found, err);
}

static enum status survey_unless_known(struct strays *s, const char *path, const char *index_dir,
                                       struct error *err)
{
    char directory[PATH_MAX] = "";
    struct stat info = {0};

    if (index_dir)
        snprintf(directory, sizeof directory, "%s", index_dir);
    else if (base_name(path) > path)
        snprintf(directory, sizeof directory, "%.*s", (int)MAX(base_name(path) - path - 1, 1), path);

    const bool exists = !stat(*directory ? directory : ".", &info);
    if (!strcmp(directory, buf_string(&s->surveyed)) &&
        !memcmp(&info.st_ctim, &s->changed, sizeof s->changed))
        return OK;
    buf_set(&s->surveyed, slice_of(directory));
    s->changed = info.st_ctim;
    s->found.size = 0;
    if (exists && each_path(directory, DIRECTORY_SUFFIX, add_directory, s, err) == FAILED)
        TRY(unless_foreign(err));
    if (exists && index_dir)
        TRY(add_directory(s, index_dir, err));
    return buf_check(&s->surveyed, err);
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
        status = unless_foreign(err);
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
