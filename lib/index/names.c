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
enum status each_path(const char *directory, const char *suffix, path_visitor *visit, void *context,
                      struct error *err)
{
    struct buf names = {0};
    struct buf path = {0};
    enum status status = directory_list(*directory ? directory : ".", suffix, &names, err);

    for (size_t at = 0; status == OK && at < names.size; at += strlen((const char *)names.data + at) + 1) {
        path.size = 0;
        buf_printf(&path, "%s%s%s", directory, *directory ? "/" : "", (const char *)names.data + at);
        status = path.failed ? fail_memory(err) : visit(context, buf_string(&path), err);
    }
    buf_free(&names);
    buf_free(&path);
    return status;
}

static enum status stop_at_foreign(void *context, const char *path, struct error *err)
{
    const struct slice name = slice_of(base_name(path));

    (void)context;
    (void)err;
    return name.data[0] == '.' || ends_with(name, INDEX_SUFFIX) || ends_with(name, DRAFT_SUFFIX) ? OK : END;
}

/* Another user's indexes may not be listed. No directory is data, so passing over one loses no records. */
bool is_index_directory(const char *path)
{
    return name_of_indexed(path).size && is_directory(path) &&
           each_path(path, "", stop_at_foreign, NULL, &(struct error){0}) != END;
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
