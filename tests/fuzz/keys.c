/* A key specification. A column's description must parse back to the same key. */
#include "fuzz.h"
#include "types/spec.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct buf text = padded_copy(data, size);
    struct buf description = {0};
    struct key again = {0};
    struct key key;
    struct error err;

    key_parse_obsolete(&key, buf_string(&text), size > 2 ? buf_string(&text) + 2 : NULL, &err);
    if (key_parse(&key, buf_string(&text), &err) == OK) {
        key_describe(&key, &description);
        CHECK(key_parse(&again, buf_string(&description), &err) == OK);
        CHECK(again.first_field == key.first_field && !again.name == !key.name &&
              (!key.name || !strcmp(key.name, again.name)));
        CHECK(!key.is_column || again.modifiers == key.modifiers);
        key_free(&key);
    }
    key_free(&again);
    buf_free(&text);
    buf_free(&description);
    return 0;
}
