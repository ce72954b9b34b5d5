#include "table/growth.h"

#include <errno.h>
#include <time.h>

#include "base/hash.h"
#include "block/directory.h"
#include "block/temp.h"
#include "format/format.h"
#include "stream/compression.h"
#include "stream/input.h"

#define WINDOW (4 * KIB)
#define RECENT 600 /* seconds */

/* Reads the bytes before `end`. Returns END if the file is too short, or has been cut since it was opened. */
static enum status read_window(const struct file *file, uint64_t end, uint8_t *room, struct slice *bytes,
                               struct error *err)
{
    const size_t size = (size_t)MIN(end, WINDOW);

    *bytes = (struct slice){room, 0};
    if (file_read_at(file, end - size, room, size, &bytes->size, err) == FAILED)
        return err->code == EBUSY ? END : FAILED;
    return bytes->size == size ? OK : END;
}

static enum status has_seen_part(const struct growth *g, const struct file *file, struct error *err)
{
    uint8_t room[WINDOW + SLACK];
    struct slice bytes;
    const enum status status = read_window(file, g->size, room, &bytes, err);

    return status == OK && g->size && hash_bytes(bytes, 0) != g->hash ? END : status;
}

enum status growth_look(struct growth *g, struct table *t, uint8_t terminator, bool is_final,
                        struct error *err)
{
    uint8_t room[WINDOW + SLACK];
    struct slice bytes;
    struct stat info;
    enum status status = OK;

    TRY(file_stat(&t->file, &info, err));

    uint64_t end = (uint64_t)info.st_size;
    for (const uint8_t *last = NULL; !is_final && !last && end > g->size &&
                                     (status = read_window(&t->file, end, room, &bytes, err)) == OK;) {
        last = platform_memrchr(bytes.data, terminator, bytes.size);
        end -= last ? (uint64_t)(bytes.data + bytes.size - last - 1) : bytes.size;
    }
    end = MAX(end, g->size);
    if (status != OK || (status = read_window(&t->file, end, room, &bytes, err)) != OK ||
        (status = has_seen_part(g, &t->file, err)) != OK)
        return status;
    g->size = t->stamp.size = end;
    g->hash = hash_bytes(bytes, 0);
    return OK;
}

static void swap_files(struct file *a, struct file *b)
{
    const struct file kept = *a;

    *a = *b;
    *b = kept;
}

/* Returns END if the file no longer has what has been seen. */
static enum status copy_seen(const struct growth *g, const struct file *from, uint64_t start, struct file *to,
                             struct error *err)
{
    uint8_t room[WINDOW + SLACK];
    struct slice bytes;
    enum status status = OK;

    for (uint64_t end = start; status == OK && end < g->size;)
        if ((status = read_window(from, end = MIN(end + WINDOW, g->size), room, &bytes, err)) == OK)
            status = file_write_at(to, end - bytes.size, bytes, err);
    return status == OK ? has_seen_part(g, from, err) : status;
}

enum status growth_keep(struct growth *g, const struct table *t, uint64_t start, struct error *err)
{
    const bool goes_on = g->kept.name && start == g->kept_from;
    struct file other = {0};
    enum status status = goes_on ? OK : temp_open(&other, t->temp_dir, err);

    if (status == OK)
        status = copy_seen(g, &t->file, goes_on ? g->kept_to : start, goes_on ? &g->kept : &other, err);
    if (status == OK && !goes_on)
        swap_files(&g->kept, &other);
    if (status == OK) {
        g->kept_from = start;
        g->kept_to = g->size;
    }
    file_close(&other);
    return status;
}

void growth_swap(struct growth *g, struct table *t)
{
    swap_files(&g->kept, &t->file);
}

static enum status unpack(const char *path, const char *temp_dir, struct file *copy, struct error *err)
{
    struct input input = {0};
    struct slice bytes;
    enum status status = temp_open(copy, temp_dir, err);

    if (status == OK &&
        (status = input_open(&input, path, format_input_options(&FORMAT_DEFAULTS), err)) == OK)
        status = input_next(&input, err);
    while (status == OK && (status = stream_peek(input.current, 1, &bytes, err)) == OK && bytes.size) {
        status = file_write(copy, bytes, err);
        stream_skip(input.current, bytes.size);
    }
    input_close(&input);
    return status;
}

/* It may have been compressed already, which keeps its time. */
static bool open_copy(const struct growth *g, const struct table *t, const char *path, struct file *copy)
{
    struct error ignored;
    enum status status = file_open_without_waiting(copy, path, &ignored);

    if (status == OK && compression_of_path(path) != COMPRESSION_NONE) {
        const bool is_recent = file_last_written(copy) > time(NULL) - RECENT;
        file_close(copy);
        status = is_recent ? unpack(path, t->temp_dir, copy, &ignored) : END;
    }
    if (status == OK && has_seen_part(g, copy, &ignored) == OK)
        return true;
    file_close(copy);
    return false;
}

static enum status fall_back(struct growth *g, struct file *copy, struct error *err)
{
    uint8_t room[WINDOW + SLACK];
    struct slice bytes;

    if (!g->kept.name || g->kept_to == g->kept_from)
        return END;
    TRY(read_window(&g->kept, g->kept_to, room, &bytes, err));
    *copy = g->kept;
    *g = (struct growth){g->kept_to, hash_bytes(bytes, 0)};
    return OK;
}

/* A copy is named as the file is, with more after that. A second look finds one that was compressed during
 * the first. */
enum status growth_find_copy(struct growth *g, struct table *t, struct error *err)
{
    const char *slash = strrchr(t->path, '/');
    const struct slice own = slice_of(slash ? slash + 1 : t->path);
    char directory[PATH_MAX];
    struct buf names = {0};
    struct buf path = {0};
    struct file copy = {0};
    enum status status = END;

    directory_of(t->path, directory);
    for (size_t looks = 0; status == END && g->size && looks < 2; looks++) {
        names.size = 0;
        status = directory_list(directory, "", &names, err) == FAILED ? FAILED : END;
        for (size_t at = 0; status == END && at < names.size;
             at += strlen((const char *)names.data + at) + 1) {
            const struct slice name = slice_of((const char *)names.data + at);
            path.size = 0;
            buf_printf(&path, "%s%s", directory, (const char *)name.data);
            if (name.size > own.size && slice_starts_with(name, own) &&
                open_copy(g, t, buf_string(&path), &copy))
                status = OK;
        }
    }
    if ((status = status == END ? fall_back(g, &copy, err) : status) == OK) {
        file_close(&t->file);
        t->file = copy;
    }
    buf_free(&names);
    buf_free(&path);
    return status;
}

bool growth_has_moved(const struct table *t)
{
    return inode_of(t->path) != t->stamp.inode;
}
