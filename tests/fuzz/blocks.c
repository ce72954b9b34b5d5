/*
 * The first byte picks an index, and the second a task and whether the data has grown. Each three after them
 * are an offset and a value to put there. The checksums are then made valid, and the index is asked, shown,
 * checked or updated. Anything but a crash will do.
 */
#include <fcntl.h>
#include <unistd.h>

#include "../../cmd/printing/printer.h"
#include "../../cmd/printing/report.h"
#include "base/hash.h"
#include "block/directory.h"
#include "fuzz.h"
#include "index/building/build.h"
#include "index/contents.h"
#include "index/kind.h"
#include "index/upkeep/check.h"
#include "index/upkeep/update.h"

#define ROWS 40

struct subject {
    struct buf index;
    struct buf data;
    bool is_packed;
    bool takes_sieves;
};

/* Released indexes, for what those that are built here lack: version 1, and seek points. */
static const char *const fixture_names[] = {"list", "gzip"};
static struct subject fixtures[COUNT_OF(fixture_names)];
static struct subject built[16]; /* one of each kind */
static size_t kind_count;

static struct error err;
static char work[] = "/dev/shm/outcore-fuzz-XXXXXX"; /* where syncing costs nothing */
static struct buf damaged_path;
static struct buf data_path;

static void clean_up(void)
{
    unlink(buf_string(&damaged_path));
    unlink(buf_string(&data_path));
    rmdir(work);
}

static void put_file(struct buf *path, const struct buf *bytes)
{
    struct file file;

    CHECK(file_open_with(&file, buf_string(path), O_WRONLY | O_CREAT, &err) == OK &&
          file_write(&file, buf_slice(bytes), &err) == OK);
    CHECK(!ftruncate(file.fd, (off_t)bytes->size));
    file_close(&file);
}

static void load_only_index(const char *directory, struct buf *index, bool removes)
{
    struct buf names = {0};
    struct buf path = {0};

    CHECK(directory_list(directory, ".oci", &names, &err) == OK && names.size);
    buf_printf(&path, "%s/%s", directory, buf_string(&names));
    CHECK(file_slurp(buf_string(&path), SIZE_MAX, index, &err) == OK);
    CHECK(!removes || !unlink(buf_string(&path)));
    buf_free(&names);
    buf_free(&path);
}

static void build_subject(struct subject *s, const struct index_kind *kind)
{
    const struct format csv = {SYNTAX_CSV,       .is_text = true, .has_separator = true,
                               .separator = ',', .header = 1,     .max_record = DEFAULT_MAX_RECORD};
    const struct recipe recipe = {kind, .block_size = 64, .segment = 16, .format = csv};
    struct budget budget = {.memory = 128 * KIB, .threads = 1};
    const size_t key_count = kind->takes_order && kind->has_record_entries ? 2 : 1;
    struct catalog catalog;
    struct index ix;
    struct key keys[2];

    buf_printf(&s->data, "id,city\n");
    for (int i = 1; i <= ROWS; i++)
        buf_printf(&s->data, "%d,c%d\n", i, kind->by_block ? 1 + i / 5 : i % 3 ? i * 7 % 10 : 1);
    put_file(&data_path, &s->data);
    CHECK(key_parse(keys, "city", &err) == OK && key_parse(keys + 1, "id:nr", &err) == OK);
    if ((s->takes_sieves = kind->takes_sieves)) {
        key_free(keys);
        keys[0] = (struct key){.first_char = 1, .is_column = true};
    }
    CHECK(budget_settle(&budget, &err) == OK);
    CHECK(index_init(&ix, &recipe, &(struct key_settings){.only_columns = true}, keys, key_count, &err) ==
          OK);
    CHECK(catalog_open(&catalog, buf_string(&data_path), work, work, CATALOG_CREATE, &err) == OK);
    /* With the real stamp, the index would have another size in each run, and a finding could not be
     * replayed. */
    catalog.table.stamp = (struct stamp){.size = s->data.size};
    CHECK(indexes_build(&catalog, &ix, 1, &budget, &(struct index_work){0}, &err) == OK);
    index_close(&ix);
    catalog_close(&catalog);
    key_free(keys);
    key_free(keys + 1);
    load_only_index(work, &s->index, true);
}

static void load_subject(struct subject *s, const char *name)
{
    struct buf path = {0};

    s->is_packed = !strcmp(name, "gzip");
    buf_printf(&path, "%s/%s.idx", getenv("FIXTURES"), name);
    load_only_index(buf_string(&path), &s->index, false);
    path.size = 0;
    buf_printf(&path, "%s/orders.csv%s", getenv("FIXTURES"), s->is_packed ? ".gz" : "");
    CHECK(file_slurp(buf_string(&path), SIZE_MAX, &s->data, &err) == OK);
    buf_free(&path);
}

static void prepare(void)
{
    CHECK(mkdtemp(work) && !atexit(clean_up));
    buf_printf(&damaged_path, "%s/x.oci", work);
    buf_printf(&data_path, "%s/orders.csv", work);
    for (; index_kinds[kind_count]; kind_count++) {
        CHECK(kind_count < COUNT_OF(built));
        build_subject(built + kind_count, index_kinds[kind_count]);
    }
    for (size_t i = 0; i < COUNT_OF(fixtures); i++)
        load_subject(fixtures + i, fixture_names[i]);
}

/* A fixture takes ten times as long as a small index, so few choices lead to one. */
static const struct subject *choose(uint8_t choice)
{
    return choice < COUNT_OF(fixtures) ? fixtures + choice : built + choice % kind_count;
}

static void patch(struct buf *index, struct slice patches)
{
    const size_t block_size = load_le32(index->data + 12);

    for (; patches.size >= 3; patches = slice_from(patches, 3))
        index->data[index->size - 1 - load_le16(patches.data) % index->size] = patches.data[2];
    store_le64(index->data + 32, hash_bytes((struct slice){index->data, 32}, 0));
    for (size_t at = block_size; at < index->size; at += block_size)
        store_le64(index->data + at,
                   hash_bytes((struct slice){index->data + at + 8, block_size - 8}, at / block_size));
}

static void answer(struct query q, struct question question)
{
    struct printer p = {.with_lines = !q.tallies};

    CHECK(file_open_with(&p.out.file, "/dev/null", O_WRONLY, &err) == OK);
    if (printer_open(&p, &q, &err) == OK && statement_step(p.statement, question, &err) != FAILED)
        statement_finish(p.statement, &err);
    printer_close(&p);
}

enum task { ASK_VALUE, ASK_RANGE, ASK_BACKWARDS, ASK_EXPRESSION, ASK_TALLY, SHOW, VERIFY, UPDATE, TASKS };

static void ask(enum task task, bool sieves)
{
    const char *const paths[] = {buf_string(&data_path)};
    struct keyset keys = {0};
    struct query q = {paths,
                      1,
                      FORMAT_DEFAULTS,
                      .index_dir = work,
                      .has_noted_stale = &(bool){false},
                      .temp_dir = work,
                      .memory = MIB,
                      .threads = 1,
                      .lookup = task == ASK_VALUE       ? LOOKUP_VALUE
                                : task < ASK_EXPRESSION ? LOOKUP_RANGE
                                                        : LOOKUP_NONE,
                      .keys = &keys,
                      .tallies = task == ASK_TALLY,
                      .backwards = task == ASK_BACKWARDS,
                      .limit = 2 * (uint64_t)ROWS};

    if (!q.lookup)
        q.clauses[CLAUSE_WHERE] = "city != c3 AND (city ^= c1 OR id > 5)";
    if (!q.lookup && sieves)
        q.clauses[CLAUSE_WHERE] = "$0 CONTAINS '12,c3' OR id = 7 OR id > 35";
    if (q.tallies)
        CHECK(keyset_add_copy(&keys, (struct key){"city", .first_char = 1, .is_column = true}, &err) == OK);
    answer(q, task == ASK_VALUE ? (struct question){slice_of("c7"), slice_of("c7")}
                                : (struct question){slice_of("1")});
    keyset_free(&keys);
}

static void maintain(enum task task)
{
    struct budget budget = {.memory = 128 * KIB, .threads = 1};
    struct index_work done = {0};
    struct buffered out = {0};
    struct catalog catalog;

    CHECK(budget_settle(&budget, &err) == OK && file_open_with(&out.file, "/dev/null", O_WRONLY, &err) == OK);
    if (catalog_open(&catalog, buf_string(&data_path), work, work, CATALOG_WRITE, &err) == OK &&
        catalog_count(&catalog)) {
        struct index *ix = catalog_index(&catalog, 0);
        if (task == SHOW) {
            report_info(&catalog, ix, &out, &err);
            report_dump(ix, &out, &err);
        } else if (task == VERIFY) {
            index_check(&catalog, ix, &budget, &err);
        } else {
            index_update(&catalog, ix, &budget, &done, &err);
            catalog_close(&catalog);
            catalog_open(&catalog, buf_string(&data_path), work, work, CATALOG_DROP, &err);
            for (size_t i = 0; i < catalog_count(&catalog); i++)
                unlink(catalog_index(&catalog, i)->blocks.file.name);
        }
    }
    catalog_close(&catalog);
    buffered_close(&out);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct buf index = {0};
    struct buf text = {0};

    if (!kind_count)
        prepare();
    if (size < 2)
        return 0;

    const struct subject *subject = choose(data[0]);
    buf_set(&index, buf_slice(&subject->index));
    buf_set(&text, buf_slice(&subject->data));
    if (data[1] / TASKS % 2 && !subject->is_packed)
        buf_printf(&text, "999,c7\n");
    patch(&index, (struct slice){data + 2, size - 2});
    put_file(&data_path, &text);
    put_file(&damaged_path, &index);
    if (data[1] % TASKS < SHOW)
        ask((enum task)(data[1] % TASKS), subject->takes_sieves);
    else
        maintain((enum task)(data[1] % TASKS));
    buf_free(&index);
    buf_free(&text);
    return 0;
}
