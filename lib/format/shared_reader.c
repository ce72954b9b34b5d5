#include "format/shared_reader.h"

#include "base/clock.h"
#include "block/cache.h"

/* For the record that the stretch before leaves open: so many bytes, and a share of the room. */
#define HEADROOM (16 * KIB)
#define HEADROOM_SHARE 256
#define LEAST_ROOM (128 * KIB)
#define DIRECT_STEP (2 * MIB)
#define STEPS_IN_FLIGHT 4

void shared_reader_init(struct shared_reader *s, struct reader *reader, uint32_t threads)
{
    *s = (struct shared_reader){.reader = reader, .serial_file = UINT64_MAX, .is_alone = threads == 1};
    pthread_mutex_init(&s->lock, NULL);
    pthread_cond_init(&s->moved, NULL);
}

void shared_reader_free(struct shared_reader *s)
{
    pthread_mutex_destroy(&s->lock);
    pthread_cond_destroy(&s->moved);
}

void shared_reader_stop(struct shared_reader *s)
{
    pthread_mutex_lock(&s->lock);
    s->is_stopped = true;
    pthread_cond_broadcast(&s->moved);
    pthread_mutex_unlock(&s->lock);
}

static bool reads_in_stretches(const struct shared_reader *s)
{
    return s->reader->stream && s->reader->next.file_number != s->serial_file;
}

/* The short end of a file is left to the reader if another follows, to fill the room from both. */
static enum status set_aside(struct shared_reader *s, const struct room *room, struct stretch *stretch,
                             struct error *err)
{
    const struct reader *r = s->reader;

    if (s->is_alone || room->size < LEAST_ROOM || !reads_in_stretches(s))
        return END;

    const size_t kept_back =
        HEADROOM + DIRECT_ALIGNMENT + room->size / HEADROOM_SHARE + stream_unread_size(r->stream);
    if (kept_back > room->size / 2)
        return END;
    return stream_set_aside(r->stream, r->paths_left ? room->size / 4 : 1, room->size - kept_back, stretch,
                            err);
}

static void count(const struct layout *layout, struct read_stretch *read, struct slice fresh,
                  struct scan_state *state)
{
    if (read->head == read->size &&
        (!read->size || read->data[read->size - 1] != layout->delimiters.terminator)) {
        const uint8_t *end = memchr(fresh.data, layout->delimiters.terminator, fresh.size);
        read->size = read->head += end ? (size_t)(end - fresh.data) + 1 : fresh.size;
        fresh = slice_between(read->data + read->size, fresh.data + fresh.size);
    }

    const struct scan_totals totals = layout->scanner->count(fresh, layout->delimiters, state);
    read->totals.lines += totals.lines;
    if (totals.end)
        read->totals.end = read->size - read->head + totals.end;
    read->size += fresh.size;
}

/* False if it did not yield what was promised. The reader will then find out why. */
static bool read_stretch(const struct layout *layout, const struct stretch *stretch,
                         struct read_stretch *read)
{
    struct scan_state state = {0};
    struct stream *stream;
    struct error ignored;
    enum status status = stream_of_stretch(&stream, stretch, &ignored);

    for (size_t got = 1; status == OK && got && read->size <= stretch->size;) {
        uint8_t *to = read->data + read->size;
        status = stream_read(stream, to, MIN(stretch->size - read->size + 1, READ_STEP), &got, &ignored);
        if (status == OK)
            count(layout, read, (struct slice){to, got}, &state);
    }
    stream_close(stream);
    return status == OK && read->size == stretch->size;
}

/* The same by transfers, straight into the room. Each step is counted while the next ones are under way. */
static bool read_directly(struct transfer_queue *queue, const struct layout *layout,
                          const struct stretch *stretch, struct read_stretch *read)
{
    const size_t lead = (size_t)(stretch->start % DIRECT_ALIGNMENT);
    const size_t steps = (size_t)divide_up(lead + stretch->size, DIRECT_STEP);
    struct transfer ring[STEPS_IN_FLIGHT] = {0};
    struct scan_state state = {0};
    struct error ignored = {0};

    for (size_t i = 0, start = 0; i < steps + STEPS_IN_FLIGHT; i++) {
        struct transfer *t = ring + i % STEPS_IN_FLIGHT;
        if (transfers_wait(queue, t, 1, &ignored) == FAILED)
            break;

        const struct slice fresh = {t->data, t->size};
        *t = (struct transfer){stretch->file, stretch->start + start, read->data + start,
                               MIN((i + 1) * DIRECT_STEP - lead, stretch->size) - start, TRANSFER_READ};
        start += t->size;
        if (t->size)
            transfer_start(queue, t);
        if (fresh.size)
            count(layout, read, fresh, &state);
    }
    return transfers_wait(queue, ring, STEPS_IN_FLIGHT, &ignored) == OK;
}

/* The kernel may have read a little way into a stretch, so it is the middle that tells. */
static bool goes_past_cache(const struct shared_reader *s, const struct stretch *stretch)
{
    if (!s->transfers || stretch->unpack || cache_holds(stretch->file, stretch->start + stretch->size / 2))
        return false;
    if (stretch->file == &s->reader->input.file)
        file_allow_direct(&s->reader->input.file, false);
    return stretch->file->direct_fd;
}

/* Returns END if the stretch was taken back. */
static enum status read_and_join(struct shared_reader *s, const struct room *room,
                                 const struct stretch *stretch, struct piece *piece, struct error *err)
{
    struct reader *r = s->reader;
    const uint64_t ticket = s->tickets++;
    struct transfer_queue *queue = goes_past_cache(s, stretch) ? s->transfers : NULL;
    const size_t spare = room->size - 1 - stretch->size - DIRECT_ALIGNMENT;
    const size_t headroom = spare + direct_lead(room->data + spare, stretch->start);
    struct read_stretch read = {room->data + headroom};
    enum status status = END;

    s->set_aside += stretch->size;
    s->is_direct = queue;
    pthread_mutex_unlock(&s->lock);
    const uint64_t start = clock_read(CLOCK_THREAD_CPUTIME_ID);
    const bool is_whole =
        queue ? read_directly(queue, r->layout, stretch, &read) : read_stretch(r->layout, stretch, &read);
    const uint64_t nanoseconds = clock_read(CLOCK_THREAD_CPUTIME_ID) - start;
    pthread_mutex_lock(&s->lock);

    while (s->turn != ticket)
        pthread_cond_wait(&s->moved, &s->lock);
    if (reads_in_stretches(s)) {
        if (is_whole && stream_unread_size(r->stream) <= headroom)
            status = reader_join(r, &read, piece, err);
        if (status == END) {
            s->serial_file = r->next.file_number;
            status = stream_take_back(r->stream, stretch, err) == OK ? END : FAILED;
        }
    }
    s->set_aside -= stretch->size;
    s->unlocked_nanoseconds += nanoseconds;
    s->turn++;
    pthread_cond_broadcast(&s->moved);
    return status;
}

static enum status read_next(struct shared_reader *s, struct room *room, struct piece *piece,
                             struct error *err)
{
    for (struct stretch stretch; s->reader->stream;) {
        const bool is_idle = s->turn == s->tickets;
        if (is_idle)
            TRY(reader_pass_end(s->reader, err));

        enum status status = set_aside(s, room, &stretch, err);
        if (status == END && is_idle) {
            s->is_direct = false;
            return reader_read(s->reader, room, piece, err);
        }
        if (status == OK)
            status = read_and_join(s, room, &stretch, piece, err);
        else if (status == END)
            pthread_cond_wait(&s->moved, &s->lock);
        if (status != END)
            return status;
    }
    return END;
}

enum status shared_reader_read(struct shared_reader *s, struct room *room, struct piece *piece,
                               struct error *err)
{
    const enum status status = read_next(s, room, piece, err);

    if (status == FAILED)
        s->reader->stream = NULL;
    pthread_cond_broadcast(&s->moved);
    return status;
}
