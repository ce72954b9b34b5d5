#include "block/directory.h"

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

bool is_directory(const char *path)
{
    struct stat info;

    return !stat(path, &info) && S_ISDIR(info.st_mode);
}

void directory_of(const char *path, char directory[PATH_MAX])
{
    const char *slash = strrchr(path, '/');

    snprintf(directory, PATH_MAX, "%.*s", slash ? (int)(slash - path) + 1 : 2, slash ? path : "./");
}

bool is_missing(const char *path)
{
    struct stat info;

    return lstat(path, &info) && errno == ENOENT;
}

enum status directory_make(const char *path, mode_t mode, struct error *err)
{
    char above[PATH_MAX];

    if (!mkdir(path, mode) || errno == EEXIST)
        return OK;
    for (const char *slash = path;
         errno == ENOENT && *slash && (slash = strchr(slash + 1, '/')) && slash[1];) {
        snprintf(above, sizeof above, "%.*s", (int)(slash - path), path);
        if (!mkdir(above, 0777) || errno == EEXIST)
            errno = ENOENT;
    }
    if (errno != ENOENT || (mkdir(path, mode) && errno != EEXIST))
        return fail_errno(err, errno, "%s: cannot create the directory", path);
    return OK;
}

static int by_name(const struct dirent **a, const struct dirent **b)
{
    return strcmp((*a)->d_name, (*b)->d_name);
}

enum status directory_list(const char *path, const char *suffix, struct buf *names, struct error *err)
{
    struct dirent **entries;
    const int count = scandir(path, &entries, NULL, by_name);

    if (count < 0)
        return errno == ENOENT ? OK : fail_errno(err, errno, "%s: cannot list", path);
    for (int i = 0; i < count; i++) {
        const char *name = entries[i]->d_name;
        if (strlen(name) > strlen(suffix) && !strcmp(name + strlen(name) - strlen(suffix), suffix))
            buf_add(names, name, strlen(name) + 1);
        free(entries[i]);
    }
    free(entries);
    return buf_check(names, err);
}

struct walk {
    directory_chooser *choose;
    void *context;
    struct buf *paths;
    struct buf path;
};

struct ancestor {
    struct stat info;
    const struct ancestor *parent;
};

static enum status walk_entry(struct walk *w, const struct ancestor *parent, struct error *err);

static enum status walk_directory(struct walk *w, const struct ancestor *own, struct error *err)
{
    struct buf names = {0};
    enum status status = directory_list(buf_string(&w->path), "", &names, err);

    buf_add(&w->path, "/", w->path.data[w->path.size - 1] != '/');
    for (size_t at = 0, size = w->path.size; status == OK && at < names.size;
         at += strlen((const char *)names.data + at) + 1) {
        w->path.size = size;
        buf_add_slice(&w->path, slice_of((const char *)names.data + at));
        status = names.data[at] == '.' ? OK : walk_entry(w, own, err);
    }
    buf_free(&names);
    return status;
}

/* What has just been renamed away, or is a link to nothing, is passed over. */
static enum status walk_entry(struct walk *w, const struct ancestor *parent, struct error *err)
{
    const char *path = buf_string(&w->path);
    struct ancestor own = {.parent = parent};

    TRY(buf_check(&w->path, err));
    if (stat(path, &own.info))
        return errno == ENOENT ? OK : fail_errno(err, errno, "%s: cannot open", path);
    for (; parent; parent = parent->parent)
        if (is_same_inode(&parent->info, &own.info))
            return OK;
    if (S_ISDIR(own.info.st_mode))
        return !own.parent || w->choose(w->context, path, true) ? walk_directory(w, &own, err) : OK;
    if (S_ISREG(own.info.st_mode) && w->choose(w->context, path, false))
        buf_add(w->paths, path, w->path.size + 1);
    return buf_check(w->paths, err);
}

enum status directory_walk(const char *path, directory_chooser *choose, void *context, struct buf *paths,
                           struct error *err)
{
    struct walk w = {choose, context, paths};

    buf_set(&w.path, slice_of(path));

    const enum status status = walk_entry(&w, NULL, err);
    buf_free(&w.path);
    return status;
}

enum status directory_resolve(struct buf *path, struct error *err)
{
    char resolved[PATH_MAX];

    if (realpath(buf_string(path), resolved))
        buf_set(path, slice_of(resolved));
    else if (errno != ENOENT && errno != EACCES)
        return fail_errno(err, errno, "%s: cannot resolve", buf_string(path));
    return buf_check(path, err);
}

uint64_t inode_of(const char *path)
{
    struct stat info;

    return stat(path, &info) ? 0 : info.st_ino;
}

enum status directory_rename(const char *from, const char *to, struct error *err)
{
    return rename(from, to) ? fail_errno(err, errno, "%s: cannot rename it to %s", from, to) : OK;
}

void directory_remove_if_empty(const char *path)
{
    rmdir(path);
}

enum status file_remove(const char *path, struct error *err)
{
    return unlink(path) && errno != ENOENT ? fail_errno(err, errno, "%s: cannot remove", path) : OK;
}
