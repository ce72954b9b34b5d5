#include "block/replace.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

#include "block/access/rights.h"
#include "block/directory.h"
#include "block/machine/budget.h"
#include "block/overwrite.h"
#include "block/temp.h"

#define MAX_LINKS 40
#define MAX_NAME_TRIES 1000

/* What a fatal signal must not leave behind. Global, for the sake of signal handlers. */
static struct lock_guard *guards;
static atomic_flag is_listing = ATOMIC_FLAG_INIT; /* a handler cannot wait for a mutex */

static sigset_t lock_list(void)
{
    const sigset_t old = hold_signals();

    while (atomic_flag_test_and_set(&is_listing))
        sched_yield();
    return old;
}

static void unlock_list(const sigset_t *old)
{
    atomic_flag_clear(&is_listing);
    pthread_sigmask(SIG_SETMASK, old, NULL);
}

/* Called with the list locked. */
static void add_guard(struct lock_guard *g, const char *file, const char *directory)
{
    *g = (struct lock_guard){file, directory, guards};
    guards = g;
}

void replacement_guard_lock(struct lock_guard *g, const char *file, const char *directory)
{
    if (!file && !directory && !g->file && !g->directory)
        return;

    const sigset_t old = lock_list();
    for (struct lock_guard **link = &guards; *link; link = &(*link)->next) {
        if (*link == g) {
            *link = g->next;
            break;
        }
    }
    *g = (struct lock_guard){0};
    if (file || directory)
        add_guard(g, file, directory);
    unlock_list(&old);
}

/* The list stays locked, so that no other thread leaves anything new. */
void replacement_abandon(void)
{
    static atomic_flag has_begun = ATOMIC_FLAG_INIT;

    hold_signals();
    if (!atomic_flag_test_and_set(&has_begun))
        lock_list();
    for (const struct lock_guard *g = guards; g; g = g->next)
        if (g->file)
            unlink(g->file);
    for (const struct lock_guard *g = guards; g; g = g->next)
        if (g->directory)
            rmdir(g->directory);
}

/* Puts the draft out of the reach of signal handlers. */
static void unlist_draft(struct replacement *r)
{
    replacement_guard_lock(&r->guard, NULL, NULL);
}

static void forget_draft(struct replacement *r, bool remove)
{
    if (remove && r->draft.size)
        unlink(buf_string(&r->draft));
    unlist_draft(r);
    r->draft.size = 0;
}

static void draft_directory(struct replacement *r, char directory[PATH_MAX])
{
    if (r->temp_dir)
        snprintf(directory, PATH_MAX, "%s/", r->temp_dir);
    else
        directory_of(buf_string(&r->target), directory);
}

/* Links in /proc stand for open files, not for paths: END says that there is no path to replace. */
static enum status follow_links(const char *path, struct buf *target, struct error *err)
{
    char directory[PATH_MAX];
    char link[PATH_MAX];

    buf_set(target, slice_of(path));
    for (uint32_t hops = 0; hops < MAX_LINKS; hops++) {
        const ssize_t size = readlink(buf_string(target), link, sizeof link);
        if (size <= 0)
            return buf_check(target, err);
        directory_of(buf_string(target), directory);
        if (platform_has_magic_links(directory))
            return END;
        buf_set(target, slice_of(link[0] == '/' ? "" : directory));
        buf_add(target, link, (size_t)size);
    }
    return fail_errno(err, ELOOP, "%s: cannot open", path);
}

/* Gives `fd` an unused name in the directory, or with `fd` negative creates a file under one. */
static int list_new_draft(struct replacement *r, const char *directory, int fd, mode_t mode)
{
    static uint32_t number; /* the list's lock guards it */

    errno = EEXIST;
    for (uint32_t attempt = 0; attempt < MAX_NAME_TRIES && (errno == EEXIST || errno == EINTR); attempt++) {
        buf_printf(&r->draft, "%s.%d-%u" DRAFT_SUFFIX, directory, getpid(), number++);
        const char *name = buf_string(&r->draft);
        if (r->draft.failed) {
            errno = ENOMEM;
            r->draft.size = 0;
            break;
        }

        const int result =
            fd < 0 ? open(name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode) : platform_name_file(fd, name);
        if (result >= 0) {
            add_guard(&r->guard, name, NULL);
            return result;
        }
        r->draft.size = 0;
    }
    return -1;
}

static int make_draft(struct replacement *r, const char *directory, int fd, mode_t mode)
{
    const sigset_t old = lock_list();
    const int result = list_new_draft(r, directory, fd, mode);
    const int code = errno;

    unlock_list(&old);
    errno = code;
    return result;
}

static enum status create_draft(struct replacement *r, const char *path, mode_t mode, struct error *err)
{
    char directory[PATH_MAX];
    char name[PATH_MAX];

    draft_directory(r, directory);

    int fd = platform_open_nameless(directory, true, mode);
    if (fd < 0)
        fd = make_draft(r, directory, -1, mode);
    if (fd < 0)
        return fail_errno(err, errno, "%s: cannot create a file in %s", path, directory);
    if (r->temp_dir)
        snprintf(name, sizeof name, "draft of %s in %s", path, r->temp_dir);
    return file_adopt(&r->file, fd, r->temp_dir ? name : path, err);
}

/* A draft that will only be copied stays private. */
static enum status succeed_old_file(struct replacement *r, const char *path, struct error *err)
{
    r->must_copy =
        r->may_copy && platform_is_mount_point(path); /* if that is not known, the rename will tell */
    if (create_draft(r, path, 0600, err) == OK)
        return r->must_copy ? OK : file_inherit(&r->file, path, &r->old, err);

    const bool is_refused = err->code == EACCES || err->code == EPERM || err->code == EROFS;
    if (!r->may_copy || !(is_refused || (r->must_copy && err->code == ENOSPC)))
        return FAILED;
    r->must_copy = true;
    r->temp_dir = default_temp_dir();
    if (create_draft(r, path, 0600, err) == OK)
        return OK;
    error_append(err, "; its own directory takes none either, and TMPDIR names another");
    return FAILED;
}

enum status replacement_begin(struct replacement *r, const char *path, mode_t mode, struct error *err)
{
    struct stat old;

    *r = (struct replacement){0};
    if (!path)
        return file_open_stdout(&r->file, err);
    const bool exists = !stat(path, &old);
    if (!exists && (errno != ENOENT || !*path))
        return fail_errno(err, errno, "%s: cannot open", path);
    const enum status found = exists && !S_ISREG(old.st_mode) ? END : follow_links(path, &r->target, err);
    TRY(found);
    if (found == END) {
        r->target.size = 0;
        r->truncates = exists && S_ISREG(old.st_mode);
        return file_open_with(&r->file, path, O_WRONLY, err);
    }
    if (!exists)
        return create_draft(r, path, mode, err);
    if (faccessat(AT_FDCWD, path, W_OK, AT_EACCESS))
        return fail_errno(err, errno, "%s: cannot write", path);
    r->overwrites = old.st_size > 0;
    r->may_copy = mode & (S_IRWXG | S_IRWXO);
    r->old = old;
    return succeed_old_file(r, path, err);
}

enum status replacement_start_writing(struct replacement *r, struct error *err)
{
    if (r->truncates && ftruncate(r->file.fd, 0))
        return fail_errno(err, errno, "%s: cannot write", r->file.name);
    r->truncates = false;
    return OK;
}

/* A directory that may not be read cannot be synced either. */
static enum status sync_directory(const char *directory, struct error *err)
{
    struct file file = {0};
    enum status status = file_open(&file, directory, err);

    if (status == OK)
        status = file_sync(&file, err);
    else if (err->code == EACCES)
        status = OK;
    file_close(&file);
    return status;
}

/* The draft and its name are on disk before the first old byte is lost. */
static enum status copy_draft(struct replacement *r, const struct file *draft, const char *directory,
                              struct error *err)
{
    struct overwrite o = {0};
    enum status status = file_sync(draft, err);

    if (status == OK)
        status = sync_directory(directory, err);
    if (status == OK)
        status = overwrite_prepare(&o, draft, buf_string(&r->target), &r->old, err);
    if (status == OK) {
        unlist_draft(r);
        if ((status = overwrite_copy(&o, err)) == FAILED)
            error_append(err, "; it may be damaged, but the whole output is in %s", buf_string(&r->draft));
        forget_draft(r, status == OK);
    }
    file_close(&o.target);
    return status;
}

static enum status rename_draft(struct replacement *r, struct error *err)
{
    const char *target = buf_string(&r->target);

    TRY(file_finish(&r->file, err));
    while (rename(buf_string(&r->draft), target))
        if (errno != EINTR)
            return fail_errno(err, errno, "%s: cannot replace", target);
    forget_draft(r, false);
    return OK;
}

static enum status put_in_place(struct replacement *r, const char *directory, struct error *err)
{
    const char *target = buf_string(&r->target);
    struct file draft = {0}; /* the mode that it has inherited may not let it be opened again */

    if (!r->must_copy && !r->draft.size && !platform_name_file(r->file.fd, target))
        return OK;
    if (!r->draft.size && make_draft(r, directory, r->file.fd, 0) < 0)
        return fail_errno(err, errno, "%s: cannot create a file in %s", target, directory);
    if (r->must_copy)
        return copy_draft(r, &r->file, directory, err);
    if (r->may_copy)
        TRY(file_duplicate(&draft, &r->file, err));

    enum status status = rename_draft(r, err);
    if (status == FAILED && r->may_copy && (err->code == EBUSY || err->code == EPERM || err->code == EACCES))
        status = copy_draft(r, &draft, directory, err);
    file_close(&draft);
    return status;
}

enum status replacement_commit(struct replacement *r, bool sync, struct error *err)
{
    char directory[PATH_MAX];
    struct error late;

    if (sync || r->overwrites)
        TRY(file_sync(&r->file, err));
    if (!r->target.size)
        return file_finish(&r->file, err);

    draft_directory(r, directory);
    const sigset_t old = hold_signals();
    const enum status status = put_in_place(r, directory, err);
    forget_draft(r, true);
    pthread_sigmask(SIG_SETMASK, &old, NULL);
    /* The new file is in place by now, so a failure here cannot be undone and is only worth a warning. */
    if (status == OK && sync && sync_directory(directory, &late) == FAILED)
        note("%s", late.text);
    return status;
}

static const char *backup_name(struct replacement *r, size_t number, struct buf *name)
{
    char directory[PATH_MAX];

    directory_of(buf_string(&r->target), directory);
    name->size = 0;
    buf_printf(name, "%s.%d-old-%zu" DRAFT_SUFFIX, directory, getpid(), number);
    return buf_string(name);
}

/* A new file that is there by now has two names, as where the file system ignores case. */
static enum status commit_one_of_many(struct replacement *r, const char *backup, bool sync, struct error *err)
{
    if (r->target.size && !r->old.st_nlink && !is_missing(buf_string(&r->target)))
        return fail(err, "%s: another of the files has this name too", buf_string(&r->target));
    if (r->target.size && r->old.st_nlink && link(buf_string(&r->target), backup) && errno != EPERM &&
        errno != ENOTSUP && errno != EXDEV && errno != EACCES)
        return fail_errno(err, errno, "%s: cannot replace", buf_string(&r->target));
    return replacement_commit(r, sync, err);
}

enum status replacements_commit(struct replacement *const *all, size_t count, bool sync, struct error *err)
{
    struct buf name = {0};
    enum status status = buf_reserve(&name, (size_t)2 * PATH_MAX) ? OK : fail_memory(err);
    size_t done = 0;

    for (size_t i = 0; status == OK && i < count; i++)
        status = sync || all[i]->overwrites ? file_sync(&all[i]->file, err) : OK;

    const sigset_t old = hold_signals();
    while (status == OK && done < count &&
           (status = commit_one_of_many(all[done], backup_name(all[done], done, &name), sync, err)) == OK)
        done++;
    for (size_t i = 0; !name.failed && i < MIN(done + 1, count); i++) {
        struct replacement *r = all[i];
        if (status == FAILED && i < done && r->target.size && !r->old.st_nlink)
            unlink(buf_string(&r->target));
        if (r->old.st_nlink &&
            (status == OK || i == done || !rename(backup_name(r, i, &name), buf_string(&r->target))))
            unlink(backup_name(r, i, &name));
    }
    pthread_sigmask(SIG_SETMASK, &old, NULL);
    buf_free(&name);
    return status;
}

void replacement_close(struct replacement *r)
{
    forget_draft(r, true);
    buf_free(&r->draft);
    file_close(&r->file);
    buf_free(&r->target);
}
