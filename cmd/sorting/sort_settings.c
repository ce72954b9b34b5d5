/* The part of sort_options.h that checks what was given, and makes a job of it. */
#include "base/hash.h"
#include "key/value.h"
#include "plan/syntax/request.h"
#include "schema/preamble.h"
#include "sorting/sort_options.h"
#include "stream/output_file.h"
#include "xsort/slice.h"

#include <limits.h>
#include <stdlib.h>

#define LONGEST_PATH_LIST (256 * MIB)
#define RANDOM_BYTES 16

/* Each name is checked as it comes, since the list may have no end. */
static void slurp_path_list(struct buf *names, const char *list)
{
    struct error err;
    struct file file;
    size_t start = 0;
    size_t number = 1;

    tool_require(file_open(&file, list, &err), &err);
    for (size_t got = 1; got;) {
        tool_require(buf_reserve(names, PATH_MAX)
                         ? file_read(&file, names->data + names->size, PATH_MAX, &got, &err)
                         : fail_memory(&err),
                     &err);
        names->size += got;
        for (const char *path; path = buf_string(names) + start, start < names->size; number++) {
            const size_t size = strlen(path);
            if (size >= PATH_MAX)
                tool_refuse("%s:%zu: the file name is too long; NUL must end each one", list, number);
            if (got && start + size == names->size)
                break;
            if (!size || !strcmp(path, "-"))
                tool_refuse("%s:%zu: '%s' cannot be a file name here", list, number, path);
            start += size + 1;
        }
        if (names->size > LONGEST_PATH_LIST)
            tool_refuse("%s: the list is too long: the limit is %zu MiB", list, LONGEST_PATH_LIST / MIB);
    }
    file_close(&file);
}

static void read_path_list(struct sort_options *o, const char *list)
{
    if (o->paths.size)
        tool_refuse("file operands cannot be combined with --files0-from");
    slurp_path_list(&o->path_list, list);
    if (!o->path_list.size)
        tool_refuse("no input from %s", list);

    const char *end = buf_string(&o->path_list) + o->path_list.size;
    for (const char *path = buf_string(&o->path_list); path < end; path += strlen(path) + 1)
        paths_add(&o->paths, path);
}

static uint64_t random_seed(const char *source)
{
    struct buf bytes = {0};
    struct error err;

    if (!source)
        return platform_random();
    tool_require(file_slurp(source, RANDOM_BYTES, &bytes, &err), &err);
    const bool enough = bytes.size == RANDOM_BYTES;
    const uint64_t seed = hash_bytes(buf_slice(&bytes), 0);
    buf_free(&bytes);
    if (!enough)
        tool_refuse("%s: a random source needs at least %d bytes", source, RANDOM_BYTES);
    return seed;
}

static bool shuffles(const struct keyset *keys)
{
    bool random = !keyset_count(keys) && keys->settings.modifiers & MOD_RANDOM;

    for (size_t i = 0; i < keyset_count(keys); i++) {
        const uint32_t own = keyset_key(keys, i)->modifiers;
        random |= ((own ? own : keys->settings.modifiers) & MOD_RANDOM) != 0;
    }
    return random;
}

/* Without -k, the columns are also the keys. */
static void take_selection(struct sort_options *o)
{
    const bool are_keys = !keyset_count(&o->shared.keys);
    struct error err = {0};

    if (o->check || o->job.debug || o->job.runs_directory)
        tool_refuse("--select and --output-format do not go with -c, --debug or a cluster sort");
    o->job.selection = &o->selection;
    if (o->select)
        tool_require(selection_parse(&o->selection, o->select, &err), &err);
    for (size_t i = 0; are_keys && i < selection_count(&o->selection); i++)
        tool_require(keyset_add_copy(&o->shared.keys, selection_item(&o->selection, i)->column, &err), &err);
}

static void add_keys(struct keyset *all, struct keyset *some)
{
    buf_add_slice(&all->keys, buf_slice(&some->keys));
    buf_free(&some->keys);
}

/* Their keys come before the others. A file goes by its value's text, unless a type is written. */
static void take_groups(struct sort_options *o)
{
    struct sort_job *job = &o->job;
    struct keyset *keys = &o->shared.keys;
    struct key *split = keyset_count(&o->split_by) ? keyset_key(&o->split_by, 0) : NULL;
    struct error err;

    if (o->check || job->debug || job->runs_directory || job->keeps_order)
        tool_refuse("--per and --split-by do not go with -c, --debug, --keep-order or a cluster sort");
    if (split && (keyset_count(&o->split_by) > 1 || keys->settings.locale ||
                  (!key_is_textual(split) && !type_tells_text(split->modifiers))))
        tool_refuse(
            "--split-by takes one column, of text, numbers, times, addresses or levels, and no --locale");
    if (split && (!job->output || !strstr(job->output, "%s")))
        tool_refuse("--split-by needs -o with %%s for the value, as in -o 'part-%%s.csv'");
    if (split && !key_has_written_type(split) && !key_type_in_log(split))
        split->modifiers |= MOD_TEXT;
    job->splits = split;
    job->limits_groups = keyset_count(&o->per);
    if (!keyset_count(keys))
        tool_require(keyset_add(keys, (struct key){.first_char = 1}, &err), &err);
    keys->grouped = keyset_count(&o->split_by) + keyset_count(&o->per);
    add_keys(&o->split_by, &o->per);
    add_keys(&o->split_by, keys);
    keys->keys = o->split_by.keys;
    tool_require_memory(&keys->keys);
}

/* Whether the command has what GNU sort would take for fields or line ends, or says that records are lines.
 */
static bool describes_lines(const struct shared_options *shared)
{
    const struct format *format = &shared->format;

    return keyset_count(&shared->keys) || format->has_separator || format->nul_terminated ||
           format->syntax_is_given || format->record_start;
}

/* GNU sort's meaning stays, unless a column is asked for or the first file is evidently a table. */
static void infer_format(struct sort_options *o)
{
    struct shared_options *shared = &o->shared;
    const struct sort_job *job = &o->job;
    struct format *format = &shared->format;

    if (!keyset_has_column(&shared->keys) && !format->escape && !format->skips_bad && !job->selection &&
        (describes_lines(shared) || job->task == TASK_PART || !path_is_evident_table(job->paths[0])))
        return;
    format->is_text = true;
    format->expected_name = keyset_first_name(&shared->keys);
    for (size_t i = 0; job->selection && i < selection_count(job->selection); i++) {
        const struct key *column = &selection_item(job->selection, i)->column;
        keys_list_names(column, 1, &o->names);
        format->expected_name = format->expected_name ? format->expected_name : column->name;
    }
    if (!job->path_count)
        return;

    size_t telling = 0;
    while (telling + 1 < job->path_count && syntax_of_path(job->paths[telling]) == SYNTAX_LINES)
        telling++;
    format_infer(
        format, job->paths[telling],
        keys_list_names(BUF_ITEMS(&shared->keys.keys, struct key), keyset_count(&shared->keys), &o->names));
    if (format->is_unnamed && !job->selection) {
        format->syntax = SYNTAX_LINES;
        format->is_unnamed = false;
    }
}

static void check_combinations(const struct sort_options *o)
{
    const struct sort_job *job = &o->job;

    if (o->check && job->path_count > 1)
        tool_refuse("extra operand '%s' not allowed with -%c", job->paths[1], o->check);
    if (o->check && (job->output || o->compression || job->sync || job->limit != NO_LIMIT || job->count))
        tool_refuse(
            "-%c writes nothing, so it does not go with -o, --limit, --count, --sync or --compress-output",
            o->check);
    if (job->debug && (o->check || job->output))
        tool_refuse("options '-%c --debug' are incompatible", o->check ? o->check : 'o');
    if (job->with_names && (o->check || job->debug || job->runs_directory))
        tool_refuse("-H does not go with -c, --debug or a cluster sort");
    if (job->repeated && (o->check || job->runs_directory))
        tool_refuse("--repeated does not go with -c or a cluster sort");
    if (job->keeps_order && (o->check || o->merge || job->count || job->runs_directory))
        tool_refuse("--keep-order does not go with -c, -m, --count or a cluster sort");
    if (job->keeps_order && !job->unique && !job->repeated)
        tool_refuse("--keep-order needs -u or --repeated");
    if (job->compress_temp && job->compress_program)
        tool_refuse("--compress-temp and --compress-program exclude each other");
}

static bool has_part_number(const char *pattern)
{
    struct buf name = {0};
    struct error err;

    tool_require(part_name(pattern, 1, &name, &err), &err);

    const bool has = !slice_equal(buf_slice(&name), slice_of(pattern));
    buf_free(&name);
    return has;
}

static void take_cluster_task(struct sort_options *o)
{
    struct sort_job *job = &o->job;

    if (!job->runs_directory || !o->slice == !o->part)
        tool_refuse("a cluster sort takes --runs DIR, and either --slice or --part");
    if (o->check || o->merge || job->debug)
        tool_refuse("--slice and --part do not go with -c, -m or --debug");
    if (o->slice && (job->output || o->compression))
        tool_refuse("--slice writes to the --runs directory; -o and --compress-output belong to --part");
    if ((o->shared.format.comment || o->shared.format.skips_blank_rows) &&
        (job->count || job->limit != NO_LIMIT))
        tool_refuse("in a cluster sort, --comment does not go with --count or --limit");
    if (shuffles(&o->shared.keys) && !o->random_source)
        tool_refuse("-R needs --random-source in a cluster sort, so that all slices shuffle alike");

    job->task = o->slice ? TASK_SLICE : TASK_PART;
    job->share = cluster_share(o->slice ? "--slice" : "--part", o->slice ? o->slice : o->part, &job->rank);
    if (job->output && job->rank.is_auto && job->share.count > 1 && !has_part_number(job->output))
        tool_refuse(
            "with --part auto, -o needs %%d for the part's number, or the parts would overwrite each other");
}

static void choose_codec(struct sort_options *o)
{
    struct sort_job *job = &o->job;
    enum compression kind = job->output ? compression_of_output(job->output) : COMPRESSION_NONE;
    struct error err;

    if (o->compression)
        tool_require(compression_named(o->compression, &kind, &err), &err);
    tool_require(codec_choose(&job->codec, kind, o->compression_level, job->budget.memory, &err), &err);
}

void sort_options_settle(struct sort_options *o)
{
    struct sort_job *job = &o->job;
    struct error err;

    if (o->files_from)
        read_path_list(o, o->files_from);
    if (!o->paths.size && !o->part)
        paths_add(&o->paths, "-");
    operands_expand(&o->paths, &o->shared.index_directories);
    job->paths = BUF_ITEMS(&o->paths, const char *);
    job->path_count = BUF_COUNT(&o->paths, const char *);
    job->task = o->check ? TASK_CHECK : o->merge ? TASK_MERGE : TASK_SORT;
    check_combinations(o);
    if (o->slice || o->part || job->runs_directory)
        take_cluster_task(o);
    if (o->select || job->output_format)
        take_selection(o);
    if (keyset_count(&o->per) || keyset_count(&o->split_by))
        take_groups(o);
    infer_format(o);
    tool_require_memory(&o->names);
    options_finish(&o->shared);
    if (shuffles(&o->shared.keys))
        o->shared.keys.settings.random_seed = random_seed(o->random_source);
    o->shared.budget.buffers = (size_t)o->buffers;
    job->max_fan_in = (size_t)o->batch_size;
    tool_require(budget_settle(&o->shared.budget, &err), &err);
    job->format = o->shared.format;
    job->budget = o->shared.budget;
    job->keys = &o->shared.keys;
    choose_codec(o);
}
