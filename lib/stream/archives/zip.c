#include "stream/archives/zip.h"

#include <errno.h>
#include <fnmatch.h>

#define MARK_SIZE 4
#define END_SIZE 22
#define ZIP64_LOCATOR_SIZE 20

size_t zip_split_mark(struct slice start)
{
    return slice_starts_with(start, slice_of("PK\7\10PK\3\4")) ||
                   slice_starts_with(start, slice_of("PK00PK\3\4"))
               ? MARK_SIZE
               : 0;
}

bool is_zip(struct slice start)
{
    return slice_starts_with(start, slice_of("PK\3\4")) || slice_starts_with(start, slice_of("PK\5\6")) ||
           zip_split_mark(start);
}

bool zip_find_end(struct slice tail, struct zip_end *end)
{
    size_t zeros = 0;

    while (zeros < tail.size && !tail.data[tail.size - 1 - zeros])
        zeros++;
    for (size_t distance = END_SIZE; distance <= tail.size; distance++) {
        const uint8_t *record = tail.data + tail.size - distance;
        const size_t size = END_SIZE + (size_t)load_le16(record + 20);
        if (memcmp(record, "PK\5\6", MARK_SIZE) != 0 || size > distance || distance - size > zeros)
            continue;
        *end = (struct zip_end){distance, load_le16(record + 4), load_le16(record + 10),
                                (uint64_t)load_le32(record + 12) + load_le32(record + 16),
                                distance + ZIP64_LOCATOR_SIZE <= tail.size &&
                                    !memcmp(record - ZIP64_LOCATOR_SIZE, "PK\6\7", MARK_SIZE)};
        if (end->is_zip64 && end->part == UINT16_MAX) /* the locator counts the parts */
            end->part = load_le32(record - 4) > 1;
        return true;
    }
    return false;
}

enum status zip_fail_part(const char *name, struct error *err)
{
    return fail(err,
                "%s: this is one part of a multi-part zip; `zip -s 0 NAME.zip --out WHOLE.zip` joins them",
                name);
}

enum status zip_refuse_middle_part(const char *path, bool is_binary, struct error *err)
{
    const char *dot = strrchr(path, '.');
    struct buf first = {0};
    struct buf start = {0};
    struct stat info;

    if (!dot || fnmatch(".[zZ][0-9][0-9]*", dot, 0))
        return OK;
    buf_printf(&first, "%.*s01", (int)(dot - path) + 2, path);

    enum status status = buf_check(&first, err);
    if (status == OK && !stat(buf_string(&first), &info) && S_ISREG(info.st_mode) &&
        file_slurp(buf_string(&first), (size_t)2 * MARK_SIZE, &start, err) == FAILED && err->code != EACCES)
        status = FAILED;
    if (status == OK && (is_binary || zip_split_mark(buf_slice(&start))))
        status = zip_fail_part(path, err);
    buf_free(&first);
    buf_free(&start);
    return status;
}

enum status zip_refuse_last_part(const struct file *file, struct error *err)
{
    struct buf tail = {0};
    struct zip_end end;
    struct stat info;

    TRY(file_stat(file, &info, err));
    if (!S_ISREG(info.st_mode))
        return OK;

    const size_t size = (size_t)MIN((uint64_t)info.st_size, ZIP_TAIL_SIZE);
    enum status status = file_read_into(file, (uint64_t)info.st_size - size, size, &tail, err);
    if (status == OK && zip_find_end(buf_slice(&tail), &end) && end.part)
        status = zip_fail_part(file->name, err);
    buf_free(&tail);
    return status;
}
