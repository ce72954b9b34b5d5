#include "block/replace.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/magic.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "block/rights.h"

#define MAX_LINKS 40
#define MAX_NAME_TRIES 1000

/* The replacements whose files have names. Global, for the sake of signal handlers. */
static struct replacement *_Atomic drafts;

static const char *_Atomic guarded_directory;

void replacement_guard_directory(const char *path)
{
    guarded_directory = path;
}

void replacement_abandon(void)
{
    const char *directory = guarded_directory;

    for (const struct replacement *r = drafts; r; r = r->next_draft)
        unlink((const char *)r->draft.data);
    if (directory)
        rmdir(directory);
}

static void forget_draft(struct replacement *r, bool remove)
{
    if (remove && r->draft.size)
        unlink(buf_string(&r->draft));
    for (struct replacement *_Atomic *link = &drafts; *link; link = &(*link)->next_draft) {
        if (*link == r) {
            *link = r->next_draft;
            break;
        }
    }
    r->draft.size = 0;
}

/* With its final slash, so that a name can be appended. */
static void directory_of(const char *path, char directory[PATH_MAX])
{
    const char *slash = strrchr(path, '/');

    snprintf(directory, PATH_MAX, "%.*s", slash ? (int)(slash - path) + 1 : 2, slash ? path : "./");
}

/* Links in /proc stand for open files, not for paths: END says that there is no path to replace. */
static enum status follow_links(const char *path, struct buf *target, struct error *err)
{
    char directory[PATH_MAX];
    char link[PATH_MAX];
    struct statfs system;

    buf_set(target, slice_of(path));
    for (uint32_t hops = 0; hops < MAX_LINKS; hops++) {
        const ssize_t size = readlink(buf_string(target), link, sizeof link);
        if (size <= 0)
            return buf_check(target, err);
        directory_of(buf_string(target), directory);
        if (!statfs(directory, &system) && system.f_type == PROC_SUPER_MAGIC)
            return END;
        buf_set(target, slice_of(link[0] == '/' ? "" : directory));
        buf_add(target, link, (size_t)size);
    }
    return fail_errno(err, ELOOP, "%s: cannot open", path);
}

static int link_nameless(int fd, const char *path)
{
    char self[64];

    snprintf(self, sizeof self, "/proc/self/fd/%d", fd);
    return linkat(AT_FDCWD, self, AT_FDCWD, path, AT_SYMLINK_FOLLOW);
}

/* Gives `fd` an unused name beside the target, or with `fd` negative creates a file under one. */
static int make_draft(struct replacement *r, const char *directory, int fd, mode_t mode)
{
    errno = EEXIST;
    for (uint32_t attempt = 0; attempt < MAX_NAME_TRIES && (errno == EEXIST || errno == EINTR); attempt++) {
        buf_printf(&r->draft, "%s.%d-%u" DRAFT_SUFFIX, directory, getpid(), attempt);
        const char *name = buf_string(&r->draft);
        const int result =
            fd < 0 ? open(name, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, mode) : link_nameless(fd, name);
        if (result >= 0) {
            r->next_draft = drafts;
            drafts = r;
            return result;
        }
        r->draft.size = 0;
    }
    return -1;
}

static sigset_t hold_signals(void)
{
    sigset_t all;
    sigset_t old;

    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &old);
    return old;
}

static enum status create_beside(struct replacement *r, const char *path, mode_t mode, struct error *err)
{
    char directory[PATH_MAX];
    int fd = -1;

    directory_of(buf_string(&r->target), directory);
    if (!access("/proc/self/fd", X_OK))
        fd = open(directory, O_TMPFILE | O_RDWR | O_CLOEXEC, mode);
    if (fd < 0) {
        const sigset_t old = hold_signals();
        fd = make_draft(r, directory, -1, mode);
        pthread_sigmask(SIG_SETMASK, &old, NULL);
    }
    if (fd < 0)
        return fail_errno(err, errno, "%s: cannot create a file in %s", path, directory);
    return file_adopt(&r->file, fd, path, err);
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
        return create_beside(r, path, mode, err);
    if (faccessat(AT_FDCWD, path, W_OK, AT_EACCESS))
        return fail_errno(err, errno, "%s: cannot write", path);
    r->overwrites = old.st_size > 0;
    TRY(create_beside(r, path, 0600, err));
    return file_inherit(&r->file, path, &old, err);
}

enum status replacement_start_writing(struct replacement *r, struct error *err)
{
    if (r->truncates && ftruncate(r->file.fd, 0))
        return fail_errno(err, errno, "%s: cannot write", r->file.name);
    r->truncates = false;
    return OK;
}

static enum status give_name(struct replacement *r, const char *directory, struct error *err)
{
    const char *target = buf_string(&r->target);

    if (!r->draft.size && !link_nameless(r->file.fd, target))
        return OK;
    if (!r->draft.size && make_draft(r, directory, r->file.fd, 0) < 0)
        return fail_errno(err, errno, "%s: cannot create a file in %s", target, directory);
    TRY(file_finish(&r->file, err));
    while (rename(buf_string(&r->draft), target))
        if (errno != EINTR)
            return fail_errno(err, errno, "%s: cannot replace", target);
    forget_draft(r, false);
    return OK;
}

/* The new file is in place by now, so a failure here cannot be undone and is only worth a warning. */
static void sync_directory(const char *directory)
{
    struct file file = {0};
    struct error err;

    if (file_open(&file, directory, &err) == OK && file_sync(&file, &err) == FAILED)
        note("%s", err.text);
    file_close(&file);
}

enum status replacement_commit(struct replacement *r, bool sync, struct error *err)
{
    char directory[PATH_MAX];

    if (sync || r->overwrites)
        TRY(file_sync(&r->file, err));
    if (!r->target.size)
        return file_finish(&r->file, err);

    directory_of(buf_string(&r->target), directory);
    const sigset_t old = hold_signals();
    const enum status status = give_name(r, directory, err);
    forget_draft(r, true);
    pthread_sigmask(SIG_SETMASK, &old, NULL);
    if (status == OK && sync)
        sync_directory(directory);
    return status;
}

void replacement_close(struct replacement *r)
{
    forget_draft(r, true);
    buf_free(&r->draft);
    file_close(&r->file);
    buf_free(&r->target);
}
