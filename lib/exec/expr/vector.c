#include "exec/expr/vector.h"

bool vector_grow(struct vector *v, size_t count)
{
    const size_t each =
        sizeof *v->texts + sizeof *v->units + sizeof *v->ranges + sizeof *v->starts + sizeof *v->scales;
    struct slice *arrays = malloc(count * each);

    if (!arrays)
        return false;
    free(v->texts);
    v->texts = arrays;
    v->units = (void *)(v->texts + count);
    v->ranges = (void *)(v->units + count);
    v->starts = (void *)(v->ranges + count);
    v->scales = (void *)(v->starts + count);
    v->capacity = count;
    return true;
}

void vector_free(struct vector *v)
{
    free(v->texts);
    buf_free(&v->encoded);
    buf_free(&v->copies);
    *v = (struct vector){0};
}

void vector_seal_texts(struct vector *v, size_t count)
{
    buf_reserve(&v->copies, 0);
    for (size_t i = 0; i < count; i++)
        v->texts[i].data = v->copies.data + v->starts[i];
}

void vector_pack(const struct vector *v, size_t i, bool with_text, struct buf *out)
{
    buf_add_byte(out, v->scales[i]);
    if (vector_is_plain(v, i))
        buf_add(out, v->units + i, sizeof *v->units);
    else
        wire_add_padded(out, vector_encoded(v, i));
    wire_add_padded(out, with_text ? v->texts[i] : (struct slice){0});
}

void vector_unpack(struct vector *v, size_t i, struct wire *packed)
{
    const size_t start = v->encoded.size;

    v->scales[i] = *wire_bytes(packed, 1).data;
    if (vector_is_plain(v, i)) {
        memcpy(v->units + i, wire_bytes(packed, sizeof *v->units).data, sizeof *v->units);
    } else {
        buf_add_padded(&v->encoded, wire_string(packed));
        vector_end_value(v, i, start, v->scales[i] == VALUE_ENCODED);
    }
    v->texts[i] = wire_string(packed);
}
