#include "base/buf.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

bool buf_grow(struct buf *b, size_t extra)
{
    if (!b->failed && extra < SIZE_MAX / 4 - b->size) {
        const size_t capacity = MAX(b->size + extra, b->capacity + b->capacity / 2 + 64);
        uint8_t *data = realloc(b->data, capacity + SLACK);
        if (data) {
            b->data = data;
            b->capacity = capacity;
            return true;
        }
    }
    b->failed = true;
    b->capacity = b->size;
    return false;
}

void buf_free(struct buf *b)
{
    free(b->data);
    *b = (struct buf){0};
}

void *buf_add_new(struct buf *pointers, size_t size)
{
    void *object = buf_reserve(pointers, sizeof object) ? calloc(1, size) : NULL;

    if (object) {
        BUF_ITEMS(pointers, void *)[BUF_COUNT(pointers, void *)] = object;
        pointers->size += sizeof object;
    }
    return object;
}

void buf_printf(struct buf *b, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    const int size = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    if (size < 0 || !buf_reserve(b, (size_t)size))
        return;
    va_start(arguments, format);
    vsnprintf((char *)b->data + b->size, (size_t)size + 1, format, arguments);
    va_end(arguments);
    b->size += (size_t)size;
}

void buf_add_decimal(struct buf *b, uint64_t value, size_t width)
{
    uint8_t text[20];
    size_t start = sizeof text;

    do {
        text[--start] = (uint8_t)('0' + value % 10);
        value /= 10;
    } while (value);
    while (start && sizeof text - start < width)
        text[--start] = ' ';
    buf_add(b, text + start, sizeof text - start);
}

const char *buf_string(struct buf *b)
{
    if (!buf_reserve(b, 0) || b->failed)
        return "";
    b->data[b->size] = '\0';
    return (const char *)b->data;
}
