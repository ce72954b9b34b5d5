#include "sort/roster.h"

#include <errno.h>
#include <inttypes.h>

#include "block/directory.h"
#include "block/replace.h"

#define MAGIC "outcore-roster 1"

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

/* Returns END if there is none for this sort. */
static enum status load(const char *path, uint64_t sort, struct roster *r, struct error *err)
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
    return status == OK && r->sort != sort ? END : status;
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

static enum status follow(const struct claim *c, const struct roster *r, struct error *err)
{
    const uint64_t index = c->rank.step ? index_in(r, c->rank.id) : 0;

    if (c->share->index && c->share->count == r->count)
        return OK;
    if (index && index_in(r, c->rank.least) && index_in(r, c->rank.greatest)) {
        *c->share = (struct share){index, r->count};
        note("note: this is %s %" PRIu64 "/%" PRIu64 ", by the job array that the sort began with", c->noun,
             index, r->count);
        return OK;
    }
    error_set(err, 0,
              "the sort began with %" PRIu64 " %ss, but this job has %" PRIu64
              "; for one of those, give --%s ",
              r->count, c->noun, c->share->count, c->noun);
    if (index)
        error_append(err, "%" PRIu64, index);
    error_append(err, "%s/%" PRIu64 "; to make them all anew, remove %s", index ? "" : "I", r->count,
                 c->path);
    return FAILED;
}

/* Nobody begins a sort with a job array such as 3, or 2,5,6. */
static bool looks_like_rerun(const struct claim *c)
{
    return !c->share->index || (c->rank.step && c->share->count == 1 && c->rank.id > 1);
}

/* A look at the whole result, as by --part 1/1, does not hold the tasks that come after it to that count. */
static enum status settle(const struct claim *c, uint64_t sort, struct error *err)
{
    const struct roster own = {sort, c->share->count, c->rank.is_auto, c->rank.least, c->rank.step};
    struct roster found = {0};
    const enum status status = load(c->path, sort, &found, err);
    const bool is_open =
        status == END || (status == OK && !found.is_auto && found.count == 1 && own.count > 1);

    if (!is_open && (!c->rank.is_auto || status == FAILED))
        return c->rank.is_auto || (status == FAILED && error_is_of_machine(err)) ? FAILED : OK;
    if (c->rank.is_auto && looks_like_rerun(c) && (is_open || found.count == 1))
        return fail(
            err,
            "task %" PRIu64
            " seems to be run again from a larger job array, whose size is not on record; give --%s I/N",
            c->rank.id, c->noun);
    if (!is_open)
        return follow(c, &found, err);
    if (save(c->path, own, err) == OK)
        return OK;
    if (err->code != EACCES && err->code != EROFS && err->code != EPERM)
        return FAILED;
    if (c->rank.is_auto)
        note("warning: %s; a task that is run again must be given its I/N", err->text);
    return OK;
}

enum status roster_settle(const char *directory, enum phase phase, uint64_t sort, struct rank rank,
                          struct share *share, struct error *err)
{
    const char *noun = phase == PHASE_SLICES ? "slice" : "part";
    struct buf path = {0};

    TRY(directory_make(directory, 0777, err));
    buf_printf(&path, "%s/.%ss.roster", directory, noun);

    const struct claim c = {buf_string(&path), noun, rank, share};
    const enum status status = path.failed ? fail_memory(err) : settle(&c, sort, err);
    buf_free(&path);
    return status;
}
