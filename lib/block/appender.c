#include "block/appender.h"

/* Only the first write may start within a page. It is that much shorter. */
static void use_buffer(struct appender *a, size_t buffer, uint64_t offset)
{
    a->current = buffer;
    a->filling.offset = offset;
    a->filling.data =
        a->memory.data + direct_lead(a->memory.data, 0) + buffer * a->buffer_size + offset % DIRECT_ALIGNMENT;
    a->filling.size = 0;
}

enum status appender_begin(struct appender *a, struct transfer_queue *queue, const struct file *file,
                           uint64_t offset, size_t memory, struct error *err)
{
    a->buffer_size = MAX(memory / APPENDER_BUFFERS / DIRECT_ALIGNMENT, 1) * DIRECT_ALIGNMENT;
    if (a->memory.size < APPENDER_BUFFERS * a->buffer_size + DIRECT_ALIGNMENT)
        TRY(pages_resize(&a->memory, APPENDER_BUFFERS * a->buffer_size + DIRECT_ALIGNMENT, err));
    a->queue = queue;
    a->filling = (struct transfer){file, .kind = TRANSFER_WRITE};
    use_buffer(a, 0, offset);
    return OK;
}

static void send(struct appender *a)
{
    a->writes[a->current] = a->filling;
    transfer_start(a->queue, a->writes + a->current);
    use_buffer(a, (a->current + 1) % APPENDER_BUFFERS, a->filling.offset + a->filling.size);
}

enum status appender_add(struct appender *a, struct slice bytes, struct error *err)
{
    struct transfer *t = &a->filling;

    while (bytes.size) {
        const size_t room = a->buffer_size - (size_t)(t->offset % DIRECT_ALIGNMENT) - t->size;
        const size_t step = MIN(bytes.size, room);
        if (!t->size)
            TRY(transfers_wait(a->queue, a->writes + a->current, 1, err));
        memcpy(t->data + t->size, bytes.data, step);
        t->size += step;
        bytes = slice_from(bytes, step);
        if (step == room)
            send(a);
    }
    return OK;
}

enum status appender_finish(struct appender *a, struct error *err)
{
    struct transfer_queue *queue = a->queue;

    if (queue && a->filling.size)
        send(a);
    a->queue = NULL;
    return queue ? transfers_wait(queue, a->writes, APPENDER_BUFFERS, err) : OK;
}

void appender_free(struct appender *a)
{
    a->filling.size = 0;
    (void)appender_finish(a, &(struct error){0});
    pages_free(&a->memory);
}
