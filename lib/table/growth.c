#include "table/growth.h"

#include <errno.h>

#include "base/hash.h"
#include "block/directory.h"

#define WINDOW (4 * KIB)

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
    *g = (struct growth){end, hash_bytes(bytes, 0)};
    t->stamp.size = end;
    return OK;
}

/* A copy is named as the file is, with more after that. */
enum status growth_find_copy(const struct growth *g, struct table *t, struct error *err)
{
    const char *slash = strrchr(t->path, '/');
    const struct slice own = slice_of(slash ? slash + 1 : t->path);
    char directory[PATH_MAX];
    struct buf names = {0};
    struct buf path = {0};

    directory_of(t->path, directory);

    enum status status = g->size && directory_list(directory, "", &names, err) == FAILED ? FAILED : END;
    for (const char *name = (const char *)names.data;
         status == END && name && name < (const char *)names.data + names.size; name += strlen(name) + 1) {
        struct file copy = {0};
        struct error ignored;
        path.size = 0;
        buf_printf(&path, "%s%s", directory, name);
        if (strlen(name) > own.size && slice_starts_with(slice_of(name), own) &&
            file_open_without_waiting(&copy, buf_string(&path), &ignored) == OK &&
            has_seen_part(g, &copy, &ignored) == OK) {
            file_close(&t->file);
            t->file = copy;
            status = OK;
        } else {
            file_close(&copy);
        }
    }
    buf_free(&names);
    buf_free(&path);
    return status;
}

bool growth_has_moved(const struct table *t)
{
    return inode_of(t->path) != t->stamp.inode;
}
