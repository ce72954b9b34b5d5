#include "index/upkeep/rotation.h"

#include <errno.h>

#include "block/directory.h"
#include "block/replace.h"
#include "index/contents.h"

struct rotated_file {
    uint64_t inode;
    struct verified verified;
    struct buf left;     /* the directory that is to move to it; empty if there is none */
    uint64_t left_inode; /* of that directory */
    bool has_begun;      /* the move has been tried, or waits for another */
    struct buf model_path;
};

/* A symbolic link is the user's own arrangement. */
static bool is_movable(const char *directory)
{
    struct stat info;

    return !lstat(directory, &info) && S_ISDIR(info.st_mode) && is_index_directory(directory);
}

static bool is_free_or_listed(const struct rotation *r, const char *path)
{
    const uint64_t inode = inode_of(path);

    for (size_t i = 0; inode && i < r->path_count; i++)
        if (r->files[i].inode == inode)
            return true;
    return !inode;
}

static enum status plan_move(struct rotation *r, size_t i, struct error *err)
{
    struct rotated_file *f = &r->files[i];
    struct catalog c;
    enum status status = catalog_open(&c, r->paths[i], r->index_dir, r->temp_dir, CATALOG_READ, err);

    if (status == OK)
        status = catalog_follow_rename(&c, r->strays, err);
    else if (!c.directory.size && !error_is_of_machine(err))
        status = END;
    f->verified = c.table.verified;
    if (status == OK && c.old_path.size && c.owns_directory && is_movable(buf_string(&c.directory)) &&
        is_free_or_listed(r, buf_string(&c.old_path))) {
        f->left_inode = inode_of(buf_string(&c.directory));
        buf_swap(&f->left, &c.directory);
    }
    catalog_close(&c);
    return status;
}

/* The file that is still to get this directory, or `path_count`. */
static size_t claimant_of(const struct rotation *r, const char *directory)
{
    const uint64_t inode = inode_of(directory);
    size_t i = 0;

    while (i < r->path_count && (!r->files[i].left.size || r->files[i].left_inode != inode))
        i++;
    return i;
}

/* Another update may have moved it already. */
static enum status replace_directory(struct catalog *c, struct rotated_file *f, struct error *err)
{
    struct lock lock = {0};
    enum status status = lock_take(&lock, buf_string(&f->left), err);

    if (status == FAILED && err->code == ENOENT)
        status = END;
    if (status == OK && inode_of(buf_string(&f->left)) == f->left_inode &&
        (status = catalog_remove_all(c, err)) == OK) {
        replacement_guard_lock(&c->guard, NULL, NULL);
        lock_empty(&c->lock);
        status = directory_rename(buf_string(&f->left), buf_string(&c->directory), err);
    }
    lock_release(&lock);
    f->left.size = 0;
    return status == FAILED ? FAILED : OK;
}

/* Does nothing, and sets `*blocker`, if the directory at the file's name must first go to another file. */
NEVER_INLINE enum status try_move(struct rotation *r, size_t i, size_t *blocker, struct error *err)
{
    struct catalog c;
    enum status status = catalog_open(&c, r->paths[i], r->index_dir, r->temp_dir, CATALOG_CREATE_APART, err);

    *blocker = status == OK ? claimant_of(r, buf_string(&c.directory)) : r->path_count;
    if (status == OK && *blocker == r->path_count && c.owns_directory && is_movable(buf_string(&c.directory)))
        status = replace_directory(&c, &r->files[i], err);
    catalog_close(&c);
    return status;
}

/* Files that have swapped names block each other. Their indexes stay, and are built again. */
static enum status move(struct rotation *r, size_t i, struct error *err)
{
    size_t blocker;

    if (!r->files[i].left.size || r->files[i].has_begun)
        return OK;
    r->files[i].has_begun = true;
    TRY(try_move(r, i, &blocker, err));
    if (blocker == r->path_count)
        return OK;
    TRY(move(r, blocker, err));
    return try_move(r, i, &blocker, err);
}

enum status rotation_move(struct rotation *r, struct error *err)
{
    if (!(r->files = calloc(r->path_count + 1, sizeof *r->files)))
        return fail_memory(err);
    for (size_t i = 0; i < r->path_count; i++)
        r->files[i].inode = inode_of(r->paths[i]);
    for (size_t i = 0; i < r->path_count; i++)
        TRY(plan_move(r, i, err));
    for (size_t i = 0; i < r->path_count; i++)
        TRY(move(r, i, err));
    return OK;
}

struct verified rotation_verified(const struct rotation *r, size_t file)
{
    return r->files[file].verified;
}

static bool is_newer(const struct stamp *a, const struct stamp *b)
{
    return a->modified[0] != b->modified[0] ? a->modified[0] > b->modified[0]
                                            : a->modified[1] > b->modified[1];
}

struct model_search {
    const struct rotation *rotation;
    const char *path;
    struct buf best;
    struct stamp stamp; /* of the best one's data */
};

/* Returns END if the file has no indexes. An --index-dir itself may hold those of any other file. */
static enum status open_candidate(const struct rotation *r, const char *path, struct catalog *c,
                                  struct error *err)
{
    TRY(catalog_open(c, path, r->index_dir, r->temp_dir, CATALOG_INSPECT, err));
    if (c->table.file.name)
        TRY(catalog_follow_rename(c, r->strays, err));
    return catalog_count(c) && (c->owns_directory || c->old_path.size ||
                                names_are_rotations(catalog_index(c, 0)->recipe.data_name, base_name(path)))
               ? OK
               : END;
}

static enum status weigh_candidate(struct model_search *s, const char *path, struct error *err)
{
    const ptrdiff_t directory_size = base_name(path) - path;
    struct catalog c;

    if (directory_size != base_name(s->path) - s->path ||
        memcmp(path, s->path, (size_t)directory_size) != 0 ||
        !names_are_rotations(base_name(path), base_name(s->path)))
        return OK;

    const enum status status = open_candidate(s->rotation, path, &c, err);
    if (status == OK && (!s->best.size || is_newer(&catalog_index(&c, 0)->contents.stamp, &s->stamp))) {
        buf_set(&s->best, slice_of(path));
        s->stamp = catalog_index(&c, 0)->contents.stamp;
    }
    catalog_close(&c);
    return status == FAILED ? FAILED : buf_check(&s->best, err);
}

enum status rotation_open_model(const struct rotation *r, size_t file, struct catalog *model,
                                struct error *err)
{
    struct model_search s = {r, r->paths[file]};
    struct buf *name = &r->files[file].model_path;
    enum status status = OK;

    *model = (struct catalog){0};
    for (size_t i = 0; status == OK && i < r->path_count; i++)
        status = weigh_candidate(&s, r->paths[i], err);
    for (size_t i = 0; status == OK && !r->index_dir && i < r->directory_count; i++) {
        buf_set(name, name_of_indexed(r->directories[i]));
        status = name->failed ? fail_memory(err) : weigh_candidate(&s, buf_string(name), err);
    }
    buf_swap(name, &s.best);
    buf_free(&s.best);
    TRY(status);
    return name->size ? open_candidate(r, buf_string(name), model, err) : END;
}

/* A directory within an --index-dir is not named after its file's path, but its indexes know that. */
static bool has_file_elsewhere(const struct catalog *c)
{
    const struct recipe *recipe = catalog_count(c) ? &catalog_index(c, 0)->recipe : NULL;
    struct buf path = {0};

    if (!recipe || !recipe->data_directory)
        return false;
    buf_printf(&path, "%s/%s", recipe->data_directory, recipe->data_name);

    const bool exists = !is_missing(buf_string(&path)) || path.failed;
    buf_free(&path);
    return exists;
}

enum status rotation_drop_orphans(const struct rotation *r, struct error *err)
{
    struct buf path = {0};
    enum status status = OK;

    for (size_t i = 0; status == OK && i < r->directory_count; i++) {
        struct catalog c = {0};
        buf_set(&path, name_of_indexed(r->directories[i]));

        const char *name = buf_string(&path);
        if ((status = buf_check(&path, err)) == OK && is_missing(name) &&
            (status = catalog_open(&c, name, NULL, r->temp_dir, CATALOG_DROP, err)) == OK &&
            !has_file_elsewhere(&c))
            status = catalog_remove_all(&c, err);
        catalog_close(&c);
    }
    buf_free(&path);
    return status;
}

void rotation_free(struct rotation *r)
{
    for (size_t i = 0; r->files && i < r->path_count; i++) {
        buf_free(&r->files[i].left);
        buf_free(&r->files[i].model_path);
    }
    free(r->files);
}
