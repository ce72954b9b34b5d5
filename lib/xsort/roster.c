#include "xsort/roster.h"

#include <errno.h>
#include <inttypes.h>

#include "block/directory.h"
#include "block/replace.h"

#define MAGIC "outcore-roster 1"
#define UNKNOWN_SORT 0

struct roster {
    uint64_t sort;
    uint64_t count;
    uint64_t is_auto;
    uint64_t least; /* the numbers of its job array, if `step` is not 0 */
    uint64_t step;
};

struct claim {
    const char *path;
    const char *noun;
    enum phase phase;
    uint64_t sort;
    struct rank rank;
    struct share *share;
};

static bool parse(const char *text, struct roster *r)
{
    uint64_t *const numbers[] = {&r->sort, &r->count, &r->is_auto, &r->least, &r->step};
    char *end;

    if (strncmp(text, MAGIC, strlen(MAGIC)) != 0)
        return false;
    text += strlen(MAGIC);
    for (size_t i = 0; i < COUNT_OF(numbers); i++, text = end) {
        if (text[0] != ' ' || !is_digit((uint8_t)text[1]))
            return false;
        *numbers[i] = strtoull(text, &end, 10);
    }
    return r->count && !strcmp(text, "\n");
}

/* Returns END if there is none. */
static enum status load(const char *path, struct roster *r, struct error *err)
{
    struct buf text = {0};
    enum status status = file_slurp(path, KIB, &text, err);

    if (status == FAILED && err->code == ENOENT)
        status = END;
    else if (status == OK && !parse(buf_string(&text), r))
        status = text.failed
                     ? fail_memory(err)
                     : fail(err, "%s: damaged, or written by another version of xsort; give I/N", path);
    buf_free(&text);
    return status;
}

static enum status save(const char *path, struct roster r, struct error *err)
{
    struct replacement target = {0};
    struct buf text = {0};

    buf_printf(&text, MAGIC " %" PRIu64 " %" PRIu64 " %" PRIu64 " %" PRIu64 " %" PRIu64 "\n", r.sort, r.count,
               r.is_auto, r.least, r.step);

    const bool is_saved = buf_check(&text, err) == OK && replacement_begin(&target, path, 0600, err) == OK &&
                          file_write(&target.file, buf_slice(&text), err) == OK &&
                          replacement_commit(&target, true, err) == OK;
    replacement_close(&target);
    buf_free(&text);
    return is_saved ? OK : FAILED;
}

/* From 1; or 0 if the roster's array had no such number. */
static uint64_t index_in(const struct roster *r, uint64_t id)
{
    const bool is_in =
        r->step && id >= r->least && (id - r->least) % r->step == 0 && (id - r->least) / r->step < r->count;

    return is_in ? (id - r->least) / r->step + 1 : 0;
}

static bool is_within(const struct claim *c, const struct roster *r)
{
    return c->rank.step && index_in(r, c->rank.id) && index_in(r, c->rank.least) &&
           index_in(r, c->rank.greatest);
}

static enum status fail_other_count(const struct claim *c, const struct roster *r, const char *sort,
                                    struct error *err)
{
    const uint64_t index = c->rank.step ? index_in(r, c->rank.id) : 0;

    error_set(err, 0,
              "%s began with %" PRIu64 " %ss, but this job has %" PRIu64 "; for one of those, give --%s ",
              sort, r->count, c->noun, c->share->count, c->noun);
    if (index)
        error_append(err, "%" PRIu64, index);
    error_append(err, "%s/%" PRIu64 "; to make them all anew, remove %s", index ? "" : "I", r->count,
                 c->path);
    return FAILED;
}

static enum status fail_unknown_count(const struct claim *c, struct error *err)
{
    return fail(err,
                "task %" PRIu64
                " seems to be run again from a larger job array, whose size is not on record; give --%s I/N",
                c->rank.id, c->noun);
}

/* Nobody begins a sort with a job array such as 3, or 2,5,6. */
static bool looks_like_rerun(const struct claim *c)
{
    return !c->share->index || (c->rank.step && c->share->count == 1 && c->rank.id > 1);
}

static struct roster roster_of(const struct claim *c)
{
    return (struct roster){c->sort, c->share->count, c->rank.is_auto, c->rank.least, c->rank.step};
}

/* Where nothing can be recorded, a rerun cannot be told from a beginning, so an array that could be one is
 * refused. */
static enum status begin(const struct claim *c, struct error *err)
{
    if (save(c->path, roster_of(c), err) == OK)
        return OK;
    if (err->code != EACCES && err->code != EROFS && err->code != EPERM)
        return FAILED;
    if (c->phase == PHASE_PARTS && c->rank.step && (c->share->count == 1 || c->rank.least > 1))
        return fail_unknown_count(c, err);
    if (c->rank.is_auto)
        note("warning: %s; a task that is run again must be given its I/N", err->text);
    return OK;
}

/* An array of the same size with other numbers is the one that later reruns will come from. */
static enum status follow(const struct claim *c, const struct roster *r, struct error *err)
{
    if (c->share->index && c->share->count == r->count)
        return c->rank.step && !is_within(c, r) ? begin(c, err) : OK;
    if (!is_within(c, r))
        return fail_other_count(c, r, "the sort", err);
    *c->share = (struct share){index_in(r, c->rank.id), r->count};
    note("note: this is %s %" PRIu64 "/%" PRIu64 ", by the job array that the sort began with", c->noun,
         c->share->index, r->count);
    return OK;
}

/*
 * A look at the whole result, as by --part 1/1, does not hold the tasks that come after it to that count. The
 * parts of another sort do not either, but some tasks of its array may be meant to renew some of them.
 */
static enum status settle(const struct claim *c, struct error *err)
{
    struct roster found = {0};
    const enum status status = load(c->path, &found, err);
    const bool is_open = status == END || (status == OK && found.sort != c->sort) ||
                         (status == OK && !found.is_auto && found.count == 1 && c->share->count > 1);

    if (!is_open && (!c->rank.is_auto || status == FAILED))
        return c->rank.is_auto || (status == FAILED && error_is_of_machine(err)) ? FAILED : OK;
    if (is_open && c->phase == PHASE_PARTS && is_within(c, &found) && c->share->count < found.count)
        return fail_other_count(c, &found, "the last job here", err);
    if (c->rank.is_auto && looks_like_rerun(c) && (is_open || found.count == 1))
        return fail_unknown_count(c, err);
    return is_open ? begin(c, err) : follow(c, &found, err);
}

static struct claim claim_of(const char *directory, enum phase phase, struct rank rank, struct share *share,
                             struct buf *path)
{
    const char *noun = phase == PHASE_SLICES ? "slice" : "part";

    buf_printf(path, "%s/.%ss.roster", directory, noun);
    return (struct claim){buf_string(path), noun, phase, UNKNOWN_SORT, rank, share};
}

enum status roster_settle(const char *directory, enum phase phase, uint64_t sort, struct rank rank,
                          struct share *share, struct error *err)
{
    struct buf path = {0};

    TRY(directory_make(directory, 0777, err));

    struct claim c = claim_of(directory, phase, rank, share, &path);
    c.sort = sort;

    const enum status status = path.failed ? fail_memory(err) : settle(&c, err);
    buf_free(&path);
    return status;
}

void roster_note_failure(const char *directory, struct rank rank, struct share share)
{
    struct buf path = {0};
    struct error ignored = {0};
    const struct claim c = claim_of(directory, PHASE_PARTS, rank, &share, &path);

    if (!path.failed && rank.step && !looks_like_rerun(&c) &&
        load(c.path, &(struct roster){0}, &ignored) == END)
        (void)save(c.path, roster_of(&c), &ignored);
    buf_free(&path);
}
