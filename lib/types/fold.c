#include "types/fold.h"

#include <utf8proc.h>

#define LONGEST_RUN 200
#define MOST_PARTS 8 /* no character has as many */
#define FOLDING (UTF8PROC_CASEFOLD | UTF8PROC_COMPOSE | UTF8PROC_STABLE)

/* Decomposes into code points, which utf8proc then composes and encodes in their own place. */
static bool fold_unicode(struct slice text, struct buf *folded)
{
    utf8proc_ssize_t count = (utf8proc_ssize_t)text.size;

    folded->size = 0;
    for (utf8proc_ssize_t room = 0; count > room;) {
        room = count;
        if (!buf_reserve(folded, ((size_t)room + 1) * sizeof(utf8proc_int32_t)))
            return true;
        count = utf8proc_decompose(text.data, (utf8proc_ssize_t)text.size,
                                   BUF_ITEMS(folded, utf8proc_int32_t), room, FOLDING);
    }
    if (count >= 0)
        count = utf8proc_reencode(BUF_ITEMS(folded, utf8proc_int32_t), count, FOLDING);
    folded->size = (size_t)MAX(count, 0);
    return count >= 0;
}

/* utf8proc takes quadratic time to order a run of combining marks, and no script has long ones. */
static bool has_endless_marks(struct slice text)
{
    size_t run = 0;

    while (text.size && run < LONGEST_RUN) {
        utf8proc_int32_t code;
        const utf8proc_ssize_t size = utf8proc_iterate(text.data, (utf8proc_ssize_t)text.size, &code);
        run = size > 1 && utf8proc_get_property(code)->combining_class ? run + 1 : 0;
        text = slice_from(text, (size_t)MAX(size, 1));
    }
    return run == LONGEST_RUN;
}

static void fold_ascii(struct slice text, struct buf *folded)
{
    buf_set(folded, text);
    for (size_t i = 0; i < folded->size; i++)
        folded->data[i] = to_lower(folded->data[i]);
}

/* The bytes that are not UTF-8 stay as they are. */
static void fold_around_bad_bytes(struct slice text, struct buf *folded)
{
    struct buf part = {0};

    for (folded->size = 0; text.size;) {
        size_t good = 0;
        for (utf8proc_ssize_t size;
             (size = utf8proc_iterate(text.data + good, (utf8proc_ssize_t)(text.size - good),
                                      &(utf8proc_int32_t){0})) > 0;)
            good += (size_t)size;
        fold_text((struct slice){text.data, good}, &part);
        buf_add_slice(folded, buf_slice(&part));
        buf_add(folded, text.data + good, good < text.size);
        text = slice_from(text, MIN(good + 1, text.size));
    }
    folded->failed |= part.failed;
    buf_free(&part);
}

void fold_text(struct slice text, struct buf *folded)
{
    uint8_t bits = 0;

    for (size_t i = 0; i < text.size; i++)
        bits |= text.data[i];
    if (bits < 0x80 || (text.size >= LONGEST_RUN && has_endless_marks(text)))
        fold_ascii(text, folded);
    else if (!fold_unicode(text, folded))
        fold_around_bad_bytes(text, folded);
}

void fold_to_letters(struct slice *text, struct buf *letters)
{
    utf8proc_int32_t parts[MOST_PARTS] = {0};
    utf8proc_int32_t code;
    const utf8proc_ssize_t size = utf8proc_iterate(text->data, (utf8proc_ssize_t)text->size, &code);
    const utf8proc_ssize_t count =
        size < 0 || code == 0xfffd
            ? 1
            : utf8proc_decompose_char(code, parts, MOST_PARTS, UTF8PROC_CASEFOLD | UTF8PROC_DECOMPOSE,
                                      &(int){0});

    *text = slice_from(*text, (size_t)MAX(size, 1));
    for (utf8proc_ssize_t i = 0; i < MIN(count, MOST_PARTS) && buf_reserve(letters, 4); i++)
        if (!utf8proc_get_property(parts[i])->combining_class)
            letters->size += (size_t)utf8proc_encode_char(parts[i], letters->data + letters->size);
}

const char *unicode_version(void)
{
    return utf8proc_unicode_version();
}
