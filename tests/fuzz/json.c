/* A path, a newline, and a line of JSON. A value that is found must itself be JSON, and be found among other
 * paths too. */
#include "format/json/json.h"

#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const uint8_t *cut = memchr(data, '\n', size);
    struct buf scratch = {0};
    struct buf found = {0};
    struct slice value;
    struct slice inner;
    struct error err;

    if (!cut)
        return 0;

    struct json_path paths[] = {
        {slice_between(data, cut), true}, {slice_of("a.0")}, {slice_between(data, cut)}};
    struct buf line = padded_copy(cut + 1, (size_t)(data + size - cut - 1));
    if (json_find(buf_slice(&line), slice_between(data, cut), &value, &scratch, &err) == OK && value.data) {
        CHECK(json_value(value, &scratch).size <= value.size);
        CHECK(json_find(value, slice_of("a"), &inner, &scratch, &err) == OK);
        json_list_paths(buf_slice(&line), &found);
        struct names names = {0};
        for (size_t i = 0; i < COUNT_OF(paths); i++)
            names_add(&names, paths[i].name);
        CHECK(json_cut(buf_slice(&line), paths, &names, &scratch, &err) == OK);
        names_free(&names);
        CHECK(paths[0].elements.size && paths[2].text.data == value.data && paths[2].text.size == value.size);
    }
    buf_free(&line);
    buf_free(&paths[0].elements);
    buf_free(&found);
    buf_free(&scratch);
    return 0;
}
