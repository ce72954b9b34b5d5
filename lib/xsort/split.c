#include "xsort/split.h"

#include "block/directory.h"
#include "block/machine/budget.h"
#include "key/value.h"
#include "stream/decode.h"

#include <errno.h>

static size_t file_count(const struct split *s)
{
    return BUF_COUNT(&s->files, struct output_file *);
}

static struct output_file *file_at(const struct split *s, size_t i)
{
    return BUF_ITEMS(&s->files, struct output_file *)[i];
}

/* Where it starts a name, it may not hide the file, look like an option, or be nothing. Beyond ASCII, only
 * control characters are encoded. */
static void add_value(struct slice value, struct buf *name)
{
    const uint8_t *slash = name->size ? platform_memrchr(name->data, '/', name->size) : NULL;
    const size_t before = name->size - (slash ? (size_t)(slash + 1 - name->data) : 0);
    const bool starts_name = before < 3 && (!before || name->data[name->size - 1] == '.') &&
                             (before < 2 || name->data[name->size - 2] == '.');
    const bool is_text = !value.size || is_utf8(value);

    buf_add(name, "%", starts_name && !value.size);
    for (size_t i = 0; i < value.size; i++) {
        const uint8_t c = value.data[i];
        const bool is_control = (c == 0xc2 && i + 1 < value.size && value.data[i + 1] < 0xa0) ||
                                (i && value.data[i - 1] == 0xc2 && c < 0xa0);
        if (c < 0x80 ? is_word_byte(c) || ((c == '.' || c == '-') && (i || !starts_name))
                     : is_text && !is_control)
            buf_add_byte(name, c);
        else
            buf_printf(name, "%%%02X", c);
    }
}

static void make_name(const char *pattern, struct slice value, struct buf *name)
{
    for (; *pattern; pattern++) {
        if (pattern[0] == '%' && pattern[1] == 's')
            add_value(value, name);
        else
            buf_add_byte(name, (uint8_t)*pattern);
        pattern += pattern[0] == '%' && (pattern[1] == 's' || pattern[1] == '%');
    }
}

static enum status make_directories(struct split *s, struct buf *name, struct error *err)
{
    enum status status = OK;

    for (char *path = (char *)name->data, *slash = path; status == OK && (slash = strchr(slash + 1, '/'));
         *slash = '/') {
        *slash = 0;
        if (!is_missing(path))
            continue;
        buf_add(&s->directories, path, strlen(path) + 1);
        status = s->directories.failed ? fail_memory(err) : directory_make(path, 0777, err);
    }
    return status;
}

static enum status open_file(struct split *s, struct buf *name, struct error *err)
{
    const char *path = buf_string(name);

    if (file_count(s) == MOST_SPLIT_FILES)
        return fail(err, "--split-by writes at most %d files, and there are more values", MOST_SPLIT_FILES);
    TRY(buf_check(name, err));
    TRY(make_directories(s, name, err));

    struct output_file *f = buf_add_new(&s->files, sizeof *f);
    if (!f)
        return fail_memory(err);

    const enum status status = output_file_begin(f, path, s->codec, err);
    if (status == FAILED && err->code == EMFILE)
        error_append(err,
                     "; all the files stay open until the last is written, so ulimit -n must allow that");
    return status;
}

enum status split_next_file(struct split *s, struct slice key, struct error *err)
{
    struct keyset first = *s->keys;
    struct buf text = {0};
    struct buf name = {0};

    if (s->files.size)
        TRY(output_file_end(file_at(s, file_count(s) - 1), err));
    else
        allow_all_descriptors();
    first.keys.size = sizeof(struct key);
    buf_set(&s->value,
            slice_between(key.data, key.data + key.size - value_describe(&first, key, &text).size));
    make_name(s->pattern, buf_slice(&text), &name);
    name.failed |= text.failed || s->value.failed;

    const enum status status = open_file(s, &name, err);
    buf_free(&text);
    buf_free(&name);
    return status;
}

enum status split_write(const struct split *s, struct slice bytes, struct error *err)
{
    return s->files.size ? output_file_write(file_at(s, file_count(s) - 1), bytes, err) : OK;
}

enum status split_commit(struct split *s, bool sync, struct error *err)
{
    _Static_assert(offsetof(struct output_file, target) == 0,
                   "the files can be taken for their replacements");

    if (!s->files.size)
        return OK;
    TRY(output_file_end(file_at(s, file_count(s) - 1), err));
    TRY(replacements_commit(BUF_ITEMS(&s->files, struct replacement *), file_count(s), sync, err));
    s->directories.size = 0;
    return OK;
}

void split_close(struct split *s)
{
    for (size_t i = file_count(s); i--;) {
        output_file_close(file_at(s, i));
        free(file_at(s, i));
    }
    while (s->directories.size) {
        const uint8_t *end = platform_memrchr(s->directories.data, 0, s->directories.size - 1);
        s->directories.size = end ? (size_t)(end + 1 - s->directories.data) : 0;
        directory_remove_if_empty((const char *)s->directories.data + s->directories.size);
    }
    buf_free(&s->value);
    buf_free(&s->files);
    buf_free(&s->directories);
}
