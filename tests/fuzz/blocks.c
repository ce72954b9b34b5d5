/*
 * The first byte picks one of the fixtures' indexes and the second a task, and each three after them are an
 * offset and a value to put there. The checksums are then made valid, and the index is asked, shown, checked
 * or updated. Anything but a crash will do.
 */
#include <fcntl.h>
#include <unistd.h>

#include "../../cmd/printer.h"
#include "../../cmd/report.h"
#include "base/hash.h"
#include "block/directory.h"
#include "fuzz.h"
#include "index/check.h"
#include "index/update.h"

static struct error err;
static char work[] = "/dev/shm/outcore-fuzz-XXXXXX"; /* where syncing costs nothing */
static struct buf index_path;
static struct buf data_path;

static void clean_up(void)
{
    unlink(buf_string(&index_path));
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

static void load_fixture(uint8_t choice, struct buf *index, struct buf *data)
{
    static const char *const kinds[] = {"btree", "dense", "sparse", "multilevel",
                                        "hash",  "list",  "block",  "gzip"};
    struct buf path = {0};
    struct buf names = {0};

    buf_printf(&path, "%s/%s.idx/", getenv("FIXTURES"), choice & 16 ? "../2/classic" : kinds[choice % 8]);
    CHECK(directory_list(buf_string(&path), ".oci", &names, &err) == OK && names.size);
    buf_printf(&path, "%s", buf_string(&names));
    CHECK(file_slurp(buf_string(&path), SIZE_MAX, index, &err) == OK);
    path.size = 0;
    buf_printf(&path, "%s/orders.csv%s", getenv("FIXTURES"), choice % 8 == 7 ? ".gz" : "");
    CHECK(file_slurp(buf_string(&path), SIZE_MAX, data, &err) == OK);
    if (choice & 8 && choice % 8 != 7)
        buf_printf(data, "999,c7,2026-01-01,10.0.0.1,w1\n");
    buf_free(&path);
    buf_free(&names);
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
    if (printer_open(&p, &q, &err) == OK && engine_answer(&p.engine, question, &err) != FAILED)
        engine_finish(&p.engine, &err);
    printer_close(&p);
}

enum task { ASK_VALUE, ASK_RANGE, ASK_BACKWARDS, ASK_EXPRESSION, ASK_TALLY, SHOW, VERIFY, UPDATE, TASKS };

static void ask(enum task task)
{
    const char *const paths[] = {buf_string(&data_path)};
    struct keyset keys = {0};
    struct query q = {paths,
                      1,
                      FORMAT_DEFAULTS,
                      .index_dir = work,
                      .temp_dir = work,
                      .memory = MIB,
                      .threads = 1,
                      .lookup = task == ASK_VALUE       ? LOOKUP_VALUE
                                : task < ASK_EXPRESSION ? LOOKUP_RANGE
                                                        : LOOKUP_NONE,
                      .keys = &keys,
                      .tallies = task == ASK_TALLY,
                      .backwards = task == ASK_BACKWARDS,
                      .limit = 5000};

    if (!q.lookup)
        CHECK(expression_parse(&q.where, "city != c3 AND (city ^= c1 OR id > 5)", &err) == OK);
    if (q.tallies)
        CHECK(keyset_add_copy(&keys, expr_list_item(&q.where.tests, 0)->column, &err) == OK);
    answer(q, task == ASK_VALUE ? (struct question){slice_of("c7"), slice_of("c7")}
                                : (struct question){slice_of("1")});
    keyset_free(&keys);
    expression_free(&q.where);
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

    if (!index_path.size) {
        CHECK(mkdtemp(work) && !atexit(clean_up));
        buf_printf(&index_path, "%s/x.oci", work);
        buf_printf(&data_path, "%s/orders.csv", work);
    }
    if (size < 2)
        return 0;
    load_fixture(data[0], &index, &text);
    patch(&index, (struct slice){data + 2, size - 2});
    put_file(&data_path, &text);
    put_file(&index_path, &index);
    (data[1] % TASKS < SHOW ? ask : maintain)((enum task)(data[1] % TASKS));
    buf_free(&index);
    buf_free(&text);
    return 0;
}
