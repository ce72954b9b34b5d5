#include "xsort/integer_words.h"

#include "base/progress.h"
#include "base/threads/workers.h"
#include "format/shared_reader.h"
#include "types/numbers/digits.h"

#define WORTH_TRYING MIB
#define SAMPLE (16 * KIB)
#define PIECE_SIZE (512 * KIB)
#define SIGN ((uint64_t)1 << 63)

struct loading {
    struct integer_words *all;
    struct phase_stats *stats;
    struct shared_reader reading; /* its lock also guards the rest, and the two above */
    bool has_given_up;
};

/* One thread's block. */
struct filler {
    struct words *words;
    uint64_t flip;
    uint64_t *block;
    size_t count;
    uint64_t records;
};

/* What to XOR a number with, for words to have the wanted order. */
static uint64_t flip_of(struct speller speller)
{
    return speller.reversed ? ~SIGN : SIGN;
}

static enum status add_batch(struct filler *f, const struct splitter *batch)
{
    for (size_t i = 0; i < batch->count;) {
        if (!f->block || f->count == BLOCK_WORDS) {
            f->count = 0;
            if (!(f->block = words_begin_block(f->words)))
                return END;
        }

        const size_t count = MIN(batch->count - i, BLOCK_WORDS - f->count);
        const uint64_t flip = f->flip;
        for (uint64_t *to = f->block + f->count, *end = to + count; to < end; to++) {
            const struct slice record = splitter_record(batch, i++);
            int64_t value;
            if (!integer_parse((struct slice){record.data, record.size - 1}, &value))
                return END;
            *to = (uint64_t)value ^ flip;
        }
        f->count += count;
        if (f->count == BLOCK_WORDS)
            words_end_block(f->words, f->block, f->count);
    }
    f->records += batch->count;
    return OK;
}

/* A bad line gets its error from the sort that starts again, which knows the first. */
static enum status add_piece(struct filler *f, struct splitter *splitter, struct piece piece)
{
    enum status status = piece.text.size ? OK : END; /* a line that does not fit the room is no integer */

    for (; status == OK && piece.text.size; splitter_advance(splitter, &piece)) {
        if (splitter_split(splitter, &piece, &(struct error){0}) == FAILED)
            return END;
        status = add_batch(f, splitter);
    }
    return status;
}

static enum status load(void *context, uint32_t worker, struct error *err)
{
    struct loading *l = context;
    struct filler f = {l->all->words, flip_of(l->all->speller)};
    struct splitter splitter = {0};
    struct pages memory = {0};
    struct piece piece;
    uint64_t bytes = 0;
    enum status status = pages_resize(&memory, PIECE_SIZE, err);

    (void)worker;
    splitter_open(&splitter, l->reading.reader->layout);
    pthread_mutex_lock(&l->reading.lock);
    while (status == OK && !l->has_given_up &&
           (status = shared_reader_read(&l->reading, &(struct room){memory.data, memory.size}, &piece,
                                        err)) == OK) {
        pthread_mutex_unlock(&l->reading.lock);
        bytes += piece.text.size;
        status = add_piece(&f, &splitter, piece);
        pthread_mutex_lock(&l->reading.lock);
        l->has_given_up |= status != OK;
    }
    if (f.block)
        words_end_block(f.words, f.block, f.count);
    l->all->count += f.records;
    phase_add_thread(l->stats, bytes);
    pthread_mutex_unlock(&l->reading.lock);
    splitter_close(&splitter);
    pages_free(&memory);
    return status;
}

enum status integer_words_read(struct integer_words *w, struct sorter *s, struct reader *reader,
                               struct error *err)
{
    const struct budget *b = &s->store.budget;
    struct phase_stats stats = {0};
    struct loading l = {w, &stats};
    struct slice sample;

    if (!reader->can_restart || !reader->size_known || reader->size < WORTH_TRYING)
        return OK;
    TRY(stream_peek(reader->stream, 1, &sample, err));
    sample.size = MIN(sample.size, SAMPLE);

    const uint32_t threads = (uint32_t)MIN(b->threads, reader->size / WORTH_TRYING);
    const uint64_t lines =
        reader->layout->scanner->count(sample, reader->layout->delimiters, &(struct scan_state){0}).records;
    enum status status = words_open(&w->words, b->memory - MIN(s->sink_memory * threads, b->memory), threads,
                                    reader->size / (sample.size + 1) * lines, reader->size / 2, err);
    if (status != OK)
        return status == END ? OK : FAILED;
    progress_begin("sorting", reader->size);
    shared_reader_init(&l.reading, reader, threads);
    status = workers_run(threads, load, &l, err);
    shared_reader_free(&l.reading);
    TRY(status);
    if (l.has_given_up) {
        words_close(w->words);
        w->words = NULL;
        return END;
    }
    s->forming = stats;
    s->runs_formed = 1;
    return OK;
}

static enum status write_lines(const void *context, const uint64_t *words, size_t count, struct lane *lane,
                               struct error *err)
{
    const struct speller speller = *(const struct speller *)context;
    const uint64_t flip = flip_of(speller);

    while (count) {
        if (lane->bytes.size + INTEGER_LINE > lane->limit)
            TRY(lane_flush(lane, err));

        const size_t step = MIN(count, (lane->limit - lane->bytes.size) / INTEGER_LINE);
        uint8_t *to = lane->bytes.data + lane->bytes.size;
        for (const uint64_t *end = words + step; words < end; words++) {
            to = integer_write(to, (int64_t)(*words ^ flip));
            *to++ = speller.terminator;
        }
        lane->bytes.size = (size_t)(to - lane->bytes.data);
        count -= step;
    }
    return OK;
}

enum status integer_words_write(struct integer_words *w, struct sorter *s, struct relay_consumer consumer,
                                struct error *err)
{
    progress_begin("merging", s->forming.bytes);
    return words_sort(w->words, s->store.order.unique,
                      (struct word_sink){write_lines, &w->speller, INTEGER_LINE, consumer}, &s->merging, err);
}
