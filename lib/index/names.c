#include "index/names.h"

#include "block/directory.h"
#include "block/replace.h"
#include "stream/compression.h"

static bool ends_with(struct slice name, const char *suffix)
{
    return name.size > strlen(suffix) &&
           slice_equal(slice_from(name, name.size - strlen(suffix)), slice_of(suffix));
}

struct slice name_of_indexed(const char *directory)
{
    struct slice name = slice_of(directory);

    while (ends_with(name, "/"))
        name.size--;
    name.size = ends_with(name, DIRECTORY_SUFFIX) ? name.size - strlen(DIRECTORY_SUFFIX) : 0;
    return name;
}

/* Another user's indexes may not be listed. No directory is data, so passing over one loses no records. */
bool is_index_directory(const char *path)
{
    struct buf names = {0};
    bool is_ours = name_of_indexed(path).size && is_directory(path);

    if (is_ours)
        (void)directory_list(path, "", &names, &(struct error){0});
    for (size_t at = 0; is_ours && at < names.size; at += strlen((const char *)names.data + at) + 1) {
        const struct slice name = slice_of((const char *)names.data + at);
        is_ours = name.data[0] == '.' || ends_with(name, INDEX_SUFFIX) || ends_with(name, DRAFT_SUFFIX);
    }
    buf_free(&names);
    return is_ours;
}

static struct slice skip_numbers(struct slice name)
{
    while (name.size > 1 && strchr(".-_", name.data[0]) && is_digit(name.data[1]))
        name = slice_from(name, 1 + leading_digits(slice_from(name, 1)));
    return name;
}

bool names_are_rotations(const char *a, const char *b)
{
    struct slice x = skip_numbers(path_without_compression(a));
    struct slice y = skip_numbers(path_without_compression(b));

    while (x.size && y.size && x.data[0] == y.data[0]) {
        x = skip_numbers(slice_from(x, 1));
        y = skip_numbers(slice_from(y, 1));
    }
    return !x.size && !y.size;
}

void name_of_parent(const char *path, struct buf *parent)
{
    const size_t size = (size_t)(base_name(path) - path);

    buf_set(parent, size ? (struct slice){(const uint8_t *)path, MAX(size - 1, 1)} : slice_of("."));
}
