#include "xsort/slice.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

#include "base/hash.h"
#include "base/progress.h"
#include "base/wire.h"
#include "block/replace.h"
#include "sort/passes.h"

#define MAGIC "OCSLICE\n"
#define VERSION 4 /* raise it with any change to the file, or to how a key is encoded */
#define TAIL_SIZE 24
#define COPY_STEP (256 * KIB)

/* Every part reads all marks, so there must not be too many; with too few, the parts would be uneven. */
#define MOST_MARKS ((uint64_t)1 << 18)
#define FEWEST_MARKS 1024

/* Shares go by size, so all of a file in /proc would be left out. A log may just have had its first write. */
static enum status require_empty(const char *path, struct error *err)
{
    struct buf start = {0};
    struct stat info;
    enum status status = file_slurp(path, 1, &start, err);

    if (status == OK && start.size && !stat(path, &info) && !info.st_size)
        status =
            fail(err, "%s: it reports a size of 0 but has bytes, so it cannot be sliced; sort a copy", path);
    buf_free(&start);
    return status;
}

enum status slice_input_hash(const char *const *paths, size_t count, uint64_t *hash, struct error *err)
{
    *hash = 0;
    for (size_t i = 0; i < count; i++) {
        struct stat info;
        uint8_t facts[24];
        if (!strcmp(paths[i], "-") || (!stat(paths[i], &info) && !S_ISREG(info.st_mode)))
            return fail(err, "%s: a cluster sort needs regular files, which every task can open", paths[i]);
        if (stat(paths[i], &info))
            return fail_errno(err, errno, "%s: cannot read", paths[i]);
        if (!info.st_size)
            TRY(require_empty(paths[i], err));
        store_le64(facts, (uint64_t)info.st_size);
        store_le64(facts + 8, (uint64_t)info.st_mtim.tv_sec);
        store_le64(facts + 16, (uint64_t)info.st_mtim.tv_nsec);
        *hash = hash_bytes((struct slice){facts, sizeof facts}, *hash);
    }
    return OK;
}

uint64_t slice_sort_hash(const struct slice_facts *facts)
{
    uint8_t bytes[16];

    store_le64(bytes, facts->options);
    store_le64(bytes + 8, facts->input);
    return hash_bytes((struct slice){bytes, sizeof bytes}, facts->share.count);
}

enum status part_name(const char *pattern, uint64_t part, struct buf *name, struct error *err)
{
    name->size = 0;
    for (const char *p = pattern; *p; p++) {
        const size_t digits = *p == '%' ? strspn(p + 1, "0123456789") : 0;
        if (*p == '%' && digits <= 2 && p[1 + digits] == 'd') {
            buf_printf(name, "%0*" PRIu64, digits ? (int)strtol(p + 1, NULL, 10) : 0, part);
            p += 1 + digits;
        } else {
            buf_add_byte(name, (uint8_t)*p);
        }
    }
    return buf_check(name, err);
}

static const char *slice_path(struct buf *path, const char *directory, uint64_t index)
{
    path->size = 0;
    buf_printf(path, "%s/slice-%" PRIu64 ".run", directory, index);
    return buf_string(path);
}

static enum framing framing_of(const struct slice_facts *facts)
{
    return facts->compressed ? FRAMING_ZSTD : FRAMING_CHECKSUM;
}

/* Marks go by weight here, and an entry that stands for many records is split, so that a part can end within
 * it. */
static enum status copy_with_marks(struct merge *m, uint64_t limit, uint64_t gap, struct run_writer *w,
                                   struct error *err)
{
    enum status status = OK;

    for (; limit && (status = merge_next(m, err)) == OK; limit--) {
        struct entry e = m->entry;
        for (uint64_t left = e.count; left; left -= e.count, e.label = LABEL_EQUAL) {
            e.count = m->order.unique ? left : MIN(left, gap / e.record_size + 1);
            TRY(run_put(w, &e, err));
            if (w->weight - w->marked_weight >= gap) {
                progress_add(w->weight - w->marked_weight);
                TRY(run_mark(w, &e, err));
            }
        }
    }
    return status == FAILED ? FAILED : OK;
}

static enum status write_entries(struct sorter *s, struct run_writer *w, const struct file *file,
                                 struct run *run, struct error *err)
{
    const uint64_t weight = sorter_weight(s);
    const uint64_t gap =
        MAX(weight / MOST_MARKS, clamp(weight / FEWEST_MARKS, 1, mark_gap(w->wanted_framing)));
    struct merge m;

    progress_begin("merging", weight);
    s->passes += sorter_run_count(s) > 1;
    enum status status = passes_start_merge(s, sorter_runs(s), sorter_run_count(s),
                                            s->store.budget.memory / 2, false, &m, err);
    if (status == OK)
        status = run_begin_in(w, file, err);
    if (status == OK)
        status = copy_with_marks(&m, s->limit, gap, w, err);
    merge_free(&m);
    return status == OK ? run_end(w, run, err) : FAILED;
}

/* Hashes an extent in steps, each seeded with the last, and copies it to the end of `copy` unless that is
 * NULL. */
static enum status hash_extent(const struct extent *extent, const struct file *copy, uint64_t end,
                               uint64_t *hash, struct error *err)
{
    struct buf step = {0};
    enum status status = buf_reserve(&step, COPY_STEP) ? OK : fail_memory(err);

    for (uint64_t at = 0; status == OK && at < extent->size; at += step.size) {
        step.size = (size_t)MIN(extent->size - at, COPY_STEP);
        status = file_read_exactly(&extent->spill->file, extent->start + at, step.data, step.size, err);
        if (status == OK)
            *hash = hash_bytes(buf_slice(&step), *hash);
        if (status == OK && copy)
            status = file_write_at(copy, end + at, buf_slice(&step), err);
    }
    buf_free(&step);
    return status;
}

static void describe(const struct slice_facts *f, const struct run *run, const struct layout *layout,
                     struct buf *out)
{
    const uint64_t numbers[] = {f->options,
                                f->input,
                                f->limit,
                                f->records,
                                f->order.by_record,
                                f->order.descending,
                                f->order.unique,
                                f->counts,
                                f->compressed,
                                f->share.index,
                                f->share.count,
                                run->entries.size,
                                run->marks.size,
                                run->weight,
                                run->largest,
                                layout->known,
                                layout->format.syntax,
                                (uint8_t)layout->delimiters.separator,
                                layout_skips(layout),
                                layout->preamble.header_at};

    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        wire_add_number(out, numbers[i]);
    wire_add_string(out, buf_slice(&layout->preamble.bytes));
}

static bool parse_description(struct slice bytes, struct slice_facts *f, struct run *run,
                              struct layout *layout)
{
    struct wire w = wire_of(bytes);
    uint64_t *const numbers[] = {&f->options, &f->input, &f->limit, &f->records};
    bool *const flags[] = {&f->order.by_record, &f->order.descending, &f->order.unique, &f->counts,
                           &f->compressed};

    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        *numbers[i] = wire_number(&w);
    for (size_t i = 0; i < COUNT_OF(flags); i++)
        *flags[i] = wire_number(&w);
    f->share.index = wire_number(&w);
    f->share.count = wire_number(&w);
    run->marks.start = run->entries.size = wire_number_up_to(&w, INT64_MAX);
    run->marks.size = wire_number_up_to(&w, INT64_MAX);
    run->weight = wire_number(&w);
    run->largest = (size_t)wire_number_up_to(&w, UINT32_MAX);
    layout->known = wire_number(&w);
    f->syntax = layout->format.syntax = (enum syntax)wire_number_up_to(&w, SYNTAX_LOG);
    layout->delimiters.separator = (int16_t)wire_number_up_to(&w, UINT8_MAX);
    layout->format.skips_bad = wire_number(&w); /* whatever the reason, so that layout_skips is the same */
    layout->format.keeps_all_rows = true;
    layout->preamble.header_at = (size_t)wire_number(&w);
    buf_set(&layout->preamble.bytes, wire_string(&w));
    return !w.failed && layout->preamble.header_at <= layout->preamble.bytes.size;
}

static enum status write_rest(const struct file *file, const struct run *run, struct buf *description,
                              struct error *err)
{
    uint64_t hash = hash_bytes(buf_slice(description), 0);
    uint8_t tail[TAIL_SIZE];

    TRY(hash_extent(&run->marks, file, run->entries.size, &hash, err));
    store_le32(tail, (uint32_t)description->size);
    store_le32(tail + 4, VERSION);
    store_le64(tail + 8, hash);
    store_le64(tail + 16, load_le64((const uint8_t *)MAGIC));
    buf_add(description, tail, sizeof tail);
    TRY(buf_check(description, err));
    return file_write_at(file, run->entries.size + run->marks.size, buf_slice(description), err);
}

enum status slice_write(struct sorter *s, const char *directory, const struct slice_facts *facts,
                        const struct layout *layout, struct error *err)
{
    struct store store = {s->store.budget, s->store.order, .framing = framing_of(facts)};
    struct replacement target = {0};
    struct run_writer writer;
    struct run run = {0};
    struct buf text = {0};
    enum status status = FAILED;

    run_writer_init(&writer, &store);
    if (passes_reduce(s, err) == FAILED ||
        replacement_begin(&target, slice_path(&text, directory, facts->share.index), 0600, err) == FAILED ||
        write_entries(s, &writer, &target.file, &run, err) == FAILED)
        goto done;
    text.size = 0;
    describe(facts, &run, layout, &text);
    if (write_rest(&target.file, &run, &text, err) == OK)
        status = replacement_commit(&target, true, err);
done:
    run_free(&run, false);
    run_writer_free(&writer);
    replacement_close(&target);
    buf_free(&text);
    return status;
}

static enum status read_description(struct run *run, struct slice_facts *facts, struct layout *layout,
                                    struct buf *bytes, struct error *err)
{
    const struct file *file = &run->entries.spill->file;
    uint8_t tail[TAIL_SIZE] = {0};
    struct stat info;

    TRY(file_stat(file, &info, err));
    const uint64_t size = (uint64_t)info.st_size;
    if (size >= TAIL_SIZE)
        TRY(file_read_exactly(file, size - TAIL_SIZE, tail, TAIL_SIZE, err));
    if (memcmp(tail + 16, MAGIC, 8) != 0 || load_le32(tail) > size - TAIL_SIZE)
        return fail(err, "%s: cut short, or no slice of a sort; run that --slice again", file->name);
    if (load_le32(tail + 4) != VERSION)
        return fail(err, "%s: written by another version of xsort; run that --slice again", file->name);

    run->is_front_coded = true; /* as a writer's first run always is */

    const uint64_t start = size - TAIL_SIZE - load_le32(tail);
    bytes->size = 0;
    if (!buf_reserve(bytes, load_le32(tail)))
        return fail_memory(err);
    bytes->size = load_le32(tail);
    TRY(file_read_exactly(file, start, bytes->data, bytes->size, err));

    uint64_t hash = hash_bytes(buf_slice(bytes), 0);
    const bool parses = parse_description(buf_slice(bytes), facts, run, layout) &&
                        run->entries.size + run->marks.size == start;
    TRY(buf_check(&layout->preamble.bytes, err));
    run->framing = parses ? framing_of(facts) : FRAMING_NONE;
    if (parses)
        TRY(hash_extent(&run->marks, NULL, 0, &hash, err));
    return parses && hash == load_le64(tail + 8)
               ? OK
               : fail(err, "%s: damaged; run that --slice again", file->name);
}

static enum status check_agreement(const char *path, uint64_t index, const struct slice_facts *one,
                                   struct slice_facts *all, struct error *err)
{
    if (index == 1)
        *all = *one;
    if (one->share.index != index || one->share.count != all->share.count)
        return fail(err, "%s: it is slice %" PRIu64 "/%" PRIu64 ", but %" PRIu64 "/%" PRIu64 " is needed",
                    path, one->share.index, one->share.count, index, all->share.count);
    if (one->options != all->options || one->syntax != all->syntax || one->compressed != all->compressed)
        return fail(err, "%s: made with other keys or options than slice 1", path);
    if (one->input != all->input)
        return fail(err, "%s: made from other input than slice 1, or the input changed in between", path);
    all->records += index > 1 ? one->records : 0;
    return OK;
}

static enum status open_slice(struct sorter *s, const char *path, uint64_t index, struct error *err)
{
    struct run run = {.sequence = index};
    struct file file;

    if (file_open(&file, path, err) == FAILED) {
        if (err->code == ENOENT)
            error_set(err, 0, "%s: slice %" PRIu64 " is missing; has its task finished?", path, index);
        return FAILED;
    }
    TRY(spill_adopt(&run.entries.spill, &file, err));
    run.marks.spill = run.entries.spill;
    run.marks.spill->users++;
    return sorter_add_run(s, &run, err);
}

enum status slices_read(struct sorter *s, const char *directory, struct slice_facts *facts,
                        struct layout *layout, struct error *err)
{
    struct buf name = {0};
    struct buf bytes = {0};
    struct slice_facts one;
    enum status status = OK;

    allow_all_descriptors();
    *facts = (struct slice_facts){.share.count = 1};
    for (uint64_t index = 1; status == OK && index <= facts->share.count; index++) {
        const char *path = slice_path(&name, directory, index);
        status = open_slice(s, path, index, err);
        if (status == OK)
            status = read_description(&sorter_runs(s)[index - 1], &one, layout, &bytes, err);
        if (status == OK)
            status = check_agreement(path, index, &one, facts, err);
    }
    buf_free(&name);
    buf_free(&bytes);
    s->store.order = facts->order;
    s->store.with_marks = true;
    s->runs_formed = sorter_run_count(s);
    return status;
}
