#include "plan/folders.h"

#include "schema/guess.h"
#include "types/gap.h"
#include "types/numbers/number.h"

#include <ctype.h>

/* Takes folders off a path, up to one with a name and a value. False if there is none. */
static bool take_folder(const char **path, struct slice *name, struct slice *value)
{
    while (strchr(*path, '/')) {
        const struct slice folder = list_take(path, '/');
        const uint8_t *sign = folder.size ? memchr(folder.data, '=', folder.size) : NULL;
        if (sign && sign > folder.data) {
            *name = slice_between(folder.data, sign);
            *value = slice_from(folder, name->size + 1);
            return true;
        }
    }
    return false;
}

enum status folders_find(struct folders *f, struct error *err)
{
    struct slice name;
    struct slice value;

    for (size_t i = 0; i < f->path_count; i++)
        for (const char *rest = f->paths[i]; take_folder(&rest, &name, &value);)
            if (names_find(&f->names, name) == NO_NAME)
                names_add(&f->names, name);
    return buf_check(&f->names.text, err);
}

void folder_value(const char *path, const char *name, struct buf *value)
{
    struct slice found = {0};

    for (struct slice own, text; take_folder(&path, &own, &text);)
        found = slice_equal(own, slice_of(name)) ? text : found;
    if (slice_equal(found, slice_of("__HIVE_DEFAULT_PARTITION__")))
        return;
    for (size_t i = 0; i < found.size; i++) {
        const bool is_escape = found.data[i] == '%' && i + 2 < found.size && isxdigit(found.data[i + 1]) &&
                               isxdigit(found.data[i + 2]);
        buf_add_byte(value, is_escape ? (uint8_t)strtoul((const char[]){(char)found.data[i + 1],
                                                                        (char)found.data[i + 2], 0},
                                                         NULL, 16)
                                      : found.data[i]);
        i += is_escape ? 2 : 0;
    }
}

/* Months from 01 to 12 are numbers, but 007 beside 7 is a code. */
enum status folders_type(const struct folders *f, const char *name, uint32_t *type, struct error *err)
{
    struct guess guess = {0};
    struct buf value = {0};
    size_t widths[2] = {SIZE_MAX, 0}; /* the least of all, and the greatest of a code */

    *type = MOD_NUMERIC | MOD_TIME;
    for (size_t i = 0; *type && i < f->path_count; i++) {
        value.size = 0;
        folder_value(f->paths[i], name, &value);
        if (!value.size || is_gap_word(buf_slice(&value)))
            continue;
        guess_value(&guess, buf_slice(&value), GUESSED_TYPES);
        *type &= guess.result == PARSED_AMBIGUOUS || guess.unit.size ? 0 : guess.type;
        widths[0] = MIN(widths[0], value.size);
        widths[1] =
            MAX(widths[1], guess.type == MOD_NUMERIC && number_is_code(buf_slice(&value)) ? value.size : 0);
    }
    *type = widths[0] == SIZE_MAX || widths[0] < widths[1] ? 0 : *type;
    guess.scratch.failed |= value.failed;
    buf_free(&value);
    return guess_close(&guess, err);
}
